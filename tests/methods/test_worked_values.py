import pytest

from sdvsp_core import METHODS, Deadheads, Depot, Problem, Rules, solve
from tests.cases import one_terminal, table1, timetable, two_phase_trap

EXACT = [name for name, method in METHODS.items() if method.exact]

WORKED = [
    (table1(15), 3, 120, 120),
    (table1(15, depot_returns=False), 3, 150, 90),
    (table1(15, layover=1), 4, 180, 120),
    (table1(12), 3, 96, 96),
    (table1(12, depot_returns=False), 3, 132, 72),
    (table1(12, layover=1), 4, 144, 144),
    # Too short a gap for the minimum depot time.
    (one_terminal("07:00-08:00", "08:40-09:00", legs=12), 1, 64, 24),
    # A layover longer than the minimum depot time.
    (one_terminal("07:00-08:00", "09:00-10:00", legs=12, layover=40), 1, 84, 24),
    # A trip of no length must not feed itself.
    (one_terminal("08:00-08:00", legs=0, min_depot_time=0), 1, 0, 0),
    (one_terminal("07:00-08:00", "08:20-09:00", legs=12, wait_weight=3), 1, 84, 24),
    (two_phase_trap(), 2, 270, 80),
]


@pytest.mark.parametrize("method", EXACT)
def test_every_exact_method_gives_the_worked_values(method):
    for problem, vehicles, cost, _ in WORKED:
        schedule = solve(problem, method)
        assert (schedule.vehicles, schedule.operating_cost) == (vehicles, cost)
        assert (schedule.method, schedule.optimal) == (method, True)


def test_default_method_gives_the_least_deadhead():
    assert [solve(case[0]).deadhead_minutes for case in WORKED] == [case[3] for case in WORKED]


def test_table_1_has_one_of_its_two_optimal_schedules():
    assert sorted(solve(table1()).blocks) in (
        [["1", "4"], ["2", "6"], ["3", "5"]],
        [["1", "3", "5"], ["2", "6"], ["4"]],
    )


@pytest.mark.parametrize(
    "problem",
    [
        one_terminal("07:00-08:00", "08:20-09:00", legs=12, wait_weight=3),
        one_terminal("07:00-08:00", "09:00-10:00", legs=12, layover=40),
    ],
)
def test_rule_5_as_printed_loses_a_bus(problem):
    printed = solve(problem, "circulation", printed_rule=True)
    assert (printed.vehicles, printed.optimal) == (2, False)


def test_two_phases_lose_a_bus():
    schedule = solve(two_phase_trap(), "two-phase")
    assert sorted(schedule.steps[0].blocks) == [["1", "4"], ["2"], ["3"]]
    assert (schedule.vehicles, schedule.optimal) == (3, False)
    assert solve(two_phase_trap()).blocks == [["1", "3", "4"], ["2"]]


def test_phase_two_joins_chains():
    schedule = solve(table1(12), "two-phase")
    assert schedule.steps[0].vehicles > schedule.vehicles == 3


@pytest.mark.parametrize("method", EXACT)
def test_a_trip_of_no_length_can_make_a_deadhead_with_no_second_to_spare(method):
    trips = timetable("08:00 A 08:00 A", "08:05 B 09:00 B")
    direct = Problem(trips, deadheads=Deadheads({("A", "B"): 5}), depot=Depot(minutes=10))
    legs = {("D", "A"): 0, ("A", "D"): 0, ("D", "B"): 5, ("B", "D"): 5}
    by_depot = Problem(trips, Rules(min_depot_time=0), Deadheads(legs), Depot("D"))
    assert solve(direct, method).vehicles == solve(by_depot, method).vehicles == 1
