"""The answer: a block for each bus, with its figures and what they rest on."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from . import trade
from .activities import activity_table, knows_distances
from .errors import ReplayError
from .in_seat import in_seat_notice
from .limits import check_limits
from .problem import Problem
from .replay import Runs, Totals, replay
from .units import COST_UNIT, NO_TRIP, IntArray, Mask, buses, clock, count, listing, number


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Blocks that have passed the replay. Buses are numbered from 1 in order of their first trip.

    successor: for each trip index, the next trip of its bus, or NO_TRIP.
    optimal: true only where the method has proved it.
    trip_depot: with several depots, the index of the depot whose bus runs each trip.
    lower_bound: where a method stops short of a proof, a bound on ``objective``.
    retimings: minutes by which trips had to move to meet a fleet target. If there are any, the
        timetable as given is infeasible for these blocks, and ``problem`` is the retimed one.
    notes: the method's own remarks, listed with the warnings.
    steps: the rounds of a method that records them.
    via_depot: for each trip index, whether its bus goes to the next trip through the depot.
        None means the cheaper way; under a limit on blocks, the dearer one may be needed.
    vehicles_lower_bound: under a limit on blocks, no schedule has fewer buses than this.
    operating_cost_lower_bound: no schedule with this fleet costs less to run.
    links_changed: how many links of the blocks that it started from are missing.
    """

    problem: Problem
    successor: IntArray
    method: str = "by hand"
    optimal: bool = False
    trip_depot: IntArray | None = None
    lower_bound: float | None = None
    retimings: Mapping[str, float] = field(default_factory=dict)
    notes: Sequence[str] = ()
    steps: Sequence[Any] = ()
    via_depot: Mask | None = None
    vehicles_lower_bound: int | None = None
    operating_cost_lower_bound: float | None = None
    links_changed: int | None = None
    runs: Runs = field(init=False)
    totals: Totals = field(init=False)

    def __post_init__(self) -> None:
        problem = self.problem
        runs = _runs(problem, self.successor, self.trip_depot, self.via_depot)
        totals = replay(problem.timetable, problem.travel, problem.in_force, runs)
        object.__setattr__(self, "runs", runs)
        object.__setattr__(self, "totals", totals)
        if problem.rules.limits_blocks:
            check_limits(problem.rules, self.to_frame())

    @classmethod
    def from_blocks(
        cls, problem: Problem, blocks: Iterable[Iterable[str]], **details: Any
    ) -> "Schedule":
        """Price blocks given as trip ids in running order. An error says which rule they break."""
        timetable = problem.timetable
        successor = np.full(len(problem), NO_TRIP)
        times_run = np.zeros(len(problem), dtype=np.int64)
        for block in blocks:
            trips = timetable.indices(block)
            successor[trips[:-1]] = trips[1:]
            np.add.at(times_run, trips, 1)
        for fault, wrong in ("no bus", times_run == 0), ("more than one bus", times_run > 1):
            if wrong.any():
                raise ReplayError(f"These trips have {fault}: {listing(timetable.trip_id[wrong])}.")
        return cls(problem, successor, **details)

    @cached_property
    def chains(self) -> list[IntArray]:
        """Each bus's trips as indices into the timetable."""
        return np.split(self.runs.trip, np.flatnonzero(np.diff(self.runs.bus)) + 1)

    @property
    def blocks(self) -> list[list[str]]:
        """Each bus's trip ids in running order."""
        return [self.problem.timetable.trip_id[chain].tolist() for chain in self.chains]

    @property
    def block_depots(self) -> list[str]:
        """The name of each bus's depot."""
        first = np.diff(self.runs.bus, prepend=-1) != 0
        return [self.problem.depots[depot].name for depot in self.runs.depot[first]]

    @property
    def trips(self) -> int:
        return len(self.problem)

    @property
    def vehicles(self) -> int:
        return int(self.runs.bus[-1]) + 1

    @property
    def vehicles_by_type(self) -> dict[str, int]:
        last_trips = self.problem.vehicle_type[self.successor == NO_TRIP]
        types, fleets = np.unique(last_trips, return_counts=True)
        return dict(zip(types.tolist(), fleets.tolist(), strict=True))

    @property
    def operating_cost(self) -> float:
        """Weighted deadhead and waiting minutes, plus the costs of pull-outs and route changes."""
        return self.totals.cost / COST_UNIT

    @property
    def objective(self) -> float:
        """K · vehicles + operating cost, with K as in ``Problem.capital_cost``."""
        return (self.problem.capital_cost * self.vehicles + self.totals.cost) / COST_UNIT

    @property
    def service_minutes(self) -> float:
        return int((self.problem.timetable.end - self.problem.timetable.start).sum()) / 60

    @property
    def deadhead_minutes(self) -> float:
        """All empty driving, depot legs included."""
        return self.totals.deadhead / 60

    @property
    def waiting_minutes(self) -> float:
        """Standing at terminals, not in the depot."""
        return self.totals.waiting / 60

    @property
    def depot_minutes(self) -> float:
        """Standing in the depot between two trips."""
        return self.totals.in_depot / 60

    @property
    def route_changes(self) -> int:
        return self.totals.route_changes

    @property
    def pull_outs(self) -> int:
        """How often a bus leaves the depot, which is the number of pieces."""
        return int(self.runs.from_depot.sum())

    @property
    def platform_hours(self) -> float:
        """All the time that buses spend out of the depot."""
        return (self.service_minutes + self.deadhead_minutes + self.waiting_minutes) / 60

    @property
    def service_km(self) -> float | None:
        """None unless the length of every trip is known."""
        km = float(self.problem.trip_km.sum())
        return None if np.isnan(km) else km

    @cached_property
    def deadhead_km(self) -> float | None:
        """All empty driving. None if the input has no distances or coordinates at all."""
        if not knows_distances(self.problem):
            return None
        _, *moves = trade.empty_moves(self.problem, self.runs)
        return float(self.problem.distances.km(*moves).sum())

    @property
    def peak_by_route(self) -> dict[str, int]:
        """When most buses are out of the depot, how many are on, or bound for, each route."""
        return trade.peak_by_route(self.problem, self.runs)[1]

    @property
    def feasible(self) -> bool:
        """False if the blocks work only once ``retimings`` are applied."""
        return not self.retimings

    @property
    def assumptions(self) -> list[str]:
        return self.problem.assumptions

    @property
    def warnings(self) -> list[str]:
        problem = self.problem
        in_seat = in_seat_notice(problem.timetable, problem.rules, self.successor)
        return [*problem.warnings, *in_seat, *trade.doubts(problem, self.runs), *self.notes]

    def to_frame(self) -> pd.DataFrame:
        """A row for each trip, pull-out, pull-in, deadhead, wait and depot stay of every bus."""
        return activity_table(self.problem, self.runs)

    def plan(self) -> dict[str, Any]:
        """The blocks, with the depots and the depot returns where they do not follow from them."""
        plan: dict[str, Any] = {"blocks": self.blocks}
        if len(self.problem.depots) > 1:
            plan["depots"] = self.block_depots
        if self.via_depot is not None:
            returns = self.via_depot & (self.successor != NO_TRIP)
            plan["depot_returns_after"] = self.problem.timetable.trip_id[returns].tolist()
        return plan

    def to_dict(self) -> dict[str, Any]:
        """What ``sdvsp solve --json`` prints."""
        result = {
            "trips": self.trips,
            "vehicles": self.vehicles,
            "operating_cost": _plain(self.operating_cost),
            "deadhead_minutes": _plain(self.deadhead_minutes),
            "waiting_minutes": _plain(self.waiting_minutes),
            "service_minutes": _plain(self.service_minutes),
            "depot_minutes": _plain(self.depot_minutes),
            "pull_outs": self.pull_outs,
            "route_changes": self.route_changes,
            "platform_hours": _plain(self.platform_hours),
            "service_km": _plain(self.service_km),
            "deadhead_km": _plain(self.deadhead_km),
            "peak_by_route": self.peak_by_route,
            "method": self.method,
            "optimal": self.optimal,
            "feasible": self.feasible,
            **self.plan(),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }
        if self.lower_bound is not None:
            result["objective"] = _plain(self.objective)
            result["lower_bound"] = _plain(self.lower_bound)
        for name in "vehicles_lower_bound", "operating_cost_lower_bound", "links_changed":
            if getattr(self, name) is not None:
                result[name] = _plain(getattr(self, name))
        if self.retimings:
            result["retimings"] = {trip: _plain(shift) for trip, shift in self.retimings.items()}
        return result

    def headline(self) -> str:
        """``3 buses for 6 trips: proven optimal (time-space)``."""
        status = "proven optimal" if self.optimal else "not proven optimal"
        if not self.feasible:
            status = (
                f"INFEASIBLE unless {count(len(self.retimings), 'trip is', 'trips are')} retimed"
            )
        fleet, least = buses(self.vehicles), self.vehicles_lower_bound
        if least is not None and self.feasible:
            if least < self.vehicles:
                fleet += f"; at least {least:,} {'is' if least == 1 else 'are'} needed"
            else:
                fleet += ", the least possible"
                status = status if self.optimal else "the cost is not proven optimal"
            return f"{fleet}. {count(self.trips, 'trip')}: {status} ({self.method})"
        return f"{fleet} for {count(self.trips, 'trip')}: {status} ({self.method})"

    def figures(self) -> dict[str, str]:
        """The figures of the summary, labelled and formatted."""
        types, depots = self.vehicles_by_type, self.block_depots
        shares = [f"{fleet} {name}" for name, fleet in types.items() if len(types) > 1]
        if len(self.problem.depots) > 1:
            shares += [f"{depots.count(d.name)} from {d.name}" for d in self.problem.depots]
        figures = {
            "Vehicles": f"{self.vehicles:,}" + (f" ({', '.join(shares)})" if shares else ""),
            "Operating cost": number(self.operating_cost),
            "In service": f"{number(self.service_minutes)} min",
            "Deadhead": f"{number(self.deadhead_minutes)} min",
            "Waiting": f"{number(self.waiting_minutes)} min",
            "In the depot": f"{number(self.depot_minutes)} min",
        }
        if self.problem.vehicle_cost is not None:
            figures["Total cost"] = number(self.objective)
        figures["Platform hours"] = f"{self.platform_hours:,.1f}"
        for label, km in ("Service run", self.service_km), ("Dead run", self.deadhead_km):
            if km is not None:
                figures[label] = self.problem.rules.distance_text(km)
        figures["Pull-outs"] = f"{self.pull_outs:,}"
        if self.problem.timetable.route_code.any():
            figures["Route changes"] = f"{self.route_changes:,}"
        if self.links_changed is not None:
            figures["Links changed"] = f"{self.links_changed:,}"
        return figures

    def peak_text(self) -> str:
        """``At 08:15, 12 buses are out: 7 on route 1, 5 on route 2.``"""
        moment, routes = trade.peak_by_route(self.problem, self.runs)
        most = sorted(routes.items(), key=lambda item: -item[1])
        each = (f"{fleet} on {f'route {route}' if route else 'no route'}" for route, fleet in most)
        out = count(sum(routes.values()), "bus is", "buses are")
        return f"At {clock(moment)}, {out} out{f': {listing(each, 12)}' * any(routes)}."

    def _sections(self) -> dict[str, list[str]]:
        retimings = [
            f"Trip {trip}: {number(abs(shift))} min {'later' if shift > 0 else 'earlier'}"
            for trip, shift in self.retimings.items()
        ]
        sections = {
            "Retime": retimings,
            "Most buses out": [self.peak_text()] if self.problem.timetable.route_code.any() else [],
            "Warnings": self.warnings,
            "Assumptions": self.assumptions,
        }
        return {title: lines for title, lines in sections.items() if lines}

    def __repr__(self) -> str:
        lines = [self.headline(), ""]
        lines += [f"  {label:<16}{value}" for label, value in self.figures().items()]
        for title, items in self._sections().items():
            lines += ["", title, *(f"  - {item}" for item in items)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def cells(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        figures = self.figures()
        page = f"<p>{cells('b', [self.headline()])}</p><table><tr>{cells('th', figures)}</tr>"
        page += f"<tr>{cells('td', figures.values())}</tr></table>"
        for title, items in self._sections().items():
            page += (
                f"<details open><summary>{title}</summary><ul>{cells('li', items)}</ul></details>"
            )
        # The classes keep MathJax from typesetting a name that holds dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{page}</div>'


def _plain(value: float | None) -> float | None:
    if value is None:
        return None
    return int(value) if value == int(value) else round(value, 6)


def _runs(
    problem: Problem, successor: IntArray, trip_depot: IntArray | None, via_depot: Mask | None
) -> Runs:
    """Order the trips by bus, and let the problem choose the way between each two."""
    trips, ids = np.arange(len(problem)), problem.timetable.trip_id
    linked = np.flatnonzero(successor != NO_TRIP)
    if (backwards := linked[successor[linked] <= linked]).size:
        links = listing(f"{ids[i]} → {ids[successor[i]]}" for i in backwards)
        raise ReplayError(f"One bus cannot run {links}: the second does not start later.")
    if (shared := np.bincount(successor[linked], minlength=len(trips)) > 1).any():
        raise ReplayError(f"These trips have more than one bus: {listing(ids[shared])}.")
    first = trips.copy()
    first[successor[linked]] = linked
    while (first[first] != first).any():
        first = first[first]
    depot = np.zeros_like(trips) if trip_depot is None else trip_depot[first]
    from_depot = first == trips
    for index in range(len(problem.depots)):
        own = linked[depot[linked] == index]
        if via_depot is None:
            ways = problem.at_depot(index).links(own, successor[own]).via_depot
        from_depot[successor[own]] = ways if via_depot is None else via_depot[own]
    order = np.argsort(first, kind="stable")
    bus = np.cumsum(first[order] == order) - 1
    return Runs(order, bus, depot[order], from_depot[order])
