import pytest

from sdvsp_core import (
    METHODS,
    Deadheads,
    Depot,
    InfeasibleError,
    InputError,
    Problem,
    Rules,
    TooLargeError,
    make_town,
    solve,
)
from tests.cases import table1, timetable


def test_unknown_names_are_refused_with_the_known_ones():
    with pytest.raises(InputError, match="Did you mean arc-generation"):
        solve(table1(), "arc_generation")
    with pytest.raises(InputError, match="no option seed"):
        solve(table1(), seed=3)
    with pytest.raises(InputError, match="read_problem"):
        solve("feed.zip")


def test_too_many_trips_are_refused_at_once_naming_a_method_that_copes():
    town = make_town(12_000)
    for name in METHODS.keys() - {"time-space"}:
        with pytest.raises(TooLargeError, match=r"12,000\. Use the method time-space"):
            solve(town, name)


@pytest.mark.parametrize("method", METHODS)
def test_a_trip_that_no_bus_can_reach_is_named_with_the_missing_movement(method):
    trips = timetable("07:00 A 08:00 A", "09:00 B 10:00 A")
    roads = Deadheads({("D", "A"): 5, ("A", "D"): 5})
    with pytest.raises(InfeasibleError, match=r"reach trip 2 \(09:00 B.*D → B"):
        solve(Problem(trips, deadheads=roads, depot=Depot("D")), method)


def test_trips_that_compete_for_the_only_way_out_are_named():
    trips = timetable("07:00 A 08:00 B", "07:10 A 08:10 B", "09:00 B 10:00 A")
    roads = Deadheads({("D", "A"): 5, ("A", "D"): 5})
    with pytest.raises(
        InfeasibleError, match=r"2 trips 1 .*, 2 .*only 1 trip can serve \(3\).*B → D"
    ):
        solve(Problem(trips, deadheads=roads, depot=Depot("D")))


def test_a_single_depots_fleet_limit_holds():
    trips = table1().timetable
    assert solve(Problem(trips, depot=Depot(minutes=15, max_vehicles=3))).vehicles == 3
    with pytest.raises(InfeasibleError, match="3 buses, but the depot holds 2"):
        solve(Problem(trips, depot=Depot(minutes=15, max_vehicles=2)))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_reports_progress_and_can_be_interrupted_there(method):
    def interrupt(_message):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(make_town(60), method, progress=interrupt)
    assert solve(make_town(20), method).trips == 20


def test_a_fleet_limit_binds_where_a_vehicle_cost_would_take_more_buses():
    trips = timetable("07:00 A 07:30 A", "07:50 A 08:20 A")
    schedule = solve(Problem(trips, Rules(vehicle_cost=5), depot=Depot(minutes=1, max_vehicles=1)))
    assert (schedule.vehicles, schedule.operating_cost, schedule.optimal) == (1, 22, True)
