"""One more node, joined to the others, from which the two written-out algorithms start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..model.errors import InputError
from ..model.units import IntArray
from ..networks.network import Network, NoFlowError

#: Costs and prices within this leave room for a reduced cost in 64 bits.
MAX_PRICE = 2**61


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Rooted(Network):
    """The nodes and arcs of ``original`` under their own numbers, then the root and its arcs."""

    original: Network

    @cached_property
    def labels(self) -> list[str]:
        name = "root"
        while name in self.original.labels:
            name += "*"
        return [*self.original.labels, name]


def with_root(
    network: Network,
    nodes: IntArray,
    to_root: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    cost: ArrayLike,
) -> Rooted:
    """Add an arc for each of these nodes: to the root where ``to_root``, else from it."""
    if network.supply.sum() or (network.lower > network.upper).any():
        raise NoFlowError
    root = network.nodes
    added = np.where(to_root, nodes, root), np.where(to_root, root, nodes), lower, upper, cost
    own = network.tail, network.head, network.lower, network.upper, network.cost
    tails, heads, lowers, uppers, costs = (
        np.concatenate(pair, dtype=np.int64)
        for pair in zip(own, np.broadcast_arrays(*added), strict=True)
    )
    supply = np.append(network.supply, 0)
    return Rooted(
        *(tails, heads, lowers, uppers, costs, supply),
        unit=network.unit,
        offset=network.offset,
        name=f"{network.name} with a root",
        original=network,
    )


def check_price(price: int) -> int:
    """The price, if sums of it are exact."""
    if price > MAX_PRICE:
        raise InputError("The costs are too large to add up exactly. Divide them by one factor.")
    return price
