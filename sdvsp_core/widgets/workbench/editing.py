"""The block chart with its search and sorting, and the edits that start from a click on a trip."""

import html
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import ipywidgets as widgets

from ...model.errors import InputError
from ...model.names import name_key
from ...model.schedule import Schedule
from ...model.timetable import natural_key
from ...model.units import NO_TRIP, buses, clock, count, number
from ...plots import plot_blocks
from ...plots.style import RED, hours
from ..panel import button, choice, row
from ..status import TEXT
from .fields import Several, text
from .moves import moved, moves_of
from .study import Study

_ORDERS = "first trip", "route", "last trip", "hours in service"
_HINT = "Click a trip to edit. Drag to zoom in, which brings labels, and double-click to zoom out."
_MOST_MOVES = 40


class Editor:
    """``selected`` is the id of the trip last clicked."""

    def __init__(self, study: Study, attempt: Callable[[Callable[[], object]], None]) -> None:
        self._study, self.selected = study, ""
        self.controls: dict[str, Any] = {
            "shown_routes": Several("Show", "All routes", rows=2, width=200),
            "find": text("Find", "a route, bus 12, or a trip", 170),
            "order": choice("Sort by", _ORDERS),
        }
        self.target, self._about = choice("To", []), widgets.HTML()
        self._actions = row(
            button("Lock its link", lambda: attempt(self.lock_link)),
            button("Cut its link", lambda: attempt(self.cut_link)),
            button("Lock its block", lambda: attempt(self.lock_block)),
            button("Move it", lambda: attempt(self.move)),
            self.target,
        )
        undo = button("Undo", lambda: attempt(study.undo))
        top = row(*self.controls.values(), undo, study.controls["hold"])
        self.rows: list[widgets.Widget] = [widgets.VBox([top, self._about, self._actions])]

    def select(self, trip: int | None) -> None:
        if (schedule := self._study.latest) and trip is not None:
            self.selected = schedule.problem.timetable.trip_id[int(trip)]

    def draw(self, schedule: Schedule) -> list[Any]:
        timetable, shown = schedule.problem.timetable, self.controls["shown_routes"]
        chosen = [name for name in shown.names or [] if name in timetable.routes]
        shown.offer([(f"Route {name}", name) for name in timetable.routes if name], chosen)
        rows, found = self._buses(schedule, chosen)
        lines = [self._describe(schedule), *self._last_edit(schedule)]
        self._about.value = TEXT.format(
            "", "line-height: 1.5", "<br>".join(map(html.escape, lines))
        )
        if not rows:
            return ["No bus, route or trip matches that search."]
        chart = plot_blocks(schedule, shown.names, found, buses=rows)
        view = self._study.input_form.source, timetable.date, len(rows)
        chart.update_layout(uirevision=str([*view, *(c.value for c in self.controls.values())]))
        if (trip := timetable.index.get(self.selected)) is not None:
            bus = int(schedule.runs.bus[schedule.runs.trip == trip][0]) + 1
            if bus in rows:
                y, (x0, x1) = (
                    rows.index(bus) + 1,
                    map(hours, (timetable.start[trip], timetable.end[trip])),
                )
                chart.add_shape(
                    type="rect",
                    x0=x0,
                    x1=x1,
                    y0=y - 0.5,
                    y1=y + 0.5,
                    line={"color": RED, "width": 3},
                )
        return [chart]

    def _buses(self, schedule: Schedule, routes: list[str]) -> tuple[list[int], list[str] | None]:
        """The buses to draw in order, and the trips that the search found."""
        timetable, wanted = schedule.problem.timetable, name_key(self.controls["find"].value)
        chains, found = dict(enumerate(schedule.chains, 1)), None
        if routes:
            chains = {bus: c for bus, c in chains.items() if set(routes) & set(timetable.route[c])}
        if wanted.startswith("bus "):
            chains = {bus: chain for bus, chain in chains.items() if wanted == f"bus {bus}"}
        elif wanted:
            trips = list(zip(timetable.trip_id, timetable.route, strict=True))
            found = [t for t, route in trips if name_key(route) == wanted.removeprefix("route ")]
            found = found or [t for t, _ in trips if wanted.removeprefix("trip ") in name_key(t)]
            hits = set(timetable.indices(found).tolist())
            chains = {
                bus: chain for bus, chain in chains.items() if hits.intersection(chain.tolist())
            }
        keys: list[Callable[[Any], Any]] = [
            lambda chain: chain[0],
            lambda chain: natural_key(Counter(timetable.route[chain]).most_common(1)[0][0]),
            lambda chain: timetable.end[chain[-1]],
            lambda chain: (timetable.start[chain] - timetable.end[chain]).sum(),
        ]
        key = keys[_ORDERS.index(self.controls["order"].value)]
        return sorted(chains, key=lambda bus: key(chains[bus])), found

    def _describe(self, schedule: Schedule) -> str:
        timetable = schedule.problem.timetable
        trip = timetable.index.get(self.selected)
        self._actions.layout.display = "none" if trip is None else None
        if trip is None:
            return _HINT

        def about(trip: int) -> str:
            route = f" on route {timetable.route[trip]}" * bool(timetable.route[trip])
            place = timetable.place_name(timetable.places[timetable.origin[trip]])
            return f"the {clock(timetable.start[trip])} from {place}{route}"

        options = []
        for move in (moves := moves_of(schedule, trip))[:_MOST_MOVES] + moves[_MOST_MOVES:][-1:]:
            bus = "a new bus" if move.bus == schedule.vehicles else f"bus {move.bus + 1}"
            how = "with the rest of the day" if move.swap else "alone"
            options.append((f"{bus}, {how}: cost {_signed(move.cost)}", move))
        self.target.options, self.target.index = options, 0 if options else None
        after = schedule.successor[trip]
        link = "It ends its block." if after == NO_TRIP else f"Its link is to {about(after)}."
        locked = " That link is locked." * bool(schedule.problem.locked_next[trip] != NO_TRIP)
        return f"Trip {self.selected} is {about(trip)}. {link}{locked}"

    def _last_edit(self, schedule: Schedule) -> list[str]:
        if not self._study.edits:
            return []
        what, _, (_, before) = self._study.edits[-1]
        more = schedule.vehicles - before.vehicles
        fleet = (
            f"{buses(abs(more))} {'more' if more > 0 else 'fewer'}" if more else "the same fleet"
        )
        others = len({*map(tuple, schedule.blocks)} - {*map(tuple, before.blocks)})
        cost = _signed(schedule.operating_cost - before.operating_cost)
        return [f"{what}. Since then: {fleet}, cost {cost}, {count(others, 'block')} changed."]

    def _chosen(self) -> tuple[Schedule, list[str]]:
        """The schedule, and the block of the selected trip."""
        schedule = self._study.latest
        block = next((b for b in schedule.blocks if self.selected in b), None) if schedule else None
        if schedule is None or block is None:
            raise InputError("Click a trip in the chart first.")
        return schedule, block

    def _link(self) -> tuple[str, str]:
        links = dict(pairwise(self._chosen()[1]))
        if self.selected not in links:
            raise InputError("This trip ends its block, so it has no link. Click the one before.")
        return self.selected, links[self.selected]

    def _lock(self, what: str, links: list[tuple[str, str]]) -> None:
        locked = self._study.rule_form.rules().locked_links
        self._study.edit(what, locked_links=list(dict.fromkeys([*locked, *links])))

    def lock_link(self) -> None:
        self._lock("Locked a link", [self._link()])

    def lock_block(self) -> None:
        self._lock("Locked a block", list(pairwise(self._chosen()[1])))

    def cut_link(self) -> None:
        rules, link = self._study.rule_form.rules(), self._link()
        kept = {
            name: [k for k in getattr(rules, name) if k != link]
            for name in ("locked_links", "trusted_links")
        }
        self._study.edit("Cut a link", None, forbidden_links=[*rules.forbidden_links, link], **kept)

    def move(self) -> None:
        schedule, _ = self._chosen()
        if self.target.value is None:
            raise InputError("No other bus can take this trip. Unlock its links, or ease a rule.")
        trip = schedule.problem.timetable.index[self.selected]
        self._study.edit("Moved a trip", moved(schedule, trip, self.target.value))


def _signed(value: float) -> str:
    return f"{'−' if value < 0 else '+'}{number(abs(value))}"
