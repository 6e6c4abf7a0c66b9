"""A timetable as it is printed: a grid of times, with the stops across its top or down its side.

A sheet may hold several such grids, as for the two directions, each under its own headings.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from ....model.units import count, listing
from ...faults import fault, quoted, refuse
from ..columns import Table
from ..grids import Grid, Row
from ..headers import DETAILS, TRIPS
from ..times import clock_seconds
from ..words import header_key, mentions, split, words
from .calls import MARKS, Call, Journey, falls, table_of

_BARE = re.compile(r"[0-3]?\d[.,]?[0-5]\d|[01][.,]\d{3,}")
_NEARLY = re.compile(r"\d\d?[.:;]\d\d")
_FOOTNOTE = re.compile(r"^(?:[^\W\d]|[*†‡#]) ?(?=\d)|(?<=[\dmM]) ?\(?(?:[^\W\d]{1,3}|[*†‡#]+)\)?$")
_PLACE = "place, stop, place+name"
#: Station or Bahnhof may be a stop's own name, but these are not.
_STOP = "stop, place+name, stop+number, stop+id"
_MEASURES = "km, miles, distance, distance+km, running time, running time+minutes, minutes"
_TIMES = "time, start+time, end+time, leaves, arrives, begins, finishes"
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
    sections = list(_sections(grid.top, is_time))
    if not sections or columns.keys() & TRIPS.required:
        return False
    scores = {
        True: _likeness(_columns(sections[0], is_time), is_time),
        False: _likeness(next(_rows(next(_joined(sections)), is_time), []), is_time),
    }
    ours, theirs = scores[across], scores[not across]
    if told or not ours:
        return ours > 0
    corners = [next(filter(None, cells)) for _, cells in sections[0].above]
    if ours == theirs and any(header_key(corner) in words(_PLACE) for corner in corners):
        return not across and is_all_times(grid)
    if ours == theirs and corners and _detail(corners[-1]) not in (None, "date"):
        return across and is_all_times(grid)
    return ours > max(theirs, 1) and is_all_times(grid)


def is_all_times(grid: Grid) -> bool:
    """A list has times too, but under headers that say so, or with two columns of places."""
    is_time = _time_test(grid.top)
    lines = _columns(next(_sections(grid.top, is_time)), is_time)
    timed = [line.name for line in lines if _has_times(line, is_time)]
    if any(header_key(name) in words(_TIMES) for name in timed):
        return False
    names = [
        line.name
        for line in lines
        if not _has_times(line, is_time)
        if not _detail(line.name) and header_key(line.name) not in words(_NOT_STOPS)
        if any(_is_name(cell) for _, cell in line.cells)
        if not _is_headway([cell for _, cell in line.cells])
    ]
    # Two directions side by side each have a column of stops, under the same heading.
    return len(names) < 2 or (len(set(names)) == 1 and len(set(timed)) > 2)


def read(grid: Grid, columns: Mapping[str, str], across: bool) -> Table:
    if grid.fault:
        raise grid.fault
    rows, is_time = [*grid.top, *grid.rows], _time_test(grid.top)
    journeys: list[Journey] = []
    faults: list[str] = []
    notes: list[str] = []
    stops: list[str] = []
    route = ""
    sections = list(_sections(rows, is_time))
    sections = sections if across else list(_joined(sections))
    for section in sections:
        route = next(filter(None, map(_route, reversed(section.above))), route)
        if across:
            lines = _columns(section, is_time)
            if not any(line.name for line in lines if _has_times(line, is_time)):
                lines = [
                    new._replace(name=stops[k] if k < len(stops) else "")
                    for k, new in enumerate(lines)
                ]
            stops, parts = [line.name for line in lines], _side_by_side(lines)
        else:
            parts = list(_rows(section, is_time))
            beside = ([cell for _, cell in line.cells] for line in _columns(section, is_time))
            notes += [quoted(_text(cells)) for cells in beside if _is_headway(cells)]
        for part in parts:
            own = [Journey(details={"route": route} if route else {}) for _ in part[0].cells]
            for line in part:
                name = _detail(line.name, columns)
                heading = header_key(line.name) in words(_PLACE) and not _has_times(line, is_time)
                if heading and not any(one.calls for one in own):
                    name = name or "trip_id"
                if name:
                    for journey, (_, cell) in zip(own, line.cells, strict=True):
                        journey.details |= {name: cell} if cell else {}
                elif _has_times(line, is_time):
                    _add_calls(own, line, is_time, grid.name, faults, notes)
                elif header_key(line.name) in words("notes"):
                    notes += [f"row {at} ({quoted(cell)})" for at, cell in line.cells if cell]
            journeys += own
    refuse(faults)
    turned = _turn_round(journeys)
    table = table_of(grid.name, journeys, {})
    table.warnings += [*grid.warnings, *_unread(grid.name, rows, sections, notes)]
    if turned:
        table.warnings.append(
            f"Read {count(len(turned), 'trip')} from the last stop to the first, as the times run "
            f"that way: {listing((f'row {call.row} ({call.time})' for call in turned), 5)}."
        )
    ends = dict.fromkeys(table.cells["start_location"] + table.cells["end_location"])
    table.assumptions.append(
        f"The layout is stops-{'across' if across else 'down'}, as a timetable is printed. "
        f"A trip runs from its first time to its last. The terminals are {listing(ends, 6)}."
    )
    return table


def _add_calls(
    own: list[Journey], stop: Line, is_time: IsTime, name: str, faults: list[str], notes: list[str]
) -> None:
    for journey, (place, cell) in zip(own, stop.cells, strict=True):
        if not cell.strip(MARKS):
            continue
        if not is_time(cell):
            cure = "Write a time, or leave it blank if the trip does not stop there."
            faults.append(fault(name, place, stop.name, cell, cure))
        elif not stop.name:
            faults.append(f"{name}, row {place}: {cell} has no stop. Name it.")
        else:
            journey.calls.append(Call(place, stop.name, time := _plain(cell)))
            notes += [f"row {place} ({quoted(cell)})"] if time != cell else []


def _turn_round(journeys: list[Journey]) -> list[Call]:
    """Turn the trips that are printed against the stops' order, and give their first calls.

    Two times that fall may be a slip, so they count only next to a trip that has been turned.
    """
    turned: dict[int, Call] = {}
    against = [
        k for k, one in enumerate(journeys) if falls(one.calls) and not falls(one.calls[::-1])
    ]
    for k in [*against, *reversed(against)]:
        calls = journeys[k].calls
        if k not in turned and (len({c.time for c in calls}) > 2 or {k - 1, k + 1} & turned.keys()):
            calls.reverse()
            turned[k] = calls[0]
    return [turned[k] for k in sorted(turned)]


def _unread(name: str, rows: list[Row], sections: list[Section], notes: list[str]) -> Iterator[str]:
    """Notes and titles may add trips or limit them to some days, which only a person can tell."""
    used = {number for section in sections for number, _ in section.rows}
    first = [number for number, _ in rows].index(sections[0].rows[0][0])
    left = (row for row in rows[first:] if row[0] not in used and not _route(row))
    notes = [
        f"row {number} ({quoted(_text(cells))})"
        for number, cells in left
        if _is_headway(cells) or (_is_title(cells) and re.search(r"\d", _text(cells)))
    ] + notes
    if notes:
        yield (
            f"These notes in {name} are not read: {listing(notes, 5)}. Every trip with times is "
            "scheduled, and no other."
        )
    above = (row for section in sections[1:] for row in section.above)
    if titles := [
        quoted(_text(cells))
        for number, cells in above
        if _is_title(cells) and not _is_headway(cells)
        if not (_route((number, cells)) and len(split(_text(cells))) == 2)
    ]:
        yield (
            f"The parts of the sheet are all scheduled as one day, {listing(titles)} too. "
            "Remove any that are for other days."
        )


def _time_test(top: list[Row]) -> IsTime:
    """Bare numbers such as 0715 are times only in a sheet with no times such as 7:15."""
    clocks = sum(clock_seconds(cell) is not None for _, cells in top for cell in cells[:200])
    if clocks > 1:
        return lambda cell: clock_seconds(_plain(cell)) is not None
    return lambda cell: bool(_BARE.fullmatch(cell))


def _plain(cell: str) -> str:
    """A time without the letter or the star of a footnote."""
    return _FOOTNOTE.sub("", cell) if ":" in cell and clock_seconds(cell) is None else cell


def _text(cells: list[str]) -> str:
    return " ".join(" ".join(cells).split())


def _is_name(cell: str) -> bool:
    return bool(re.search(r"[^\W\d]", cell) and not _side(cell) and cell.strip(MARKS))


def _is_headway(cells: list[str]) -> bool:
    """Whether the cells say something like "then every 20 minutes"."""
    parts = split(_text(cells))
    return any(word in words("headway") for word in parts[:2]) and mentions(
        " ".join(parts), "minutes, hours"
    )


def _is_title(cells: list[str]) -> bool:
    return sum(bool(cell.strip()) for cell in cells) == 1 or _is_headway(cells)


def _sections(rows: list[Row], is_time: IsTime) -> Iterator[Section]:
    def has_times(row: Row) -> bool:
        first, *rest = filter(None, row[1])
        heading = _detail(first) or header_key(first) in words(_STOP)
        marks = bool(rest) and not "".join(rest).strip(MARKS)
        # A row of mistyped times must be complained of, not passed over as a heading.
        nearly = sum(bool(_NEARLY.fullmatch(cell)) for cell in row[1]) > 1
        return not heading and (marks or nearly or any(map(is_time, row[1])))

    above: list[Row] = []
    trimmed = [(number, [cell.strip() for cell in cells]) for number, cells in rows]
    runs = [(timed, list(run)) for timed, run in groupby(trimmed, has_times)]
    for k, (timed, run) in enumerate(runs):
        # A title may have a year or a time of printing beside it.
        lone = k < 2 and len(runs) > k + 2 and sum(map(is_time, run[0][1])) == len(run) == 1
        if not timed:
            above = run
        elif not lone or _has_headings(above) or not _has_headings(runs[k + 1][1]):
            yield Section(above, run)


def _has_headings(rows: list[Row]) -> bool:
    return not all(_is_title(cells) for _, cells in rows)


def _joined(sections: list[Section]) -> Iterator[Section]:
    """With stops down, a title or a gap starts a new grid only if a stop then comes again."""

    def stop(row: Row) -> str:
        return _stop(next(filter(_is_name, row[1]), ""))

    whole = Section(sections[0].above, [])
    for section in sections:
        for k, row in enumerate(section.rows):
            before = whole.rows[-1][0] if whole.rows else None
            gap = isinstance(before, int) and row[0] != before + 1
            again = gap and stop(row) in map(stop, whole.rows)
            headed = not k and _has_headings(section.above)
            if whole.rows and (again or headed):
                yield whole
                whole = Section([] if k else section.above, [])
            whole.rows.append(row)
    yield whole


def _squared(section: Section, is_time: IsTime) -> tuple[list[Row], list[Row], list[int]]:
    """The headings and the rows, all of one width, and the columns that hold times."""
    width = max(len(cells) for _, cells in [*section.above, *section.rows])
    above, rows = (
        [(n, cells + [""] * (width - len(cells))) for n, cells in part] for part in section
    )
    headings = [row for row in above if not _is_title(row[1])]
    timed = [
        k
        for k in range(width)
        if any(is_time(cells[k]) for _, cells in rows)
        if not any(header_key(cells[k]) in words(_MEASURES) for _, cells in headings)
    ]
    return headings, rows, timed


def _columns(section: Section, is_time: IsTime) -> list[Line]:
    """The section's columns, each with a cell for each trip."""
    headings, rows, timed = _squared(section, is_time)
    named = [cells for _, cells in headings if not all(map(_side, filter(None, cells)))]
    # The stops' codes or distances may stand under their names.
    wordy = [cells for cells in named if 2 * sum(_is_name(cells[k]) for k in timed) > len(timed)]
    lines: list[Line] = []
    for k, name in enumerate((wordy or named or [[""] * len(rows[0][1])])[-1]):
        # Where a stop has a column for arrivals and one for departures, its name may span both.
        spans = not name and k and any(_side(cells[k]) for _, cells in headings)
        name = lines[-1].name if spans else _stop(name)
        lines.append(Line(name, [(number, cells[k]) for number, cells in rows]))
    return lines


def _rows(section: Section, is_time: IsTime) -> Iterator[list[Line]]:
    """The section's rows, once for each column of stops that has trips of its own."""
    headings, rows, timed = _squared(section, is_time)
    if not timed:
        return
    others = [k for k in range(len(rows[0][1])) if k not in timed]
    texts = {k: [cells[k] for _, cells in rows] for k in others}
    names = {
        k: {*map(_stop, filter(_is_name, texts[k]))} for k in others if not _is_headway(texts[k])
    }
    left = [k for k in others if k < timed[0]]
    # Without names on the left, they stand last, or between the two directions.
    left = left if any(any(texts[k]) for k in left) else [k for k in names if names[k]][:1]
    known = {name for k in left for name in names.get(k, ())}
    again = [k for k in names if k > timed[0] and k not in left and names[k] & known]
    for own, trips in groupby(timed, lambda k: [j for j in again if j < k][-1:] or left):
        at = list(trips)
        lines: list[Line] = []
        for number, cells in [*headings, *rows]:
            labels = [cells[k] for k in own if cells[k] and not _side(cells[k])]
            name = _stop(max(labels, key=_is_name, default=""))
            if not name and lines and any(_side(cells[k]) for k in others):
                name = lines[-1].name
            lines.append(Line(name, [(f"{number}, column {k + 1}", cells[k]) for k in at]))
        yield lines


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
    if _detail(line.name) or header_key(line.name) in words(f"{_STOP}, {_MEASURES}"):
        return False
    # 101, 103 and 105 number trips or buses: no stop is served only in the small hours.
    return any(is_time(cell) and not re.fullmatch(r"[1-3]\d\d", cell) for _, cell in line.cells)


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
    # "An der Mühle" is a name.
    return after if after and len(first) > 2 and header_key(first) in words(_SIDES) else name


def _route(title: Row) -> str:
    """The 5 of a title such as "Route 5: Alder to Birch"."""
    text = _text(title[1]) if _is_title(title[1]) else ""
    pairs = re.findall(r"(?=\b([^\W\d]+)\W+(\w*\d\w*))", text)
    return next((name for word, name in pairs if mentions(word, "route")), "")
