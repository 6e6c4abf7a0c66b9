import math

import numpy as np
import pytest

from sdvsp_core import Deadheads, Depot, InfeasibleError, InputError, Rules, make_town, solve
from tests.cases import table1

NUMBERS = "layover deadhead_weight wait_weight min_depot_time vehicle_cost max_wait"


@pytest.mark.parametrize("name", [*NUMBERS.split(), "interlining_penalty"])
@pytest.mark.parametrize(
    "value", [-1, math.nan, math.inf, 1e18, 10**400, "5", True], ids=lambda v: str(v)[:9]
)
def test_bad_numbers_are_refused(name, value):
    with pytest.raises(InputError, match="Give a number"):
        Rules(**{name: value})


@pytest.mark.parametrize(
    "make",
    [
        lambda: Rules(wait_weight=0.333),
        lambda: Rules(depot_returns="no"),
        lambda: Rules(locked_links=("12", "34")),
        lambda: Rules(route_layovers={"1": -2}),
        lambda: Deadheads(speed=0),
        lambda: Deadheads({("A", "B"): -1}),
        lambda: Depot(coordinates=(91, 0)),
        lambda: Depot(max_vehicles=1.5),
        lambda: table1().with_rules(layovers=5),
        lambda: table1(route_layovers={"9": 5}),
        lambda: table1(terminal_layovers={"Z": 5}),
        lambda: table1(forbidden_links=[("1", "9")]),
        lambda: make_town(5000).with_rules(deadhead_weight=1e6, vehicle_cost=1e12),
    ],
)
def test_unusable_settings_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_weights_are_scaled_exactly():
    assert solve(table1(deadhead_weight=0.29, wait_weight=np.float64(1.15))).operating_cost == 34.8


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"locked_links": [("1", "3"), ("1", "4")]}, "3 and 4 are both locked in after trip 1"),
        ({"locked_links": [("1", "5"), ("2", "5")]}, "1 and 2 are both locked in before trip 5"),
        ({"locked_links": [("2", "3")]}, r"3 \(.*2 \(.*overlap by 30 min"),
        ({"locked_links": [("5", "1")]}, "does not start later"),
        ({"locked_links": [("1", "3")], "forbidden_links": [("1", "3")]}, "ruled out"),
        ({"locked_links": [("1", "3")], "layover": 5}, "layover of 5 min"),
        ({"locked_links": [("2", "5")], "max_wait": 10}, "wait 30 min"),
    ],
)
def test_contradictory_rules_name_the_trips(rules, message):
    with pytest.raises(InfeasibleError, match=message):
        table1(**rules)


def test_a_ban_on_interlining_keeps_each_bus_to_one_route():
    town = make_town(200)
    assert solve(town).route_changes > solve(town.with_rules(interlining_penalty=10)).route_changes
    assert solve(town.with_rules(interlining=False)).route_changes == 0
