"""The ways in which a timetable is laid out. Each turns a grid into a table with a row a trip."""

from collections.abc import Callable, Mapping
from functools import partial

from ....model.errors import InputError
from ....model.units import listing
from ...faults import quoted
from ..columns import Table, no_header, only_fit
from ..grids import Grid
from ..headers import TRIPS
from . import printed, row_per_stop, trip_list
from .activities import keep_trips

#: Each layout's test of a grid and its reader, in the order in which they are tried.
LAYOUTS: dict[str, tuple[Callable[..., object], Callable[..., Table]]] = {
    "list": (trip_list.fits, trip_list.read),
    "row-per-stop": (row_per_stop.fits, row_per_stop.read),
    "stops-across": (partial(printed.fits, across=True), partial(printed.read, across=True)),
    "stops-down": (partial(printed.fits, across=False), partial(printed.read, across=False)),
}


def trips_table(
    grids: list[Grid], columns: Mapping[str, str], layout: str | None, trip_activities: object
) -> Table:
    """The trips in the layout named, or in the first that fits."""
    if layout is not None and layout not in LAYOUTS:
        raise InputError(f"There is no layout {quoted(layout)}. Choose from {listing(LAYOUTS)}.")
    for name in [layout] if layout else LAYOUTS:
        fits, read = LAYOUTS[name]
        if grid := only_fit(grids, partial(fits, columns=columns, told=bool(layout)), TRIPS):
            table = read(grid, columns)
            keep_trips(table, trip_activities)
            if len(grids) > 1 and grid.sheet is not None:
                table.assumptions.append(f"The timetable is the sheet {quoted(grid.sheet)}.")
            return table
    if layout == "row-per-stop":
        raise no_header(grids, row_per_stop.CALLS, columns)
    if grids and layout in ("stops-across", "stops-down"):
        raise InputError(
            f"{grids[0].name} has no times with the names of their stops "
            f"{'above' if layout == 'stops-across' else 'beside'} them. Choose another --layout."
        )
    error = no_header(grids, TRIPS, columns)
    if any(row_per_stop.resembles(grid, columns) for grid in grids):
        error = no_header(grids, row_per_stop.CALLS, columns)
    for grid in grids if layout is None else ():
        ways = [way for way in (True, False) if printed.fits(grid, columns, True, way)]
        if ways and printed.is_all_times(grid):
            options = (f"--layout stops-{'across' if way else 'down'}" for way in ways)
            error.args = (
                f"{grid.name} looks like a printed timetable, but does not show which way its "
                f"stops run. If it is one, give {' or '.join(options)}. {error}",
            )
            break
    raise error
