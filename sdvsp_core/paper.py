"""The paper in one file, on networkx and PuLP. Lessons 1 to 5 write it, a cell at a time.

Equation and section numbers are those of Silva, Kwan and Gualda, "Vehicle Scheduling with Network
Flow Models". The code is plain rather than fast, and suits up to a few hundred trips. Every trip
must take some time, and the depot must reach every terminal and be reached from it.

>>> trips = [Trip("1", 420, "A", 480, "A"), Trip("2", 490, "A", 540, "A")]
>>> graph = network_gmc(Day(trips, {("depot", "A"): 15, ("A", "depot"): 15}))
>>> solution = optimise(*model_m1(graph))
>>> solution.objective, blocks_of(graph, solution.flow)
(1040.0, [['1', '2']])
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from math import inf
from typing import NamedTuple

import networkx as nx
import pulp

# Section 2: the problem


class Trip(NamedTuple):
    """A row of Table 1. Times are minutes after midnight."""

    name: str
    start: float
    origin: str
    end: float
    destination: str


@dataclass(frozen=True)
class Day:
    """The trips, the minutes of empty driving by (from, to), and the operator's rules."""

    trips: list[Trip]
    minutes: dict[tuple[str, str], float]
    layover: float = 0  # the paper's ε
    K1: float = 1  # the cost of a minute of empty driving
    K2: float = 1  # the cost of a minute of waiting at a terminal
    min_depot_time: float = 30  # the shortest stay in the depot between two trips
    K: float = 1000  # the cost of a bus


def deadhead(day: Day, origin: str, destination: str) -> float:
    """The paper's dr: minutes of empty driving. A move that the table lacks cannot be made."""
    return day.minutes.get((origin, destination), 0 if origin == destination else inf)


def feasible(day: Day, i: Trip, j: Trip) -> bool:
    """Can one bus run trip i, and go straight on to trip j?"""
    return i.end + deadhead(day, i.destination, j.origin) + day.layover <= j.start


def cost(day: Day, i: Trip, j: Trip) -> float:
    """Equation (1): the cost of going straight from trip i to trip j."""
    if not feasible(day, i, j):
        return inf
    driving = deadhead(day, i.destination, j.origin)
    waiting = j.start - i.end - driving
    return day.K1 * driving + day.K2 * waiting


def links(day: Day) -> list[tuple[Trip, Trip]]:
    """Every feasible link."""
    return [(i, j) for i in day.trips for j in day.trips if feasible(day, i, j)]


def pull_out(day: Day, j: Trip) -> float:
    """dr(s, j): minutes from the depot to the start of trip j."""
    return deadhead(day, "depot", j.origin)


def pull_in(day: Day, i: Trip) -> float:
    """dr(i, t): minutes from the end of trip i to the depot."""
    return deadhead(day, i.destination, "depot")


def network_g(day: Day) -> nx.DiGraph:
    """G, Figure 1: a node for each trip, and an arc for each link and depot leg."""
    graph = nx.DiGraph(name="G", day=day)
    for trip in day.trips:
        graph.add_edge("s", trip.name, kind="pull-out", cost=day.K1 * pull_out(day, trip))
        graph.add_edge(trip.name, "t", kind="pull-in", cost=day.K1 * pull_in(day, trip))
    for i, j in links(day):
        graph.add_edge(i.name, j.name, kind="link", cost=cost(day, i, j))
    return graph


def ready(day: Day, i: Trip) -> float:
    """When a bus that pulls in after trip i may leave the depot again."""
    return i.end + pull_in(day, i) + max(day.min_depot_time, day.layover)


def depot_cost(day: Day, i: Trip, j: Trip) -> float:
    """The cost of going from trip i to trip j by way of the depot, where time is free."""
    if ready(day, i) + pull_out(day, j) > j.start:
        return inf
    return day.K1 * (pull_in(day, i) + pull_out(day, j))


# Section 3: the minimum cost flow


def trip_arcs(day: Day) -> nx.DiGraph:
    """The start of G^mc: an arc (i', i'') that must carry one bus, and the links (i'', j')."""
    graph = nx.DiGraph(name="G^mc", day=day)
    for i in day.trips:
        graph.add_edge(f"{i.name}'", f"{i.name}''", kind="trip", cost=0, lower=1, upper=1)
    for i, j in links(day):
        tail, head = f"{i.name}''", f"{j.name}'"
        graph.add_edge(tail, head, kind="link", cost=cost(day, i, j), lower=0, upper=1)
    return graph


def depot_timeline(day: Day) -> dict[str, float]:
    """The depot nodes with their times, in order. At one time, arrivals come first."""
    arrivals = {f"t{i.name}": ready(day, i) for i in day.trips}
    departures = {f"s{j.name}": j.start - pull_out(day, j) for j in day.trips}
    nodes = [*arrivals.items(), *departures.items()]
    return dict(sorted(nodes, key=lambda node: node[1]))  # sorting keeps the order of ties


def network_gmc(day: Day) -> nx.DiGraph:
    """G^mc, Figure 2: the trips and links, the depot's timeline, and the return arc."""
    graph, timeline, n = trip_arcs(day), depot_timeline(day), len(day.trips)
    for node, time in timeline.items():
        graph.add_node(node, time=time)
    for i in day.trips:
        out, back = day.K1 * pull_out(day, i), day.K1 * pull_in(day, i)
        graph.add_edge(f"s{i.name}", f"{i.name}'", kind="pull-out", cost=out, lower=0, upper=1)
        graph.add_edge(f"{i.name}''", f"t{i.name}", kind="pull-in", cost=back, lower=0, upper=1)
    for earlier, later in pairwise(timeline):
        graph.add_edge(earlier, later, kind="wait", cost=0, lower=0, upper=n)
    first, *_, last = timeline
    graph.add_edge(last, first, kind="return", cost=day.K, lower=0, upper=n)
    return graph


def model_m1(graph: nx.DiGraph) -> tuple[pulp.LpProblem, dict]:
    """M1, equations (2) to (4): the model, and its variable for each arc."""
    model, x = pulp.LpProblem("M1", pulp.LpMinimize), {}
    for k, (i, j, arc) in enumerate(graph.edges(data=True)):
        x[i, j] = model.add_variable(f"x{k}", arc["lower"], arc["upper"])  # (4)
    model += pulp.lpSum(graph.edges[arc]["cost"] * x[arc] for arc in x)  # (2)
    for node in graph:
        flow_in = pulp.lpSum(x[arc] for arc in graph.in_edges(node))
        flow_out = pulp.lpSum(x[arc] for arc in graph.out_edges(node))
        model += flow_in - flow_out == 0  # (3)
    return model, x


class Solution(NamedTuple):
    """The least cost, and the buses on each arc."""

    objective: float
    flow: dict[tuple[str, str], float]


def optimise(model: pulp.LpProblem, x: dict) -> Solution:
    """Hand the model to the solver HiGHS, and read its answer."""
    model.solve(pulp.HiGHS(msg=False))
    if model.solverModel.getModelStatus().name != "kOptimal":
        raise ValueError(f"{model.name} has no optimum. Do two constraints contradict each other?")
    flow = {arc: round(x[arc].value(), 6) + 0 for arc in x}  # adding 0 turns −0.0 into 0.0
    return Solution(round(pulp.value(model.objective), 6), flow)


def blocks_of(graph: nx.DiGraph, flow: dict) -> list[list[str]]:
    """Follow each bus through G^mc, from the first depot node to the last, and note its trips."""
    last, first = next((i, j) for i, j, kind in graph.edges(data="kind") if kind == "return")
    left, blocks = dict(flow), []
    for _ in range(round(flow[last, first])):
        node, block = first, []
        while node != last:
            onward = next(head for head in graph.successors(node) if left[node, head] >= 1)
            left[node, onward] -= 1
            if graph.edges[node, onward]["kind"] == "trip":
                block.append(node.removesuffix("'"))
            node = onward
        blocks.append(block)
    return sorted(block for block in blocks if block)


def group_depot_nodes(graph: nx.DiGraph) -> nx.DiGraph:
    """Make one node of each run of arrivals and the departures that follow it."""
    timeline = depot_timeline(graph.graph["day"])
    group, times, number, previous = {}, {}, 1, ""
    for node, time in timeline.items():
        if node.startswith("t") and previous.startswith("s"):
            number += 1
        group[node], previous = f"d{number}", node
        if node.startswith("t") or group[node] not in times:
            times[group[node]] = time  # a group stands where its last arrival is ready
    grouped = nx.relabel_nodes(graph, group)
    grouped.remove_edges_from(list(nx.selfloop_edges(grouped)))
    nx.set_node_attributes(grouped, times, "time")
    return grouped


# Section 4.1: long arcs


def trip_at(day: Day, node: str) -> Trip:
    """The trip to which a node such as 3, 3' or 3'' belongs."""
    return next(trip for trip in day.trips if trip.name == node.rstrip("'"))


def is_long(day: Day, i: Trip, j: Trip) -> bool:
    """Rule (5). It is safe for K1 = K2 = 1 and a layover within the minimum depot time."""
    return cost(day, i, j) >= pull_in(day, i) + day.min_depot_time + pull_out(day, j)


def without_long_arcs(graph: nx.DiGraph, test: Callable = is_long) -> nx.DiGraph:
    """A copy of G^mc or G^qa without the links that the test picks out."""
    day, short = graph.graph["day"], graph.copy()
    for i, j, kind in graph.edges(data="kind"):
        if kind == "link" and test(day, trip_at(day, i), trip_at(day, j)):
            short.remove_edge(i, j)
    return short


# Section 4.2: quasi-assignment and arc generation


def cheaper_way(day: Day, i: Trip, j: Trip) -> float:
    """The cost of going from trip i to trip j, straight or by way of the depot."""
    return min(cost(day, i, j), depot_cost(day, i, j))


def network_gqa(day: Day, link_cost: Callable = cheaper_way) -> nx.DiGraph:
    """G^qa. With K = 0 and the link costs of equation (1), it is Figure 3."""
    graph, n = nx.DiGraph(name="G^qa", day=day), len(day.trips)
    graph.add_node("s", supply=n)
    graph.add_node("t", supply=-n)
    graph.add_edge("s", "t", kind="unused", cost=-day.K)
    for i in day.trips:
        graph.add_node(f"{i.name}''", supply=1)
        graph.add_node(f"{i.name}'", supply=-1)
        graph.add_edge("s", f"{i.name}'", kind="pull-out", cost=day.K1 * pull_out(day, i))
        graph.add_edge(f"{i.name}''", "t", kind="pull-in", cost=day.K1 * pull_in(day, i))
    for i, j in product(day.trips, repeat=2):
        if link_cost(day, i, j) < inf:
            graph.add_edge(f"{i.name}''", f"{j.name}'", kind="link", cost=link_cost(day, i, j))
    return graph


def model_m2(graph: nx.DiGraph) -> tuple[pulp.LpProblem, dict]:
    """M2, equations (6) to (11). It pays for n buses, and the arc (s, t) refunds the unused."""
    model, day = pulp.LpProblem("M2", pulp.LpMinimize), graph.graph["day"]
    x = {arc: model.add_variable(f"x{k}", 0) for k, arc in enumerate(graph.edges)}  # (11)
    arc_costs = pulp.lpSum(graph.edges[arc]["cost"] * x[arc] for arc in x)
    model += len(day.trips) * day.K + arc_costs  # (6)
    for k, (node, supply) in enumerate(graph.nodes(data="supply")):
        flow_out = pulp.lpSum(x[arc] for arc in graph.out_edges(node))
        flow_in = pulp.lpSum(x[arc] for arc in graph.in_edges(node))
        model += flow_out - flow_in == supply, f"node{k}"  # (7) to (10)
    return model, x


def chains_of(flow: dict) -> list[list[str]]:
    """Follow each bus through G^qa, from s to t, and note its trips."""
    used = [arc for arc in flow if flow[arc] >= 1]
    onward, chains = dict(used), []
    for node in [head for tail, head in used if tail == "s" and head != "t"]:
        chain = []
        while node != "t":
            chain.append(node.removesuffix("'"))
            node = onward[f"{chain[-1]}''"]
        chains.append(chain)
    return sorted(chains)


def phase_one(day: Day) -> list[list[str]]:
    """The cheapest chains of trips, if buses are free and never return to the depot."""
    graph = network_gqa(replace(day, K=0), cost)
    return chains_of(optimise(*model_m2(graph)).flow)


def chains_as_trips(day: Day, chains: list[list[str]]) -> Day:
    """The day in which each chain is one long trip, with a name such as 1+4."""
    trips = []
    for chain in chains:
        first, last = trip_at(day, chain[0]), trip_at(day, chain[-1])
        trips.append(Trip("+".join(chain), first.start, first.origin, last.end, last.destination))
    return replace(day, trips=trips)


def two_phases(day: Day) -> list[list[str]]:
    """Find the cheapest chains, and then join them into blocks. This may miss the optimum."""
    chains = {"+".join(chain): chain for chain in phase_one(day)}
    graph = network_gqa(chains_as_trips(day, list(chains.values())))
    blocks = chains_of(optimise(*model_m2(graph)).flow)
    return [[trip for name in block for trip in chains[name]] for block in blocks]


def prices_of(graph: nx.DiGraph, model: pulp.LpProblem) -> dict[str, float]:
    """The dual price π of each node in a solved M2, shifted so that π(t) = 0."""
    dual = {node: model.get_constraint_by_name(f"node{k}").pi for k, node in enumerate(graph)}
    return {node: round(dual[node] - dual["t"], 6) + 0 for node in graph}


def reduced_cost(graph: nx.DiGraph, price: dict, i: str, j: str) -> float:
    """Step 2 of arc generation: c(i, j) − π(i) + π(j)."""
    return round(graph.edges[i, j]["cost"] - price[i] + price[j], 6)


class Round(NamedTuple):
    """One pass through the three steps: M2's answer on the active arcs, and the arcs it lacks."""

    active: nx.DiGraph
    solution: Solution
    price: dict[str, float]
    entering: list[tuple[str, str]]


def generate_arcs(graph: nx.DiGraph, tolerance: float = 0) -> Iterator[Round]:
    """Arc generation on G^qa, from its short arcs. It ends within n × tolerance of the optimum."""
    active = without_long_arcs(graph)
    while True:
        model, x = model_m2(active)
        solution, price = optimise(model, x), prices_of(active, model)  # step 1
        outside = [arc for arc in graph.edges if arc not in active.edges]
        entering = [arc for arc in outside if reduced_cost(graph, price, *arc) + tolerance < 0]
        yield Round(active, solution, price, entering)
        if not entering:
            return
        active = active.copy()
        active.add_edges_from((i, j, graph.edges[i, j]) for i, j in entering)  # step 3
