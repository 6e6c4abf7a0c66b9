"""The tabs of results. Only the one in view is worked out."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets

from ... import analysis
from ...analysis.result import Result
from ...analysis.sweeps import parse_values
from ...model.schedule import Schedule
from ...plots import plot_blocks, plot_buses_in_use, plot_map
from ...plots.results import plot_result, plot_saving
from ..panel import button, choice, row, slider
from .fields import Several, note, tabs, text
from .transfer import Download

if TYPE_CHECKING:
    from .panel import Workbench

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
_ABOUT_CHART = "Hover for details. Drag to zoom in, and double-click to zoom out."
_ABOUT_EXPORTS = (
    "The workbook and the report include the analyses opened since the last change. The feed is "
    "yours for this day alone, with block_id set. The scenario holds these settings: open it "
    "above like a timetable, or give it to sdvsp solve."
)


class Views:
    """``done`` holds the analyses of the schedule in hand, and ``kept`` the one to compare with."""

    def __init__(self, bench: "Workbench") -> None:
        self._bench, self._asked = bench, False
        self.kept: Schedule | None = None
        self.done: dict[Callable[..., Result], tuple[tuple[Any, ...], Any]] = {}
        self.remarks: list[str] = []
        self.controls: dict[str, Any] = {
            "shown_routes": Several("Show", "All routes", rows=3, width=200),
            "limit": slider("Move trips by at most (min)", 3, 1, 20),
            "option": choice("Option", [1]),
            "rule": choice("Rule", [(label, name) for name, (label, _) in _SWEEPS.items()]),
            "values": text("Values", "0, 5, 10", 260),
        }
        shown_routes, limit, option, rule, values = self.controls.values()
        values.value = _SWEEPS["layover"][1]
        rule.observe(lambda change: values.set_trait("value", _SWEEPS[change.new][1]), "value")
        apply = button("Apply this option", lambda: bench.attempt(self._apply))
        keep = button("Keep this schedule as A", lambda: bench.attempt(self._keep))
        self._run = button("Work it out", lambda: bench.attempt(self._ask))
        downloads = [Download(label, self._download) for label in _EXPORTS]
        self._pages: dict[str, tuple[Callable[[Schedule], list[Any]], list[widgets.Widget]]] = {
            "Blocks": (self._blocks, [shown_routes, note(_ABOUT_CHART)]),
            "Buses in use": (lambda schedule: [plot_buses_in_use(schedule)], []),
            "Map": (lambda schedule: [plot_map(schedule)], []),
            "Why this many": (lambda s: _shown(self._answer(analysis.why_this_many, s)), []),
            "Save a bus": (self._save, [limit, option, apply, self._run]),
            "What if": (self._sweep, [rule, values, self._run]),
            "Fleet and cost": (lambda s: self._slow(analysis.trade_off, s.problem), [self._run]),
            "Compare": (self._compare, [keep, note("Then change anything, or open another file.")]),
            "Today's blocks": (self._today, []),
            "Export": (lambda _: [_ABOUT_EXPORTS, *self.remarks], downloads),
        }
        self.tab = tabs({title: [row(*page[1])] for title, page in self._pages.items()})
        self.tab.add_class("sdvsp-views")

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
        if self.done.get(analyse, [None])[0] != arguments:
            self.done[analyse] = arguments, analyse(*arguments, **options)
        return self.done[analyse][1]

    def _slow(self, analyse: Callable[..., Result], *arguments: Any) -> list[Any]:
        known = self.done.get(analyse, [None])[0] == arguments
        if not (known or self._asked or self._bench.solve_seconds < _QUICK):
            self._run.layout.display = None
            return [f"This solves many times, and one took {self._bench.solve_seconds:.0f} s."]
        return _shown(self._answer(analyse, *arguments, **self._bench.depot_options()))

    def _ask(self) -> None:
        self._asked = True

    def _blocks(self, schedule: Schedule) -> list[Any]:
        shown, routes = self.controls["shown_routes"], schedule.problem.timetable.routes
        chosen = [name for name in shown.names or [] if name in routes]
        shown.offer([(f"Route {name}", name) for name in routes if name], chosen)
        return [plot_blocks(schedule, shown.names)]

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
        option, form = self.controls["option"].value, self._bench.rule_form
        if option and analysis.save_a_bus in self.done:
            moves = form.retimings()
            for trip, shift in self.done[analysis.save_a_bus][1].options[option - 1].shifts.items():
                moves[trip] = moves.get(trip, 0) + shift
            form.move(moves)

    def _sweep(self, schedule: Schedule) -> list[Any]:
        values = parse_values(self.controls["values"].value)
        return self._slow(analysis.sweep, schedule.problem, self.controls["rule"].value, values)

    def _keep(self) -> None:
        self.kept = self._bench.schedule

    def _compare(self, schedule: Schedule) -> list[Any]:
        if self.kept is None:
            return ["No schedule has been kept yet."]
        return _shown(self._answer(analysis.compare, self.kept, schedule, ("A, kept", "B, now")))

    def _today(self, schedule: Schedule) -> list[Any]:
        if not any(schedule.problem.timetable.block_id):
            return ["This timetable has no block_id, so today's blocks are not known."]
        return _shown(self._answer(analysis.against_today, schedule, **self._bench.depot_options()))

    def _download(self, pressed: Download) -> None:
        def deliver() -> None:
            name, content, remarks = self._bench.exported(_EXPORTS[pressed.label])
            pressed.deliver(name, content)
            self.remarks = [" ".join([f"Downloaded {name}.", *remarks])]

        self._bench.attempt(deliver)


def _shown(result: Result) -> list[Any]:
    figure = plot_result(result)
    return [result] if figure is None else [result, figure]
