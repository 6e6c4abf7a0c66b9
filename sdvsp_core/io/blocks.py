"""Blocks from an exported CSV file or workbook, which may have been edited in a spreadsheet."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..model.pinned_links import why_not
from ..model.problem import Problem
from ..model.units import clock, count, listing
from .faults import SHOWN, fault, refuse
from .files import FilePath
from .places import unguarded
from .tables.columns import Table, header_row, open_grids, read_table
from .tables.headers import BLOCKS
from .tables.times import DAY, clock_seconds


class Blocks(list[list[str]]):
    """Each bus's trip ids in running order. ``faults`` says what is wrong, row by row."""

    faults: Sequence[str] = ()


def read_blocks(path: FilePath, problem: Problem, strict: bool = False) -> Blocks:
    """The bus of each trip, from the columns ``bus`` and ``trip_id``, checked against the rules.

    Rows with no trip, such as deadheads and waits, follow from the trips and are not read. With
    ``strict``, any fault is an error.
    """
    grids = open_grids(path, BLOCKS.noun, None)
    fitting = [grid for grid in grids if header_row(grid, BLOCKS, {}) is not None]
    table = read_table(fitting[:1] or grids, BLOCKS, {})
    timetable, faults = problem.timetable, []
    by_number = {trip.lstrip("0"): trip for trip in timetable.index if trip.isdigit()}
    row_of: dict[int, int] = {}
    buses: dict[str, list[int]] = {}
    rows = zip(table.texts("bus"), table.texts("trip_id"), table.texts("activity"), strict=True)
    for i, (bus, name, activity) in enumerate(rows):
        # A spreadsheet that saves a CSV file drops the zeros from 007.
        spellings = name, unguarded(name), by_number.get(name or None)  # type: ignore[arg-type]
        trip = next((timetable.index[s] for s in spellings if s in timetable.index), None)
        if trip is None:
            if name or activity == "trip":
                cure = "No trip being scheduled has that id. Correct it, or remove the row."
                faults.append(
                    fault(table.name, table.rows[i], table.headers["trip_id"], name, cure)
                )
        elif row_of.setdefault(trip, i) != i:
            table.complain(i, "trip_id", f"Row {table.rows[row_of[trip]]} has it too. Keep one.")
        elif not bus:
            table.complain(i, "bus", "Name the bus that runs the trip.")
        else:
            buses.setdefault(bus, []).append(trip)
    table.check()
    if not buses:
        refuse([f"{table.name} has none of this timetable's trips. Give its own export.", *faults])

    chains = {bus: sorted(trips) for bus, trips in buses.items()}
    faults += [*_broken_links(table, problem, chains, row_of), *_moved(table, problem, row_of)]
    if missing := [trip for trip, at in timetable.index.items() if at not in row_of]:
        faults.append(
            f"{table.name} has no row for {count(len(missing), 'trip')}: {listing(missing, 5)}. "
            "Add a row for each, with its bus."
        )
    if strict:
        refuse(faults)
    blocks = Blocks(timetable.trip_id[chain].tolist() for chain in chains.values())
    more = [f"{table.name} has {count(len(faults) - SHOWN, 'more fault')}."]
    blocks.faults = faults[:SHOWN] + more * (len(faults) > SHOWN)
    return blocks


def _broken_links(
    table: Table, problem: Problem, chains: dict[str, list[int]], row_of: dict[int, int]
) -> Iterator[str]:
    views = [problem.at_depot(depot) for depot in range(len(problem.depots))]
    ids = problem.timetable.trip_id
    for bus, chain in chains.items():
        for i, j in pairwise(chain):
            if not any(view.links(i, j).possible for view in views):
                yield (
                    f"{table.name}, row {table.rows[row_of[j]]}: bus {bus} cannot run {ids[j]} "
                    f"after {ids[i]} (row {table.rows[row_of[i]]}): {why_not(views[0], i, j)}. "
                    "Give one of the two to another bus."
                )


def _moved(table: Table, problem: Problem, row_of: dict[int, int]) -> Iterator[str]:
    """Only the bus is read from a row, so a time that was edited must not pass in silence."""
    for column, times in (
        ("start_time", problem.timetable.start),
        ("end_time", problem.timetable.end),
    ):
        texts = table.texts(column)
        for trip, i in row_of.items():
            typed = clock_seconds(texts[i])
            if typed is not None and (typed - times[trip]) % DAY:
                cure = f"The timetable has {clock(times[trip])}. Retime a trip there, not here."
                yield fault(table.name, table.rows[i], table.headers[column], texts[i], cure)
