from dataclasses import replace
from itertools import product

import pytest

from sdvsp_core import METHODS, InfeasibleError, Problem, make_town, solve
from sdvsp_core.methods import time_space
from tests.brute_force import brute_force
from tests.cases import operator_problem, random_problem

ON_G_MC = ["circulation", "network-simplex", "out-of-kilter"]
VARIANTS = [(name, {}) for name, method in METHODS.items() if method.exact and name not in ON_G_MC]
VARIANTS += [
    (name, {"eliminate_long_arcs": eliminate, "group_depot_nodes": group})
    for name, eliminate, group in product(ON_G_MC, [False, True], [False, True])
]
VARIANTS += [
    ("arc-generation", {"start": "short"}),
    ("arc-generation", {"nearest": 0, "max_new_arcs": 1}),
]


@pytest.fixture(scope="module")
def cases():
    problems = [random_problem(seed, scheduler_rules=seed % 2) for seed in range(300)]
    problems += [operator_problem(seed) for seed in range(300, 420)]
    cases = [(problem, brute_force(problem)) for problem in problems]
    assert 28 < sum(best is None for _, best in cases) < 140
    return cases


def outcome(problem, method="time-space", **options):
    try:
        schedule = solve(problem, method, **options)
    except InfeasibleError as error:
        assert "No schedule exists" in str(error)
        return None
    return schedule.vehicles, schedule.operating_cost, schedule.deadhead_minutes


@pytest.mark.parametrize(("method", "options"), VARIANTS, ids=str)
def test_exact_methods_agree_with_brute_force(cases, method, options):
    for seed, (problem, best) in enumerate(cases):
        found = outcome(problem, method, **options)
        assert (found and found[:2]) == (best and best[:2]), seed


@pytest.mark.parametrize("scheduler_rules", [False, True])
def test_default_method_agrees_on_deadhead_too(scheduler_rules):
    for seed in range(1000, 1600):
        problem = random_problem(seed, scheduler_rules=scheduler_rules)
        assert outcome(problem) == brute_force(problem), seed


def test_default_method_agrees_under_an_operators_rules():
    for seed in range(2000, 2400):
        problem = operator_problem(seed)
        assert outcome(problem) == brute_force(problem), seed


def test_a_longest_wait_agrees_with_the_full_matrix_on_busy_terminals():
    town = make_town(250, routes=3)
    for longest, percent, penalty in product([0, 7, 20, 61], [0, 25], [0, 9]):
        problem = town.with_rules(
            max_wait=longest, layover_percent=percent, interlining_penalty=penalty, wait_weight=0.5
        )
        assert outcome(problem)[:2] == outcome(problem, "assignment")[:2]


@pytest.mark.parametrize("method", ["time-space", "assignment"])
def test_one_depots_fleet_limit_binds_where_buses_have_a_price(method):
    bound = 0
    for seed in range(250):
        free = operator_problem(seed).with_rules(vehicle_cost=seed % 3)
        if (best := brute_force(free)) is None or best[0] == 1:
            continue
        depot = replace(free.depots[0], max_vehicles=best[0] - 1)
        problem = Problem(free.timetable, free.rules, free.deadheads, depot)
        if best := brute_force(problem):
            assert outcome(problem, method) == best, seed
            bound += 1
        else:
            with pytest.raises(InfeasibleError, match="No schedule has fewer than"):
                solve(problem, method)
    assert bound > 15


def test_the_path_for_the_largest_networks_gives_the_same_optimum(monkeypatch):
    problems = [random_problem(seed, 60, scheduler_rules=seed % 2) for seed in range(80)]
    town = make_town(1500, routes=60)
    problems += [town, town.with_rules(depot_returns=False, vehicle_cost=90, wait_weight=0.37)]
    problems += [town.with_rules(max_wait=40), town.with_rules(deadhead_weight=999_999.99)]
    whole, messages = [outcome(problem) for problem in problems], []
    monkeypatch.setattr(time_space, "MANY_ARCS", 0)
    assert [outcome(problem, progress=messages.append) for problem in problems] == whole
    assert any(message.startswith("Round 3") for message in messages)


def test_two_phase_finds_a_schedule_wherever_one_exists(cases):
    for seed, (problem, best) in enumerate(cases):
        found = outcome(problem, "two-phase")
        assert (found is None) == (best is None), seed
        if best and problem.rules.vehicle_cost is None:
            assert found[:2] >= best[:2], seed


def test_timelines_agree_with_the_full_matrix_beyond_brute_force():
    for seed in range(150):
        problem = random_problem(seed, most_trips=60, scheduler_rules=seed % 3)
        problem = operator_problem(seed, most_trips=60) if seed % 4 == 3 else problem
        found, full = outcome(problem), outcome(problem, "assignment")
        assert (found and found[:2]) == (full and full[:2]), seed


def test_weights_too_large_to_fold_into_one_objective_are_solved_in_stages():
    town = make_town(300)
    huge = solve(town.with_rules(deadhead_weight=999_999.99, wait_weight=0.01))
    # So dear a deadhead is minimised first, as it is at any weight that outweighs all waiting.
    dear = solve(town.with_rules(deadhead_weight=1000, wait_weight=0.01))
    for figure in "vehicles", "deadhead_minutes", "waiting_minutes":
        assert getattr(huge, figure) == getattr(dear, figure)
