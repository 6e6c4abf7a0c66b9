import datetime
import json
import shutil

import pytest

from sdvsp_core import Depot, Rules, read_problem, solve
from sdvsp_core.io.export import export
from sdvsp_core.io.scenario import read_scenario
from sdvsp_core.widgets import Workbench
from sdvsp_core.widgets.workbench.transfer import Upload, keep_upload


@pytest.fixture
def bench(root, tmp_path, monkeypatch):
    shutil.copytree(root / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return Workbench("data/town", depot="Depot", routes="1,2,3")


def change(bench, **values):
    bench.attempt(lambda: [bench.controls[k].set_trait("value", v) for k, v in values.items()])


def show(bench, title):
    bench.views.tab.selected_index = bench.views.tab.titles.index(title)
    assert not bench.message
    return bench.parts[0]


def test_every_rule_has_a_control_that_reaches_the_solver(bench):
    assert vars(Rules()).keys() <= bench.controls.keys()
    first, second = bench.schedule.blocks[0][:2]
    change(
        bench,
        layover=1.5,
        max_wait="45",
        wait_weight="0,5",
        vehicle_cost="300",
        depot_returns=False,
        route_layovers=(("2", "7"), ("3", "")),
        terminal_layovers=(("Hospital", "4"),),
        forbidden_links=((first, second),),
    )
    assert bench.schedule.problem.rules == Rules(
        layover=1.5,
        max_wait=45,
        wait_weight=0.5,
        vehicle_cost=300,
        depot_returns=False,
        route_layovers={"2": 7},
        terminal_layovers={"Hospital": 4},
        forbidden_links=[(first, second)],
    )


def test_every_tab_draws_and_the_selection_is_offered(bench):
    for title in bench.views.tab.titles:
        assert show(bench, title) is not None
    label, day = bench.controls["date"].options[2]
    assert label.endswith(f": {bench.schedule.trips} trips")
    change(bench, date=day, routes=("4",))
    timetable = bench.schedule.problem.timetable
    assert (timetable.date, timetable.routes) == (day, ["4"])


def test_a_bad_setting_gives_a_message_and_nothing_stale_to_export(bench):
    for name, wrong, right in (
        ("max_wait", "soon", ""),
        ("vehicle_cost", "1,000", ""),
        ("deadheads", "nowhere.csv", ""),
        ("depot", (("Yard", "91", "", ""),), ()),
        ("locked_links", (("1-002", "1-001"),), ()),
    ):
        change(bench, **{name: wrong})
        assert bench.message and bench.schedule is None
        change(bench, **{name: right})
        assert not bench.message and bench.schedule
    bench.load("nowhere.zip")
    change(bench, layover=2)
    assert "nowhere.zip" in bench.message and bench.schedule is None


def test_a_table_with_its_own_headers_can_be_mapped(bench, tmp_path):
    (tmp_path / "t.csv").write_text("trip,Ab,from,end time,to,route\n1,7:00,A,8:00,A,<i>$x$\n")
    change(bench, layover=4, route_layovers=(("1", "5"),))
    bench.load("t.csv")
    assert "start_time" in bench.message
    change(bench, columns=(("start_time", "Ab"),), route_layovers=(("<i>$x$", "5"),))
    assert (bench.schedule.trips, bench.schedule.problem.rules.layover) == (1, 4)
    assert "&lt;i&gt;$x$" in bench.to_html() and "<i>" not in bench._summary.value


def test_a_saving_can_be_applied_and_compared(bench):
    bench.load("data/town")
    fleet = bench.schedule.vehicles
    bench.attempt(bench.views._keep)
    shifts = show(bench, "Save a bus").options[0].shifts
    bench.attempt(bench.views._apply)
    assert bench.schedule.vehicles == fleet - 1
    assert show(bench, "Compare").to_frame().change[0] == -1
    assert json.loads(bench.exported("scenario.json")[1])["retimings"] == shifts


def test_scenarios_pass_between_the_panel_and_the_library(bench, tmp_path):
    rules = Rules(layover=75, interlining=False, min_depot_time=12.5, route_layovers={"1": 2})
    reading = {
        "depot": Depot("Yard", (35.01, -40.0), None, 99),
        "routes": "1,5",
        "date": "2027-01-06",
    }
    reading["deadheads"] = {("Yard", "Central Station"): 1}
    schedule = solve(read_problem("data/town", rules=rules, **reading), "assignment")
    export(schedule, "s.json")
    bench.load("s.json")
    assert (bench.schedule.blocks, bench.schedule.totals) == (schedule.blocks, schedule.totals)
    assert bench.controls["date"].value == datetime.date(2027, 1, 6)

    name, content, _ = bench.exported("scenario.json")
    (tmp_path / name).write_bytes(content)
    assert read_scenario(name).solve().blocks == schedule.blocks
    bench.load("data/table1.csv")
    bench.load(keep_upload(name, content))
    assert bench.schedule.blocks == schedule.blocks


def test_several_depots_reopen_with_their_method(bench, tmp_path):
    depots = ("Depot", "", "", ""), ("North", "35.03, -40.01", "", "3")
    change(bench, depot=depots, depot_method="cluster-first")
    assert 0 < bench.schedule.block_depots.count("North") <= 3
    assert "North · Bus" in str(show(bench, "Blocks").layout.yaxis.ticktext)
    for title in "Map", "Why this many", "Today's blocks":
        show(bench, title)
    export(bench.schedule, "s.json")
    assert read_scenario("s.json").solve().blocks == bench.schedule.blocks


def test_an_upload_comes_in_pieces_and_never_replaces_another(bench):
    paths = []
    upload = Upload("Upload", lambda name, content: paths.append(keep_upload(name, content)))
    for content in b"abcdef", b"uvwxyz", b"abcdef":
        for start in 0, 4:
            message = {"name": "../a.csv", "start": start, "size": 6}
            upload._piece(None, message, [memoryview(content[start : start + 4])])
    assert [path.as_posix() for path in paths] == [
        "uploads/a.csv",
        "uploads/a-2.csv",
        "uploads/a.csv",
    ]
    assert paths[1].read_bytes() == b"uvwxyz"
