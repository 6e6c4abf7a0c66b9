"""Trips as bars along the clock, where they do not yet form a schedule."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...model.problem import Problem
from ...model.timetable import Timetable
from ...plots.style import BLUE, INK, clock_axis, escape, hours, new_figure


def plot_timetable(problem: Problem) -> go.Figure:
    """A row for each trip, with the terminals that it joins."""
    timetable = problem.timetable
    places = [timetable.place_name(place) for place in timetable.places]
    ends = zip(timetable.origin, timetable.destination, strict=True)
    labels = [f"{places[a]} → {places[b]}" for a, b in ends]
    bars = trip_bars(timetable, np.arange(len(problem)), labels) | {"width": 0.75}
    names = [f"Trip {trip}" for trip in timetable.trip_id]
    # Names too long for their bar go beside it, instead of shrinking.
    bars |= {"textposition": "auto", "outsidetextfont": {"color": INK}, "cliponaxis": False}
    figure = trip_chart(timetable, [bars], names, pitch=34)
    return figure.update_layout(margin_r=min(350, 7.5 * max(map(len, labels))))


def trip_bars(timetable: Timetable, row: np.ndarray, labels: Iterable[str]) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "base": hours(timetable.start),
        "x": hours(timetable.end - timetable.start),
        "y": row,
        "marker": {"color": BLUE},
        "text": [escape(label) for label in labels],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": "white"},
        "hovertext": [escape(timetable.describe(trip)) for trip in range(len(timetable))],
        "hoverinfo": "text",
        "showlegend": False,
    }


def trip_chart(
    timetable: Timetable, traces: list[Any], rows: Sequence[str], pitch: int
) -> go.Figure:
    pitch = min(pitch, max(2, 700 // len(rows)))
    every = -(-16 // pitch)
    return new_figure(
        traces,
        xaxis=clock_axis(timetable.start.min() - 300, timetable.end.max() + 300),
        yaxis={
            "tickvals": list(range(len(rows)))[::every],
            "ticktext": [escape(name) for name in rows[::every]],
            "range": [len(rows) - 0.5, -0.5],
            "showgrid": False,
        },
        height=90 + pitch * len(rows),
    )
