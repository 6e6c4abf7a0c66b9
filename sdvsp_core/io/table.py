"""Finds the table in a file: its sheet, its header, and the rows that are data."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..model.errors import InputError
from ..model.progress import report
from ..model.units import count, listing
from .faults import fault, quoted, refuse
from .files import as_path, is_workbook, is_zip
from .grids import Grid, Row, frame_grid, text_grids
from .headers import Layout, header_key
from .values import decimal
from .workbook import UNCALCULATED, sheet_grids

_TOTAL = re.compile(r"\W*((grand |sub-?)?totals?|sum|summe|gesamt|count|average|mean)\b", re.I)
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#{2,})")


@dataclass
class Table:
    """Our columns as text. Faults are gathered, for ``check`` to report together."""

    name: str
    rows: list[object]
    cells: dict[str, list[str]]  # untrimmed
    headers: dict[str, str]
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    faults: dict[tuple[int, str], str] = field(default_factory=dict)

    def texts(self, column: str, needed: bool = False) -> list[str]:
        """A column's trimmed values; blank where the table has no such column."""
        values = [cell.strip() for cell in self.cells.get(column) or [""] * len(self.rows)]
        for i, value in enumerate(values):
            if needed and not value:
                self.complain(i, column, "Fill it in, or remove the row.")
            elif value == UNCALCULATED:
                cure = "That is a formula with no saved result. Open and save the file in Excel."
                self.complain(i, column, cure)
            elif value[:1] == "#" and _SHEET_ERROR.fullmatch(value):
                self.complain(i, column, "That is a spreadsheet's error. Mend the cell.")
        return values

    def numbers(self, column: str, least: float, most: float) -> list[float | None]:
        """A column of numbers within a range, which may have gaps."""
        values = []
        for i, text in enumerate(self.texts(column)):
            value = decimal(text)
            if text and (value is None or not least <= value <= most):
                self.complain(i, column, f"Give a number from {least:,} to {most:,}.")
                value = None
            values.append(value)
        return values

    def complain(self, i: int, column: str, cure: str) -> None:
        """Note the first thing that is wrong with a cell."""
        value = self.cells[column][i].strip() if column in self.cells else ""
        header = self.headers.get(column, column)
        self.faults.setdefault((i, column), fault(self.name, self.rows[i], header, value, cure))

    def check(self) -> None:
        refuse([self.faults[cell] for cell in sorted(self.faults)])


def open_grids(source: object, noun: str, encoding: str | None) -> list[Grid]:
    """The ways to see a source, whose kind is decided by its content."""
    if isinstance(source, pd.DataFrame):
        return [frame_grid(source, f"The {noun}")]
    path = as_path(source)
    report(f"Reading {path.name}")
    if not path.is_dir() and not is_zip(path):
        return text_grids(path, encoding)
    if path.is_dir() or not is_workbook(path):
        raise InputError(
            f"{path.name} is a folder or a zip, not a {noun}. Give a CSV or xlsx file."
        )
    return sheet_grids(path)


def named_sheet(grids: list[Grid], sheet: object) -> list[Grid]:
    """The sheet of that name or, failing that, of that number, counted from 1."""
    titles = [grid.sheet for grid in grids if grid.sheet is not None]
    if not titles:
        raise InputError("Only an xlsx workbook has sheets. Leave the sheet out (--sheet).")
    wanted = str(sheet).strip().casefold()
    named = [grid for grid in grids if str(grid.sheet).strip().casefold() == wanted]
    found = named or [grid for number, grid in enumerate(grids, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"There is no sheet {quoted(sheet)}. Choose from {listing(titles, 20)}.")
    return found[:1]


def only_fit(grids: list[Grid], fits: Callable[[Grid], object], layout: Layout) -> Grid | None:
    """The grid that holds the table. Two sheets that both do are for the user to choose from."""
    found = [grid for grid in grids if fits(grid)]
    found = [grid for grid in found if not grid.hidden] or found
    if len(found) > 1 and found[0].sheet is not None:
        cure = (
            "Name one (--sheet)" if layout.noun == "timetable" else "Save one in a file of its own"
        )
        raise InputError(
            f"{found[0].name.rpartition(', sheet ')[0]} has a {layout.noun} on several sheets: "
            f"{listing(quoted(grid.sheet) for grid in found)}. {cure}."
        )
    return found[0] if found else None


def header_row(grid: Grid, layout: Layout, columns: Mapping[str, str]) -> int | None:
    """Where in the grid's top the header stands."""
    wanted = {*layout.required, *(columns.keys() & layout.synonyms.keys())}
    found = [layout.find(cells[:1000], columns) for _, cells in grid.top]
    rows = [i for i, names in enumerate(found) if wanted <= names.keys()]
    # A title can look like a header where one column is all that is required.
    return max(rows, key=lambda i: len(found[i]) * (len(wanted) == 1), default=None)


def read_table(grids: list[Grid], layout: Layout, columns: Mapping[str, str]) -> Table:
    """The table of this layout among the grids."""
    grid = only_fit(grids, lambda grid: header_row(grid, layout, columns) is not None, layout)
    if grid is None:
        raise _no_header(grids, layout, columns)
    top = header_row(grid, layout, columns) or 0
    number, header = grid.top[top]
    found = layout.find(header[:1000], columns)
    at = {name: positions[0] for name, positions in found.items()}
    needed = [at[name] for name in layout.required]
    table = body(grid, top, needed, {name: at[name] for name in at}, list(found.values()))
    for name, positions in found.items():
        if len(positions) > 1 and name != "date":
            raise InputError(
                f"{grid.name}, row {number}: {listing(quoted(header[i]) for i in positions)} "
                f"could each be {name}. Rename one"
                + f", or choose with --column {name}=HEADER" * layout.mappable
                + "."
            )
    if unused := [c.strip() for i, c in enumerate(header) if c.strip() and i not in at.values()]:
        table.assumptions.append(f"Columns of the {layout.noun} not used: {listing(unused)}.")
    if len(grids) > 1 and grid.sheet is not None:
        table.assumptions.append(f"The {layout.noun} is the sheet {quoted(grid.sheet)}.")
    return table


def body(
    grid: Grid, top: int, needed: list[int], at: Mapping[str, int], rivals: list[list[int]]
) -> Table:
    """The rows below a header, less repeated headers, totals and notes.

    Of ``rivals``, the positions that could be one column, those that only repeat the first or
    hold nothing are removed.
    """
    if grid.fault:
        raise grid.fault
    header = grid.top[top][1]
    below = [*grid.top[top + 1 :], *grid.rows]
    above = [row for row in grid.top[:top] if _looks_like_data(row[1], needed, below)]
    rows, notes = [], []
    keys = [header_key(header[i]) for i in needed]
    for row in [*above, *below]:
        cells = row[1] + [""] * (len(header) - len(row[1]))
        if all(header_key(cells[i]) == key for i, key in zip(needed, keys, strict=True)):
            continue
        if _is_note(cells, needed):
            notes.append(f"row {row[0]} ({quoted(' '.join(' '.join(cells).split()))})")
        else:
            rows.append(row)
    if not rows:
        raise InputError(f"{grid.name} has a header but no rows of data. Add some.")
    table = Table(
        grid.name,
        [number for number, _ in rows],
        {name: _column(rows, i) for name, i in at.items()},
        {name: " ".join(header[i].split()) for name, i in at.items()},
        list(grid.warnings),
    )
    for positions in rivals:
        first = _column(rows, positions[0])
        others = {i: _column(rows, i) for i in positions[1:]}
        positions[1:] = [i for i, cells in others.items() if cells != first and any(cells)]
    if notes:
        table.warnings.append(
            f"{grid.name}: left out {count(len(notes), 'row')} of notes or totals: {listing(notes, 5)}."
        )
    if grid.separator:
        _check_widths(grid, header, rows, table)
    return table


def _column(rows: list[Row], i: int) -> list[str]:
    return [cells[i] if i < len(cells) else "" for _, cells in rows]


def _looks_like_data(cells: list[str], needed: list[int], below: list[Row]) -> bool:
    """Whether a row above the header is data that a sort has moved there, not a title."""

    def shape(row: list[str]) -> list[tuple[bool, bool]]:
        return [
            (bool(row[i].strip()), row[i].strip()[:1].isdigit()) for i in needed if i < len(row)
        ]

    mine = shape(cells)
    full = len(mine) == len(needed) > 1 and all(filled for filled, _ in mine)
    return full and any(digit for _, digit in mine) and any(shape(r) == mine for _, r in below[:20])


def _is_note(cells: list[str], needed: list[int]) -> bool:
    """Whether a row is a total, a comment or words on their own. A lone id is a broken row."""
    given = sum(bool(cells[i].strip()) for i in needed)
    if given == len(needed) > 1:
        return False
    texts = [cell.strip() for cell in cells if cell.strip()]
    if _TOTAL.fullmatch(texts[0].rstrip(":")) or (given <= 1 and _TOTAL.match(texts[0])):
        return True
    if len(needed) == 1:
        return texts[0].startswith("# ")
    if len(texts) == 1 or (given <= 1 and not any(re.search(r"\d[:.h]\d\d", t) for t in texts[1:])):
        words = re.search(r"[^\W\d]{2}.*[ :]|[ :].*[^\W\d]{2}|^#|^[-=_*]+$", texts[0][:200])
        return bool(words or (len(texts) == 1 and texts[0].isalpha() and len(texts[0]) > 2))
    return all(not text.strip("-=_*: ") for text in texts)


def _check_widths(grid: Grid, header: list[str], rows: list[Row], table: Table) -> None:
    """A separator inside a value shifts the cells after it; a cut-off file shortens its last row."""
    widths = Counter(len(cells) for _, cells in rows)
    usual = max(widths.most_common(1)[0][0], len(header))
    last = len(header) - 1
    sparse = not all(cell.strip() for cell in _column(rows, last))
    for i, (number, cells) in enumerate(rows):
        spilt = "".join(cells[len(header) :]).strip()
        if spilt or (len(cells) > usual and sparse and cells[last].strip()):
            table.faults[i, ""] = (
                f"{grid.name}, row {number}: {len(cells)} values under {len(header)} headers, in "
                f"{quoted(str(grid.separator).join(cells))}. Put quotes around a value that "
                f"holds {grid.separator!r}, or add a header."
            )
    number, cells = rows[-1]
    if grid.unfinished and len(cells) < len(header) and widths[len(header)] == len(rows) - 1 > 0:
        table.faults[len(rows) - 1, ""] = (
            f"{grid.name}, row {number}: the file stops in the middle of this row, so it seems "
            "cut off. Save it again, or finish the row."
        )
    elif (
        grid.unfinished and (end := cells[-1].strip()) and (column := _column(rows, len(cells) - 1))
    ):
        longer = [cell for cell in column if cell.strip().startswith(end)]
        if len(longer) > 1 and sum(c.strip() == end for _, row in rows for c in row) == 1:
            table.warnings.append(
                f"{grid.name} stops without a line end at {quoted(end)} in row {number}, where "
                f"other rows have {quoted(longer[0].strip())}. Check that it is not cut off."
            )


def _no_header(grids: list[Grid], layout: Layout, columns: Mapping[str, str]) -> InputError:
    rows = [(grid, row) for grid in grids for row in grid.top]
    if not rows:
        empty = InputError(
            f"{grids[0].name if grids else 'The file'} is empty. Give a {layout.noun}."
        )
        return next((grid.fault for grid in grids if grid.fault), empty)

    def likeness(candidate: tuple[Grid, Row]) -> tuple[int, int]:
        cells = candidate[1][1][:1000]
        words = sum(bool(re.fullmatch(r"\D+", cell.strip())) for cell in cells)
        return len(layout.find(cells, columns)), words

    grid, (number, header) = max(rows, key=likeness)
    found = layout.find(header[:1000], columns)
    if grid.fault and len(found) < 2:
        return grid.fault
    wanted = dict.fromkeys(
        [*layout.required, *(name for name in layout.synonyms if name in columns)]
    )
    missing = [name for name in wanted if name not in found]
    cure = f"A {layout.noun} needs a header row with {listing(layout.required)}."
    if {"stopsequence", "serviceid"} & set(map(header_key, header)):
        cure += " If this is part of a GTFS feed, give the feed's zip or folder."
    if layout.mappable:
        cure += (
            f" Rename the headers, or map them: --column {missing[0]}=HEADER, or "
            f"columns={{'{missing[0]}': 'HEADER'}} in Python."
        )
    absent = (
        f"{quoted(columns[name])} (for {name})" if name in columns else name for name in missing
    )
    return InputError(
        f"{grid.name} has no column {listing(absent)}. Row {number} has "
        f"{listing((quoted(cell.strip()) for cell in header if cell.strip()), 12)}. {cure}"
    )
