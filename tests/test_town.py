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
