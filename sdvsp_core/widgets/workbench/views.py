"""The tabs of results. Only the one in view is worked out."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import ipywidgets as widgets

from ... import analysis
from ...analysis.depots import depot_work
from ...analysis.result import Result, table_html
from ...analysis.sweeps import parse_values
from ...model.schedule import Schedule
from ...model.units import buses, count
from ...plots import plot_buses_in_use, plot_charge, plot_map
from ...plots.day import plot_todays_blocks
from ...plots.live_figure import Point
from ...plots.map import position_on_map
from ...plots.results import plot_changes, plot_result, plot_saving
from ..panel import Markup, button, choice, row, slider
from .editing import Editor
from .fields import note, tabs, text
from .study import Study
from .transfer import Download, Upload, keep_upload

Attempt = Callable[[Callable[[], object]], None]
#: Seconds. After a slower solve, an analysis that solves many times waits to be asked for.
_QUICK = 1.0
_SWEEPS = {
    "layover": ("Layover (min)", "0, 2, 4, 6, 8, 10"),
    "max_wait": ("Longest wait (min)", "10, 15, 20, 30, 60"),
    "min_depot_time": ("Shortest depot stay (min)", "0, 15, 30, 60, 120"),
    "depot_returns": ("Depot returns in the day", "yes, no"),
    "interlining": ("Buses may change route", "yes, no"),
    "interlining_penalty": ("Cost of a route change", "0, 5, 10, 20, 50"),
    "deadhead_weight": ("Cost of a minute driving empty", "1, 2, 3, 5"),
    "wait_weight": ("Cost of a minute waiting", "0, 0.5, 1, 2"),
    "vehicle_cost": ("Cost of a bus", "0, 50, 100, 500"),
    "pull_out_cost": ("Cost of a pull-out", "0, 15, 30, 60"),
    "layover_percent": ("Layover (% of the trip)", "0, 5, 10, 15"),
    "range_km": ("Range (km)", "200, 250, 300, 400"),
    "max_block_hours": ("Longest block (h)", "12, 14, 16, 18"),
    "deadhead_speed": ("Deadhead speed (km/h)", "15, 20, 25, 30, 40"),
    "detour_factor": ("Detour factor", "1, 1.3, 1.6, 2"),
}
_EXPORTS = {
    "Blocks (CSV)": "blocks.csv",
    "Workbook (Excel)": "schedule.xlsx",
    "Report (HTML)": "report.html",
    "Feed (GTFS)": "with-blocks.zip",
    "Scenario (JSON)": "scenario.json",
}
_ABOUT_CHARGE = "Chargers have no queue here, and every km uses the same charge, in any weather."
_ABOUT_EXPORTS = (
    "The workbook and the report include the analyses opened since the last change. The feed is "
    "yours for this day alone, with block_id set. The scenario holds these settings: open it "
    "above like a timetable, or give it to sdvsp solve. The blocks or the workbook can be "
    "edited in a spreadsheet, and opened here again to be checked."
)


class Views:
    """``done`` holds the analyses of the schedule in hand, and ``kept`` the one to compare with.

    ``attempt`` runs a button's work in the panel, and ``exported`` makes a file by its ending.
    """

    def __init__(
        self,
        study: Study,
        attempt: Attempt,
        exported: Callable[[str], tuple[str, bytes, list[str]]],
    ) -> None:
        self._study, self._attempt, self._exported, self._asked = study, attempt, exported, False
        self.kept: Schedule | None = None
        self.kept_from = study.input_form.source
        self.done: dict[Callable[..., Result], tuple[tuple[Any, ...], Any]] = {}
        self.remarks: list[str] = []
        self.editor = Editor(study, attempt)
        own: dict[str, Any] = {
            "limit": slider("Move trips by at most (min)", 3, 1, 20),
            "option": choice("Option", [1]),
            "fleet": choice("Fleet", [1]),
            "rule": choice("Rule", [(label, name) for name, (label, _) in _SWEEPS.items()]),
            "values": text("Values", "0, 5, 10", 260),
            "placing": choice("A click", [("does nothing", -1)]),
            "charged": text("Buses", "all, or such as 1, 5", 130),
        }
        limit, option, fleet, rule, values, placing, charged = own.values()
        self.controls = own | self.editor.controls
        values.value = _SWEEPS["layover"][1]
        rule.observe(lambda change: values.set_trait("value", _SWEEPS[change.new][1]), "value")
        apply = button("Apply this option", lambda: attempt(self._apply))
        change = button("Apply these changes", lambda: attempt(self._change))
        keep = button("Keep this schedule as A", lambda: attempt(self._keep))
        ranges = button("Sweep the fleet against the range", lambda: attempt(self._sweep_range))
        self._run = button("Work it out", lambda: attempt(self._ask))
        files = [*(Download(label, self._download) for label in _EXPORTS)]
        files.append(Upload("Open edited blocks", self._uploaded_blocks))  # type: ignore[arg-type]
        self._pages: dict[str, tuple[Callable[[Schedule], list[Any]], list[widgets.Widget]]] = {
            "Blocks": (self.editor.draw, self.editor.rows),
            "Buses in use": (lambda schedule: [plot_buses_in_use(schedule)], []),
            "Map": (self._map, [placing]),
            "Why this many": (lambda s: _shown(self._answer(analysis.why_this_many, s)), []),
            "Fewest changes": (self._changes, [fleet, change]),
            "Save a bus": (self._save, [limit, option, apply, self._run]),
            "What if": (self._sweep, [rule, values, self._run]),
            "Fleet and cost": (self._trade_off, [self._run]),
            "Each depot": (self._depots, [self._run]),
            "Charge": (self._charge, [charged, ranges]),
            "Compare": (self._compare, [keep, note("Then change anything, or open another file.")]),
            "Today's blocks": (self._today, []),
            "Export": (lambda _: [_ABOUT_EXPORTS, *self.remarks], files),
        }
        self.tab = tabs({title: [row(*page[1])] for title, page in self._pages.items()})
        self.tab.add_class("sdvsp-views")

    def clicked(self, _figure: object, point: Point) -> None:
        title, placing = self.tab.titles[self.tab.selected_index or 0], self.controls["placing"]
        if title == "Blocks":
            self.editor.select(point["customdata"])
        elif title == "Map" and placing.value >= 0 and self._study.schedule:
            position = position_on_map(self._study.schedule, point["x"], point["y"])
            self._study.input_form.place_depot(placing.value, position)
            placing.value = -1

    def draw(self, schedule: Schedule) -> list[Any]:
        self._run.layout.display = "none"
        try:
            return list(self._pages.values())[self.tab.selected_index or 0][0](schedule)
        finally:
            self._asked = False

    def forget(self) -> None:
        """The schedule has changed."""
        self.done, self.remarks = {}, []

    def _answer(self, analyse: Callable[..., Result], *arguments: Any, **options: Any) -> Any:
        if self.done.get(analyse, [None])[0] != (arguments, options):
            self.done[analyse] = (arguments, options), analyse(*arguments, **options)
        return self.done[analyse][1]

    def _slow(self, analyse: Callable[..., Result], *arguments: Any, **options: Any) -> list[Any]:
        options |= self._study.search_options()
        known = self.done.get(analyse, [None])[0] == (arguments, options)
        if not (known or self._asked or self._study.solve_seconds < _QUICK):
            self._run.layout.display = None
            return [f"This solves many times, and one took {self._study.solve_seconds:.0f} s."]
        return _shown(self._answer(analyse, *arguments, **options))

    def _ask(self) -> None:
        self._asked = True

    @property
    def _money(self) -> dict[str, Any]:
        return {"prices": analysis.Prices(**self._study.rule_form.prices())}

    def _map(self, schedule: Schedule) -> list[Any]:
        rows, placing = self._study.input_form.controls["depot"].value, self.controls["placing"]
        moves = [f"moves {cells[0] or f'depot {k + 1}'}" for k, cells in enumerate(rows)]
        actions = ["does nothing", *moves, "adds a depot" if rows else "places the depot"]
        if placing.options != (options := tuple((text, k) for k, text in enumerate(actions, -1))):
            placing.options, placing.index = options, 0
        return [
            plot_map(schedule).update_layout(
                meta={"click": "anywhere"} if placing.value >= 0 else None
            )
        ]

    def _changes(self, schedule: Schedule) -> list[Any]:
        start = "today" if any(schedule.problem.timetable.block_id) else self._study.opened_blocks
        if start is None:
            return ["This starts from today's blocks. Give a block_id, or open edited blocks."]
        changes = self._answer(analysis.fewest_changes, schedule.problem, start, **self._money)
        fleet = self.controls["fleet"]
        options = tuple(
            (f"{buses(one.vehicles)}, by changing {count(one.links_changed, 'link')}", k)
            for k, one in enumerate(changes.options, 1)
        )
        if fleet.options != options:
            fleet.options, fleet.index = options, 0 if options else None
        if not options:
            return [changes]
        each = changes.each_change(changes.options[fleet.value - 1])
        overview, *_ = changes.sections()
        parts = [Markup(table_html(table)) for table in (overview.table, each)]
        return [changes.headline(), *parts, plot_changes(changes, fleet.value), *changes.notes()]

    def _change(self) -> None:
        if (option := self.controls["fleet"].value) and analysis.fewest_changes in self.done:
            chosen = self.done[analysis.fewest_changes][1].options[option - 1]
            used = {pair for block in chosen.blocks for pair in pairwise(block)}
            trusted = [link for link in chosen.problem.rules.trusted_links if link in used]
            self._study.edit("Applied the fewest changes", chosen.plan(), trusted_links=trusted)
            self.tab.selected_index = 0

    def _trade_off(self, schedule: Schedule) -> list[Any]:
        return self._slow(analysis.trade_off, schedule.problem, **self._money)

    def _depots(self, schedule: Schedule) -> list[Any]:
        if len(schedule.problem.depots) == 1:
            return ["There is one depot. Add another under Depots, or on the Map."]
        return [
            Markup(table_html(depot_work(schedule))),
            *self._slow(analysis.closing_costs, schedule),
        ]

    def _charge(self, schedule: Schedule) -> list[Any]:
        if not schedule.problem.rules.has_range:
            return ["Give a range or a battery under Electric, to see each bus's charge."]
        numbers = [*map(int, re.findall(r"[0-9]{1,9}", self.controls["charged"].value))]
        parts = [_ABOUT_CHARGE, plot_charge(schedule, numbers or None)]
        if any(schedule.problem.timetable.block_id):
            parts.append(self._answer(analysis.electric_today, schedule.problem))
        return parts

    def _sweep_range(self) -> None:
        km = self._study.rule_form.rules().range_km or 250
        self.controls["rule"].value = "range_km"
        self.controls["values"].value = ", ".join(
            f"{km * share:.0f}" for share in (0.8, 1, 1.2, 1.5)
        )
        self.tab.selected_index, self._asked = self.tab.titles.index("What if"), True

    def _uploaded_blocks(self, name: str, content: bytes) -> None:
        def hold() -> None:
            self._study.open_blocks(keep_upload(name, content))
            self.tab.selected_index = 0

        self._attempt(hold)

    def _save(self, schedule: Schedule) -> list[Any]:
        savings, *_ = parts = self._slow(
            analysis.save_a_bus, schedule, self.controls["limit"].value
        )
        option, found = self.controls["option"], len(getattr(savings, "options", ()))
        if len(option.options) != found:
            option.options = range(1, found + 1)
            option.value = 1 if found else None
        return [savings, plot_saving(savings, option.value)] if found else parts

    def _apply(self) -> None:
        option = self.controls["option"].value
        if option and analysis.save_a_bus in self.done:
            moves = self._study.rule_form.retimings()
            for trip, shift in self.done[analysis.save_a_bus][1].options[option - 1].shifts.items():
                moves[trip] = moves.get(trip, 0) + shift
            self._study.edit("Moved trips to save a bus", retimings=moves)

    def _sweep(self, schedule: Schedule) -> list[Any]:
        rule, values = self.controls["rule"].value, parse_values(self.controls["values"].value)
        if (
            rule in ("range_km", "max_block_hours")
            and not self._asked
            and analysis.sweep not in self.done
        ):
            self._run.layout.display = None
            return ["This searches at each value, for up to the time limit under Method."]
        return self._slow(analysis.sweep, schedule.problem, rule, values, **self._money)

    def _keep(self) -> None:
        self.kept, self.kept_from = self._study.schedule, self._study.input_form.source

    def _compare(self, schedule: Schedule) -> list[Any]:
        if self.kept is None:
            return ["No schedule has been kept yet."]
        names, source = ("A, kept", "B, now"), self._study.input_form.source
        if source != self.kept_from:
            names = f"A, {self.kept_from.name}", f"B, {source.name}"
        return _shown(self._answer(analysis.compare, self.kept, schedule, names, **self._money))

    def _today(self, schedule: Schedule) -> list[Any]:
        if not any(schedule.problem.timetable.block_id):
            return ["This timetable has no block_id, so today's blocks are not known."]
        options = self._money | self._study.search_options()
        today = self._answer(analysis.against_today, schedule, **options)
        return [*_shown(today), "Today's blocks as they stand:", plot_todays_blocks(today)]

    def _download(self, pressed: Download) -> None:
        def deliver() -> None:
            name, content, remarks = self._exported(_EXPORTS[pressed.label])
            pressed.deliver(name, content)
            self.remarks = [" ".join([f"Downloaded {name}.", *remarks])]

        self._attempt(deliver)


def _shown(result: Result) -> list[Any]:
    figure = plot_result(result)
    return [result] if figure is None else [result, figure]
