"""Blocks as columns: choose some, so that each trip is in exactly one."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse

from ...model.units import NO_TRIP
from ...solvers.highs import Status, has_solution, load, run
from .gauges import Gauges
from .labels import Block
from .sweeper import Plan


def cover(blocks: Sequence[Block], trips: int) -> sparse.csc_array:
    """A row for each trip, and a column for each block."""
    rows = np.fromiter((trip for block in blocks for trip in block.trips), np.int32)
    starts = np.cumsum([0, *(len(block.trips) for block in blocks)])
    return sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(trips, len(blocks)))


def as_plan(blocks: Iterable[Block], trips: int) -> Plan:
    plan = Plan(np.full(trips, NO_TRIP), np.zeros(trips, bool), np.zeros(trips, np.int64))
    for depot, own, via_depot in blocks:
        before = [*own[:-1]]
        plan.successor[before], plan.via_depot[before] = own[1:], via_depot[1:]
        plan.depot[[*own]] = depot
    return plan


def as_blocks(plan: Plan) -> Iterator[Block]:
    for trip in plan.first_trips.tolist():
        trips = [trip]
        while (trip := int(plan.successor[trip])) != NO_TRIP:
            trips.append(trip)
        ways = True, *plan.via_depot[trips[:-1]].tolist()
        yield Block(int(plan.depot[trips[0]]), tuple(trips), ways)


def choose(
    depots: Sequence[Gauges], blocks: Sequence[Block]
) -> Iterator[tuple[list[Block] | None, bool]]:
    """The best of these blocks by each step of the objective in turn, and whether it is proved.

    None means that no choice runs every trip once.
    """
    if not blocks:
        yield None, True
        return
    problem, trips = depots[0].problem, len(depots[0].serves)
    matrix, home = cover(blocks, trips), np.array([block.depot for block in blocks])
    j, column = matrix.indices.astype(np.int64), np.repeat(range(len(home)), np.diff(matrix.indptr))
    first, last = np.diff(column, prepend=-1) > 0, np.diff(column, append=len(home)) > 0
    via_depot = np.fromiter((way for block in blocks for way in block.via_depot), bool)
    cost, deadhead = totals = np.zeros((2, len(blocks)), dtype=np.int64)
    lower, upper = [1.0] * trips, [1.0] * trips
    for depot, gauges in enumerate(depots):
        view, own = gauges.problem, home[column] == depot
        links = gauges.links(np.roll(j, 1), j, via_depot)
        legs = (view.start_cost, view.end_cost), (view.pull_out, view.pull_in)
        for total, link, (out, back) in zip(totals, links[1:3], legs, strict=True):
            np.add.at(total, column, own * (np.where(first, out[j], link) + last * back[j]))
        if (most := view.depots[0].max_vehicles) is not None:
            matrix = sparse.vstack([matrix, sparse.csc_array([1.0 * (home == depot)])])
            lower, upper = [*lower, 0], [*upper, most]
    buses, capital = np.ones_like(cost), problem.vehicle_cost
    for step in [buses, cost, deadhead] if capital is None else [capital + cost, buses, deadhead]:
        step = step // max(1, np.gcd.reduce(step))
        highs = load(matrix, step, 1, (lower, upper), True, mip_rel_gap=0.0, presolve="off")
        status = run(highs)
        if not has_solution(highs):
            yield None, True
            return
        chosen = np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5)
        yield [blocks[k] for k in chosen], status == Status.kOptimal
        matrix = sparse.vstack([matrix, sparse.csc_array([1.0 * step])])
        lower, upper = [*lower, -np.inf], [*upper, step[chosen].sum()]
