"""Several objectives in order of rank: each is minimised among the optima of those before."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.units import IntArray
from ..networks.network import Network
from .lemon import MAX_PATH_COST, path_bound, solve_lemon


def fold(objectives: Sequence[IntArray], nodes: int) -> tuple[IntArray, Sequence[IntArray]]:
    """One cost that ranks as the first objectives do, and those that 64 bits left no room for.

    A flow is optimal when no cycle improves it. So an objective may be added to the one above
    it, once that one is scaled by more than any cycle can change the lower.
    """
    costs = [_in_lowest_terms(cost) for cost in objectives]
    scales = [path_bound(cost, nodes) + 1 for cost in costs]
    folded, bound = costs[0], scales[0]
    for rank in range(1, len(costs)):
        if (bound := bound * scales[rank]) > MAX_PATH_COST:
            return folded, costs[rank:]
        folded = folded * scales[rank] + costs[rank]
    return folded, []


def _in_lowest_terms(cost: IntArray) -> IntArray:
    # Dividing is far quicker than taking a greatest common divisor, so a sample proposes one.
    divisor = int(np.gcd.reduce(cost[:: 1 + len(cost) // 500], initial=cost.max(initial=0)))
    if divisor > 1:
        divisor = int(np.gcd.reduce(cost[cost // divisor * divisor != cost], initial=divisor))
    return cost // divisor if divisor > 1 else cost


def break_ties(network: Network, potentials: IntArray, objectives: Sequence[IntArray]) -> IntArray:
    """Among the optima that these duals prove, the flow that is best by further objectives."""
    # Every optimum keeps an arc at the bound that its reduced cost pushes it to.
    reduced = network.reduced_costs(potentials)
    lower = np.where(reduced < 0, network.upper, network.lower)
    upper = np.where(reduced > 0, lower, network.upper)
    kept = np.flatnonzero(upper)
    cost, rest = fold([objective[kept] for objective in objectives], network.nodes)
    optima = replace(replace(network, lower=lower, upper=upper).restricted_to(kept), cost=cost)
    flow, values = solve_lemon(optima), np.zeros(network.arcs, dtype=np.int64)
    values[kept] = break_ties(optima, flow.potentials, rest) if rest else flow.values
    return values
