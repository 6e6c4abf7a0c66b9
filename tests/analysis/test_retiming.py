import json
from itertools import combinations

import pytest

from sdvsp_core import InfeasibleError, InputError, Problem, make_town, solve
from sdvsp_core.analysis import save_a_bus
from tests.brute_force import brute_force
from tests.cases import one_terminal, random_problem, timetable


def assert_sound(savings, limit):
    before = savings.schedule.problem.timetable
    for shifts, schedule in savings.options:
        assert shifts and all(0 < abs(shift) <= limit for shift in shifts.values())
        assert schedule.vehicles < savings.schedule.vehicles
        after = schedule.problem.timetable
        start = after.start[after.indices(before.trip_id)]
        assert [60 * shifts.get(trip, 0) for trip in before.trip_id] == list(start - before.start)
        for i, j in combinations(range(len(before)), 2):
            if before.route[i] == before.route[j] and before.start[i] < before.start[j]:
                assert start[i] < start[j]


def test_each_option_saves_a_bus_by_brute_force_under_every_rule():
    found = 0
    for seed in range(120):
        problem = random_problem(seed, 6, scheduler_rules=True)
        try:
            savings = save_a_bus(solve(problem), 6, most=2)
        except InfeasibleError:
            continue
        assert_sound(savings, 6)
        for shifts, schedule in savings.options:
            moved = problem.with_rules(vehicle_cost=None).retimed(shifts)
            assert brute_force(moved)[0] == schedule.vehicles
            found += 1
    assert found > 15


def test_the_town_has_several_small_options():
    savings = save_a_bus(solve(make_town(300)), 3)
    assert len({tuple(option.shifts) for option in savings.options}) == len(savings.options) > 1
    assert_sound(savings, 3)
    assert set(savings.to_frame().option) == set(range(1, len(savings.options) + 1))
    json.dumps(savings.to_dict())


def test_a_miss_is_shared_between_two_trips_and_never_passes_the_limit():
    schedule = solve(one_terminal("07:00-08:04", "08:00-09:00", legs=5))
    assert save_a_bus(schedule, 2).options[0].shifts == {"1": -2, "2": 2}
    assert save_a_bus(schedule, 1).options == []
    assert "No way was found" in repr(save_a_bus(schedule, 1))


def test_two_equal_peaks_each_need_a_move():
    spans = "07:00-08:01", "08:00-09:00", "16:00-17:02", "17:00-18:00"
    shifts = save_a_bus(solve(one_terminal(*spans, legs=5)), 2).options[0].shifts
    assert sum(map(abs, shifts.values())) == 3


def test_a_trip_does_not_overtake_another_on_its_route():
    trips = "00:00 A 01:03 A", "01:00 A 02:00 A", "01:01 B 02:00 B"
    apart, together = (solve(Problem(timetable(*trips, route=r))) for r in ("xyz", "xyy"))
    assert save_a_bus(apart, 3).options[0].shifts == {"2": 3}
    assert save_a_bus(together, 3).options[0].shifts == {"2": 3, "3": 3}


def test_a_vehicle_cost_is_set_aside_and_bad_limits_are_refused():
    idle = one_terminal("07:00-08:00", "15:00-16:00", legs=5, depot_returns=False, vehicle_cost=1)
    assert "without any retiming" in repr(save_a_bus(solve(idle)))
    with pytest.raises(InputError, match="from 1 to 60"):
        save_a_bus(solve(idle), -1)


def test_trips_of_different_routes_may_swap_order():
    trips = timetable("07:00 A 07:30 B", "07:01 B 07:04 A", route="xy")
    (option,) = save_a_bus(solve(Problem(trips)), 2).to_dict()["options"]
    assert (option["vehicles"], option["shifts"]) == (1, {"1": 2, "2": -2})
