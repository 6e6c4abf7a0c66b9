import json

import numpy as np
import pytest

from sdvsp_core import Deadheads, Depot, InfeasibleError, InputError, Problem, Schedule, solve
from sdvsp_core.analysis import why_this_many
from tests.brute_force import link, partitions
from tests.cases import one_terminal, random_problem, table1, timetable
from tests.feeds import expected_rows

FEEDS = (
    "amazon-shuttle nantucket sample-feed torrance barrie cairns region-nord sherbrooke "
    "santa-monica kaunas"
)


def feeders(problem, departures):
    """Every trip that one of these may follow, from the clock and the travel times alone."""
    t, travel, rules = problem.timetable, problem.travel, problem.rules
    layover, found = 60 * rules.layover, np.zeros(len(t), dtype=bool)
    back = travel.pull_in[0, t.destination]
    for j in (t.index[trip] for trip in departures):
        gap, out = t.start[j] - t.end, travel.pull_out[0, t.origin[j]]
        road = travel.between[t.destination, t.origin[j]]
        in_time = (road >= 0) & (road + layover <= gap)
        if rules.depot_returns and out >= 0:
            in_time |= (back >= 0) & (back + max(60 * rules.min_depot_time, layover) + out <= gap)
        found |= in_time & (t.start < t.start[j]) & (t.vehicle_type == t.vehicle_type[j])
    return set(t.trip_id[found])


@pytest.mark.parametrize("feed", FEEDS.split())
def test_the_proof_holds_and_equals_the_fleet_on_real_feeds(shared_data, feed):
    for problem, row in expected_rows(shared_data, feed):
        proof = why_this_many(solve(problem))
        assert feeders(problem, proof.departures) == set(proof.arrivals)
        assert len(set(proof.departures)) - len(proof.arrivals) == int(row["vehicles"])
        assert (proof.peak, proof.reasons) == (int(row["peak"]), [])
        assert proof.to_frame().buses.sum() == int(row["vehicles"])


@pytest.mark.parametrize("depots", [1, 2])
def test_the_bound_is_the_fewest_chains_under_every_rule(depots):
    checked = 0
    for seed in range(150 if depots == 1 else 45):
        problem = random_problem(seed, 6, scheduler_rules=True, depots=depots)
        t, homes = problem.timetable, range(depots)
        locked = {(t.index[a], t.index[b]) for a, b in problem.rules.locked_links}
        links = {
            (i, j)
            for j in range(len(t))
            for i in range(j)
            if any(link(problem, i, j, depot) for depot in homes)
            and all((a == i) == (b == j) for a, b in locked)
        }
        try:
            schedule = solve(problem)
        except InfeasibleError:
            continue
        proof = why_this_many(schedule)
        fed = {t.trip_id[i] for i, j in links if t.trip_id[j] in proof.departures}
        assert fed == set(proof.arrivals), seed
        fewest = min(map(len, partitions(len(t), lambda i, j, links=links: (i, j) in links)))
        assert proof.bound == fewest, seed
        assert bool(proof.reasons) == (schedule.vehicles > fewest), seed
        json.dumps(proof.to_dict(), allow_nan=False)
        checked += 1
    assert checked > 20


def test_table_1_reads_as_a_person_would_check_it():
    proof = why_this_many(solve(table1()))
    assert (proof.departures, proof.arrivals) == (["1", "2", "3", "4"], ["1"])
    assert "4 − 1 = 3 buses. That is the fleet found." in repr(proof)
    assert proof.to_frame().to_dict("records") == [
        {
            "terminal": "A",
            "departures": 4,
            "departures_until": "08:00",
            "arrivals": 1,
            "arrivals_until": "08:00",
            "buses": 3,
            "next_arrival": "08:30",
            "minutes_too_late": 30,
            "why_not_counted": "too late",
        }
    ]
    assert len(proof.to_frame(trips=True)) == 5


def test_it_says_when_the_count_does_not_go_by_the_clock():
    problem = one_terminal("07:00-08:00", "07:30-08:10", "08:20-09:00", "08:30-09:00", legs=5)
    ruled_out = problem.with_rules(forbidden_links=[("1", "3"), ("1", "4")])
    assert "not every trip" in repr(why_this_many(solve(ruled_out)))
    assert "not every trip" not in repr(why_this_many(solve(problem)))


def test_it_says_what_raises_the_fleet_above_the_bound():
    idle = one_terminal("07:00-08:00", "15:00-16:00", legs=5, depot_returns=False, vehicle_cost=1)
    (reason,) = why_this_many(solve(idle)).reasons
    assert "vehicle cost" in reason and "adds 1 bus" in reason

    by_hand = Schedule.from_blocks(idle.with_rules(vehicle_cost=None), [["1"], ["2"]])
    assert "did not prove" in why_this_many(by_hand).reasons[0]


def test_a_forbidden_depot_move_is_named_where_it_costs_a_bus():
    trips = timetable("07:00 A 08:00 B", "08:00 B 09:00 C")
    north = {("N", "A"): 5, ("B", "N"): 5}
    south = {("S", "B"): 5, ("C", "S"): 5}
    problem = Problem(trips, None, Deadheads(north | south), [Depot("N"), Depot("S")])
    proof = why_this_many(solve(problem))
    assert (proof.bound, proof.schedule.vehicles) == (1, 2)
    assert "forbidden pull-outs or pull-ins" in proof.reasons[0]


def test_a_problem_is_not_a_schedule():
    with pytest.raises(InputError, match=r"Give solve\(problem\)"):
        why_this_many(table1())


@pytest.mark.parametrize(
    ("rules", "reason"),
    [({"forbidden_links": [("1", "2")]}, "ruled out"), ({"max_wait": 20}, "wait")],
)
def test_an_arrival_that_a_rule_bars_is_not_called_too_late(rules, reason):
    problem = one_terminal("07:00-07:30", "09:00-09:30", legs=0, depot_returns=False, **rules)
    proof = why_this_many(solve(problem))
    assert proof.bound == 2
    assert reason in proof.to_frame().why_not_counted[0]
    assert proof.to_frame().minutes_too_late.isna().all() and "late" not in proof.headline()


def test_the_steps_add_up_to_the_fleet_whatever_the_method():
    above = 0
    for seed in range(60):
        problem = random_problem(seed, 7).with_rules(vehicle_cost=seed % 3 * 5)
        try:
            fleet = solve(problem).vehicles
            schedule = solve(problem, "boost", target_vehicles=min(len(problem), fleet + seed % 2))
        except InfeasibleError:
            continue
        proof = why_this_many(schedule)
        assert proof.peak + sum(step.buses for step in proof.steps) == schedule.vehicles, seed
        above += schedule.vehicles > proof.bound
    assert above > 5
