from itertools import product

import networkx as nx
import numpy as np
import pytest

from sdvsp_core import InfeasibleError, Problem, Timetable, make_town, solve
from sdvsp_core.networks import (
    Arc,
    Flow,
    circulation_network,
    link_network,
    long_arcs,
    quasi_assignment_network,
    reduction_counts,
    time_space_network,
)
from tests.cases import one_terminal, random_problem, table1


def costs(network, kind="link"):
    arcs = network.to_frame().query("kind == @kind")
    return dict(zip(arcs["tail"] + "→" + arcs["head"], arcs["cost"], strict=True))


def test_figure_1():
    g = link_network(table1())
    assert (g.nodes, g.arcs) == (8, 20)
    assert g.labels == ["s", "t", "1", "2", "3", "4", "5", "6"]
    assert costs(g) == {
        "1→3": 0,
        "1→4": 0,
        "1→5": 60,
        "1→6": 90,
        "2→5": 30,
        "2→6": 60,
        "3→5": 0,
        "3→6": 30,
    }
    assert set(costs(g, "pull-out").values()) == {15}


def test_figure_2():
    g = circulation_network(table1(12))
    assert (g.nodes, g.arcs) == (24, 38)
    assert g.to_frame().kind.value_counts().to_dict() == {
        "trip": 6,
        "link": 8,
        "pull-out": 6,
        "pull-in": 6,
        "wait": 11,
        "return": 1,
    }
    assert {"3'", "3''", "s3", "t3"} < set(g.labels)
    assert set(g.upper[np.isin(g.arc_kind, [Arc.WAIT, Arc.RETURN])]) == {6}


def test_figure_3():
    g = quasi_assignment_network(table1(12))
    assert (g.nodes, g.arcs) == (14, 21)
    supply = dict(zip(g.labels, g.supply, strict=True))
    assert [supply[node] for node in ("s", "t", "1'", "1''")] == [6, -6, -1, 1]
    assert costs(g)["2''→6'"] == 24
    phase_one = quasi_assignment_network(table1(12, vehicle_cost=0), direct=True)
    assert (costs(phase_one)["2''→6'"], costs(phase_one, "unused")) == (60, {"s→t": 0})


@pytest.mark.parametrize("printed_rule", [False, True])
def test_the_papers_three_long_arcs(printed_rule):
    assert long_arcs(table1(12), printed_rule) == [("1", "5"), ("1", "6"), ("2", "6")]


def test_only_the_printed_rule_drops_a_link_too_short_for_the_depot():
    problem = one_terminal("07:00-08:00", "08:20-09:00", legs=12, wait_weight=3)
    assert (long_arcs(problem), long_arcs(problem, printed_rule=True)) == ([], [("1", "2")])


def test_each_reduction_alone_and_both():
    # The timeline reads s1 s2 s3 s4 | t1 s5 | t2 s6 | t3 t4 t6 t5.
    assert reduction_counts(table1(12)).to_numpy().tolist() == [
        *([24, 38, 8], [24, 35, 5], [16, 30, 8], [16, 27, 5])
    ]


def test_an_arrival_comes_before_a_departure_at_the_same_time():
    labels = circulation_network(one_terminal("07:00-08:00", "08:54-09:00", legs=12)).labels
    assert labels[-4:] == ["s1", "t1", "s2", "t2"]


@pytest.mark.parametrize(
    "build", [circulation_network, quasi_assignment_network, time_space_network]
)
def test_networkx_solves_the_exported_graph_to_the_same_objective(build):
    problem = make_town(40).with_rules(vehicle_cost=500)
    network = build(problem)
    cost = nx.min_cost_flow_cost(network.to_networkx()) + network.offset
    assert cost / network.unit == solve(problem).objective


def test_a_schedule_is_a_flow_of_the_same_cost_and_back():
    for seed, grouped in product(range(120), [False, True]):
        problem = random_problem(seed, scheduler_rules=seed % 2)
        try:
            schedule = solve(problem)
        except InfeasibleError:
            continue
        for network in (
            circulation_network(problem, grouped, grouped),
            quasi_assignment_network(problem),
        ):
            flow = Flow(network.flow_of(schedule), np.zeros(network.nodes, dtype=np.int64))
            assert (network.outflow(flow.values) == network.supply).all(), seed
            assert (flow.values >= network.lower).all(), seed
            assert network.total_cost(flow) / network.unit == schedule.objective, seed
            assert network.schedule(flow).objective == schedule.objective, seed


def test_labels_stay_distinct_whatever_the_trips_are_called():
    ids = ["s", "t", "s (2)", "1", "1'"]
    problem = Problem(Timetable.build(ids, range(5), "AAAAA", range(1, 6), "AAAAA"))
    for network in link_network(problem), circulation_network(problem):
        assert network.to_networkx().number_of_nodes() == network.nodes


def test_the_time_space_network_has_few_arcs():
    town = make_town()
    assert time_space_network(town).arcs < quasi_assignment_network(town).arcs / 20
