"""LEMON with its spanning tree hung from the depot, which is several times faster on timetables.

LEMON hangs its tree from an artificial root, and each pivot rewrites the prices on the side away
from that root: on a timetable, often most of the network. If flow may stop at any node, the
artificial root stands for the depot's t, and what hangs from it is many small trees. Stopping is
free, so each node's costs are first shifted by the cost of its arc to t.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..model.units import IntArray
from ..networks.network import Network, NoFlowError
from .lemon import Lemon, path_bound


def solve_rooted(network: Network, root: int) -> tuple[IntArray, Callable[[], IntArray]]:
    """The optimal flow, and a function for its duals, which take time and are seldom wanted.

    There must be no lower bounds and no supply at ``root``. A node has at most one arc into it,
    with no limit that binds. Stopping at a node with none is made dearer than any real path.
    """
    final = np.flatnonzero(network.head == root)
    stop = np.full(network.nodes, path_bound(network.cost, network.nodes) + 1)
    stop[network.supply < 0] *= 2  # any high price is right, but this one saves pivots
    stop[network.tail[final]], stop[root] = network.cost[final], 0
    supply = network.supply.copy()
    supply[root] = np.abs(supply).sum() + 1
    shifted = replace(network, cost=network.reduced_costs(stop), supply=supply)

    lemon = Lemon(shifted, surplus=True)
    values = lemon.solve(shifted.cost)
    stopped = network.supply - network.outflow(values)
    values[final] += stopped[network.tail[final]]
    if network.outflow(values)[root]:
        raise NoFlowError
    return values, lambda: lemon.potentials() + stop
