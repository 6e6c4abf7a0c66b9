import csv

import numpy as np
import pytest

from sdvsp_core import METHODS, Rules, read_problem, solve
from tests.feeds import assert_matches, expected_rows

FEEDS = """amazon-shuttle nantucket sample-feed torrance barrie cairns region-nord sherbrooke
santa-monica kaunas sao-paulo riga""".split()  # noqa: SIM905
EXACT = [name for name, method in METHODS.items() if method.exact]


@pytest.mark.parametrize("feed", FEEDS)
def test_default_method_gives_every_expected_row(shared_data, feed):
    for problem, row in expected_rows(shared_data, feed):
        schedule = solve(problem)
        assert_matches(schedule, row)
        assert schedule.deadhead_minutes == float(row["deadhead_minutes"])
        assert problem.timetable.peak == int(row["peak"])


@pytest.mark.parametrize(
    ("rules", "vehicles", "cost"),
    [
        ({"vehicle_cost": 0, "depot_returns": False}, 192, 1_061_500),
        ({"min_depot_time": 0}, 83, 1_061_500),
        ({}, 86, 1_062_000),
    ],
)
def test_city_2127(shared_data, rules, vehicles, cost):
    folder = shared_data / "city-2127"
    problem = read_problem(
        folder / "trips.csv",
        deadheads=folder / "deadheads.csv",
        depot="23",
        rules=Rules(deadhead_weight=125, wait_weight=50, **rules),
    )
    schedule = solve(problem)
    assert (schedule.vehicles, schedule.operating_cost) == (vehicles, cost)
    assert schedule.deadhead_minutes == 4516


@pytest.mark.parametrize("method", EXACT)
def test_every_exact_method_on_nantucket(shared_data, method):
    for problem, row in expected_rows(shared_data, "nantucket"):
        assert_matches(solve(problem, method), row)


@pytest.mark.parametrize("method", sorted({*EXACT} - {"network-simplex", "out-of-kilter"}))
def test_library_backed_methods_on_cairns(shared_data, method):
    problem, row = next(expected_rows(shared_data, "cairns"))
    assert_matches(solve(problem, method), row)


def test_arc_generation_holds_under_a_tenth_of_santa_monicas_links(shared_data):
    for problem, row in expected_rows(shared_data, "santa-monica"):
        schedule = solve(problem, "arc-generation", start="heuristic")
        assert_matches(schedule, row)
        links = sum(np.sum(problem.links(i, j).possible) for i, j in problem.pair_chunks())
        assert schedule.steps[-1].links < links / 10


def test_the_practical_costs_give_every_expected_row(shared_data):
    with open(shared_data / "gtfs" / "expected-practical.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 5
    for row in rows:
        rules = Rules.practical(**{k: float(row[k]) for k in ("layover", "layover_percent")})
        feed = shared_data / "gtfs" / f"{row['feed']}.zip"
        schedule = solve(read_problem(feed, date=row["date"], rules=rules))
        found = schedule.vehicles, schedule.operating_cost, schedule.deadhead_minutes
        wanted = [float(row[k]) for k in ("vehicles", "operating_cost", "deadhead_minutes")]
        assert found == pytest.approx(wanted, abs=1e-4), row
