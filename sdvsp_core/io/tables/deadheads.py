"""Deadhead times from a list of movements, a square matrix or a mapping."""

import re
from collections.abc import Mapping
from functools import lru_cache

from ...model.errors import InputError, TooLargeError
from ...model.names import name_key
from ...model.units import MAX_MINUTES, listing
from ..faults import quoted
from ..limits import MAX_MOVEMENTS
from ..parsing import decimal
from ..places import Places
from .columns import Table, body, header_row, only_fit, open_grids, read_table
from .data_rows import cells_at
from .grids import Grid, cell_text
from .headers import DEADHEADS, header_key
from .times import clock_seconds

Movements = dict[tuple[str, str], float | None]
Cell = tuple[int, str, str, str, str]  # row, column, from, to, text

_FORBIDDEN = {"forbidden", "x", "inf", "infinity", "∞"}
_NOT_LISTED = {"", "-", "–", "—"}
_TO_FROM = {"tofrom", "destinationorigin"}
_CURE = f"Give minutes from 0 to {MAX_MINUTES:,}, or the word forbidden."


def read_movements(
    source: object, places: Places, columns: Mapping[str, str], encoding: str | None
) -> tuple[Movements, list[str]]:
    """The movements of a file or a DataFrame, and notices."""
    grids = open_grids(source, DEADHEADS.noun, encoding)

    def is_list(grid: Grid) -> bool:
        return header_row(grid, DEADHEADS, columns) is not None

    grid = only_fit(grids, lambda g: is_list(g) or _corner(g, places), DEADHEADS)
    corner = _corner(grid, places) if grid and not is_list(grid) else None
    if grid and corner:
        table, cells = _matrix(grid, *corner, places)
    else:
        try:
            table = read_table([grid] if grid else grids, DEADHEADS, columns)
        except InputError as error:
            matrix = " A matrix needs the same places across its top and down its first column."
            raise type(error)(f"{error}{'' if grid else matrix}") from None
        pairs = zip(table.texts("from", True), table.texts("to", True), strict=True)
        texts = table.texts("minutes", True)
        cells = [(i, "minutes", a, b, texts[i]) for i, (a, b) in enumerate(pairs) if a and b]
    return _movements(table, cells, places), table.warnings


def _movements(table: Table, cells: list[Cell], places: Places) -> Movements:
    movements: Movements = {}
    rows: dict[tuple[str, str], int] = {}
    doubtful = _doubtful({cell[-1] for cell in cells})
    for i, column, origin, destination, text in cells:
        minutes = _minutes(text)
        pair = places.match(origin), places.match(destination)
        if text in doubtful:
            table.complain(i, column, doubtful[text])
        elif minutes is not None and not 0 <= minutes <= MAX_MINUTES:
            table.complain(i, column, _CURE)
        elif movements.setdefault(pair, minutes) != minutes:
            cure = (
                f"Row {table.rows[rows[pair]]} gives {pair[0]} to {pair[1]} another time. Keep one."
            )
            table.complain(i, column, cure)
        rows.setdefault(pair, i)
    table.check()
    return movements


def _doubtful(texts: set[str]) -> dict[str, str]:
    """The numbers that could mean something other than they say, each with its cure."""
    times = {text: minutes for text in texts if (minutes := _minutes(text))}
    if times and max(times.values()) < 0.25:
        return dict.fromkeys(times, "These look like fractions of a day. Give minutes.")
    grouped = {text for text in times if re.fullmatch(r"[1-9][.,]\d{3}", text)}
    marks = {mark for mark in ".," for text in times.keys() - grouped if mark in text}
    # With nothing else to go by, 3.333 is a decimal, but 1.200 and 3,333 may not be.
    unsure = [t for t in grouped if t[1] not in marks and (marks or t[1] == "," or t[-1] == "0")]
    return dict.fromkeys(unsure, "That mark could part thousands or decimals. Write it plainly.")


@lru_cache(maxsize=4096)
def _minutes(text: str) -> float | None:
    """None for a forbidden movement, and NaN for what is not a duration."""
    if text.lower() in _FORBIDDEN:
        return None
    value = decimal(re.sub(r"(?i)min(ute)?s?\.?$", "", text))
    if value is None and (seconds := clock_seconds(text)) is not None:
        # 0:15 is a quarter of an hour. 12:30 was more likely meant as minutes and seconds.
        value = seconds / 60 if seconds < (5 if text.count(":") == 2 else 2) * 3600 else None
    return float("nan") if value is None else value


def _corner(grid: Grid, places: Places) -> tuple[int, int] | None:
    """The row of a matrix's header, and the column that names the same places again."""
    for top, (_, header) in enumerate(grid.top[:-1]):
        below = grid.top[top + 1 :]
        filled = [i for i, cell in enumerate(below[-1 if len(below) < 3 else 1][1]) if cell.strip()]
        for side in filled[0], filled[-1]:
            corner = header[side].strip() if side < len(header) else ""
            across = [name_key(cell) for i, cell in enumerate(header) if i != side and cell.strip()]
            down = {name_key(cell) for cell in cells_at(below, side) if cell.strip()}
            mirrored = len(down & set(across)) > max(min(len(down), len(across)) / 2, 1)
            if mirrored and decimal(corner) is None and not (corner and places.knows(corner)):
                return top, side
    return None


def _matrix(grid: Grid, top: int, side: int, places: Places) -> tuple[Table, list[Cell]]:
    """Rows are origins and columns destinations, unless the corner says to\\from."""
    header = grid.top[top][1]
    across = {str(i): cell.strip() for i, cell in enumerate(header) if i != side and cell.strip()}
    at = {"place": side} | {column: int(column) for column in across}
    table = body(grid, top, at, [side], MAX_MOVEMENTS)
    if len(table.rows) * len(across) > MAX_MOVEMENTS:
        raise TooLargeError(
            f"{grid.name} has over {MAX_MOVEMENTS:,} movements, which is the limit. List only "
            "those that are needed, or give coordinates."
        )
    table.headers = {"place": "the place"} | {key: f"column {to}" for key, to in across.items()}
    down = table.texts("place")
    keys = [name_key(name) for name in down]
    turned = header_key("".join(header[side : side + 1])) in _TO_FROM
    cells = []
    for column, name in across.items():
        texts, key = table.texts(column), name_key(name)
        if key not in keys and not places.knows(name) and all(decimal(t) is None for t in texts):
            table.warnings.append(f"The deadhead table's column {quoted(name)} is not used.")
            continue
        if key not in keys:
            table.warnings.append(
                f"The deadhead matrix has a column but no row for {quoted(name)}."
            )
        for i, text in enumerate(texts):
            if text in _NOT_LISTED or (text.lower() == "x" and key == keys[i]):
                continue
            if down[i]:
                cells.append((i, column, *((name, down[i]) if turned else (down[i], name)), text))
            elif re.search(r"\d", text) or text.lower() in _FORBIDDEN:  # not a row of units
                table.complain(i, "place", "Name the place that this row is for.")
    return table, cells


def mapped_movements(source: Mapping, places: Places) -> Movements:
    """From {(from, to): minutes} or {from: {to: minutes}}. None forbids a movement."""
    if all(isinstance(inner, Mapping) for inner in source.values()):
        source = {(a, b): minutes for a, inner in source.items() for b, minutes in inner.items()}
    if odd := [key for key in source if not isinstance(key, tuple) or len(key) != 2]:
        raise InputError(f"The deadhead key {quoted(odd[0])} is not a pair. Give (from, to).")
    texts = ["forbidden" if minutes is None else cell_text(minutes) for minutes in source.values()]
    table = Table("The deadhead mapping", list(source), {"minutes": texts}, {})
    cells = [
        (i, "minutes", cell_text(a), cell_text(b), texts[i]) for i, (a, b) in enumerate(source)
    ]
    return _movements(table, cells, places)


def both_ways(movements: Movements) -> Movements:
    """Each movement in the other direction too, where that is not listed."""
    return {(to, origin): minutes for (origin, to), minutes in movements.items()} | movements


def one_way_notice(movements: Movements) -> list[str]:
    pairs = sorted((origin, to) for origin, to in movements if origin != to)
    if not pairs or any((to, origin) in movements for origin, to in pairs):
        return []
    return [
        "No pair in the deadhead table is listed both ways, so its rows were taken as one-way "
        f"({listing((f'{a} to {b}' for a, b in pairs), 2)}). For both ways, add the return rows "
        "or use --two-way-deadheads (two_way_deadheads=True)."
    ]
