"""The network simplex method with strongly feasible trees, which the paper used.

Keep a spanning tree, with every other arc at one of its bounds. Price the nodes so that tree
arcs have a reduced cost of 0. While some arc would lower the cost, let it enter the tree, push
flow round the cycle that it closes, and let an arc that blocks the push leave.

A tree is strongly feasible if every node can send more flow to the root along it. Such trees
never repeat, although in bus scheduling most pivots move no flow at all.

See Ahuja, Magnanti and Orlin, "Network Flows" (1993), chapter 11.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.progress import report
from ..model.units import IntArray
from ..networks.network import Flow, Network, NoFlowError
from .extra_root import check_price, with_root

FORWARD, BACKWARD = 1, -1
#: Arcs are priced this many at a time. In a smaller network the best arc of all enters.
BATCH = 4096

#: Arcs in the order that the flow passes them, each with FORWARD or BACKWARD.
Cycle = list[tuple[int, int]]


class Pivot(NamedTuple):
    """A tree, and the pivot about to be made on it. The last is optimal, and has no pivot.

    network: the one given, followed by a root and an artificial arc for each node.
    tree: for each node but the root, the arc that leads towards the root.
    cycle: starts at its apex, the node nearest the root.
    leaving: the entering arc itself, if that only moves to its other bound.
    amount: the flow pushed round the cycle; 0 in a degenerate pivot.
    """

    network: Network
    tree: IntArray
    potentials: IntArray
    flow: IntArray
    entering: int | None
    cycle: Cycle
    leaving: int | None
    amount: int


def network_simplex(network: Network) -> Flow:
    """A minimum cost flow, and the potentials that prove it."""
    tree = Tree(network)
    for number, _ in enumerate(improve(tree), 1):
        if number % 500 == 0:
            report(f"Network simplex: pivot {number:,}")
    return Flow(np.array(tree.flow[: network.arcs], dtype=np.int64), tree.potentials[:-1])


def pivots(network: Network) -> Iterator[Pivot]:
    """Each pivot that ``network_simplex`` makes, and then the optimal tree."""
    tree = Tree(network)
    for entering, cycle, leaving, amount in improve(tree):
        yield Pivot(tree.network, *tree.snapshot(), entering, cycle, leaving, amount)
    yield Pivot(tree.network, *tree.snapshot(), None, [], None, 0)


def improve(tree: "Tree") -> Iterator[tuple[int, Cycle, int, int]]:
    """While an arc would lower the cost, push flow round its cycle and drop a blocking arc."""
    while (entering := tree.entering_arc()) is not None:
        cycle = tree.cycle_of(entering)
        # Of the arcs that block, the last after the apex leaves: that keeps the tree strong.
        leaving, direction = min(reversed(cycle), key=tree.room)
        amount = tree.room((leaving, direction))
        yield entering, cycle, leaving, amount
        tree.push(cycle, amount)
        tree.exchange(entering, leaving, direction)
    if tree.has_artificial_flow():
        raise NoFlowError


class Tree:
    """A spanning tree hung from a root, with the flow and the potentials that go with it."""

    def __init__(self, network: Network) -> None:
        """Start with each arc at its lower bound, and each node's surplus sent by the root."""
        size, surplus = network.nodes, network.supply - network.outflow(network.lower)
        # Flow through the root must come down again, and that costs more than any real path.
        big_m = check_price(1 + sum(np.sort(np.abs(network.cost))[::-1][:size].tolist()))
        cost, unlimited = np.where(surplus >= 0, 0, big_m), np.iinfo(np.int64).max
        self.network = rooted = with_root(
            network, np.arange(size), surplus >= 0, 0, unlimited, cost
        )
        self.potentials = np.append(-cost, 0)
        # The way that each arc may move off its bound: 0 for one that is in the tree, or fixed.
        self.free = np.zeros(rooted.arcs, dtype=np.int64)
        self.free[np.flatnonzero(network.lower < network.upper)] = FORWARD
        self.batch = 0

        # Lists, because walking the tree reads one item at a time, at which NumPy is slow.
        self.tail, self.head = rooted.tail.tolist(), rooted.head.tolist()
        self.lower, self.upper = rooted.lower.tolist(), rooted.upper.tolist()
        self.flow = [*network.lower.tolist(), *np.abs(surplus).tolist()]
        self.parent = [size] * size
        self.parent_arc = list(range(network.arcs, rooted.arcs))
        self.children: list[list[int]] = [*([] for _ in range(size)), list(range(size))]
        self.depth = [1] * size + [0]

    def reduced_cost(self, arcs: int | slice) -> IntArray:
        network, price = self.network, self.potentials
        return network.cost[arcs] - price[network.tail[arcs]] + price[network.head[arcs]]

    def entering_arc(self) -> int | None:
        """The arc that saves most for each unit of flow, in the next batch where any saves."""
        batches = range(0, self.network.arcs, BATCH)
        for _ in batches:
            self.batch = (self.batch + 1) % len(batches)
            arcs = slice(batches[self.batch], batches[self.batch] + BATCH)
            saving = -self.free[arcs] * self.reduced_cost(arcs)
            if saving[best := int(saving.argmax())] > 0:
                return arcs.start + best
        return None

    def cycle_of(self, entering: int) -> Cycle:
        """Down the tree from the apex, across the entering arc, and up to the apex again."""
        direction = int(self.free[entering])
        before, after = (self.tail[entering], self.head[entering])[::direction]
        down, up = [], []
        while before != after:
            if self.depth[before] > self.depth[after]:
                arc = self.parent_arc[before]
                down.append((arc, FORWARD if self.head[arc] == before else BACKWARD))
                before = self.parent[before]
            else:
                arc = self.parent_arc[after]
                up.append((arc, FORWARD if self.tail[arc] == after else BACKWARD))
                after = self.parent[after]
        return [*reversed(down), (entering, direction), *up]

    def room(self, step: tuple[int, int]) -> int:
        """How much more can pass an arc in that direction."""
        arc, direction = step
        if direction == FORWARD:
            return self.upper[arc] - self.flow[arc]
        return self.flow[arc] - self.lower[arc]

    def push(self, cycle: Cycle, amount: int) -> None:
        for arc, direction in cycle if amount else ():
            self.flow[arc] += direction * amount

    def exchange(self, entering: int, leaving: int, direction: int) -> None:
        """Cut off the branch below the leaving arc, and hang it from the entering arc."""
        self.free[entering], self.free[leaving] = 0, -direction
        if entering == leaving:
            return
        top = max(self.tail[leaving], self.head[leaving], key=self.depth.__getitem__)
        inside, outside = self.tail[entering], self.head[entering]
        shift = self.reduced_cost(entering)
        if not self.hangs_from(inside, top):
            inside, outside, shift = outside, inside, -shift
        self.rehang(inside, top, outside, entering)
        # One shift for the whole branch brings the entering arc to 0 and keeps the others there.
        self.potentials[self.branch(inside)] += shift

    def hangs_from(self, node: int, top: int) -> bool:
        while self.depth[node] > self.depth[top]:
            node = self.parent[node]
        return node == top

    def rehang(self, node: int, top: int, parent: int, arc: int) -> None:
        """Give ``node`` a new parent, and turn the path from it up to ``top`` upside down."""
        while parent != top:
            old_parent, old_arc = self.parent[node], self.parent_arc[node]
            self.children[old_parent].remove(node)
            self.children[parent].append(node)
            self.parent[node], self.parent_arc[node] = parent, arc
            node, parent, arc = old_parent, node, old_arc

    def branch(self, top: int) -> list[int]:
        """The nodes from ``top`` down, whose depths are put right on the way."""
        nodes, depth, parent, children = [top], self.depth, self.parent, self.children
        for node in nodes:
            depth[node] = depth[parent[node]] + 1
            nodes += children[node]
        return nodes

    def has_artificial_flow(self) -> bool:
        return any(self.flow[self.network.original.arcs :])

    def snapshot(self) -> tuple[IntArray, IntArray, IntArray]:
        """Copies of the tree's arcs, the potentials and the flow."""
        tree, flow = (np.array(items, dtype=np.int64) for items in (self.parent_arc, self.flow))
        return tree, self.potentials.copy(), flow
