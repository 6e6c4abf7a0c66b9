"""Trips that can never share a bus are scheduled apart, and the blocks put together."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import ReplayError
from ..model.problem import Problem
from ..model.schedule import Schedule
from ..model.units import NO_TRIP, IntArray
from ..networks.trip_network import TripNetwork


class Part(NamedTuple):
    """One group's result: the next trip after each, and the operating cost in the model."""

    successor: IntArray
    cost: int | None = None

    @classmethod
    def of_flow(cls, network: TripNetwork, values: IntArray) -> "Part":
        used = np.flatnonzero(values)
        used = used[network.vehicles[used] == 0]
        cost = int(network.cost[used] @ values[used]) + network.locked_cost
        return cls(network.successors(values), cost)


def solve_by_parts(
    problem: Problem,
    method: str,
    solve_part: Callable[[Problem], Part],
    optimal: bool = True,
    **details: Any,
) -> Schedule:
    """Solve each vehicle type (and each route, if buses keep to one) as a problem of its own."""
    successor, costs = np.full(len(problem), NO_TRIP), []
    for trips, group in problem.parts():
        part = solve_part(group)
        successor[trips] = np.append(trips, NO_TRIP)[part.successor]
        costs.append(part.cost)
    schedule = Schedule(problem, successor, method, optimal, **details)
    if optimal and None not in costs and sum(filter(None, costs)) != schedule.totals.cost:
        raise ReplayError(f"The {method} model and the replay disagree on the cost. This is a bug.")
    return schedule
