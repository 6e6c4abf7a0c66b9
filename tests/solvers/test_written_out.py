"""The network simplex and out-of-kilter algorithms, judged step by step from their records."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sdvsp_core import InputError, make_town, solve
from sdvsp_core.networks import Network, circulation_network, quasi_assignment_network
from sdvsp_core.networks.network import NoFlowError
from sdvsp_core.solvers.lemon import solve_lemon
from sdvsp_core.solvers.network_simplex import BATCH, network_simplex, pivots
from sdvsp_core.solvers.out_of_kilter import kilter_steps, out_of_kilter
from tests.cases import table1

either = pytest.mark.parametrize("solver", [network_simplex, out_of_kilter])


def random_network(seed):
    """Negative costs and bounds, fixed and parallel arcs, and self-loops. Some have no flow."""
    rng = np.random.RandomState(seed)
    nodes, arcs = rng.randint(1, 9), rng.randint(1, 25)
    tail, head = rng.randint(nodes, size=(2, arcs))
    lower = rng.choice([0, 0, 0, 1, 2, -2], arcs)
    upper = lower + rng.choice([0, 1, 1, 3, 9], arcs)
    cost = rng.randint(-4, 9, arcs)
    cost[: rng.choice([0, 0, 3])] *= 2**53
    network = Network(tail, head, lower, upper, cost, np.zeros(nodes, dtype=np.int64))
    supply = network.outflow(rng.randint(lower, upper + 1)) * rng.choice([1, 1, 1, 0, 2])
    return replace(network, supply=supply)


def least_cost(solver, network):
    try:
        flow = solver(network)
    except NoFlowError:
        return None
    assert network.is_optimal(flow)
    return network.total_cost(flow)


def solvable_networks():
    networks = [n for n in map(random_network, range(150)) if least_cost(solve_lemon, n)]
    town = make_town(30)
    return [*networks, circulation_network(town), quasi_assignment_network(town)]


def pushed(step):
    """The flow once a step's amount has gone round its cycle, which must be closed."""
    change = np.zeros_like(step.flow)
    for arc, direction in step.cycle:
        change[arc] += direction
    assert not step.network.outflow(change).any()
    return step.flow + step.amount * change


@either
def test_agrees_with_lemon_and_proves_it(solver):
    networks = [random_network(seed) for seed in range(500)]
    expected = [least_cost(solve_lemon, network) for network in networks]
    assert [least_cost(solver, network) for network in networks] == expected
    assert 30 < expected.count(None) < 250


@either
def test_networks_without_arcs_or_balance(solver):
    nothing = np.zeros(0, dtype=np.int64)
    for supply, cost in ([], 0), ([0, 0], 0), ([1, -1], None), ([1], None):
        network = Network(*[nothing] * 5, np.array(supply, dtype=np.int64))
        assert least_cost(solver, network) == cost


@either
def test_huge_costs_are_exact_or_refused(solver):
    def path(size, cost):
        node, supply = np.arange(size), np.array([1, *[0] * (size - 1), -1])
        return Network(node, node + 1, node * 0, node * 0 + 1, node * 0 + cost, supply)

    assert least_cost(solver, path(20, 2**56 + 1)) == 20 * (2**56 + 1)
    with pytest.raises(InputError, match="too large"):
        solver(path(200, 2**56))


def test_every_tree_is_strongly_feasible():
    for pivot in (pivot for network in solvable_networks() for pivot in pivots(network)):
        network, flow, tree = pivot.network, pivot.flow, pivot.tree
        sends_to_root, size = {network.nodes - 1}, 0
        while size < (size := len(sends_to_root)):
            for arc in tree:
                if network.head[arc] in sends_to_root and flow[arc] < network.upper[arc]:
                    sends_to_root.add(network.tail[arc])
                if network.tail[arc] in sends_to_root and flow[arc] > network.lower[arc]:
                    sends_to_root.add(network.head[arc])
        assert len(sends_to_root) == network.nodes == len(tree) + 1
        assert not network.reduced_costs(pivot.potentials)[tree].any()
        assert (network.outflow(flow) == network.supply).all()
        assert ((network.lower <= flow) & (flow <= network.upper)).all()
        assert np.delete((flow == network.lower) | (flow == network.upper), tree).all()


def test_each_pivot_leads_to_the_next_tree():
    for network in solvable_networks():
        steps = list(pivots(network))
        for pivot, after in pairwise(steps):
            reduced = pivot.network.reduced_costs(pivot.potentials)[pivot.entering]
            assert reduced * dict(pivot.cycle)[pivot.entering] < 0
            assert {pivot.leaving} <= dict(pivot.cycle).keys() <= {*pivot.tree, pivot.entering}
            assert set(after.tree) == {*pivot.tree, pivot.entering} - {pivot.leaving}
            assert (after.flow == pushed(pivot)).all()
        assert steps[-1].entering is None
        assert (steps[-1].flow[: network.arcs] == network_simplex(network).values).all()


def test_kilter_numbers_are_true_and_never_rise():
    for network in solvable_networks():
        steps = list(kilter_steps(network))
        for step, after in pairwise(steps):
            net, flow = step.network, step.flow
            reduced = net.reduced_costs(step.prices)
            wanted = [net.lower, net.upper]
            target = np.select([reduced > 0, reduced < 0], wanted, flow.clip(*wanted))
            assert (step.kilter == abs(flow - target)).all()
            assert (after.kilter <= step.kilter).all()
            assert step.kilter[step.arc] > 0 < step.amount
            assert bool(step.cycle) != bool(len(step.raised))
            assert (after.flow == pushed(step)).all()
            rise = after.prices - step.prices
            rise[step.raised] -= step.amount
            assert np.ptp(rise) == 0
        assert not steps[-1].kilter.any()


def test_the_root_has_a_label_of_its_own():
    network = circulation_network(table1())
    assert next(pivots(network)).network.labels == [*network.labels, "root"]
    assert next(kilter_steps(network)).network is network


def test_pricing_in_batches_misses_no_arc():
    network = circulation_network(make_town(150))
    assert network.arcs > 2 * BATCH
    assert least_cost(network_simplex, network) == least_cost(solve_lemon, network)


@pytest.mark.parametrize("method", ["network-simplex", "out-of-kilter"])
def test_long_runs_report_progress(method):
    messages = []
    schedule = solve(make_town(200), method, progress=messages.append)
    assert schedule.objective == solve(make_town(200)).objective
    assert any("pivot" in message or "left to mend" in message for message in messages)
