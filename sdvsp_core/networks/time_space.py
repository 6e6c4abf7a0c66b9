"""The time-space network: the paper's depot timeline, applied to every terminal.

Trips are supplies and demands. Each terminal has a timeline of arrivals and another of
departures (two, so that no bus chains two deadheads), and an arrival has at most one arc to
each terminal. The network so grows with trips × terminals, not with pairs of trips.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.problem import Problem
from ..model.progress import report
from ..model.units import NO_TRIP, IntArray, Mask, seconds
from .builder import Builder
from .depot_timeline import add_depot_timeline
from .links import pairs_where
from .trip_network import NO_NODE, Arc, Node, TripNetwork

#: Deadhead and wait rates, as in Problem.
Rates = Sequence[tuple[int, int]]


class _Timelines(NamedTuple):
    """Nodes in order of timeline, then time."""

    node: IntArray
    trip: IntArray  # one of the trips at each node
    time: IntArray
    last: Mask  # the node ends its timeline
    node_of: IntArray  # for each of the trips given


def time_space_network(
    problem: Problem, also_for: Rates = (), day_ends: bool = False
) -> TripNetwork:
    """The network, without the long arcs. Those that pay at the rates ``also_for`` are kept.

    A timeline forgets which trip a bus came from. Rules that need to know get more structure:
    a penalty for changing route gets timelines for each route beside the common ones, and a
    longest wait or a link ruled out gets an arc for each link concerned.

    With ``day_ends``, a bus ends its day by an arc straight to t instead of along the depot's
    timeline. The optimum is the same, and the default method's solver needs it.
    """
    builder = Builder(problem, "time-space")
    depot = builder.depot()
    builder.arcs(Arc.RETURN, depot[1], depot[0], problem.capital_cost)
    rates = [(problem.deadhead_rate, problem.wait_rate), *also_for]
    ending = np.flatnonzero(problem.locked_next == NO_TRIP)
    starting = np.flatnonzero(problem.locked_previous == NO_TRIP)
    start_node, end_node = np.full((2, len(problem)), NO_NODE)

    if problem.prices_pairs:
        start, end = builder.trip_nodes()
        start_node[starting], end_node[ending] = start[starting], end[ending]
        choosy = np.unique(problem.pairs(problem.rules.forbidden_links)[0])
        _add_link_arcs(builder, choosy, start, end)
        last = np.intersect1d(ending if day_ends else choosy, np.flatnonzero(problem.can_end))
        builder.depot_legs(Arc.PULL_IN, last, end[last], depot[1])
        for arriving, leaving, penalty in _pools(problem, np.setdiff1d(ending, choosy), starting):
            arrival, departure = _add_pool(builder, arriving, leaving, depot, rates, day_ends)
            builder.arcs(Arc.JOIN, end[arriving], arrival, penalty)
            builder.arcs(Arc.JOIN, departure, start[leaving])
    else:
        for arriving, leaving, _ in _pools(problem, ending, starting):
            nodes = _add_pool(builder, arriving, leaving, depot, rates, day_ends)
            end_node[arriving], start_node[leaving] = nodes

    supply = np.bincount(end_node[ending], minlength=builder.size)
    supply -= np.bincount(start_node[starting], minlength=builder.size)
    network = builder.network(start_node, end_node, supply)
    return replace(network, offset=network.locked_cost)


def _pools(
    problem: Problem, ending: IntArray, starting: IntArray
) -> Iterator[tuple[IntArray, IntArray, int]]:
    """Sets of arrivals and departures that share their buses, and what it costs to join."""
    penalty = problem.route_change_cost
    poolings = [(problem.group, penalty)]
    if penalty:
        poolings.append((problem.group * len(problem) + problem.timetable.route_code, 0))
    for pool_of, cost in poolings:
        for pool in np.unique(pool_of):
            yield ending[pool_of[ending] == pool], starting[pool_of[starting] == pool], cost


def _add_pool(
    builder: Builder,
    arriving: IntArray,
    leaving: IntArray,
    depot: tuple[IntArray, IntArray],
    rates: Rates,
    day_ends: bool,
) -> tuple[IntArray, IntArray]:
    """Add the timelines of one pool of buses. Returns each arrival's and each departure's node."""
    problem, timetable = builder.problem, builder.problem.timetable
    # Buses with different layovers become ready in another order than they arrive, so each
    # layover has its own timeline. A trip of no length sorts last within its second.
    layover = np.unique(problem.layover[arriving], return_inverse=True)[1]
    line = timetable.destination[arriving] + layover * len(timetable.places)
    moment = 2 * timetable.end[arriving] + (timetable.start == timetable.end)[arriving]
    arrivals = _add_timelines(builder, Node.ARRIVAL, arriving, line, moment)
    line, moment = timetable.origin[leaving], 2 * timetable.start[leaving]
    departures = _add_timelines(builder, Node.DEPARTURE, leaving, line, moment)

    if problem.rules.max_wait is None:
        for lines in arrivals, departures:
            before = np.flatnonzero(~lines.last)
            wait = problem.wait_rate * (lines.time[before + 1] - lines.time[before])
            builder.arcs(Arc.WAIT, lines.node[before], lines.node[before + 1], wait)
        _add_deadheads(builder, arrivals, departures, rates)

    may_end, may_start = problem.can_end[arrivals.trip], problem.can_start[departures.trip]
    last, first = arrivals.trip[may_end], departures.trip[may_start]
    s, t = depot
    if problem.rules.depot_returns:
        nodes, t, s = add_depot_timeline(builder, last, first, grouped=True)
        builder.arcs(Arc.JOIN, depot[0], nodes[:1])
        if day_ends:
            builder.depot_legs(Arc.PULL_IN, last, arrivals.node[may_end], depot[1])
        else:
            builder.arcs(Arc.JOIN, nodes[-1:], depot[1])
    builder.depot_legs(Arc.PULL_IN, last, arrivals.node[may_end], t)
    builder.depot_legs(Arc.PULL_OUT, first, s, departures.node[may_start])
    return arrivals.node_of, departures.node_of


def _add_timelines(
    builder: Builder, kind: Node, trips: IntArray, line: IntArray, moment: IntArray
) -> _Timelines:
    """Add a node for each distinct line and moment (in half seconds)."""
    _, sample, position = np.unique((line << 24) + moment, return_index=True, return_inverse=True)
    time = moment[sample] // 2
    node = builder.nodes(kind, time, trips[sample])
    return _Timelines(
        node, trips[sample], time, np.diff(line[sample], append=-1) != 0, node[position]
    )


def _add_deadheads(
    builder: Builder, arrivals: _Timelines, departures: _Timelines, rates: Rates
) -> None:
    """Join each arrival to the first departure that it can reach at each terminal."""
    problem, timetable = builder.problem, builder.problem.timetable
    place = timetable.destination[arrivals.trip]
    ready = arrivals.time + problem.layover[arrivals.trip]
    not_before = timetable.start[arrivals.trip] + 1
    back = problem.pull_in[arrivals.trip]
    depot_ready = np.where(back < 0, np.iinfo(np.int64).max, problem.depot_ready[arrivals.trip])
    ends = np.flatnonzero(departures.last) + 1
    for first, end in zip(ends - np.diff(ends, prepend=0), ends, strict=True):
        report(f"Building the time-space network: {100 * first // ends[-1]}%")
        sample, times = departures.trip[first], departures.time[first:end]
        road = problem.travel.between[:, timetable.origin[sample]].astype(np.int64)[place]
        reached = times.searchsorted(np.maximum(ready + road, not_before))
        # Of the arrivals that reach the same departure first, the latest serves them all.
        latest = arrivals.last.copy()
        latest[:-1] |= reached[:-1] != reached[1:]
        a = np.flatnonzero(latest & (reached < len(times)) & (road >= 0))
        reached, road = reached[a], road[a]
        leaves = times[reached]
        wait = leaves - arrivals.time[a] - road

        out = problem.pull_out[sample]
        if problem.rules.depot_returns and out >= 0:
            keep = depot_ready[a] > leaves - out
            detour = back[a] + out - road
            for deadhead_rate, wait_rate in rates:
                # A tie in cost goes to the way with less deadhead.
                keep |= (
                    deadhead_rate * detour + problem.pull_out_cost + (detour > 0) > wait_rate * wait
                )
            kept = np.flatnonzero(keep)
            a, reached, road, wait = a[kept], reached[kept], road[kept], wait[kept]
        cost = problem.deadhead_rate * road + problem.wait_rate * wait
        builder.arcs(Arc.LINK, arrivals.node[a], departures.node[first:end][reached], cost, road)


def _add_link_arcs(builder: Builder, choosy: IntArray, start: IntArray, end: IntArray) -> None:
    """Add an arc for each link that no timeline can stand for."""
    problem = builder.problem

    def add(i: IntArray, j: IntArray) -> None:
        free = problem.locked_next[i] == NO_TRIP
        links = problem.links(i[free], j[free])
        builder.arcs(Arc.LINK, end[i[free]], start[j[free]], links.cost, links.deadhead)

    def is_short(i: IntArray, j: IntArray) -> Mask:
        links = problem.links(i, j)
        return links.possible & ~links.via_depot & ~np.isin(i, choosy)

    for trip in choosy:
        later = np.flatnonzero(problem.links(trip, np.arange(len(problem))).possible)
        add(np.full_like(later, trip), later)
    i, j = problem.pairs(problem.in_force.trusted_links)
    add(*(trips[problem.direct(i, j).possible] for trips in (i, j)))
    if problem.rules.max_wait is not None:
        reach = seconds(problem.rules.max_wait) + max(0, int(problem.travel.between.max()))
        add(*pairs_where(problem, is_short, within=reach))
