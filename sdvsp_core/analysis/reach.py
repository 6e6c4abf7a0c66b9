"""Which arrival can feed which departure, and how nearly, without an arc for each pair of trips."""

from typing import NamedTuple

import numpy as np

from ..model.problem import Problem
from ..model.units import IntArray, seconds
from ..networks.time_space import time_space_network
from ..networks.trip_network import NO_NODE, Node

#: Seconds: longer than any timetable.
NEVER = 10**9


class Reach(NamedTuple):
    """Node i is trip i's arrival and node n + j is trip j's departure. The rest are timelines.

    A path leads from one to the other just when j may follow i. Locked links are left out.
    """

    tail: IntArray
    head: IntArray
    nodes: int


def reach_graph(problem: Problem) -> Reach:
    """The time-space networks of all the depots, less the start and end of the day."""
    # With driving free and waiting dear, every arc that a depot return can replace is dropped.
    problem = problem.with_rules(deadhead_weight=0, wait_weight=1, interlining_penalty=0)
    tails, heads, nodes = [], [], 2 * len(problem)
    for depot in range(len(problem.depots)):
        network = time_space_network(problem.at_depot(depot))
        inner = ~np.isin(network.node_kind, (Node.SOURCE, Node.SINK))
        kept = inner[network.tail] & inner[network.head]
        i = np.flatnonzero(network.end_node != NO_NODE)
        j = np.flatnonzero(network.start_node != NO_NODE)
        tails += [i, nodes + network.tail[kept], nodes + network.start_node[j]]
        heads += [nodes + network.end_node[i], nodes + network.head[kept], len(problem) + j]
        nodes += network.nodes
    return Reach(np.concatenate(tails), np.concatenate(heads), nodes)


class Window(NamedTuple):
    """The least and the most seconds by which j may move later, relative to i, and follow it."""

    least: IntArray
    most: IntArray

    @property
    def miss(self) -> IntArray:
        """How far the timetable is from allowing the link: 0 where it does."""
        return np.maximum(self.least, -self.most).clip(0)


def window(problem: Problem, i: IntArray, j: IntArray) -> Window:
    """The window of the way from i to j, direct or through a depot, that misses by least."""
    timetable, rules = problem.timetable, problem.rules
    allowed, road = problem.allowed(i, j), problem.deadhead(i, j)
    in_order = timetable.start[i] + 1 - timetable.start[j]
    wait = timetable.start[j] - timetable.end[i] - road
    longest = NEVER if rules.max_wait is None else seconds(rules.max_wait)
    least, most = np.maximum(problem.layover[i] - wait, in_order), longest - wait
    best = Window(np.where(allowed & (road >= 0) & (least <= most), least, NEVER), most)
    for index in range(len(problem.depots) if rules.depot_returns else 0):
        depot = problem.at_depot(index)
        least = np.maximum(depot.depot_ready[i] + depot.pull_out[j] - timetable.start[j], in_order)
        better = allowed & (depot.pull_in[i] >= 0) & (depot.pull_out[j] >= 0)
        better &= (least < best.least) | (least.clip(0) < best.miss)
        best = Window(np.where(better, least, best.least), np.where(better, NEVER, best.most))
    return best
