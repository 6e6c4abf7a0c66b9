from dataclasses import replace

import highspy
import numpy as np
import pytest

from sdvsp_core import InputError, Problem, Timetable
from sdvsp_core.networks import Flow, Network, circulation_network, quasi_assignment_network
from sdvsp_core.networks.network import NoFlowError
from sdvsp_core.solvers.lemon import solve_lemon
from sdvsp_core.solvers.lp import circulation_model, quasi_assignment_model, solve_lp
from sdvsp_core.solvers.ranked import break_ties, fold
from tests.cases import table1


def random_network(seed):
    """Lower bounds, negative costs, parallel arcs and loops; now and then with no flow."""
    rng = np.random.default_rng(seed)
    nodes, arcs = rng.integers(1, 7), rng.integers(0, 16)
    tail, head = rng.integers(0, nodes, (2, arcs))
    lower = rng.integers(0, 2, arcs)
    upper = lower + rng.integers(0, 4, arcs)
    network = Network(tail, head, lower, upper, rng.integers(-4, 9, arcs), np.zeros(nodes, int))
    values = rng.integers(lower, upper + (1 if seed % 4 else 3))
    return Network(tail, head, lower, upper, network.cost, network.outflow(values))


def test_both_solvers_agree_and_their_duals_prove_it():
    without_flow = 0
    for network in map(random_network, range(200)):
        try:
            flow = solve_lemon(network)
        except NoFlowError:
            without_flow += 1
            with pytest.raises(NoFlowError):
                solve_lp(network)
            continue
        for values, prices in flow, solve_lp(network):
            reduced = network.cost - prices[network.tail] + prices[network.head]
            assert (network.outflow(values) == network.supply).all()
            assert (reduced[values < network.upper] >= 0).all()
            assert (reduced[values > network.lower] <= 0).all()
            assert values @ network.cost == network.total_cost(flow)
    assert 0 < without_flow < 50


def test_a_dearer_flow_or_wrong_duals_are_not_called_optimal():
    network = quasi_assignment_network(table1())
    flow = solve_lemon(network)
    assert network.is_optimal(flow)
    assert not network.is_optimal(Flow(flow.values, 0 * flow.potentials))
    assert not network.is_optimal(Flow(0 * flow.values, flow.potentials))


def test_stages_and_one_folded_objective_rank_alike():
    for seed in range(1, 200, 4):
        network, rng = random_network(seed), np.random.default_rng(seed)
        objectives = list(rng.integers(0, 3, (3, network.arcs)))
        cost, rest = fold(objectives, network.nodes)
        folded = solve_lemon(replace(network, cost=cost)).values
        first = replace(network, cost=objectives[0])
        staged = break_ties(first, solve_lemon(first).potentials, objectives[1:])
        assert not rest
        assert [folded @ cost for cost in objectives] == [staged @ cost for cost in objectives]


def test_objectives_that_do_not_fit_in_64_bits_are_left_for_later():
    wide = np.array([2**40, 1])
    assert len(fold([wide, wide, wide], 2)[1]) == 2


def test_costs_that_could_overflow_are_refused():
    one = np.ones(2, dtype=np.int64)
    network = Network(np.array([0, 1]), np.array([1, 0]), one, one, one * 2**61, one * 0)
    for solver in solve_lemon, solve_lp:
        with pytest.raises(InputError, match="too large"):
            solver(network)


def test_m2s_duals_price_the_optimum():
    network = quasi_assignment_network(table1(12, vehicle_cost=100))
    duals = quasi_assignment_model(network).duals()
    arcs = network.to_frame()
    reduced = arcs.cost - duals[arcs["tail"]].to_numpy() + duals[arcs["head"]].to_numpy()
    assert duals @ network.supply + reduced.clip(upper=0) @ arcs.upper + 600 == 3 * 100 + 96


@pytest.mark.parametrize("ids", [["1", "2"], ["a b: <=\nEnd", "=x+[é]"], ["a_to_b", "a"]])
def test_an_lp_file_reads_back_whatever_the_trips_are_called(tmp_path, ids):
    trips = Timetable.build(ids, [0, 1200], "AA", [600, 1800], "AA")
    network = circulation_network(Problem(trips).with_rules(vehicle_cost=100))
    circulation_model(network).write(tmp_path / "m1.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m1.lp"))
    highs.run()
    assert (highs.getNumCol(), highs.getNumRow()) == (network.arcs, network.nodes)
    assert highs.getObjectiveValue() == 110
