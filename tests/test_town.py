import pytest

from sdvsp_core import make_town, read_problem, solve
from tests.town_files import town_files


@pytest.mark.parametrize("trips", [1, 2, 7, 100, 859, 5000])
def test_any_size_on_demand(trips):
    assert len(make_town(trips, seed=trips)) == trips


def test_the_seed_decides_the_town():
    first, again, other = (make_town(100, seed=seed).timetable.to_frame() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_the_town_looks_like_a_real_one():
    town = make_town()
    schedule, hours = solve(town), town.timetable.start // 3600
    assert len(town.timetable.routes) == 13
    assert len(town.timetable.terminals) < 2 * 13
    assert (hours == 8).sum() > 1.5 * (hours == 11).sum()
    assert town.timetable.peak < schedule.vehicles < 1.3 * town.timetable.peak
    assert schedule.depot_minutes > 0
    assert "made up" in schedule.assumptions[0]


def test_the_files_in_data_are_the_generated_town(root):
    # The feed's own blocks are one of many optima, so another solver version may choose others.
    for name, text in town_files().items():
        if name != "town/trips.txt":
            assert (root / "data" / name).read_text() == text, name
    feed = read_problem(root / "data" / "town", depot="Depot")
    assert solve(feed).blocks == solve(make_town()).blocks


def test_a_timetable_saved_as_a_table_keeps_its_deadheads(tmp_path):
    town = make_town(200)
    town.timetable.to_frame().to_csv(tmp_path / "town.csv")
    again = read_problem(tmp_path / "town.csv", depot=town.depots[0].coordinates)
    assert solve(again).to_dict()["operating_cost"] == solve(town).operating_cost
    assert not again.warnings


def test_a_terminal_with_a_lost_sign_gets_a_warning():
    trips = make_town(200).timetable.to_frame()
    for side in "start", "end":
        trips.loc[trips[f"{side}_location"] == trips.end_location[0], f"{side}_lon"] *= -1
    (warning,) = read_problem(trips, depot_minutes=5).warnings
    assert f"from the other terminals: {trips.end_location[0]}." in warning


def test_trips_can_be_taken_by_id():
    assert make_town().take(["1-002", "1-001"]).timetable.trip_id.tolist() == ["1-001", "1-002"]
