"""Which arrival can feed which departure, without an arc for each pair of trips."""

from typing import NamedTuple

import numpy as np

from ..model.problem import Problem
from ..model.units import IntArray
from ..networks.time_space import time_space_network
from ..networks.trip_network import NO_NODE, Node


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
