"""The depot spread along the clock (section 3), and the grouping of its nodes."""

from typing import NamedTuple

import numpy as np

from ..model.units import NO_TRIP, IntArray
from .builder import Builder
from .trip_network import Arc, Node


class Timeline(NamedTuple):
    """Node numbers: all of them in order of time, and the one for each pull-in and pull-out."""

    nodes: IntArray
    pull_in: IntArray
    pull_out: IntArray


def add_depot_timeline(
    builder: Builder, arriving: IntArray, leaving: IntArray, grouped: bool
) -> Timeline:
    """Add a node t_i for each arriving trip and s_j for each leaving one, joined along time.

    Grouping makes one node of each run of arrivals and the departures that follow it: any of
    those buses can take any of those pull-outs, so nothing is lost.
    """
    problem, start = builder.problem, builder.problem.timetable.start
    ready, leaves = problem.depot_ready[arriving], start[leaving] - problem.pull_out[leaving]
    # Within one second, arrivals sort first, so a bus that is ready at 08:45 can take the 08:45
    # pull-out. The exception is a trip that took no time at all: its bus must not start another
    # trip in that same second, or it could feed itself.
    instant = (ready == start[arriving]).astype(np.int64)
    key = np.concatenate([4 * ready + 2 * instant, 4 * leaves + 1 + 2 * (leaves < start[leaving])])
    order = np.argsort(key, kind="stable")
    time, arrives = key[order] // 4, order < len(arriving)

    opens = np.ones(len(order), dtype=bool)
    if grouped:
        opens[1:] = arrives[1:] & ~arrives[:-1]
        nodes = builder.nodes(Node.DEPOT, time[opens], NO_TRIP)
    else:
        kind = np.where(arrives, Node.PULL_IN, Node.PULL_OUT)
        nodes = builder.nodes(kind, time, np.concatenate([arriving, leaving])[order])
    builder.arcs(Arc.WAIT, nodes[:-1], nodes[1:])
    node = np.empty_like(order)
    node[order] = nodes[np.cumsum(opens) - 1]
    return Timeline(nodes, node[: len(arriving)], node[len(arriving) :])
