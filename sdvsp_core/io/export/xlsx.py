"""Tables as the sheets of a workbook: real times, rounded figures, filters, and text as text."""

import datetime
import re
from collections.abc import Sequence
from itertools import count as counting
from typing import IO, Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ...model.errors import TooLargeError
from ...model.units import count, listing

#: Excel's limits: the rows of a sheet, the characters of a cell, and those of a sheet's name.
MAX_ROWS, MAX_TEXT, MAX_NAME = 1_048_576, 32_767, 31
_CUT = " … (cut short)"
#: What a spreadsheet would take for a formula or an error value.
_NOT_PLAIN = re.compile(r"\s*[=+\-@]|[\t\r#]")
#: What XML cannot hold, and the underscore of what Excel would read as its own escape for that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
#: Excel cannot show a time before midnight, such as -00:15, so that one stays text.
_CLOCK = re.compile(r"(\d{2,4}):(\d\d)(?::(\d\d))?", re.ASCII)


def heading(name: object) -> str:
    """``Start time`` for start_time. The rest of a name is kept, since it may be the user's."""
    text = str(name).replace("_", " ")
    return text[:1].upper() + text[1:]


class Sheets:
    """A workbook that is written a sheet at a time."""

    def __init__(self) -> None:
        self._workbook = Workbook(write_only=True)
        self._cut: list[str] = []

    def add(self, title: str, table: pd.DataFrame, above: Sequence[str] = ()) -> None:
        """Add a table, under any lines of text. A column named ``…time`` holds clock times."""
        top = len(above) + 1
        if top + len(table) > MAX_ROWS:
            raise TooLargeError(
                f"A sheet cannot hold the {len(table):,} rows of {title!r}. Export .csv instead."
            )
        sheet = self._workbook.create_sheet(self._free_name(title))
        columns = [_values(name, values) for name, values in table.items()]
        for column, (name, values) in enumerate(zip(table, columns, strict=True), 1):
            longest = max(len(str(name)) + 2, *(len(str(value)) for value in ["", *values[:300]]))
            sheet.column_dimensions[get_column_letter(column)].width = min(120, longest + 3)
        if not above:
            sheet.freeze_panes = "A2"
        if columns:
            sheet.auto_filter.ref = f"A{top}:{get_column_letter(len(columns))}{top + len(table)}"
        header = [
            WriteOnlyCell(sheet, self._text(sheet, heading(name), top, k))
            for k, name in enumerate(table, 1)
        ]
        for cell in header:
            cell.data_type, cell.font, cell.quotePrefix = "s", Font(bold=True), True
        for row, line in enumerate(above, 1):
            sheet.append([self._cell(sheet, line, row, 1)])
        sheet.append(header)
        for row, cells in enumerate(zip(*columns, strict=True), top + 1):
            sheet.append([self._cell(sheet, value, row, k) for k, value in enumerate(cells, 1)])

    def save(self, file: IO[bytes]) -> list[str]:
        """Write the workbook, and return remarks on what it could not hold."""
        self._workbook.save(file)
        if not self._cut:
            return []
        return [
            f"A cell holds at most {MAX_TEXT:,} characters, so the text is cut short in "
            f"{count(len(self._cut), 'cell')}: {listing(self._cut, 5)}. Export .csv or .html to "
            "keep it whole."
        ]

    def _free_name(self, title: str) -> str:
        """A name that Excel allows. One that is taken becomes ``What if (2)``."""
        name = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title).split()).strip("'") or "Table"
        taken = {used.casefold() for used in self._workbook.sheetnames}
        endings = (f" ({copy})" * (copy > 1) for copy in counting(1))
        names = (name[: MAX_NAME - len(ending)].rstrip(" '") + ending for ending in endings)
        return next(free for free in names if free.casefold() not in taken)

    def _cell(self, sheet: Any, value: Any, row: int, column: int) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        if isinstance(value, datetime.timedelta):
            cell = WriteOnlyCell(sheet, value)
            cell.number_format = "[hh]:mm:ss" if value.seconds % 60 else "[hh]:mm"
            return cell
        text = self._text(sheet, value, row, column)
        if not _NOT_PLAIN.match(text):
            return text
        cell = WriteOnlyCell(sheet, text)
        # The prefix keeps it text even after the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    def _text(self, sheet: Any, value: str, row: int, column: int) -> str:
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        # Excel counts in UTF-16, where some characters take two places.
        if len(text) <= MAX_TEXT // 2 or len(units := text.encode("utf-16-le")) <= 2 * MAX_TEXT:
            return text
        self._cut.append(f"{sheet.title}!{get_column_letter(column)}{row}")
        return units[: 2 * (MAX_TEXT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT


def _values(name: object, column: pd.Series) -> list[Any]:
    """A column as numbers of at most two decimals, times, text and blanks."""
    is_clock = str(name).endswith("time")

    def value(given: Any) -> Any:
        if given is None or given is pd.NA or given != given:
            return None
        if isinstance(given, float):
            return round(given, 2) + 0 if abs(given) < float("inf") else str(given)
        if isinstance(given, int):
            return given
        if is_clock and (found := _CLOCK.fullmatch(str(given))):
            hours, minutes, seconds = map(int, found.groups("0"))
            return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return str(given)

    return [value(given) for given in column.tolist()]
