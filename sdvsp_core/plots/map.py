"""Terminals, depots and the empty runs between them, drawn without a tile server."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..model.deadheads import EARTH_RADIUS_METRES, UNNAMED_DEPOT
from ..model.schedule import Schedule
from ..model.units import FloatArray, count, number
from .style import BLUE, INK, ORANGE, RED, escape, new_figure

#: Terminals named on the map itself, busiest first. The rest are named on hover.
_MOST_NAMES = 25
_DEPOT_LEGS = "rgba(128,128,128,0.4)"
_WIDTHS = (1, 2.5, 4.5, 7)


def plot_map(schedule: Schedule) -> go.Figure:
    """Where buses drive empty. Wider lines carry more runs, and larger dots more departures.

    If no terminal has coordinates, the places stand on a circle.
    """
    timetable, frame = schedule.problem.timetable, schedule.to_frame()
    # A depot may share its name with a terminal, and yet stand elsewhere.
    empty = frame[frame.activity.isin(("deadhead", "pull-out", "pull-in"))]
    empty = empty.assign(
        source=_keys(empty.start_location, empty.activity == "pull-out"),
        target=_keys(empty.end_location, empty.activity == "pull-in"),
    )
    places, note = _places(schedule)
    departures = frame.start_location[frame.activity == "trip"].value_counts()
    terminals = places[~places.depot]
    terminals = terminals.assign(trips=departures.reindex(terminals.place, fill_value=0).to_numpy())
    terminals = terminals.sort_values("trips", ascending=False, kind="stable")
    fleets = pd.Series(schedule.block_depots).value_counts()
    depots = places[places.depot]

    traces = _flows(empty[empty.activity != "deadhead"], places, "Depot legs", _DEPOT_LEGS)
    traces += _flows(empty[empty.activity == "deadhead"], places, "Deadheads", ORANGE)
    size = 6 + 14 * np.sqrt(terminals.trips / max(1, departures.max()))
    counts = [count(trips, "departure") for trips in terminals.trips]
    traces.append(_dots(terminals, "Terminal", counts, {"color": BLUE, "size": size}))
    counts = [count(int(fleets.get(name, 0)), "bus", "buses") for name in depots.place]
    traces.append(_dots(depots, "Depot", counts, {"color": RED, "size": 16, "symbol": "square"}))
    real = any(place in timetable.coordinates for place in timetable.terminals)
    axis = {"ticksuffix": " km", "visible": real}
    figure = new_figure(traces, xaxis=axis, yaxis=axis | {"scaleanchor": "x"}, height=640)
    return figure.add_annotation(
        text=note, xref="paper", yref="paper", x=0, y=0, showarrow=False, font={"size": 12}
    )


def _keys(names: pd.Series, is_depot: pd.Series) -> list[str]:
    return [f"{depot} {name}" for name, depot in zip(names, is_depot, strict=True)]


def _places(schedule: Schedule) -> tuple[pd.DataFrame, str]:
    """The places that can be drawn, in kilometres east and north, and a note on the rest."""
    timetable, unknown = schedule.problem.timetable, (np.nan, np.nan)
    rows = [(p, False, *timetable.coordinates.get(p, unknown)) for p in timetable.terminals]
    rows += [(d.name, True, *(d.coordinates or unknown)) for d in schedule.problem.depots]
    places = pd.DataFrame(rows, columns=["place", "depot", "lat", "lon"])
    places.index = pd.Index(_keys(places.place, places.depot))
    names = ["Depot" if p == UNNAMED_DEPOT else timetable.place_name(p) for p in places.place]
    places = places.assign(title=names, label=[escape(name) for name in names])
    if places.lat[~places.depot].isna().all():
        angle = 2 * np.pi * np.arange(len(places)) / len(places)
        return places.assign(x=np.sin(angle), y=np.cos(angle)), "No coordinates: not to scale."
    lost, places = int(places.lat.isna().sum()), places.dropna()
    km = np.radians(EARTH_RADIUS_METRES / 1000)
    east = (places.lon - places.lon.iloc[0] + 180) % 360 - 180
    x = (east - east.mean()) * km * np.cos(np.radians(places.lat.mean()))
    note = f"Not shown, for want of coordinates: {count(lost, 'place')}." if lost else ""
    return places.assign(x=x, y=(places.lat - places.lat.mean()) * km), note


def _flows(
    runs: pd.DataFrame, places: pd.DataFrame, name: str, colour: str
) -> list[dict[str, Any]]:
    """Lines in a few widths, and an arrow on each that gives its direction and its figures."""
    runs = runs[
        runs.source.isin(places.index) & runs.target.isin(places.index) & (runs.minutes > 0)
    ]
    if runs.empty:
        return []
    flows = runs.groupby(["source", "target"]).minutes.agg(["size", "sum"]).reset_index()
    source, target = places.loc[flows.source], places.loc[flows.target]
    a, b = source[["x", "y"]].to_numpy(), target[["x", "y"]].to_numpy()
    grade = np.ceil(np.sqrt(flows["size"] / max(len(_WIDTHS) ** 2, flows["size"].max())) * 4) - 1
    shared = {"type": "scatter", "name": name, "legendgroup": name}
    traces = [
        shared
        | _segments(a[grade == k], b[grade == k])
        | {"line": {"color": colour, "width": _WIDTHS[int(k)]}, "showlegend": k == int(max(grade))}
        for k in np.unique(grade).tolist()
    ]
    x, y = (a + 0.6 * (b - a)).T
    ends = zip(source.label, target.label, flows["size"], flows["sum"], strict=True)
    arrows = {
        "mode": "markers",
        "marker": {
            "symbol": "arrow",
            "angle": np.degrees(np.arctan2(*(b - a).T)),
            "size": 7 + 3 * grade.to_numpy(),
            "color": colour,
            "line": {"width": 0},
        },
        "hovertext": [f"{p} → {q}<br>{count(n, 'run')}, {number(m)} min" for p, q, n, m in ends],
        "hoverinfo": "text",
    }
    return [*traces, shared | arrows | {"x": x, "y": y, "showlegend": False}]


def _segments(a: FloatArray, b: FloatArray) -> dict[str, Any]:
    x, y = np.stack([a, b, np.full_like(a, np.nan)], axis=1).reshape(-1, 2).T
    return {"mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}


def _dots(
    places: pd.DataFrame, name: str, counts: list[str], marker: dict[str, Any]
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "name": name,
        "x": places.x.to_numpy(),
        "y": places.y.to_numpy(),
        "text": _uncrowded(places),
        "textposition": "top center",
        "textfont": {"size": 12, "color": RED if name == "Depot" else INK},
        "cliponaxis": False,
        "marker": marker | {"opacity": 1, "line": {"color": "white", "width": 1}},
        "hovertext": [
            f"<b>{place.label}</b><br>{figure}<br>Id: {escape(place.place)}"
            + ("" if np.isnan(place.lat) else f"<br>{place.lat:.5f}, {place.lon:.5f}")
            for place, figure in zip(places.itertuples(), counts, strict=True)
        ],
        "hoverinfo": "text",
    }


def _uncrowded(places: pd.DataFrame) -> list[str]:
    """The names, in order, with a blank for each that would be written over an earlier one."""
    pixel = max(places.y.max() - places.y.min(), (places.x.max() - places.x.min()) / 2) / 500
    labels: list[str] = []
    named: list[tuple[float, float, int]] = []
    for name, x, y in zip(places.title, places.x, places.y, strict=True):
        name = name if len(name) <= 20 else f"{name[:19]}…"
        free = len(named) < _MOST_NAMES and all(
            abs(x - u) > 4 * pixel * (len(name) + length) or abs(y - v) > 18 * pixel
            for u, v, length in named
        )
        labels.append(escape(name) if free else "")
        named += [(x, y, len(name))] * free
    return labels
