import pulp
import pytest

from sdvsp_core import InfeasibleError, InputError, TooLargeError, make_town, solve
from sdvsp_core.course import (
    every_schedule,
    on_a_line,
    papers_table_2,
    schedule_from,
    solve_model,
    table_2_experiment,
)
from sdvsp_core.networks import circulation_network
from tests.brute_force import brute_force
from tests.cases import random_problem, table1


def test_table_1_has_its_two_optimal_schedules_first():
    schedules = every_schedule(table1())
    best = schedules[(schedules.buses == 3) & (schedules["operating cost"] == 120)]
    assert set(best.blocks) == {"{1, 4} {2, 6} {3, 5}", "{1, 3, 5} {2, 6} {4}"}
    assert list(best.index) == [1, 2] and schedules.blocks.is_unique


def test_trips_that_can_all_share_a_bus_have_a_bell_number_of_schedules():
    trips = ", ".join(f"{hour}:00 A {hour}:30 A" for hour in range(10, 15))
    assert len(every_schedule(on_a_line(trips, {"A": 0, "depot": 5}))) == 52
    with pytest.raises(TooLargeError, match="Use solve"):
        every_schedule(make_town(10))


@pytest.mark.parametrize("seed", range(25))
def test_the_first_schedule_listed_is_the_optimum(seed):
    problem = random_problem(seed, most_trips=5, scheduler_rules=True)
    if (optimum := brute_force(problem)) is None:
        with pytest.raises(InfeasibleError):
            every_schedule(problem)
    else:
        assert every_schedule(problem).iloc[0, 1:].tolist() == pytest.approx(optimum)


def test_a_bad_trip_on_a_line_is_named():
    for trip in "08:00 A 09:00", "08:00 A 09:00 Z", "soon A 09:00 A":
        with pytest.raises(InputError, match="Trip 2"):
            on_a_line(f"07:00 A 08:00 A, {trip}", {"A": 0, "depot": 5})


def test_a_students_broken_model_gets_a_clear_error():
    model = pulp.LpProblem("mine")
    half = model.add_variable("half", 0.5, 1)
    model += half
    assert solve_model(model) == 0.5
    network = circulation_network(table1())
    with pytest.raises(InputError, match="splits a bus"):
        schedule_from(network, {("1'", "1''"): half})
    with pytest.raises(InputError, match="do not hold a flow"):
        schedule_from(network, {})
    model += half >= 2
    with pytest.raises(InfeasibleError, match="no optimum"):
        solve_model(model)


def test_table_2_is_quoted_and_its_experiment_runs_on_growing_sets_of_routes():
    paper = papers_table_2()
    assert paper.loc[9].tolist() == [368, 27, 2462, 2462]
    assert paper.MCF.isna().tolist() == [False] * 6 + [True]
    town = make_town(60, routes=3)
    live, best = table_2_experiment(town, [1, 3]), solve(town)
    assert live.trips[1] == (town.timetable.route == "1").sum()
    assert live.loc[3].tolist()[:3] == [60, best.vehicles, best.operating_cost]
    assert (live.BOOST >= live.MCF).all()
    with pytest.raises(InputError, match="from 1 to 3"):
        table_2_experiment(town, [4])
