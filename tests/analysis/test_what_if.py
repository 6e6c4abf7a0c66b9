import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from sdvsp_core import Deadheads, Depot, InputError, Problem, make_town, read_problem, solve
from sdvsp_core.analysis import compare, sweep, trade_off
from tests.cases import table1, timetable


def test_a_sweep_gives_the_worked_values_and_a_row_for_an_impossible_one():
    result = sweep(table1(), "layover", [0, -1, 1])
    rows = result.to_dict()["rows"]
    assert [(r["vehicles"], r["operating_cost"]) for r in rows] == [
        (3, 120),
        (None, None),
        (4, 180),
    ]
    assert "Give a number from 0" in rows[1]["message"]
    assert "from 3 to 4 buses" in repr(result)
    json.dumps(sweep(table1(), "layover", np.arange(2)).to_dict(), allow_nan=False)


def test_a_value_with_no_schedule_does_not_end_the_sweep():
    trips = timetable("07:00 A 08:00 B", "08:05 B 09:00 A")
    problem = Problem(trips, None, Deadheads({("D", "A"): 5, ("A", "D"): 5}), Depot("D"))
    table = sweep(problem, "layover", [0, 10, 5]).to_frame()
    assert table.vehicles.fillna(0).tolist() == [1, 0, 1]
    assert "No schedule exists" in table.message[1]


def test_threads_and_processes_give_the_same_table(root):
    problem, values = read_problem(root / "data" / "town", routes="1,2"), [None, 10, -3]
    alone = sweep(problem, "max_wait", values).to_dict()
    spawn = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(2), ProcessPoolExecutor(1, mp_context=spawn):
        with executor:
            assert sweep(problem, "max-wait", values, executor).to_dict() == alone


def test_the_deadhead_speed_can_be_swept(root):
    town = root / "data" / "town"
    table = sweep(read_problem(town, depot="Depot"), "deadhead_speed", [10]).to_frame()
    slow = solve(read_problem(town, depot="Depot", deadhead_speed=10))
    assert (table.vehicles[0], table.operating_cost[0]) == (slow.vehicles, slow.operating_cost)


@pytest.mark.parametrize(("rule", "values"), [("layovr", [1]), ("layover", []), ("layover", 5)])
def test_a_bad_sweep_is_refused(rule, values):
    with pytest.raises(InputError, match="layover"):
        sweep(table1(), rule, values)


def test_the_trade_off_holds_the_optimum_at_any_price_of_a_bus():
    problem = make_town(120).with_rules(depot_returns=False)
    curve = trade_off(problem, points=100)
    table = curve.to_frame()
    assert table.vehicles[0] == solve(problem).vehicles and len(table) > 3
    assert table.saving_per_extra_bus[1:].is_monotonic_decreasing
    for price in 0, 7, 60, 200, 333, 1000:
        best = solve(problem.with_rules(vehicle_cost=price)).objective
        assert (price * table.vehicles + table.operating_cost).min() == pytest.approx(best)
    assert len(trade_off(problem, points=3).schedules) == 3
    json.dumps(curve.to_dict(), allow_nan=False)


def test_a_comparison_shows_the_change_and_its_cause():
    first = solve(table1())
    result = compare(first, solve(table1(layover=1)), ("now", "<b>then"))
    assert result.to_frame().set_index("figure").change[:2].tolist() == [1, 60]
    assert "<b>then: A bus stands at least 1 min" in repr(result)
    assert "<b>then" not in result._repr_html_()
    with pytest.raises(InputError, match="different names"):
        compare(first, first, ("A", "A"))
