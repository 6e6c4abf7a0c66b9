"""LEMON's network simplex, through pylmcf. No other module imports that library."""

import numpy as np
import pylmcf

from ..model.errors import InputError
from ..model.units import IntArray
from ..networks.network import Flow, Network, NoFlowError

#: LEMON's artificial arcs cost 2**62, and it checks for no overflow on top of that.
MAX_PATH_COST = 2**60


def path_bound(cost: IntArray, nodes: int) -> int:
    """At least the cost of any path or cycle that visits no node twice, whichever way it runs."""
    size = np.abs(cost)
    most = int(size.max(initial=0))
    if most * len(size) < 2**63:
        return min(int(size.sum()), most * nodes)
    return int(min(size.sum(dtype=np.float64) * (1 + 1e-9), most * nodes))


class Lemon:
    """One network held by LEMON. Solving again with other costs starts from the last basis."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # pylmcf takes no negative cost, so such an arc starts full and is turned round.
        self._turned = np.flatnonzero(network.cost < 0)
        tail, head, supply = network.tail, network.head, network.supply
        self._base = network.lower
        if len(self._turned) or network.lower.any():
            tail, head, self._base = tail.copy(), head.copy(), network.lower.copy()
            tail[self._turned], head[self._turned] = head[self._turned], tail[self._turned]
            self._base[self._turned] = network.upper[self._turned]
            supply = supply - network.outflow(self._base)
        if supply.sum() or (network.lower > network.upper).any():
            raise NoFlowError
        self._order = order = np.argsort(tail * network.nodes + head, kind="stable")
        self._graph = pylmcf.Graph(
            network.nodes, tail[order].astype(np.int32), head[order].astype(np.int32)
        )
        self._graph.set_node_supply(np.ascontiguousarray(supply, dtype=np.int64))
        self._graph.set_edge_capacities((network.upper - network.lower)[order].astype(np.int64))

    def solve(self, cost: IntArray) -> IntArray:
        """The flow on each arc at these costs, which have the signs of the network's own."""
        if path_bound(cost, self._network.nodes) > MAX_PATH_COST:
            raise InputError(
                "The costs are too large to add up exactly. Divide them by a common factor."
            )
        self._graph.set_edge_costs(np.abs(cost[self._order], dtype=np.int64))
        try:
            self._graph.solve()
        except RuntimeError as error:
            if "INFEASIBLE" in str(error):
                raise NoFlowError from None
            raise
        values = np.empty(self._network.arcs, dtype=np.int64)
        values[self._order] = self._graph.result()
        values[self._turned] *= -1
        return values + self._base

    def potentials(self) -> IntArray:
        """The duals of the last solve. LEMON's have the opposite sign to the paper's."""
        return -self._graph.potentials()


def solve_lemon(network: Network) -> Flow:
    """A minimum cost flow, by LEMON's network simplex."""
    lemon = Lemon(network)
    return Flow(lemon.solve(network.cost), lemon.potentials())
