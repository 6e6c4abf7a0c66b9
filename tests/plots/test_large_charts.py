import pytest

from sdvsp_core import Depot, InputError, Problem, make_town, solve
from sdvsp_core.plots import plot_blocks, plot_map
from sdvsp_core.plots.map import position_on_map
from tests.cases import timetable


@pytest.fixture(scope="module")
def city():
    return solve(make_town(2500))


def routes_by_colour(figure, schedule):
    routes = schedule.problem.timetable.route
    trips = (bars for bars in figure.data if bars.customdata is not None)
    return {bars.marker.color: (bars.name, set(routes[bars.customdata])) for bars in trips}


def test_a_colour_means_one_route_whichever_buses_are_drawn(city):
    whole = routes_by_colour(plot_blocks(city), city)
    assert len(city.problem.timetable.routes) > len(whole) > 10
    assert [name for name, routes in whole.values() if len(routes) > 1] == ["Less busy routes"]
    for colour, (_, routes) in routes_by_colour(plot_blocks(city, buses=[9, 70]), city).items():
        assert routes <= whole[colour][1]


def test_every_trip_has_a_label_waiting_for_the_zoom(city):
    figure = plot_blocks(city)
    waiting = [bars for bars in figure.data if bars.legendgroup == "labels"]
    assert figure.layout.uniformtext.mode == "hide"
    assert {bars.constraintext for bars in waiting} == {"inside"}
    labels = sorted(label for bars in waiting for label in bars.text)
    assert labels == sorted(city.problem.timetable.route)
    assert figure.layout.yaxis.labelalias["77.0"] == "Bus 77"
    assert all(trace.text is None for trace in plot_blocks(city, labels=False).data)


def test_chosen_buses_are_drawn_in_their_order_under_their_names(city):
    names = [f"<{bus}>" for bus in range(1, city.vehicles + 1)]
    figure = plot_blocks(city, buses=[12, 3], names=names)
    assert figure.layout.yaxis.ticktext == ("&#60;12&#62;", "&#60;3&#62;")
    trips = (bars for bars in figure.data if bars.customdata is not None)
    top = sorted(trip for bars in trips for trip in bars.customdata[bars.y == 1])
    assert top == city.chains[11].tolist()
    for wrong in [0], [], [city.vehicles + 1]:
        with pytest.raises(InputError, match="no bus"):
            plot_blocks(city, buses=wrong)


def test_a_point_of_the_map_is_a_position_even_across_the_date_line():
    points = {"A": (60.0, 179.99), "B": (60.1, -179.9)}
    schedule = solve(Problem(timetable("07:00 A 08:00 B", coordinates=points)))
    dots = next(trace for trace in plot_map(schedule).data if trace.name == "Terminal")
    assert [position_on_map(schedule, x, y) for x, y in zip(dots.x, dots.y, strict=True)] == [
        *points.values()
    ]
    with pytest.raises(InputError, match="no coordinates"):
        position_on_map(solve(Problem(timetable("07:00 A 08:00 B"), depot=Depot(minutes=1))), 0, 0)
