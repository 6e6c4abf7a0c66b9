"""The real feeds' right answers, from ../shared/data/gtfs/expected.csv."""

import csv
from functools import cache

import pytest

from sdvsp_core import Rules, read_problem


@cache
def _feed(path, date):
    return read_problem(path, date=date)


def expected_rows(shared_data, feed):
    """Each (problem, row of right answers) for one feed."""
    with open(shared_data / "gtfs" / "expected.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["feed"] == feed]
    assert rows
    for row in rows:
        rules = Rules(
            layover=float(row["layover"]),
            deadhead_weight=float(row["deadhead_weight"]),
            wait_weight=float(row["wait_weight"]),
            depot_returns=row["depot_returns"] == "yes",
        )
        yield _feed(shared_data / "gtfs" / f"{feed}.zip", row["date"]).with_rules(rules), row


def assert_matches(schedule, row):
    assert schedule.optimal
    assert (schedule.trips, schedule.vehicles) == (int(row["trips"]), int(row["vehicles"]))
    assert schedule.operating_cost == pytest.approx(float(row["operating_cost"]), abs=1e-4)
