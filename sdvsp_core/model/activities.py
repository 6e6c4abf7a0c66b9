"""Each bus's day, minute by minute, as a table."""

import numpy as np
import pandas as pd

from .problem import Problem
from .replay import Runs
from .units import FloatArray, IntArray, clock

#: In the order in which they can occur around one trip.
ACTIVITIES = ("depot", "pull-out", "deadhead", "wait", "trip", "pull-in")
DRIVING_EMPTY = ("pull-out", "deadhead", "pull-in")


def activity_table(problem: Problem, runs: Runs) -> pd.DataFrame:
    """A row for each activity, in running order. A bus drives empty first and then waits.

    An activity of no length has a row only if it is a trip or takes the bus somewhere else.
    ``km`` is there where distances are known, and ``charge_km``, the range left at the end of
    each activity, where a range is set.
    """
    timetable, travel, trip = problem.timetable, problem.travel, runs.trip
    before = np.roll(trip, 1)
    start, end, free = timetable.start[trip], timetable.end[trip], timetable.end[before]
    origin, destination = timetable.origin[trip], timetable.destination[trip]
    came_from, depot = timetable.destination[before], len(timetable.places) + runs.depot
    leaves = start - travel.pull_out[runs.depot, origin]
    returns = end + travel.pull_in[runs.depot, destination]
    road = travel.between[came_from, origin]
    # Only a trusted link has too little time for its deadhead, or none allowed.
    arrives = np.where(road < 0, start, np.minimum(free + road, start))
    first, direct = np.diff(runs.bus, prepend=-1) != 0, ~runs.from_depot
    # For each activity: whether it happens, when, and from where to where.
    slots = np.array(
        [
            (runs.from_depot & ~first, np.roll(returns, 1), leaves, depot, depot),
            (runs.from_depot, leaves, start, depot, origin),
            (direct, free, arrives, came_from, origin),
            (direct, arrives, start, origin, origin),
            (np.ones_like(direct), start, end, origin, destination),
            (np.roll(runs.from_depot, -1), end, returns, destination, depot),
        ]
    )
    happens, begins, ends, source, target = slots.transpose(1, 2, 0)
    is_trip = np.array(ACTIVITIES) == "trip"
    shown = (happens == 1) & (is_trip | (ends > begins) | (source != target))
    run, kind = np.nonzero(shown)
    begins, ends = begins[shown], ends[shown]

    places = np.array([*timetable.places, *(d.name for d in problem.depots)], dtype=object)
    times, position = np.unique([begins, ends], return_inverse=True)
    clocks = np.array([clock(time) for time in times.tolist()], dtype=object)
    start_time, end_time = clocks[position.reshape(2, -1)]
    table = pd.DataFrame(
        {
            "bus": runs.bus[run] + 1,
            "activity": np.array(ACTIVITIES, dtype=object)[kind],
            "trip_id": np.where(is_trip[kind], timetable.trip_id[trip[run]], ""),
            "route": np.where(is_trip[kind], timetable.route[trip[run]], ""),
            "start_time": start_time,
            "start_location": places[source[shown]],
            "end_time": end_time,
            "end_location": places[target[shown]],
            "minutes": (ends - begins) / 60,
            "vehicle_type": problem.vehicle_type[trip[run]],
            "depot": places[depot[run]],
            "start_seconds": begins,
            "end_seconds": ends,
        }
    )
    if knows_distances(problem):
        empty = problem.distances.km(source[shown], target[shown], ends - begins)
        km = empty * np.isin(ACTIVITIES, DRIVING_EMPTY)[kind]
        table["km"] = km = np.where(is_trip[kind], problem.trip_km[trip[run]], km)
        if problem.rules.has_range:
            rates = [*problem.by_place(problem.rules.chargers)]
            rates += [problem.rules.depot_charge_kmh] * len(problem.depots)
            standing = np.isin(ACTIVITIES, ("wait", "depot"))[kind]
            gain = standing * np.array(rates)[target[shown]] * (ends - begins) / 3600
            table["charge_km"] = _charge(runs.bus[run], problem.range_km[trip[run]], gain - km)
    return table


def knows_distances(problem: Problem) -> bool:
    """Whether the input says anything of distance, so that a figure in km is more than a guess."""
    if problem.timetable.coordinates or problem.deadheads.distances:
        return True
    return not np.isnan(problem.trip_km).all()


def _charge(bus: IntArray, full: FloatArray, change: FloatArray) -> FloatArray:
    """A battery loses what would overfill it, so it is short by its fall from the highest level."""
    level = pd.Series(change).groupby(bus).cumsum()
    left = full + (level - level.clip(0).groupby(bus).cummax()).to_numpy()
    return np.where(np.isinf(full), np.nan, left)
