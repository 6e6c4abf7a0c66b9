"""A timetable as it is printed: a grid of times, with the stops across its top or down its side.

A sheet may hold several such grids, as for the two directions, each under its own headings.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from ....model.units import listing
from ...faults import fault, quoted, refuse
from ..columns import Table
from ..grids import Grid, Row
from ..headers import DETAILS, TRIPS
from ..times import clock_seconds
from ..words import header_key, mentions, words
from .calls import MARKS, Call, Journey, table_of

_BARE = re.compile(r"[0-3]?\d[.,]?[0-5]\d|[01][.,]\d{3,}")
_SIDES = "leaves, arrives"
_NOT_STOPS = "notes, direction, number"
IsTime = Callable[[str], bool]


class Section(NamedTuple):
    """Rows of times, and the rows of titles and headings above them."""

    above: list[Row]
    rows: list[Row]


class Line(NamedTuple):
    """A row or a column: what it is called, and its cell for each trip with that cell's place."""

    name: str
    cells: list[tuple[object, str]]


def fits(grid: Grid, columns: Mapping[str, str], told: bool, across: bool) -> bool:
    """Whether the stops run this way. Unless ``told``, the other way must look less likely."""
    is_time = _time_test(grid.top)
    section = next(_sections(grid.top, is_time), None)
    if not section or columns.keys() & TRIPS.required:
        return False
    ours, theirs = (
        _likeness(_lines(section, way, is_time), is_time) for way in (across, not across)
    )
    if told or not ours:
        return ours > 0
    corner = next((cell for _, cells in section.above[-1:] for cell in cells if cell), "")
    if header_key(corner) in words("place, place+name") and ours == theirs:
        return not across and is_all_times(grid)
    if _detail(corner) and ours == theirs:
        return across and is_all_times(grid)
    return ours > max(theirs, 1) and is_all_times(grid)


def is_all_times(grid: Grid) -> bool:
    """A list of trips under unknown headers has times too, but with two columns of places."""
    is_time = _time_test(grid.top)
    section = next(_sections(grid.top, is_time))
    texts = [line for line in _lines(section, True, is_time) if not _has_times(line, is_time)]
    names = [
        line
        for line in texts
        if not _detail(line.name) and header_key(line.name) not in words(_NOT_STOPS)
        if any(
            re.search(r"[^\W\d]", cell) and not _side(cell) and cell.strip(MARKS)
            for _, cell in line.cells
        )
    ]
    return len(names) < 2


def read(grid: Grid, columns: Mapping[str, str], across: bool) -> Table:
    if grid.fault:
        raise grid.fault
    rows, is_time = [*grid.top, *grid.rows], _time_test(grid.top)
    journeys: list[Journey] = []
    faults, headers, route, stops = [], {}, "", []
    sections = list(_sections(rows, is_time))
    for section in sections if across else _joined(sections):
        route = next(filter(None, map(_route, reversed(section.above))), route)
        lines = _lines(section, across, is_time)
        if across and not any(line.name for line in lines if _has_times(line, is_time)):
            lines = [new._replace(name=old.name) for new, old in zip(lines, stops, strict=False)]
        stops = lines
        for part in _side_by_side(lines) if across else [lines]:
            own = [Journey(details={"route": route} if route else {}) for _ in part[0].cells]
            for line in part:
                name = _detail(line.name, columns)
                if not (name or _has_times(line, is_time) or any(one.calls for one in own)):
                    name = (
                        "trip_id" if header_key(line.name) in words("place, place+name") else None
                    )
                for journey, (place, cell) in zip(own, line.cells, strict=True):
                    if name and cell:
                        journey.details[name], headers[name] = cell, name
                    elif name or not cell.strip(MARKS) or not _has_times(line, is_time):
                        continue
                    elif not is_time(cell):
                        cure = "Write a time, or leave it blank if the trip does not stop there."
                        faults.append(fault(grid.name, place, line.name, cell, cure))
                    elif not line.name:
                        faults.append(f"{grid.name}, row {place}: {cell} has no stop. Name it.")
                    else:
                        journey.calls.append(Call(place, line.name, cell))
            journeys += own
    refuse(faults)
    table = table_of(grid.name, journeys, headers)
    table.warnings += grid.warnings
    used = {number for section in sections for number, _ in section.rows}
    first = rows.index(sections[0].rows[0])
    if notes := [
        f"row {number} ({quoted(' '.join(' '.join(cells).split()))})"
        for number, cells in rows[first:]
        if number not in used and sum(bool(cell.strip()) for cell in cells) == 1
        if re.search(r"\d", "".join(cells)) and not _route((number, cells))
    ]:
        table.warnings.append(f"These notes in {grid.name} are not read: {listing(notes, 5)}.")
    if titles := [
        " ".join(filter(None, cells)) for s in sections for _, cells in s.above if _is_title(cells)
    ][1:]:
        table.warnings.append(
            f"The parts of the sheet are all scheduled as one day, {listing(map(quoted, titles))} "
            "too. Remove any that are for other days."
        )
    table.assumptions.append(
        f"The layout is stops-{'across' if across else 'down'}, as a timetable is printed. "
        "A trip runs from its first time to its last."
    )
    return table


def _time_test(top: list[Row]) -> IsTime:
    """Bare numbers such as 0715 are times only in a sheet with no times such as 7:15."""
    clocks = sum(clock_seconds(cell) is not None for _, cells in top for cell in cells[:200])
    if clocks > 1:
        return lambda cell: clock_seconds(cell) is not None
    return lambda cell: bool(_BARE.fullmatch(cell))


def _is_title(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1


def _sections(rows: list[Row], is_time: IsTime) -> Iterator[Section]:
    def has_times(row: Row) -> bool:
        first, *rest = filter(None, row[1])
        heading = _detail(first) or header_key(first) in words("place, place+name")
        marks = bool(rest) and not "".join(rest).strip(MARKS)
        return not heading and (marks or any(map(is_time, row[1])))

    above: list[Row] = []
    trimmed = [(number, [cell.strip() for cell in cells]) for number, cells in rows]
    for timed, run in groupby(trimmed, has_times):
        if timed:
            yield Section(above, list(run))
        else:
            above = list(run)


def _joined(sections: list[Section]) -> Iterator[Section]:
    """With stops down, a title or a gap starts a new grid only if a stop then comes again."""
    whole = Section(sections[0].above, [])
    for section in sections:
        for k, row in enumerate(section.rows):
            before = whole.rows[-1][0] if whole.rows else None
            gap = isinstance(before, int) and row[0] != before + 1
            again = gap and _stop(row[1][0]) in (_stop(cells[0]) for _, cells in whole.rows)
            headed = not k and not all(_is_title(cells) for _, cells in section.above)
            if whole.rows and (again or headed):
                yield whole
                whole = Section([] if k else section.above, [])
            whole.rows.append(row)
    yield whole


def _lines(section: Section, across: bool, is_time: IsTime) -> list[Line]:
    """The section's columns, or its rows, each with a cell for each trip."""
    width = max(len(cells) for _, cells in [*section.above, *section.rows])
    above, rows = (
        [(n, cells + [""] * (width - len(cells))) for n, cells in part] for part in section
    )
    headings = [row for row in above if not _is_title(row[1])]
    if across:
        named = [cells for _, cells in headings if not all(map(_side, filter(None, cells)))]
        names = named[-1] if named else [""] * width
        lines: list[Line] = []
        for k, name in enumerate(names):
            # Where a stop has a column for arrivals and one for departures, its name may span both.
            spans = not name and k and any(_side(cells[k]) for _, cells in headings)
            name = lines[-1].name if spans else _stop(name)
            lines.append(Line(name, [(number, cells[k]) for number, cells in rows]))
        return lines
    timed = [k for k in range(width) if any(is_time(cells[k]) for _, cells in rows)]
    lines = []
    for number, cells in [*headings, *rows] if timed else ():
        labels = [cell for cell in cells[: timed[0]] if cell and not _side(cell)]
        name = _stop(max(labels, key=lambda cell: not cell.isdigit(), default=""))
        if not name and lines and any(map(_side, cells[: timed[0]])):
            name = lines[-1].name
        lines.append(Line(name, [(f"{number}, column {k + 1}", cells[k]) for k in timed]))
    return lines


def _side_by_side(lines: list[Line]) -> list[list[Line]]:
    """An empty column, or another of trip numbers, parts two directions."""
    parts: list[list[Line]] = [[]]
    for line in lines:
        empty = not line.name and not any(cell for _, cell in line.cells)
        if len(parts[-1]) > 1 and (
            empty or (_detail(line.name) and line.name in (x.name for x in parts[-1]))
        ):
            parts.append([])
        parts[-1] += [] if empty else [line]
    return [part for part in parts if part]


def _has_times(line: Line, is_time: IsTime) -> bool:
    heading = _detail(line.name) or header_key(line.name) in words("place, place+name")
    return not heading and any(is_time(cell) for _, cell in line.cells)


def _likeness(lines: list[Line], is_time: IsTime) -> int:
    """2 if the lines of times are named as stops are, 1 if they may be, and 0 if they are not."""
    names = [line.name for line in lines if _has_times(line, is_time)]
    if len(set(filter(None, names))) < 2 or 2 * names.count("") > len(names):
        return 0
    if any(name.endswith("_time") for name in TRIPS.find(names, {})):
        return 0
    numbered = len({re.sub(r"\d+", "0", name) for name in names}) == 1
    return 1 if numbered or all(re.fullmatch(r"\W*\d+\w?", name) for name in names) else 2


def _detail(name: str, columns: Mapping[str, str] | None = None) -> str | None:
    return next((ours for ours in TRIPS.find([name], columns or {}) if ours in DETAILS), None)


def _side(cell: str) -> bool:
    return header_key(cell) in {*words(_SIDES), "a", "d"} and (len(cell) > 1 or cell.islower())


def _stop(name: str) -> str:
    """A stop's name, without a note such as "arr." or "(dep)"."""
    rest, _, last = name.rpartition(" ")
    first, _, after = name.partition(" ")
    if rest and header_key(last) in words(_SIDES):
        return rest.rstrip(" ,-")
    return after if after and first[-1] in ".:" and header_key(first) in words(_SIDES) else name


def _route(title: Row) -> str:
    """The 5 of a title such as "Route 5: Alder to Birch"."""
    text = " ".join(title[1]) if _is_title(title[1]) else ""
    pairs = re.findall(r"(?=\b([^\W\d]+)\W+(\w*\d\w*))", text)
    return next((name for word, name in pairs if mentions(word, "route")), "")
