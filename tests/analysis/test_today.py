import json
from dataclasses import replace

import pytest

from sdvsp_core import Depot, InfeasibleError, InputError, Problem, Rules, read_problem, solve
from sdvsp_core.analysis import against_today
from tests.cases import random_problem, table1, timetable


def today(blocks, *spans, **rules):
    trips = timetable(*(span.replace("-", " A ") + " A" for span in spans), block_id=blocks)
    return against_today(solve(Problem(trips, Rules(**rules), depot=Depot(minutes=10))))


def test_blocks_that_keep_the_rules_cost_what_the_replay_says():
    for seed in range(100):
        problem = random_problem(seed, scheduler_rules=True)
        try:
            schedule = solve(problem)
        except InfeasibleError:
            continue
        labels = schedule.runs.bus[schedule.runs.trip.argsort()].astype(str).astype(object)
        blocked = replace(problem.timetable, block_id=labels)
        result = against_today(
            solve(Problem(blocked, problem.rules, problem.deadheads, problem.depots))
        )
        assert result.to_frame().change[1:].tolist() == pytest.approx([0, 0, 0]), seed
        assert result.broken.empty and result.overlaps.empty


def test_a_block_is_not_a_bus():
    result = today("abc", "07:00-08:00", "08:20-09:00", "09:15-10:00")
    assert (len(result.blocks), result.vehicles, result.optimum.vehicles) == (3, 2, 1)
    assert result.figures()["operating_cost"] == 60
    assert "a lead and not a promise" in repr(result)


def test_broken_links_and_overlaps_are_listed_apart():
    result = today("aabb", "07:00-08:00", "08:02-09:00", "07:00-08:00", "07:50-09:00", layover=5)
    assert result.broken.iloc[0].tolist()[:3] == ["a", "1", "2"]
    assert "layover of 5 min" in result.broken.fault[0]
    assert result.overlaps.to_numpy().tolist() == [["b", "3", "4", "they overlap by 10 min"]]
    assert result.figures()["waiting_minutes"] == 2
    json.dumps(result.to_dict(), allow_nan=False)


def test_trips_without_a_block_are_left_out_of_both_sides():
    result = today(["a", "", "a"], "07:00-08:00", "07:00-08:00", "08:00-09:00")
    assert (result.unblocked, result.optimum.trips, result.optimum.vehicles) == (1, 2, 1)
    assert "leave out 1 trip" in repr(result)
    with pytest.raises(InputError, match="block_id"):
        against_today(solve(table1()))


def test_a_real_feed_with_more_blocks_than_buses(shared_data):
    result = against_today(solve(read_problem(shared_data / "gtfs" / "sherbrooke.zip")))
    assert result.unblocked == 1
    assert result.optimum.problem.timetable.peak <= result.vehicles < len(result.blocks)
