"""LEMON's network simplex, through pylmcf. No other module imports that library."""

import numpy as np

from ..model.errors import InputError
from ..model.units import IntArray
from ..networks.network import Flow, Network, NoFlowError

#: LEMON's artificial arcs cost 2**62, and it checks for no overflow on top of that.
MAX_PATH_COST = 2**59


def path_bound(cost: IntArray, nodes: int) -> int:
    """At least the cost of any path or cycle that visits no node twice, whichever way it runs."""
    size = np.abs(cost)
    most = int(size.max(initial=0))
    if most * len(size) < 2**63:
        return min(int(size.sum()), most * nodes)
    return int(min(size.sum(dtype=np.float64) * (1 + 1e-9), most * nodes))


def solve_lemon(network: Network) -> Flow:
    """A minimum cost flow, by LEMON's network simplex."""
    if path_bound(network.cost, network.nodes) > MAX_PATH_COST:
        raise InputError(
            "The costs are too large to add up exactly. Divide them by a common factor."
        )
    lemon = Lemon(network)
    return Flow(lemon.solve(network.cost), lemon.potentials())


class Lemon:
    """One network held by LEMON. Solving again with other costs starts from the last basis.

    The caller keeps the cost of every path within ``MAX_PATH_COST``. ``order`` is a key to
    number the nodes by. With ``surplus``, any node may keep flow that it does not send on, and
    every solve starts afresh.
    """

    def __init__(
        self, network: Network, order: IntArray | None = None, surplus: bool = False
    ) -> None:
        import pylmcf  # not before a flow is solved: BOOST needs no solver

        # pylmcf takes no negative cost, so such an arc starts full and is turned round.
        self._turned = turned = np.flatnonzero(network.cost < 0)
        tail, head, supply, self._base = network.tail, network.head, network.supply, network.lower
        if len(turned) or network.lower.any():
            tail, head, self._base = tail.copy(), head.copy(), network.lower.copy()
            tail[turned], head[turned] = head[turned], tail[turned]
            self._base[turned] = network.upper[turned]
            supply = supply - network.outflow(self._base)
        capacity = np.subtract(network.upper, network.lower, dtype=np.int64)
        if (supply.sum() and not surplus) or (capacity < 0).any():
            raise NoFlowError

        nodes = np.arange(network.nodes) if order is None else np.argsort(order, kind="stable")
        self._number = np.empty(network.nodes, dtype=np.int32)
        self._number[nodes] = np.arange(network.nodes)
        source, target = self._number[tail], self._number[head]
        self._arcs = arcs = _sorted_by_ends(source, target, network.nodes)
        self._graph = pylmcf.Graph(network.nodes, source[arcs], target[arcs])
        self._graph.set_node_supply(supply[nodes].astype(np.int64))
        self._graph.set_edge_capacities(capacity[arcs])
        if surplus:
            self._graph.set_supply_type("leq")

    def solve(self, cost: IntArray) -> IntArray:
        """The flow on each arc at these costs, which have the signs of the network's own."""
        self._graph.set_edge_costs(np.abs(cost[self._arcs], dtype=np.int64))
        try:
            self._graph.solve()
        except RuntimeError as error:
            if "INFEASIBLE" in str(error):
                raise NoFlowError from None
            raise
        values = np.empty(len(cost), dtype=np.int64)
        values[self._arcs] = self._graph.result()
        values[self._turned] *= -1
        return values + self._base

    def potentials(self) -> IntArray:
        """The duals of the last solve. LEMON's have the opposite sign to the paper's."""
        return -self._graph.potentials()[self._number]


def _sorted_by_ends(tail: np.ndarray, head: np.ndarray, nodes: int) -> IntArray:
    """The arcs in order of tail, then head, then number."""
    key, bits = tail.astype(np.int64) * nodes + head, len(tail).bit_length()
    if nodes**2 << bits >= 2**63:
        return np.argsort(key, kind="stable")
    # Sorting values is several times faster than sorting positions.
    return np.sort((key << bits) | np.arange(len(key))) & ((1 << bits) - 1)
