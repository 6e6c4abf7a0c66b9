import datetime
import io
import json
import shutil

import openpyxl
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
    label, day = bench.controls["date"].options[1]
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
    assert bench.parts
    bench.views.tab.selected_index += 1
    assert not bench.parts


def test_a_table_with_its_own_headers_can_be_mapped(bench, tmp_path):
    (tmp_path / "t.csv").write_text("trip,Odjazd,from,end time,to,route\n1,7:00,A,8:00,A,<i>$x$\n")
    change(bench, layover=4, route_layovers=(("1", "5"),))
    bench.load("t.csv")
    assert "start_time" in bench.message
    change(bench, columns=(("start_time", "Odjazd"),), route_layovers=(("<i>$x$", "5"),))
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


def click(bench, trip):
    bench.clicked(bench.parts[0], {"customdata": bench.schedule.problem.timetable.index[trip]})
    return bench.views.editor


def test_a_lock_changes_no_block_a_cut_few_and_undo_brings_all_back(bench):
    first = bench.schedule
    block = max(first.blocks, key=len)
    editor = click(bench, block[0])
    bench.attempt(editor.lock_block)
    assert bench.schedule.blocks == first.blocks
    assert len(bench.schedule.problem.rules.locked_links) == len(block) - 1 > 12
    bench.attempt(editor.cut_link)
    rules = bench.schedule.problem.rules
    assert rules.forbidden_links == (tuple(block[:2]),) and bench.schedule.links_changed > 0
    assert bench.schedule.objective == solve(bench.schedule.problem).objective
    bench.attempt(bench.study.undo)
    bench.attempt(bench.study.undo)
    assert bench.schedule is first and not bench.controls["locked_links"].value


def test_every_move_on_offer_costs_what_it_says(bench):
    first = bench.schedule
    editor = click(bench, max(first.blocks, key=len)[3])
    moves = [move for _, move in editor.target.options]
    assert {move.swap for move in moves} == {False, True}
    for editor.target.value in moves:
        promised = editor.target.value.cost
        bench.attempt(editor.move)
        assert bench.schedule.operating_cost == pytest.approx(first.operating_cost + promised)
        assert bench.schedule.blocks != first.blocks
        bench.attempt(bench.study.undo)


def test_the_fewest_changes_can_be_applied_saved_and_reopened(bench, tmp_path):
    bench.load("data/town")
    show(bench, "Fewest changes")
    option = next(iter(bench.views.done.values()))[1].options[0]
    bench.attempt(bench.views._change)
    assert (bench.message, bench.schedule.blocks) == ("", option.blocks)
    for ending in "scenario.json", "schedule.xlsx":
        (tmp_path / ending).write_bytes(bench.exported(ending)[1])
    assert read_scenario("scenario.json").solve().blocks == option.blocks
    change(bench, hold=False)
    assert bench.schedule.optimal and bench.schedule.blocks != option.blocks
    bench.attempt(lambda: bench.study.open_blocks(tmp_path / "schedule.xlsx"))
    assert bench.schedule.blocks == option.blocks


def test_the_chart_can_be_searched_and_sorted(bench):
    def rows():
        return [int(label.split()[1]) for label in bench.parts[0].layout.yaxis.ticktext]

    timetable, chains = bench.schedule.problem.timetable, bench.schedule.chains
    change(bench, order="last trip")
    ends = [timetable.end[chains[bus - 1][-1]] for bus in rows()]
    assert ends == sorted(ends)
    for words, found in ("Bus 3", [3]), (bench.schedule.blocks[1][0], [2]):
        change(bench, find=words)
        assert rows() == found
    change(bench, find="route 2")
    assert {*rows()} == {k for k, chain in enumerate(chains, 1) if "2" in timetable.route[chain]}


def test_a_click_on_the_map_adds_a_depot_and_closing_it_costs_what_it_saved(bench):
    one = bench.schedule
    show(bench, "Map")
    change(bench, placing=1)
    bench.clicked(bench.parts[0], {"x": 2.0, "y": 2.0, "customdata": None})
    assert len(bench.schedule.problem.depots) == 2
    bench.attempt(bench.views._ask)
    show(bench, "Each depot")
    bench.attempt(bench.views._ask)
    closing = bench.parts[1].to_frame().more_operating_cost.tolist()
    assert closing[1] == one.operating_cost - bench.schedule.operating_cost > 0


def test_a_half_entered_depot_starts_no_solve(bench):
    shown, rows = bench.schedule, bench.controls["depot"]
    rows.children[0].click()
    rows._lines.children[-1].children[0].value = "Hospital"
    assert bench.schedule is shown
    rows.children[-1].click()
    assert len(bench.schedule.problem.depots) == 2


def test_a_battery_in_kwh_becomes_a_range_and_todays_blocks_are_judged(bench):
    change(bench, time_limit="2", battery_kwh="300")
    assert "Give the consumption" in bench.message
    change(bench, kwh_per_km="1.5", depot_kw="150", chargers_kw=(("Hospital", "75"),))
    rules = bench.schedule.problem.rules
    assert (rules.range_km, rules.depot_charge_kmh, rules.chargers) == (200, 100, {"Hospital": 50})
    assert "no queue" in show(bench, "Charge")
    blocks = bench.parts[2].to_frame()
    assert blocks.fits[blocks.km <= 200].all() and 0 < blocks.fits.sum() <= len(blocks)
    assert (blocks.least_km_left >= (200 - blocks.km) - 0.11).all()


def test_an_unreadable_table_shows_its_rows_and_names_controls_not_flags(bench, tmp_path):
    (tmp_path / "t.csv").write_text("Skąd,Odjazd,Dokąd,Przyjazd\nA,7:00,B,8:00\nB,8:10,A,9:00\n")
    bench.load("t.csv")
    assert "“Map a column”" in bench.message and "--" not in bench.message
    picker = bench._picker
    assert "8:10" in picker.children[0].value
    for k, name in enumerate(["start_location", "start_time", "end_location", "end_time"], 1):
        picker.choices[name].value = f"#{k}"
    picker.read.click()
    assert (bench.schedule.trips, bench.schedule.vehicles, picker.children) == (2, 1, ())


def test_a_comparison_with_another_timetable_stays_out_of_the_workbook(bench):
    bench.attempt(bench.views._keep)
    bench.load("data/table1.csv")
    assert [*show(bench, "Compare").schedules] == ["A, town", "B, table1.csv"]
    _, content, remarks = bench.exported("schedule.xlsx")
    assert remarks == ["The comparison with town is left out."]
    assert "Side by side" not in openpyxl.load_workbook(io.BytesIO(content)).sheetnames


def test_the_summary_warns_while_the_optimum_is_above_todays_fleet(bench):
    said = "See where with the tab “Today&#x27;s blocks”"
    assert said not in bench.to_html()
    change(bench, layover=25)
    assert said in bench.to_html()
    change(bench, layover=0)
    assert said not in bench.to_html()
