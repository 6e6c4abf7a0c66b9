"""Deadhead times from a list of movements, a square matrix or a mapping."""

import re
from collections.abc import Iterator, Mapping

from ..model.errors import InputError
from ..model.units import MAX_MINUTES, listing
from .faults import quoted
from .grids import Grid, cell_text
from .headers import DEADHEADS, header_key
from .names import Places, name_key
from .table import Table, body, header_row, only_fit, open_grids, read_table
from .times import clock_seconds
from .values import decimal

Movements = dict[tuple[str, str], float | None]

_FORBIDDEN = {"forbidden", "x", "inf", "infinity", "∞"}
_NOT_LISTED = {"", "-", "–", "—"}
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
        table, cells = _matrix(grid, *corner)
    else:
        try:
            table = read_table([grid] if grid else grids, DEADHEADS, columns)
        except InputError as error:
            matrix = " A matrix needs the same places across its top and down its first column."
            raise type(error)(f"{error}{'' if grid else matrix}") from None
        pairs = zip(table.texts("from", True), table.texts("to", True), strict=True)
        texts = table.texts("minutes", True)
        cells = ((i, "minutes", a, b, texts[i]) for i, (a, b) in enumerate(pairs))
    return _movements(table, cells, places), table.warnings


Cell = tuple[int, str, str, str, str]  # row, column, from, to, text


def _movements(table: Table, cells: Iterator[Cell], places: Places) -> Movements:
    movements: Movements = {}
    rows: dict[tuple[str, str], int] = {}
    for i, column, origin, destination, text in cells:
        minutes = None if text.lower() in _FORBIDDEN else _minutes(text)
        pair = places.match(origin), places.match(destination)
        if re.fullmatch(r"[1-9],\d{3}", text):
            table.complain(i, column, "That comma could mark thousands or decimals. Leave it out.")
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


def _minutes(text: str) -> float:
    """NaN for what is not a duration."""
    value = decimal(re.sub(r"(?i)min(ute)?s?\.?$", "", text))
    if value is None and (seconds := clock_seconds(text)) is not None:
        # 0:15 is a quarter of an hour. 12:30 was more likely meant as minutes and seconds.
        value = seconds / 60 if seconds < (5 if text.count(":") == 2 else 2) * 3600 else None
    return float("nan") if value is None else value


def _corner(grid: Grid, places: Places) -> tuple[int, int] | None:
    """The row of a matrix's header and the column of its row labels."""
    for top, (_, header) in enumerate(grid.top[:-1]):
        below = [cells for _, cells in grid.top[top + 1 :]]
        left = next(i for i, cell in enumerate(below[0]) if cell.strip())
        across = [name_key(cell) for cell in header[left + 1 :] if cell.strip()]
        down = {name_key(cells[left]) for cells in below if left < len(cells)}
        if len(across) < 2 or len(set(across)) < len(across) / 2:
            continue
        mirrored = len(down & set(across)) > min(len(down), len(across)) / 2
        corner = header[left] if left < len(header) else ""
        labelled = not re.search(r"\d", corner) and not places.find(corner)
        if mirrored and labelled:
            return top, left
    return None


def _matrix(grid: Grid, top: int, left: int) -> tuple[Table, Iterator[Cell]]:
    """Rows are origins and columns destinations, unless the corner says to\\from."""
    header = grid.top[top][1]
    across = {str(i): cell.strip() for i, cell in enumerate(header) if i > left and cell.strip()}
    at = {"": left} | {column: int(column) for column in across}
    table = body(grid, top, [left], at, [])
    table.headers = {"": "the place"} | {key: f"column {name}" for key, name in across.items()}
    down = table.texts("", needed=True)
    turned = header_key(header[left]) in ("to", "tofrom", "destination", "destinationorigin")

    def cells() -> Iterator[Cell]:
        for column, name in across.items():
            for i, text in enumerate(table.texts(column)):
                crossed_out = text.lower() == "x" and name_key(name) == name_key(down[i])
                if text not in _NOT_LISTED and not crossed_out:
                    yield (
                        (i, column, name, down[i], text)
                        if turned
                        else (i, column, down[i], name, text)
                    )

    return table, cells()


def mapped_movements(source: Mapping, places: Places) -> Movements:
    """From {(from, to): minutes} or {from: {to: minutes}}."""
    movements: Movements = {}
    for key, value in source.items():
        inner = isinstance(value, Mapping)
        for pair, minutes in (
            (((key, to), m) for to, m in value.items()) if inner else [(key, value)]
        ):
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"The deadhead key {quoted(pair)} is not a pair. Give (from, to).")
            origin, destination = (places.match(cell_text(place)) for place in pair)
            text = cell_text(minutes)
            time = None if minutes is None or text.lower() in _FORBIDDEN else _minutes(text)
            if movements.setdefault((origin, destination), time) not in (time,):
                raise InputError(
                    f"The deadhead from {origin} to {destination} has two times. Keep one."
                )
    return movements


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
