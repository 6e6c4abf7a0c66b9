"""A schedule in the trade's terms: distance, buses at the peak, and what a depot would query."""

from collections import Counter

import numpy as np

from .problem import Problem
from .replay import Runs
from .timetable import natural_key
from .units import IntArray, count, listing, number, under_way

Moves = tuple[IntArray, IntArray, IntArray, IntArray]


def empty_moves(problem: Problem, runs: Runs) -> Moves:
    """Each empty move's trip, its two points as in ``Distances``, and its time in seconds."""
    timetable, travel, trip = problem.timetable, problem.travel, runs.trip
    before, depot = np.roll(trip, 1), len(timetable.places) + runs.depot
    came_from, origin, end = (
        timetable.destination[before],
        timetable.origin[trip],
        timetable.destination[trip],
    )
    road, gap = travel.between[came_from, origin], timetable.start[trip] - timetable.end[before]
    road = np.where(road < 0, gap, np.minimum(road, gap))
    moves = (
        (runs.from_depot, depot, origin, travel.pull_out[runs.depot, origin]),
        (~runs.from_depot, came_from, origin, road),
        (np.roll(runs.from_depot, -1), end, depot, travel.pull_in[runs.depot, end]),
    )
    trips, sources, targets, times = np.hstack([np.array([trip, *m[1:]])[:, m[0]] for m in moves])
    return trips, sources, targets, times


def spans(problem: Problem, runs: Runs) -> tuple[IntArray, IntArray]:
    """When each run has its bus: from the pull-out or the last trip's end, to any pull-in's end."""
    timetable, travel, trip = problem.timetable, problem.travel, runs.trip
    leaves = timetable.start[trip] - travel.pull_out[runs.depot, timetable.origin[trip]]
    back = travel.pull_in[runs.depot, timetable.destination[trip]] * np.roll(runs.from_depot, -1)
    begins = np.where(runs.from_depot, leaves, np.roll(timetable.end[trip], 1))
    return begins, timetable.end[trip] + back


def peak_by_route(problem: Problem, runs: Runs) -> tuple[int, dict[str, int]]:
    """The first moment when most buses are out, and how many are on, or bound for, each route."""
    begins, ends = spans(problem, runs)
    times = np.unique(begins)
    moment = int(times[under_way(begins, ends, times).argmax()])
    routes = Counter(problem.timetable.route[runs.trip[(begins <= moment) & (moment < ends)]])
    return moment, {route: routes[route] for route in sorted(routes, key=natural_key)}


def doubts(problem: Problem, runs: Runs) -> list[str]:
    """Warnings of blocks that keep the rules, but that could not go on the road."""
    notes, (begins, ends) = [], spans(problem, runs)
    first = np.diff(runs.bus, prepend=-1) != 0
    hours = (ends[np.roll(first, -1)] - begins[first]) / 3600
    if len(long := np.flatnonzero(hours > 24)):
        notes.append(
            f"{count(len(long), 'block lasts', 'blocks last')} over 24 hours, up to "
            f"{number(hours.max())} (bus {listing(long + 1, 5)}). Such a bus is not back in time "
            "to run the same block the next day. To prevent that, give --max-block-hours 24."
        )
    if problem.travel.depot_assumed and problem.deadheads.table:
        later = np.flatnonzero(runs.from_depot & ~first)
        i, j, timetable = runs.trip[later - 1], runs.trip[later], problem.timetable
        road = problem.deadhead(i, j)
        quick = (road < 0) | (road > timetable.start[j] - timetable.end[i])
        pairs = zip(timetable.destination[i[quick]], timetable.origin[j[quick]], strict=True)
        if moves := sorted({f"{timetable.places[a]} to {timetable.places[b]}" for a, b in pairs}):
            notes.append(
                f"A bus gets from {listing(moves, 4)} through a depot that was only assumed, "
                "faster than the deadhead table allows. Give the real depot (--depot) or the time "
                "to it (--depot-minutes), or rule that out (--no-depot-returns)."
            )
    if (wired := problem.vehicle_type == "trolleybus").any():
        trips, sources, targets, times = empty_moves(problem, runs)
        driven = wired[trips] & (times > 0)
        names = [*problem.timetable.places, *(depot.name for depot in problem.depots)]
        given = [False] * len(problem.timetable.places)
        given += [depot.minutes is not None for depot in problem.depots]
        estimated = sum(
            not (given[a] or given[b] or (names[a], names[b]) in problem.deadheads.table)
            for a, b in zip(sources[driven], targets[driven], strict=True)
        )
        if estimated:
            notes.append(
                f"Trolleybuses make {count(estimated, 'empty run')} on estimated times, which take "
                "no account of where the wires go. Give those times, or forbid the moves, in a "
                "deadhead table."
            )
    return notes
