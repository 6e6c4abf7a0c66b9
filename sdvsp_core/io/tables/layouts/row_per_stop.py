"""A row for each stop of each trip."""

from collections.abc import Mapping

from ....model.errors import InputError
from ..columns import Table, header_row, read_table
from ..grids import Grid
from ..headers import CALLS, DETAILS, TRIPS, Layout
from .calls import MARKS, Call, Journey, falls, rough_seconds, table_of

_LAYOUTS = CALLS, CALLS.needing("order", "stop", "time")


def fits(grid: Grid, columns: Mapping[str, str], told: bool = False) -> Layout | None:
    for layout in _LAYOUTS:
        if (top := header_row(grid, layout, columns)) is not None:
            found = TRIPS.find(grid.top[top][1][:1000], columns, grid.wordy)
            # A feed's own file holds every day's trips, and a list has places of its own.
            if told or not (
                grid.name == "stop_times.txt" or {"start_location", "end_location"} & {*found}
            ):
                return layout
    return None


def resembles(grid: Grid, columns: Mapping[str, str]) -> bool:
    """Whether a header that fits no layout is nearer to this one than to a list of trips."""
    for _, cells in grid.top:
        ours, theirs = (one.find(cells[:1000], columns, grid.wordy) for one in (CALLS, TRIPS))
        if len(ours.keys() & {"stop", "order", "time"}) > 1:
            return not theirs.keys() & {"start_location", "end_location"}
    return False


def read(grid: Grid, columns: Mapping[str, str]) -> Table:
    rows = read_table([grid], fits(grid, columns, told=True) or CALLS, columns)
    stops, order = rows.texts("stop", needed=True), rows.numbers("order", 0, 10**9)
    leaves, arrives = (
        [t if t.strip(MARKS) else "" for t in rows.texts(c)] for c in ("time", "arrival")
    )
    points = list(zip(rows.texts("lat"), rows.texts("lon"), strict=True))
    details = {name: rows.texts(name) for name in DETAILS if name in rows.cells}
    for column, times in ("time", leaves), ("arrival", arrives):
        for i, time in enumerate(times):
            if time and rough_seconds(time) is None:
                rows.complain(i, column, "Write a time such as 07:30, or leave it blank.")
    rows.check()
    journeys, shuffled = [], 0
    for own in _trips(rows, order):
        if numbered := None not in (order[i] for i in own):
            own.sort(key=lambda i: order[i] or 0)
        own = [i for i in own if leaves[i] or arrives[i]]
        calls = [Call(rows.rows[i], stops[i], leaves[i] or arrives[i], points[i]) for i in own]
        if not numbered and falls(calls):
            own.sort(key=lambda i: rough_seconds(leaves[i] or arrives[i]) or 0)
            calls.sort(key=lambda call: rough_seconds(call.time) or 0)
            shuffled += 1
        if calls:
            calls[-1] = calls[-1]._replace(time=arrives[own[-1]] or calls[-1].time)
            given = {name: max(cells[i] for i in own) for name, cells in details.items()}
            journeys.append(Journey(calls, given))
    table = table_of(rows.name, journeys, rows.headers)
    if "stop" not in columns and 2 * len(table.rows) < len(journeys):
        raise InputError(
            f"{rows.name} has a row for each stop, but most of its trips have only one. Name the "
            "column that a trip's rows share, with --column trip_id=HEADER."
        )
    table.warnings += rows.warnings
    if shuffled:
        table.warnings.append(f"The stops of {shuffled:,} of the trips were put in order of time.")
    note = "The layout is row-per-stop. A trip runs from its first time to its last."
    table.assumptions += [note, *rows.assumptions]
    return table


def _trips(rows: Table, order: list[float | None]) -> list[list[int]]:
    """The rows of each trip. A blank id is that of the row above, and an order may start again."""
    keys = zip(*(rows.texts(c) for c in ("trip_id", "route", "direction", "date")), strict=True)
    trips: list[list[int]] = []
    latest: dict[tuple[str, ...], tuple[list[int], set[float | None]]] = {}
    above = ("",) * 4
    for i, key in enumerate(keys):
        above = key = tuple(own or last for own, last in zip(key, above, strict=True))
        if key not in latest or (
            order[i] is not None and order[i] in latest[key][1] and order[i] != order[i - 1]
        ):
            latest[key] = [], set()
            trips.append(latest[key][0])
        latest[key][0].append(i)
        latest[key][1].add(order[i])
    return trips
