"""Several objectives in order of rank: each is minimised among the optima of those before."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.units import IntArray
from ..networks.network import Network
from .lemon import MAX_PATH_COST, Lemon, path_bound


def fold(objectives: Sequence[IntArray], nodes: int) -> list[IntArray]:
    """The same ranking in as few objectives as 64 bits allow, usually one.

    A flow is optimal when no cycle improves it. So an objective may be added to the one above
    it, once that one is scaled by more than any cycle can change the lower.
    """
    folded: list[IntArray] = []
    for cost in reversed(objectives):
        divisor = int(np.gcd.reduce(cost))
        cost = cost // divisor if divisor > 1 else cost
        if folded:
            scale = path_bound(folded[0], nodes) + 1
            if (path_bound(cost, nodes) + 1) * scale <= MAX_PATH_COST // 2:
                cost = cost * scale + folded.pop(0)
        folded.insert(0, cost)
    return folded


def solve_ranked(network: Network, objectives: Sequence[IntArray]) -> IntArray:
    """The flow on each arc that is best by these non-negative costs, taken in order."""
    *earlier, last = fold(objectives, network.nodes)
    for cost in earlier:
        network = replace(network, cost=cost)
        lemon = Lemon(network)
        lemon.solve(cost)
        # Every optimum keeps an arc at the bound that its reduced cost pushes it to.
        reduced = network.reduced_costs(lemon.potentials())
        lower = np.where(reduced < 0, network.upper, network.lower)
        network = replace(network, lower=lower, upper=np.where(reduced > 0, lower, network.upper))
    return Lemon(replace(network, cost=last)).solve(last)
