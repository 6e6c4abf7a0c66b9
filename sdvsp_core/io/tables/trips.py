"""A timetable from a typed table: a CSV file, a workbook or a DataFrame."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ...model.errors import InputError
from ...model.names import name_key
from ...model.timetable import Timetable, natural_key
from ...model.units import IntArray, Mask, TextArray, clock, count, listing
from ..faults import quoted
from ..parsing import as_names
from ..places import lookalike_notice, unified
from .columns import Table, named_sheet, open_grids
from .headers import TRIPS
from .layouts import trips_table
from .time_columns import TimeColumns
from .times import DAY, OVERNIGHT_CURE, overnight_notice, past_midnight
from .words import KM, unit_in

#: Two positions of one place may differ by this many degrees (some 100 m), as rounding makes them.
SAME_POINT = 0.001

_DATE_CELL = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")


def read_trips(
    source: object,
    columns: Mapping[str, str],
    sheet: object,
    encoding: str | None,
    time_format: str | None,
    layout: str | None = None,
    trip_activities: object = None,
) -> Timetable:
    grids = open_grids(source, TRIPS.noun, encoding)
    if encoding and grids and not grids[0].separator:
        grids[0].warnings.append(
            f"The timetable is not a text file, so it was not read as {encoding}."
        )
    grids = grids if sheet is None else named_sheet(grids, sheet)
    table = trips_table(grids, columns, layout, trip_activities)
    size, ids = len(table.rows), _ids(table, columns)
    times = TimeColumns(table, time_format)
    end, overnight, backwards = past_midnight(times.start, times.end)
    for i in np.flatnonzero(backwards).tolist():
        cure = f"Trip {ids[i]} would end before it starts at {clock(times.start[i])}."
        table.complain(i, "end_time", f"{cure} Check both times. {OVERNIGHT_CURE}")
    places = _names(table, "place", "start_location", "end_location", needed=True)
    table.warnings += lookalike_notice(places)
    coordinates = _coordinates(table, places)
    trips = {
        "trip_id": ids,
        "start": times.start.tolist(),
        "start_location": places[:size],
        "end": end.tolist(),
        "end_location": places[size:],
        "route": _names(table, "route", "route"),
        "vehicle_type": _vehicle_types(table),
        "block_id": table.texts("block_id"),
    }
    unit = KM[unit_in(table.headers.get("distance_km", ""), ", ".join(KM)) or "km"]
    km = np.array(table.numbers("distance_km", 0, 10_000 / unit), dtype=float) * unit
    kept = _distinct(table, list(zip(*trips.values(), strict=True)))
    table.check()
    table.warnings += overnight_notice(ids[i] for i in kept if overnight[i])
    table.warnings += _doubts(table, ids, times, end)
    return Timetable.build(
        **{name: [values[i] for i in kept] for name, values in trips.items()},
        coordinates=coordinates,
        distance_km=km[kept],
        date=times.date,
        assumptions=tuple(table.assumptions),
        warnings=tuple(table.warnings),
    )


def _ids(table: Table, columns: Mapping[str, str]) -> list[str]:
    """The trips' own ids, or their numbers in row order if they have none."""
    header = table.headers.get("trip_id", "trip_id")
    if "trip_id" in table.cells:
        ids = [cell.strip() for cell in table.cells["trip_id"]]
        trips = zip(
            ids, *(table.cells[name] for name in TRIPS.required if name in table.cells), strict=True
        )
        guessed = "trip_id" not in columns and TRIPS.is_guess("trip_id", header)
        if not guessed or len(set(trips)) == len(set(ids)):
            return table.texts("trip_id", needed=True)
        table.warnings.append(
            f"The column {quoted(header)} repeats, so it is not taken for the trips' ids. If it "
            f"is the route, say so ({TRIPS.mapping('route', header)})."
        )
    table.assumptions.append("There is no trip_id column, so trips are numbered in row order.")
    return [str(n + 1) for n in range(len(table.rows))]


def _names(table: Table, noun: str, *columns: str, needed: bool = False) -> list[str]:
    """The columns end to end, in one spelling a name."""
    cells = []
    for column in columns:
        trimmed = table.texts(column, needed)
        cells += table.cells.get(column, trimmed)
    return unified(cells, noun, table.warnings)


def _vehicle_types(table: Table) -> list[str]:
    types = _names(table, "vehicle type", "vehicle_type")
    bus = next((name for name in types if name_key(name) == "bus"), "bus")
    if any(types) and (blank := types.count("")):
        table.warnings.append(f"No vehicle_type for {count(blank, 'trip')}, taken as {bus}.")
    return [name or bus for name in types]


def _coordinates(table: Table, places: list[str]) -> dict[str, tuple[float, float]]:
    """Each place's position, which any one of its rows may give."""
    seen: dict[str, dict[tuple[float, float], tuple[int, str]]] = {}
    for side, names in ("start", places[: len(table.rows)]), ("end", places[len(table.rows) :]):
        for i, point in enumerate(table.points(f"{side}_lat", f"{side}_lon")):
            if point and names[i]:
                seen.setdefault(names[i], {}).setdefault(point, (i, side))
    if zeros := sorted(name for name, points in seen.items() if points.pop((0, 0), None)):
        table.warnings.append(f"The position 0,0 is taken as no coordinates: {listing(zeros)}.")
    for name, points in seen.items():
        for point, (i, side) in points.items():
            first = next(iter(points))
            for here, there, axis in zip(point, first, ("lat", "lon"), strict=True):
                if abs(here - there) > SAME_POINT:
                    cure = f"Row {table.rows[points[first][0]]} has {there} for {quoted(name)}."
                    table.complain(i, f"{side}_{axis}", f"{cure} Give a place one position.")
    return {name: min(points) for name, points in sorted(seen.items()) if points}


def _distinct(table: Table, trips: list[tuple]) -> list[int]:
    """The first row of each id. Another row with that id must be the same trip."""
    first: dict[str, int] = {}
    repeated = []
    for i, trip in enumerate(trips):
        earlier = first.setdefault(trip[0], i)
        if trips[earlier] != trip and trip[0]:
            cure = f"Row {table.rows[earlier]} has another trip with that id. Give each its own."
            table.complain(i, "trip_id", cure)
        elif earlier != i:
            repeated.append(trip[0])
    if repeated:
        table.warnings.append(
            f"Left out {count(len(repeated), 'row')} that only repeated a trip: "
            f"{listing(sorted(set(repeated)))}."
        )
    return list(first.values())


def _doubts(table: Table, ids: list[str], times: TimeColumns, end: IntArray) -> Iterator[str]:
    """What can be read, but was hardly meant."""
    if slow := sorted({ids[i] for i in np.flatnonzero(end - times.start > DAY // 2)}):
        yield f"Check the times of trips that last over 12 hours: {listing(slow)}."
    one_day = "All rows are scheduled as one service day; remove those of other days."
    first, last = times.start.min(), times.start.max()
    if len(days := sorted(set(table.texts("date")) - {""})) > 1:
        yield f"The column {table.headers['date']} has {listing(days, 5)}. {one_day}"
    elif last - first >= DAY + (0 if times.date else 6 * 3600):
        yield f"Trips start from {clock(first)} to {clock(last)}. {one_day}"
    early = sorted({ids[i] for i in np.flatnonzero(times.start < 3 * 3600)})
    if early and last < DAY and end.max() >= DAY - 3600 and not times.date:
        yield (
            f"Trips that start just after midnight are taken to open the day: {listing(early)}. "
            "If they close it, add 24 hours to their times, as in 24:05."
        )
    for column in "trip_id", "route", "start_location", "end_location":
        if dates := sorted(filter(_DATE_CELL.fullmatch, set(table.cells.get(column, ())))):
            yield (
                f"The column {table.headers[column]} holds dates ({dates[0][:10]}), as Excel "
                "makes of names like 1-2. Format the column as text and type them again."
            )


def chosen(values: TextArray, wanted: object, noun: str) -> Mask:
    """The trips whose route or vehicle type an option names."""
    known = sorted(set(values) - {""}, key=natural_key)
    names = as_names(wanted, noun + "s", known)
    if names is None:
        return np.ones(len(values), dtype=bool)
    by_key = {name_key(name): name for name in known}
    found = {name: name if name in known else by_key.get(name_key(name)) for name in names}
    if unknown := [quoted(name) for name in names if found[name] is None]:
        cure = f"Its {noun}s are {listing(known, 60)}." if known else f"Add a {noun} column."
        raise InputError(f"The timetable has no {noun} {listing(unknown)}. {cure}")
    kept = set(found.values())
    return np.array([value in kept for value in values])
