"""Limits on a block: its range with charging, its length, and the length of its pieces."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.errors import InfeasibleError, InputError, ReplayError, TooLargeError
from ...model.problem import Problem
from ...model.schedule import Schedule
from ...model.units import checked, count, listing, number
from ..depots import solve_depots
from ..depots.timetable_case import pooled
from ..one_depot import solve_one_depot
from .gauges import SLACK, Gauges

__all__ = ["solve_limited"]

DEFAULT_TIME_LIMIT = 60


def solve_limited(
    problem: Problem, method: str, depot_method: str | None, **options: Any
) -> Schedule:
    """The flow optimum if it keeps the limits, or else the best that a search from it finds."""
    began, limit = time.monotonic(), options.pop("time_limit", None)
    limit = checked("The time limit (seconds)", DEFAULT_TIME_LIMIT if limit is None else limit, 1e9)
    others = [f"the method {method}"] * (method != "time-space")
    others += [f"the depot method {depot_method}"] * (depot_method not in (None, "exact"))
    if others or options:
        raise InputError(
            "A range or a limit on a block's length cannot be kept with "
            f"{listing([*others, *options])}. Leave that out, or leave the limit out."
        )
    free = without_limits(problem)
    flow = _flow_optimum(problem, free, limit / 2)
    least = _least_fleet(flow)
    if legal := _keeps_limits(problem, flow):
        return replace(legal, vehicles_lower_bound=least)

    from .search import Search  # SciPy and HiGHS take longer to load than most flows to solve

    _check_each_trip(problem)
    search = Search(problem, flow, least, limit)
    search.deadline = began + limit
    best = search.run()
    cost = best.operating_cost if search.proved else _least_cost(free, best.vehicles)
    fleet_proved = search.least == best.vehicles and problem.vehicle_cost is None
    cheapest = flow.optimal and best.objective == flow.objective
    optimal = search.proved or cheapest or (fleet_proved and cost == best.operating_cost)
    notes = [search.ending] * bool(search.ending)
    if not optimal:
        notes.append(f"With this fleet, the operating cost cannot be less than {number(cost)}.")
    return replace(
        best,
        method="blocks",
        optimal=optimal,
        notes=notes,
        vehicles_lower_bound=search.least,
        operating_cost_lower_bound=cost,
    )


def _flow_optimum(problem: Problem, free: Problem, seconds: float) -> Schedule:
    if len(free.depots) == 1:
        return solve_one_depot(free)
    # The long search among depots is worth its time only if the limits may not bind.
    with suppress(TooLargeError):
        flow = solve_depots(free, time_limit=0)
        if not flow.notes or not _keeps_limits(problem, flow):
            return flow
    return solve_depots(free, time_limit=seconds)


def _keeps_limits(problem: Problem, flow: Schedule) -> Schedule | None:
    with suppress(ReplayError):
        return replace(flow, problem=problem)
    return None


def without_limits(problem: Problem) -> Problem:
    limits = dict.fromkeys(["range_km", "max_block_hours", "max_piece_hours"])
    return problem.with_rules(type_ranges={}, chargers={}, depot_charge_kmh=0, **limits)


def _least_fleet(flow: Schedule) -> int:
    """The fewest buses that would do with no limit on blocks."""
    problem = flow.problem
    if problem.vehicle_cost is None and flow.optimal:
        return flow.vehicles
    return solve_one_depot(pooled(problem).with_rules(vehicle_cost=None)).vehicles


def _least_cost(free: Problem, fleet: int) -> float:
    """The least operating cost of so many buses or fewer, with no limit on blocks."""
    return solve_one_depot(pooled(free, fleet).with_rules(vehicle_cost=0)).operating_cost


def _check_each_trip(problem: Problem) -> None:
    """Name the trips that no bus can run, whatever else it does."""
    depots = [Gauges(problem, depot) for depot in range(len(problem.depots))]
    alone = [
        np.where(own.can_start & own.can_end, own.pull_out + own.trip + own.pull_in, np.inf)
        for own in depots
    ]
    if (np.min(alone, axis=0) <= 1 + SLACK).all():
        return
    need = np.min([own.least_need() for own in depots], axis=0)
    for name, shares, limit in zip(depots[0].names, need, depots[0].limit, strict=True):
        if not len(trips := np.flatnonzero((shares > 1 + SLACK) & (shares < np.inf))):
            continue
        amounts = shares[trips] * np.maximum(limit[trips], 1e-6)
        worst, most = problem.timetable.describe(trips[amounts.argmax()]), amounts.max()
        if name == "range":
            what = f"a range of {problem.rules.distance_text(most)}"
            cure = "Raise the range, or add a charger or a nearer depot."
        else:
            what, cure = f"a {name} of {number(most / 3600)} hours", f"Raise the longest {name}."
        raise InfeasibleError(
            f"No bus can run {count(len(trips), 'trip')} "
            f"({listing(problem.timetable.trip_id[trips], 5)}). With the drive from the depot and "
            f"back, trip {worst} needs {what}. {cure}"
        )
