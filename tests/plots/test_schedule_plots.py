import pytest

from sdvsp_core import Depot, InputError, Problem, make_town, plots, solve
from sdvsp_core.analysis import against_today, compare, save_a_bus, sweep, why_this_many
from sdvsp_core.plots.results import plot_result
from sdvsp_core.plots.style import clock_axis
from tests.cases import one_terminal, table1, timetable

NASTY = "<i>%{x}$a$"


def bars(figure):
    return {trace.name: trace for trace in figure.data if trace.type == "bar"}


def test_every_activity_is_a_bar_at_its_time():
    schedule = solve(table1())
    drawn, frame = bars(plots.plot_blocks(schedule)), schedule.to_frame()
    assert sum(len(trace.x) for trace in drawn.values()) == len(frame)
    trips = drawn["Trip"]
    assert sorted(zip(trips.text, trips.base, trips.x, strict=True))[1] == ("2", 7, 1.5)
    assert 60 * sum(drawn["Deadhead"].x) == schedule.deadhead_minutes
    assert 60 * sum(drawn["In the depot"].x) == schedule.depot_minutes


def test_the_clock_runs_past_midnight_and_before_it():
    figure = plots.plot_blocks(solve(one_terminal("00:05-01:00", "23:00-25:30", legs=50)))
    alias = figure.layout.xaxis.labelalias
    assert (alias["−0.50"], alias["25.50"], alias["7.20"]) == ("-00:30", "25:30", "07:12")
    assert "25:30" in bars(figure)["Trip"].hovertext[1]
    assert clock_axis(0, 0)["range"] == [-0.1, 0.1]


def test_five_hundred_buses_take_a_few_traces_and_a_taller_chart():
    schedule = solve(make_town(7500))
    figure = plots.plot_blocks(schedule)
    assert schedule.vehicles > 500 and len(figure.data) < 25
    assert figure.layout.height / schedule.vehicles > 5


def test_routes_filter_the_buses_and_highlight_fades_the_rest():
    trips = timetable("07:00 A 08:00 A", "07:00 B 08:00 B", "08:00 A 09:00 A", route="xyz")
    schedule = solve(Problem(trips))
    figure = plots.plot_blocks(schedule, "z")
    assert list(bars(figure))[:2] == ["Route z", "Other routes"]
    assert figure.layout.yaxis.ticktext == ("Bus 1",)
    drawn = bars(plots.plot_blocks(schedule, highlight=["2"]))
    assert drawn["y"].marker.opacity is None and drawn["z"].marker.opacity[0] < 1
    for wrong in {"routes": ["w"]}, {"highlight": ["9"]}:
        with pytest.raises(InputError):
            plots.plot_blocks(schedule, **wrong)


def test_buses_in_use_reach_the_fleet_and_the_proof_marks_a_trip_for_each():
    schedule = solve(make_town(200))
    on_trip, _, out = plots.plot_buses_in_use(schedule).data
    assert max(on_trip.y) == schedule.problem.timetable.peak <= max(out.y) <= schedule.vehicles
    marks = [t for t in plots.plot_proof(why_this_many(schedule)).data if t.type == "scatter"]
    assert sorted(marks[1].y) == list(range(1, schedule.vehicles + 1))


def test_the_map_is_to_scale_even_across_the_date_line():
    points = {"A": (0, 179.99), "B": (0, -179.99)}
    trips = timetable("07:00 A 08:00 B", "08:20 A 09:00 B", coordinates=points)
    figure = plots.plot_map(solve(Problem(trips, depot=Depot(minutes=30))))
    terminals = next(trace for trace in figure.data if trace.name == "Terminal")
    assert terminals.x[1] - terminals.x[0] == pytest.approx(2.224, abs=0.001)
    assert any(
        "B → A<br>1 run, 7 min" in trace.hovertext for trace in figure.data if trace.hovertext
    )
    assert "1 place" in figure.layout.annotations[0].text


def test_names_stay_text_in_every_figure():
    spans = f"07:00 {NASTY} 08:01 {NASTY}", f"08:00 {NASTY} 09:00 B"
    trips = timetable(*spans, route=[NASTY] * 2, block_id=[NASTY] * 2)
    trips.trip_id[0] = NASTY
    schedule = solve(Problem(trips, depot=Depot(NASTY, minutes=5)))
    results = (
        why_this_many(schedule),
        save_a_bus(schedule),
        against_today(schedule),
        compare(schedule, schedule, (NASTY, "B")),
        sweep(schedule.problem, "route_layovers", [{NASTY: 1}]),
    )
    figures = [plots.plot_blocks(schedule, title=NASTY), plots.plot_map(schedule)]
    for figure in *figures, *map(plot_result, results):
        text = str(figure.to_dict())
        assert "<i>" not in text and "$a" not in text and "%{x}$" not in text
    assert "&#60;i&#62;&#37;{x}&#36;a&#36;" in figures[0].data[0].name
    assert all("<i>" not in result._repr_html_() for result in results)


def test_the_trips_of_a_single_route_are_labelled_by_id():
    town = make_town()
    morning = town.take((town.timetable.route == "1") & (town.timetable.end < 9 * 3600))
    labels = bars(plots.plot_blocks(solve(morning)))["Route 1"].text
    assert sorted(labels) == sorted(morning.timetable.trip_id)


def test_the_map_writes_names_away_from_its_lines():
    trips = timetable("07:00 A 08:00 A", coordinates={"A": (0.0, 0.0)})
    problem = Problem(trips, depot=Depot("North", (0.05, 0.0)))
    dots = {trace.name: trace for trace in plots.plot_map(solve(problem)).data}
    assert (dots["Depot"].text, dots["Depot"].textposition) == (("North",), ("top center",))
    assert (dots["Terminal"].text, dots["Terminal"].textposition) == (("A",), ("bottom center",))
