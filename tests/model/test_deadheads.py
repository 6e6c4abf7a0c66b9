import pytest

from sdvsp_core import Deadheads, Depot, InputError, Problem
from tests.cases import timetable

# A hundredth of a degree along the equator is 1,112 m.
POINTS = {"A": (0.0, 0.0), "B": (0.0, 0.1), "C": (0.0, 0.1013), "Yard": (0.0, 0.02)}
TRIPS = "07:00 A 08:00 B", "09:00 C 10:00 A"


def minutes(seconds):
    return [[None if time < 0 else time / 60 for time in row] for row in seconds.tolist()]


def test_estimates_round_up_and_are_zero_within_150_metres():
    problem = Problem(timetable(*TRIPS, coordinates=POINTS))
    assert minutes(problem.travel.between) == [[0, 35, 36], [35, 0, 0], [36, 0, 0]]
    assert problem.depots[0].coordinates == pytest.approx((0, 0.0671))
    assert "estimated" in " ".join(problem.assumptions)
    assert "No depot was given" in " ".join(problem.assumptions)


def test_the_three_figures_of_the_estimate_can_be_changed():
    roads = Deadheads(speed=50, detour_factor=1, same_place_metres=100)
    problem = Problem(timetable(*TRIPS, coordinates=POINTS), deadheads=roads)
    assert minutes(problem.travel.between)[1] == [14, 0, 1]


def test_a_table_overrides_one_direction_and_can_forbid():
    roads = Deadheads({("A", "B"): 7.5, ("B", "C"): None, ("Yard", "A"): 1})
    problem = Problem(timetable(*TRIPS, coordinates=POINTS), deadheads=roads, depot=Depot("Yard"))
    assert minutes(problem.travel.between)[:2] == [[0, 7.5, 36], [35, 0, None]]
    assert (problem.travel.pull_out[0, 0], problem.travel.pull_in[0, 0]) == (60, 420)


def test_with_no_coordinates_buses_stay_put_and_depot_legs_are_free():
    problem = Problem(timetable(*TRIPS))
    assert minutes(problem.travel.between)[0] == [0, None, None]
    assert minutes(problem.travel.pull_out) == [[0, 0, 0]]


def test_unknown_places_are_reported():
    problem = Problem(timetable(*TRIPS), deadheads=Deadheads({("A", "Bee"): 3}))
    assert "Bee" in problem.warnings[0]
    with pytest.raises(InputError, match=r"'Yrad' is not a place.*Yard"):
        Problem(timetable(*TRIPS, coordinates=POINTS), depot=Depot("Yrad"))


def test_a_terminal_without_coordinates_is_reported():
    problem = Problem(timetable(*TRIPS, coordinates={"A": (1.0, 1.0), "B": (1.0, 1.1)}))
    assert "No coordinates for 1 terminal: C" in problem.warnings[0]


def test_part_of_a_problem_keeps_the_whole_problems_depot():
    problem = Problem(timetable(*TRIPS, coordinates=POINTS))
    assert problem.take([0]).depots == problem.depots
