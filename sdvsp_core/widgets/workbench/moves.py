"""The other buses to which a trip can be moved by hand, and what each move costs."""

from typing import Any, NamedTuple

import numpy as np

from ...model.problem import Problem
from ...model.schedule import Schedule
from ...model.units import COST_UNIT, NO_TRIP, FloatArray, IntArray


class Move(NamedTuple):
    """``bus`` counts from 0, and one past the last is a new bus.

    With ``swap``, the two buses exchange the rest of their days. Otherwise the trip goes alone.
    """

    cost: float
    bus: int
    swap: bool


def moves_of(schedule: Schedule, trip: int) -> list[Move]:
    """The moves within the trip's own depot whose links are all allowed, cheapest first."""
    runs, chains = schedule.runs, [*schedule.chains, np.zeros(0, dtype=np.int64)]
    home, depot = (int(values[runs.trip == trip][0]) for values in (runs.bus, runs.depot))
    view, depots = schedule.problem.at_depot(depot), schedule.block_depots
    padded = [np.concatenate([[NO_TRIP], chain, [NO_TRIP]]) for chain in chains]
    places = [chain.searchsorted(trip) for chain in chains]
    before, after = (
        np.array([p[k + side] for p, k in zip(padded, places, strict=True)]) for side in (0, 1)
    )
    previous, following = before[home], schedule.successor[trip]

    def cost(i: Any, j: Any) -> FloatArray:
        return _joint(view, *np.broadcast_arrays(i, j))

    with np.errstate(invalid="ignore"):
        shared = cost(before, trip) - cost(before, after) - cost(previous, trip)
        alone = shared + cost(trip, after) + cost(previous, following) - cost(trip, following)
        swapped = shared + cost(previous, after)
    same = np.array([*(name == depots[home] for name in depots), True])
    same[home] = False
    # A swap at the start of both days changes nothing, and one with no rest is the plain move.
    real = ((before != NO_TRIP) | (previous != NO_TRIP)) & (
        (after != NO_TRIP) | (following != NO_TRIP)
    )
    moves = [
        Move(change[bus] / COST_UNIT, int(bus), swap)
        for change, allowed, swap in ((alone, same, False), (swapped, same & real, True))
        for bus in np.flatnonzero(allowed & np.isfinite(change))
    ]
    return sorted(moves, key=lambda move: (move.bus == schedule.vehicles, move.cost))


def _joint(problem: Problem, i: IntArray, j: IntArray) -> FloatArray:
    """The cost from i to j, where NO_TRIP is the depot; infinite where it is not allowed."""
    links, ends, starts = problem.links(i, j), j == NO_TRIP, i == NO_TRIP
    cases = [starts & ends, ends, starts]
    possible = np.select(cases, [True, problem.can_end[i], problem.can_start[j]], links.possible)
    cost = np.select(cases, [0, problem.end_cost[i], problem.start_cost[j]], links.cost)
    return np.where(possible, cost, np.inf)


def moved(schedule: Schedule, trip: int, move: Move) -> dict[str, Any]:
    """The plan after a move, for ``solve`` to hold."""
    chains: list[list[int]] = [*(chain.tolist() for chain in schedule.chains), []]
    home = next(bus for bus, chain in enumerate(chains) if trip in chain)
    own, other = chains[home], chains[move.bus]
    given = [t for t in own if t >= trip] if move.swap else [trip]
    taken = [t for t in other if t > trip] if move.swap else []
    chains[home] = sorted({*own, *taken} - {*given})
    chains[move.bus] = sorted({*other, *given} - {*taken})
    depots, ids = schedule.block_depots, schedule.problem.timetable.trip_id
    kept = [pair for pair in zip(chains, [*depots, depots[home]], strict=True) if pair[0]]
    plan = {"blocks": [ids[chain].tolist() for chain, _ in kept], "depots": [d for _, d in kept]}
    return schedule.plan() | plan
