"""G^qa (Figure 3): s and the trips' ends supply buses; the trips' starts and t take them."""

import numpy as np

from ..model.problem import Problem
from .builder import Builder
from .links import Pairs, pairs_where
from .trip_network import Arc, TripNetwork


def quasi_assignment_network(
    problem: Problem, links: Pairs | None = None, direct: bool = False, artificial: bool = False
) -> TripNetwork:
    """G^qa in one phase: each link costs its cheaper way, directly or through the depot.

    The arc (s, t) carries the unused buses, so it earns the capital cost back: it costs −K, and
    the offset charges K for all n.

    links: only these pairs of trip indices.
    direct: only direct links (and locked ones), at the costs of equation (1). With a vehicle
        cost of 0, that is Figure 3 as the paper uses it in phase one.
    artificial: forbidden depot legs get arcs at a prohibitive cost, so that a flow always exists.
    """
    n, capital_cost = len(problem), problem.capital_cost
    builder = Builder(problem, "G^qa")
    s, t = builder.depot()
    start, end = builder.trip_nodes()
    way = problem.direct_or_locked if direct else problem.links
    i, j = links or pairs_where(problem, lambda i, j: way(i, j).possible)
    priced = way(i, j)
    builder.arcs(Arc.LINK, end[i], start[j], priced.cost, priced.deadhead, upper=1)
    first, last = np.flatnonzero(problem.can_start), np.flatnonzero(problem.can_end)
    builder.depot_legs(Arc.PULL_OUT, first, s, start[first], upper=1)
    builder.depot_legs(Arc.PULL_IN, last, end[last], t, upper=1)
    builder.arcs(Arc.UNUSED, s, t, -capital_cost)
    if artificial:
        penalty = 2 * (capital_cost + problem.cost_ceiling)
        builder.arcs(Arc.ARTIFICIAL, s, start[~problem.can_start], penalty, upper=1)
        builder.arcs(Arc.ARTIFICIAL, end[~problem.can_end], t, penalty, upper=1)
    supply = np.empty(builder.size, dtype=np.int64)
    supply[s], supply[end], supply[start], supply[t] = n, 1, -1, -n
    return builder.network(start, end, supply, offset=n * capital_cost)
