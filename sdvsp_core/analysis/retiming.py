"""What would save a bus: a few trips moved by a few minutes.

A bus is saved when one block's end is joined to another's start, perhaps by way of other blocks
that swap their tails. The search finds the chain of swaps whose links miss by least, moves trips
as little as it can to make them hold, and then solves the retimed timetable from scratch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..methods import solve
from ..model.errors import InfeasibleError
from ..model.problem import Problem
from ..model.progress import report
from ..model.schedule import Schedule
from ..model.units import NO_TRIP, IntArray, buses, checked, clock, count, number, seconds
from ..model.windows import window
from ..networks.links import pairs_where
from .reach import reach_graph
from .result import Result, figures_of, need

MAX_SHIFT = 60
#: Chains of swaps tried for each option asked for, at most.
_TRIES = 20


class Retiming(NamedTuple):
    """Minutes later (earlier if negative) by trip id, and the optimum once the trips are moved."""

    shifts: dict[str, int]
    schedule: Schedule


@dataclass(frozen=True, eq=False, repr=False)
class Savings(Result):
    """Ways to run the timetable with fewer buses than ``schedule``. Each stands alone."""

    title = "What would save a bus?"
    schedule: Schedule
    limit: int
    options: list[Retiming]
    remarks: tuple[str, ...] = ()

    def headline(self) -> str:
        within = f"{self.limit} min"
        if not self.options:
            return f"No way was found to save a bus by moving trips {within} or less."
        shifts, best = self.options[0]
        return (
            f"Moving {count(len(shifts), 'trip')} by at most {max(map(abs, shifts.values()))} min "
            f"takes the fleet from {self.schedule.vehicles:,} to {buses(best.vehicles)}. "
            f"{count(len(self.options), 'way was', 'ways were')} found within {within}."
        )

    def notes(self) -> list[str]:
        note = (
            "Each option stands alone, was confirmed by solving again, and keeps the order of "
            "departures on every route. Connections for passengers are not checked."
            if self.options
            else "This is a search, not a proof. A larger limit gives it more room."
        )
        return [*self.remarks, note]

    def to_frame(self) -> pd.DataFrame:
        """A row for each trip moved in each option."""
        timetable = self.schedule.problem.timetable
        rows = [
            (
                *(option, trip, timetable.route[k]),
                timetable.place_name(timetable.places[timetable.origin[k]]),
                *(clock(timetable.start[k]), clock(timetable.start[k] + 60 * shift), shift),
                *(result.vehicles, result.operating_cost),
            )
            for option, (shifts, result) in enumerate(self.options, 1)
            for (trip, shift), k in zip(shifts.items(), timetable.indices(shifts), strict=True)
        ]
        columns = "option trip_id route from departs new_time minutes vehicles operating_cost"
        return pd.DataFrame(rows, columns=columns.split())

    def to_dict(self) -> dict[str, Any]:
        options = [{"shifts": shifts, **figures_of(result)} for shifts, result in self.options]
        return {"limit": self.limit, "vehicles": self.schedule.vehicles, "options": options}


def save_a_bus(schedule: Schedule, limit: float = 5, most: int = 5, **options: Any) -> Savings:
    """Up to ``most`` ways to free a bus, moving each trip by whole minutes, ``limit`` at most.

    Those that move the fewest trips come first. ``options`` go to ``solve``.
    """
    need(Schedule, schedule, "save_a_bus")
    limit = int(checked("The most that a trip may move (minutes)", limit, MAX_SHIFT, least=1))
    most = int(checked("The number of options", most, 100, least=1))
    problem, remarks = schedule.problem.with_rules(vehicle_cost=None), []
    if schedule.problem.vehicle_cost is not None or not schedule.optimal:
        given, schedule = schedule, solve(problem, **options)
        if schedule.vehicles < given.vehicles:
            remarks.append(
                f"With the fewest buses put first, {number(schedule.vehicles)} do without any "
                "retiming. The search starts from there."
            )
    plans = sorted(islice(_plans(schedule, limit, _TRIES * most), 4 * most), key=_size)
    found: list[Retiming] = []
    for plan in plans:
        known = any(other.shifts.keys() <= plan.keys() for other in found)
        if len(found) < most and not known:
            report(f"Confirming option {len(found) + 1} by solving again")
            found += _confirmed(problem, plan, schedule.vehicles, options)
    found.sort(key=lambda option: _size(option.shifts))
    return Savings(schedule, limit, found, tuple(remarks))


def _size(shifts: dict[str, int]) -> tuple[int, int]:
    return len(shifts), sum(map(abs, shifts.values()))


def _confirmed(
    problem: Problem, shifts: dict[str, int], fleet: int, options: dict[str, Any]
) -> list[Retiming]:
    """The retiming, if it saves a bus, less each move that the solver can do without."""

    def saving(moves: dict[str, int]) -> list[Retiming]:
        if not moves or not _keeps_order(problem, moves):
            return []
        try:
            result = solve(problem.retimed(moves), **options)
        except InfeasibleError:
            return []
        return [Retiming(moves, result)] if result.vehicles < fleet else []

    best = saving(shifts)
    for trip in sorted(shifts, key=lambda trip: abs(shifts[trip])) if best else ():
        best = saving({k: v for k, v in best[0].shifts.items() if k != trip}) or best
    return best


def _plans(schedule: Schedule, limit: int, tries: int) -> Iterator[dict[str, int]]:
    """Shifts under which the schedule's blocks can be rejoined into one fewer."""
    order = _departure_order(schedule.problem)
    for attempt, successor in enumerate(islice(_rejoined(schedule, limit), tries), 1):
        report(f"Trying chain of swaps {attempt}")
        if shifts := _least_shifts(schedule.problem, successor, order, limit):
            yield shifts


def _rejoined(schedule: Schedule, limit: int) -> Iterator[IntArray]:
    """Successors for one bus fewer, by shortest augmenting paths that may use near misses."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    problem, size = schedule.problem, schedule.trips
    reach, (i, j) = reach_graph(problem), _near_misses(problem, 2 * seconds(limit))
    linked = np.flatnonzero(schedule.successor != NO_TRIP)
    ends = np.flatnonzero(schedule.successor == NO_TRIP)
    starts = size + np.setdiff1d(np.arange(size), schedule.successor)
    tail = np.concatenate([i, size + schedule.successor[linked], reach.tail])
    head = np.concatenate([size + j, linked, reach.head])
    # A near miss costs far more than a swap, and a swap more than a step along a timeline.
    misses = 1 + np.ceil(window(problem, i, j).miss / 60)
    cost = np.concatenate([misses, np.full(len(linked), 1e-3), np.full(len(reach.tail), 1e-8)])
    graph = csr_array((cost, (tail, head)), shape=(reach.nodes,) * 2)
    while True:
        far, before, _ = dijkstra(graph, indices=ends, return_predecessors=True, min_only=True)
        node = starts[far[starts].argmin()]
        if np.isinf(far[node]):
            return
        successor, near = schedule.successor.copy(), []
        while node >= 0:
            arrival = before[node]
            if arrival < size:
                near.append((graph[arrival, node], arrival, node))
            while arrival >= size:
                arrival = before[arrival]
            successor[arrival], node = node - size, before[arrival]
        yield successor
        if not near:
            return
        graph[max(near)[1:]] = np.inf


def _near_misses(problem: Problem, most: int) -> tuple[IntArray, IntArray]:
    """The links that moving their trips by this many seconds in all would make possible."""

    def is_near(i: IntArray, j: IntArray) -> Any:
        miss = window(problem, i, j).miss
        return (miss > 0) & (miss <= most) & (i < j)

    travel, rules = problem.travel, problem.rules
    longest = int(travel.between.max() + problem.layover.max()) + seconds(rules.max_wait or 0)
    if rules.max_wait is not None or (travel.between < 0).any():
        longest += int(travel.pull_in.max() + travel.pull_out.max()) + seconds(rules.min_depot_time)
    return pairs_where(problem, is_near, within=max(0, longest) + most + 2)


def _departure_order(problem: Problem) -> tuple[IntArray, IntArray]:
    """Each trip with the next to leave on its route or, if it has none, from its terminal."""
    timetable = problem.timetable
    line = np.where(timetable.route == "", -1 - timetable.origin, timetable.route_code)
    trips = pd.DataFrame({"line": line, "start": timetable.start}).reset_index()
    trips["turn"] = trips.groupby("line").start.rank(method="dense")
    pairs = trips.assign(turn=trips.turn + 1).merge(trips, on=["line", "turn"])
    return pairs.index_x.to_numpy(), pairs.index_y.to_numpy()


def _keeps_order(problem: Problem, shifts: dict[str, int]) -> bool:
    start, (first, second) = problem.timetable.start.copy(), _departure_order(problem)
    start[problem.timetable.indices(shifts)] += 60 * np.array(list(shifts.values()))
    return bool((start[first] < start[second]).all())


def _least_shifts(
    problem: Problem, successor: IntArray, order: tuple[IntArray, IntArray], limit: int
) -> dict[str, int]:
    """The fewest minutes in all that make these links hold; empty if none within the limit do.

    Every constraint bounds the difference of two shifts, so the linear optimum is in whole minutes.
    """
    from scipy.optimize import linprog
    from scipy.sparse import eye_array, hstack

    start, size = problem.timetable.start, len(problem)
    i = np.flatnonzero(successor != NO_TRIP)
    j, (first, second) = successor[i], order
    least, most = window(problem, i, j)
    earlier, later = np.concatenate([i, j, first]), np.concatenate([j, i, second])
    room = np.concatenate([-least, most, start[second] - start[first] - 1]) // 60
    tight, each = room < 2 * limit, eye_array(size, format="csr")
    closing = each[earlier[tight]] - each[later[tight]]
    # A feed cannot hold a departure before 00:00.
    soonest = np.where(start >= 0, np.minimum(limit, start // 60), limit)
    bounds = np.column_stack([np.zeros(2 * size), np.append(np.full(size, limit), soonest)])
    result = linprog(np.ones(2 * size), hstack([closing, -closing]), room[tight], bounds=bounds)
    if not result.success:
        return {}
    shift = np.rint(result.x[:size] - result.x[size:]).astype(int)
    return dict(zip(problem.timetable.trip_id[shift != 0], shift[shift != 0].tolist(), strict=True))
