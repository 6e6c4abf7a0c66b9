"""The block chart: a row for each bus, along the clock."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..model.activities import DRIVING_EMPTY
from ..model.errors import InputError
from ..model.schedule import Schedule
from ..model.timetable import Timetable
from ..model.units import listing, number
from .style import CLEAR, FAINT, INK, PALETTE, clock_axis, escape, hours, new_figure, text_on

#: Pixels: above and below the rows, and across a chart in a laptop's notebook.
_MARGINS, _NOMINAL_WIDTH = 120, 1000
#: Pixels a row. Below this, labels would be too small to read, and would double the time to draw.
_TEXT_PITCH = 14
_HATCH = {"shape": "/", "size": 5, "solidity": 0.2, "fgcolor": INK, "fgopacity": 0.7}
#: Colour belongs to the routes, so the rest differ in shape: name, activities, width, marker.
_BETWEEN_TRIPS = (
    ("Deadhead", DRIVING_EMPTY, 0.42, {"color": INK}),
    ("Wait", ("wait",), 0.12, {"color": INK}),
    ("In the depot", ("depot",), 0.42, {"color": CLEAR, "pattern": _HATCH}),
)


def plot_blocks(
    schedule: Schedule,
    routes: Iterable[str] | None = None,
    highlight: Iterable[str] | None = None,
    *,
    title: str | None = None,
    height: int | None = None,
) -> go.Figure:
    """Each bus's day: trips coloured by route, with deadheads, waits and depot stays between.

    ``routes`` keeps the buses that serve those routes, and greys their other trips.
    ``highlight`` names trips to stand out from the rest. Across, the chart is in ``style.hours``;
    down, the rows count from 1, so without ``routes`` a bus's row is its number.
    """
    timetable, frame = schedule.problem.timetable, schedule.to_frame()
    shown = _known_routes(timetable, routes)
    is_shown = (frame.activity == "trip") & frame.route.isin(shown)
    frame = frame[frame.bus.isin(frame.bus[is_shown])]
    buses, row = np.unique(frame.bus, return_inverse=True)
    frame = frame.assign(row=row + 1, hover=_hovers(schedule, frame), opacity=1.0)
    if highlight is not None:
        chosen = timetable.trip_id[timetable.indices(_names(highlight))]
        frame["opacity"] = np.where(frame.trip_id.isin(chosen), 1.0, 0.3)

    pitch = float(np.interp(len(buses), [4, 20, 55, 100, 500, 2000], [44, 24, 15, 14, 6, 3]))
    height = height or min(8000, round(_MARGINS + pitch * len(buses)))
    pitch = (height - _MARGINS) / len(buses)
    first, last = frame.start_seconds.min(), frame.end_seconds.max()

    trips = frame[frame.activity == "trip"]
    bars = _trip_bars(timetable, trips, shown, pitch, _NOMINAL_WIDTH / max(1, last - first))
    for name, activities, width, marker in _BETWEEN_TRIPS:
        rows = frame[frame.activity.isin(activities)]
        bars += _bars(rows, name, width, marker, legendgroup=name, showlegend=name != "Wait")
    # A bar's key is always a square, so the thin bars get a line as theirs.
    key: dict[str, Any] = {"type": "scatter", "name": "Wait", "legendgroup": "Wait", "x": [None]}
    key |= {"mode": "lines", "line": {"color": INK, "width": 2}}
    clock = clock_axis(first, last)
    layout: dict[str, Any] = {
        "xaxis": clock,
        "yaxis": _bus_axis(schedule, buses.tolist(), pitch),
        "legend": {"traceorder": "normal"},
        "title": {"text": escape(title or ""), "y": 1 - 8 / height, "yanchor": "top"},
        "margin": {"t": 70 if title else 40},
    }
    if height > 600:
        # Too tall to see whole, so the clock is repeated on top. An axis shows only with a trace.
        layout["xaxis2"] = clock | {"overlaying": "x", "matches": "x", "side": "top"}
        layout["xaxis2"] |= {"showgrid": False}
        layout["legend"]["y"] = 1 + 24 / (height - _MARGINS)
        layout["margin"]["t"] += 24
        key["xaxis"] = "x2"
    return new_figure([*bars, key], barmode="overlay", height=height, **layout)


def _names(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def _known_routes(timetable: Timetable, routes: Iterable[str] | None) -> list[str]:
    known, wanted = timetable.routes, [] if routes is None else _names(routes)
    if unknown := [route for route in wanted if route not in known]:
        raise InputError(f"There is no route {listing(unknown)}. Choose from {listing(known, 20)}.")
    return [route for route in known if not wanted or route in wanted]


def _trip_bars(
    timetable: Timetable, trips: pd.DataFrame, shown: list[str], pitch: float, scale: float
) -> list[dict[str, Any]]:
    """A trace for each colour. Many routes share colours; labels and hovers tell which."""
    label = trips.route if len(timetable.routes) > 1 else trips.trip_id
    font = min(14, 0.7 * pitch)
    fits = 0.6 * font * label.str.len() < scale * (trips.end_seconds - trips.start_seconds)
    trips = trips.assign(label=label.where(fits, ""))
    groups = [(shown[k :: len(PALETTE)], colour) for k, colour in enumerate(PALETTE[: len(shown)])]
    # The outline parts two trips with no break between them, and shows a trip of no length.
    outline = {"color": "#333333", "width": 1 if pitch > 30 else 0.4}
    bars = []
    for routes, colour in [*groups, (sorted(set(timetable.route) - set(shown)), FAINT)]:
        own = trips[trips.route.isin(routes)]
        names = listing((escape(route or "none") for route in routes), 3)
        name = "Other routes" if colour == FAINT else names if any(shown) else "Trip"
        ink = INK if colour == FAINT else text_on(colour)
        faded = own.opacity.to_numpy() < 1
        labels = {
            "text": np.array([escape(label) for label in own.label.tolist()], dtype=object),
            "textposition": "inside",
            "insidetextanchor": "middle",
            "constraintext": "none",
            "textangle": 0,
            "textfont": {"color": np.where(faded, INK, ink) if faded.any() else ink, "size": font},
        }
        marker = {"color": colour, "line": outline}
        bars += _bars(own, name, 0.8, marker, **(labels if pitch >= _TEXT_PITCH else {}))
    if any(shown):
        bars[0]["name"] = f"Route {bars[0]['name']}"
    return bars


def _bars(
    rows: pd.DataFrame, name: str, width: float, marker: dict[str, Any], **more: Any
) -> list[dict[str, Any]]:
    """One trace for these activities, or none if there are none."""
    if rows.empty:
        return []
    faded = {"opacity": rows.opacity.to_numpy()} if (rows.opacity < 1).any() else {}
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": hours(rows.start_seconds.to_numpy()),
        "x": hours((rows.end_seconds - rows.start_seconds).to_numpy()),
        "y": rows.row.to_numpy(),
        "width": width,
        "marker": {"line": {"width": 0}} | marker | faded,
        "hovertext": rows.hover.to_numpy(dtype=object),
        "hoverinfo": "text",
    }
    return [trace | more]


def _hovers(schedule: Schedule, frame: pd.DataFrame) -> list[str]:
    problem = schedule.problem
    places = [*problem.timetable.places, *(depot.name for depot in problem.depots)]
    name = {place: escape(problem.timetable.place_name(place)) for place in places}
    columns = "bus activity trip_id route start_time start_location end_time end_location minutes"
    hovers = []
    for row in zip(*(frame[column].tolist() for column in columns.split()), strict=True):
        bus, activity, trip, route, start, origin, end, destination, minutes = row
        what = "In the depot" if activity == "depot" else activity.capitalize()
        if activity == "trip":
            what += f" {escape(trip)}" + (f", route {escape(route)}" if route else "")
        hovers.append(
            f"<b>{what}</b><br>{start} {name[origin]}<br>{end} {name[destination]}"
            f"<br>Bus {bus}, {number(minutes)} min"
        )
    return hovers


def _bus_axis(schedule: Schedule, buses: list[int], pitch: float) -> dict[str, Any]:
    every = next((step for step in (1, 5, 10, 20, 50) if step * pitch >= _TEXT_PITCH), 100)
    rows = range(every, len(buses) + 1, every)
    labels = [f"Bus {buses[row - 1]}" for row in rows]
    if len(schedule.problem.depots) > 1:
        depots = schedule.block_depots
        homes = (escape(depots[buses[row - 1] - 1]) for row in rows)
        labels = [f"{home} · {label}" for home, label in zip(homes, labels, strict=True)]
    return {
        "range": [len(buses) + 0.6, 0.4],
        "tickvals": list(rows),
        "ticktext": labels,
        "tickfont": {"size": 14 if pitch > 20 else 10},
        "ticklabelstandoff": 4,
        "showgrid": False,
    }
