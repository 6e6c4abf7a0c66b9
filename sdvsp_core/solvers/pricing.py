"""Arc generation with warm restarts, for networks of millions of arcs.

LEMON cannot add arcs to a network that it holds. So each round hands it only the change still to
be made: the flow so far becomes the origin, and the reduced costs become the costs.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from ..model.progress import report
from ..model.units import IntArray, Mask
from ..networks.network import Flow, Network, NoFlowError
from .lemon import MAX_PATH_COST, Lemon


def solve_by_pricing(network: Network, active: Mask, solve: Callable[[Network], Flow]) -> Flow:
    """The optimum of a network with no lower bounds.

    ``solve`` makes the first flow, on the ``active`` arcs. It gets the whole network if those
    admit none.
    """
    active, values = active.copy(), np.zeros(network.arcs, dtype=np.int64)
    try:
        values[active], potentials = solve(network.restricted_to(active))
    except NoFlowError:
        return solve(network)
    for round_number in count(1):
        if np.abs(potentials).max() > 2 * MAX_PATH_COST:
            break
        reduced = network.reduced_costs(potentials)
        negative = np.flatnonzero(reduced < 0)
        negative = negative[values[negative] < network.upper[negative]]
        if not len(negative):
            return Flow(values, potentials)
        report(f"Round {round_number}: {len(negative):,} of {network.arcs:,} arcs could still help")
        for node in network.tail, network.head:
            active[_lowest_at_each(node, negative, reduced)] = True
        # An arc dearer than all the negative ones together is in no cycle that saves anything.
        useful = reduced <= -reduced[negative].sum(dtype=np.float64)
        if np.count_nonzero(useful) < 2 * np.count_nonzero(active):
            active |= useful
        elif len(negative) < network.nodes // 10:
            active[negative] = True
        arcs = np.flatnonzero(active & useful)
        change, repricing = _improve(
            replace(network, cost=reduced).restricted_to(arcs), values[arcs]
        )
        values[arcs] += change
        potentials = potentials + repricing
    return solve(network)


def _lowest_at_each(node: IntArray, arcs: IntArray, reduced: IntArray) -> IntArray:
    """Of these arcs, one with the lowest reduced cost at each node."""
    lowest = np.zeros(node.max() + 1, dtype=np.int64)
    np.minimum.at(lowest, node[arcs], reduced[arcs])
    arcs = arcs[reduced[arcs] == lowest[node[arcs]]]
    return arcs[np.unique(node[arcs], return_index=True)[1]]


def _improve(network: Network, values: IntArray) -> Flow:
    """The best change to a flow: more on any arc, or less on one that carries some.

    An arc of negative cost gains at most one unit a round, since LEMON starts with it full.
    """
    used = np.flatnonzero(values)
    more = (network.upper - values).clip(max=np.where(network.cost < 0, 1, network.upper))
    residual = Network(
        tail=np.append(network.tail, network.head[used]),
        head=np.append(network.head, network.tail[used]),
        lower=np.zeros(network.arcs + len(used), dtype=np.int64),
        upper=np.append(more, values[used]),
        cost=np.append(network.cost, -network.cost[used]),
        supply=np.zeros_like(network.supply),
    )
    lemon = Lemon(residual)
    change, less = np.split(lemon.solve(residual.cost), [network.arcs])
    change[used] -= less
    return Flow(change, lemon.potentials())
