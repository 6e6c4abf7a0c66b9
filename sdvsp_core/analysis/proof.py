"""Why this many buses: a count that anyone can check.

Every departure takes a bus from an earlier arrival or a fresh one. If a departures can be fed by
only b arrivals, a − b buses are needed. By König's theorem, some such set always gives the fewest
chains of trips there can be: it is the narrowest cut in a flow from arrivals to departures.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..methods import solve
from ..model.problem import Problem
from ..model.progress import report
from ..model.schedule import Schedule
from ..model.units import NO_TRIP, IntArray, Mask, buses, clock, count, under_way
from ..model.windows import NEVER, window
from ..networks.network import Network
from ..solvers.lemon import solve_lemon
from .reach import reach_graph
from .result import Result, need, records


@dataclass(frozen=True, eq=False, repr=False)
class FleetProof(Result):
    """No trip outside ``arrivals`` can hand its bus to a trip in ``departures`` (trip ids both).

    peak, peak_time: the most trips under way at once, and the first second when they are.
    reasons: why the schedule has more buses than ``bound``, if it has.
    """

    title = "Why this many buses?"
    schedule: Schedule
    departures: list[str]
    arrivals: list[str]
    peak: int
    peak_time: int
    reasons: list[str]

    @property
    def bound(self) -> int:
        """No schedule under these rules has fewer buses."""
        return len(self.departures) - len(self.arrivals)

    def headline(self) -> str:
        a, b, fleet = len(self.departures), len(self.arrivals), self.schedule.vehicles
        return (
            f"{count(a, 'departure')} can be fed by only {count(b, 'arrival')}, so it takes at "
            f"least {a:,} − {b:,} = {buses(self.bound)}. "
            + ("That is the fleet found." if fleet == self.bound else f"The fleet is {fleet:,}.")
        )

    def notes(self) -> list[str]:
        peak = f"At the peak, {clock(self.peak_time)}, {count(self.peak, 'trip is', 'trips are')} "
        peak += "under way."
        if self.bound > self.peak:
            peak += (
                f" The count is {self.bound - self.peak:,} more, for buses that are between "
                "trips, or that the rules keep from taking another."
            )
        check = (
            "To check it, count each terminal's departures and arrivals up to the times below. "
            "The next arrival there is too late for all those departures, wherever they are."
        )
        if not self._by_the_clock():
            check = (
                "Under these rules not every trip up to the times below is counted. To check the "
                "count, take the trips one by one from to_frame(trips=True), or the JSON."
            )
        forbidden = "Some pull-outs or pull-ins are forbidden, so the count has no links by them."
        legs = [forbidden] if _has_forbidden_legs(self.schedule.problem) else []
        return [*self.reasons, peak, *legs, check]

    def _marks(self) -> pd.DataFrame:
        """Each trip's departure and arrival, by terminal and time, and whether each is counted."""
        problem, timetable = self.schedule.problem, self.schedule.problem.timetable
        marks = pd.DataFrame(
            {
                "event": np.repeat(["departure", "arrival"], len(problem)),
                "trip": np.tile(np.arange(len(problem)), 2),
                "group": np.tile(problem.group, 2),
                "place": np.concatenate([timetable.origin, timetable.destination]),
                "time": np.concatenate([timetable.start, timetable.end]),
                "counted": False,
            }
        )
        departures, arrivals = map(timetable.indices, (self.departures, self.arrivals))
        marks.loc[np.concatenate([departures, len(problem) + arrivals]), "counted"] = True
        return marks.sort_values(["group", "place", "time"], kind="stable")

    def _by_the_clock(self) -> bool:
        """Whether all that is counted at each terminal comes before all that is not."""
        marks = self._marks()
        line = [marks.group, marks.place, marks.event]
        last = marks.time.where(marks.counted).groupby(line).max()
        return not (marks.time.where(~marks.counted).groupby(line).min() <= last).any()

    def to_frame(self, trips: bool = False) -> pd.DataFrame:
        """The count at each terminal or, with ``trips``, each departure and arrival counted."""
        problem, marks = self.schedule.problem, self._marks()
        timetable, counted = problem.timetable, marks[marks.counted]
        if trips:
            return pd.DataFrame(
                {
                    "terminal": [timetable.places[place] for place in counted.place],
                    "time": [clock(time) for time in counted.time],
                    "event": counted.event.to_numpy(),
                    "trip_id": timetable.trip_id[counted.trip],
                }
            )
        leaving = counted[counted.event == "departure"]
        last = leaving.drop_duplicates(["group", "place"], keep="last").trip.to_numpy()
        terminals = marks.groupby(["group", "place"])
        rows = [_terminal(problem, own, last) for _, own in terminals if own.counted.any()]
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        return {
            "bound": self.bound,
            "vehicles": self.schedule.vehicles,
            "peak": self.peak,
            "peak_time": clock(self.peak_time),
            "reasons": self.reasons,
            "departures": self.departures,
            "arrivals": self.arrivals,
            "terminals": records(self.to_frame()),
        }


def why_this_many(schedule: Schedule) -> FleetProof:
    """Prove that the fleet cannot be smaller, or say what keeps it above the proven bound."""
    need(Schedule, schedule, "why_this_many")
    timetable = schedule.problem.timetable
    departures, arrivals = _bottleneck(schedule.problem)
    bound = int(departures.sum() - arrivals.sum())
    running = under_way(timetable.start, timetable.end, timetable.start)
    return FleetProof(
        schedule,
        timetable.trip_id[departures].tolist(),
        timetable.trip_id[arrivals].tolist(),
        peak=int(running.max()),
        peak_time=int(timetable.start[running.argmax()]),
        reasons=_reasons(schedule, bound) if schedule.vehicles > bound else [],
    )


def _bottleneck(problem: Problem) -> tuple[Mask, Mask]:
    """The smallest set of departures that most outnumbers the arrivals able to feed it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    reach, size = reach_graph(problem), len(problem)
    report("Feeding as many departures as possible")
    ends = np.flatnonzero(problem.locked_next == NO_TRIP)
    starts = size + np.flatnonzero(problem.locked_previous == NO_TRIP)
    garage, inner = np.full(len(ends), reach.nodes), len(reach.tail)
    tail = np.concatenate([reach.tail, ends, garage])
    head = np.concatenate([reach.head, garage, starts])
    supply = np.zeros(reach.nodes + 1, dtype=np.int64)
    supply[ends], supply[starts] = 1, -1
    fresh, bounds = tail == reach.nodes, (np.zeros_like(tail), np.full_like(tail, size))
    used = solve_lemon(Network(tail, head, *bounds, fresh.astype(np.int64), supply)).values > 0

    # From each departure that took a fresh bus, go back to every arrival that could feed it, on
    # to the departure that this arrival feeds instead, and so on until nothing new is found.
    onward = used & (head != reach.nodes)
    steps = np.concatenate([head[:inner], tail[onward]]), np.append(tail[:inner], head[onward])
    graph = csr_array((np.ones(len(steps[0]), dtype=bool), steps), shape=(len(supply),) * 2)
    found = np.zeros(len(supply), dtype=bool)
    found[breadth_first_order(graph, reach.nodes, return_predecessors=False)] = True
    return found[size : 2 * size], found[:size]


def _terminal(problem: Problem, marks: pd.DataFrame, last: IntArray) -> dict[str, Any]:
    """One terminal's row, given the last departure counted at every terminal."""
    timetable = problem.timetable
    trip, time, counted = (marks[name].to_numpy() for name in ("trip", "time", "counted"))
    arrives, place = marks.event.to_numpy() == "arrival", timetable.places[marks.place.iloc[0]]
    name = timetable.place_name(place)
    row: dict[str, Any] = {"terminal": place if name == place else f"{name} ({place})"}
    if problem.group.max():
        row["vehicle_type"] = timetable.vehicle_type[trip[0]]
    if not problem.rules.interlining:
        row["route"] = timetable.route[trip[0]]
    for noun, times in (
        ("departures", time[counted & ~arrives]),
        ("arrivals", time[counted & arrives]),
    ):
        row |= {noun: len(times), f"{noun}_until": clock(times[-1]) if len(times) else ""}
    row["buses"] = row["departures"] - row["arrivals"]
    late = np.flatnonzero(arrives & ~counted)[:1]
    miss = window(problem, trip[late], last).least.min() if len(late) else NEVER
    row["next_arrival"] = clock(time[late[0]]) if len(late) else ""
    row["minutes_too_late"] = miss / 60 if 0 < miss < NEVER else np.nan
    return row


def _has_forbidden_legs(problem: Problem) -> bool:
    timetable, travel = problem.timetable, problem.travel
    legs = travel.pull_out[:, timetable.origin], travel.pull_in[:, timetable.destination]
    return bool(np.min(legs) < 0)


def _reasons(schedule: Schedule, bound: int) -> list[str]:
    problem = schedule.problem
    priced = "A vehicle cost is set, so a bus is added where it saves more than it costs."
    unproven = f"The method {schedule.method} did not prove its schedule optimal."
    if len(problem.depots) > 1:
        limited = any(depot.max_vehicles is not None for depot in problem.depots)
        causes = {
            "The count lets a bus call at any depot, but each must keep to its own.": True,
            "The count leaves out the depots' fleet limits.": limited,
            "Forbidden pull-outs or pull-ins keep some blocks from some depots.": (
                _has_forbidden_legs(problem)
            ),
            priced: problem.vehicle_cost is not None,
            unproven: not schedule.optimal,
        }
        return [cause for cause, applies in causes.items() if applies]

    # With one depot, forbidden legs add nothing to the bound. Joining blocks by swapping their
    # tails leaves every linked trip linked, so it never asks for a new pull-out or pull-in.
    best = schedule.vehicles if schedule.optimal else solve(problem.without_fleet_limits()).vehicles
    steps = (
        (best - bound, f"{priced} That adds"),
        (schedule.vehicles - best, f"{unproven} It exceeds the optimum by"),
    )
    return [f"{cause} {buses(extra)}." for extra, cause in steps if extra > 0]
