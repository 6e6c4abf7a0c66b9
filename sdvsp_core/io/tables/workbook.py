"""The sheets of an xlsx workbook as grids."""

import datetime
import io
import itertools
import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...model.errors import InputError, SdvspError
from ...model.progress import report
from ..files import check_members, reading
from ..limits import MAX_TABLE_BYTES
from .grids import Grid, Row, cell_text, grid
from .times import elapsed_text

#: Stands for a formula that was saved without its result.
UNCALCULATED = "#FORMULA"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def sheet_grids(path: Path) -> list[Grid]:
    """A grid for each sheet."""
    import openpyxl  # slow to import, and a CSV file does not need it

    data = _unpacked(path)
    with _parsing(path.name):
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = _FORMULA.search(data) and openpyxl.load_workbook(
            io.BytesIO(data), read_only=True
        )
    grids = []
    for sheet in values.worksheets:
        name = path.name + f", sheet {sheet.title!r}" * (len(values.worksheets) > 1)
        grids.append(found := grid(name, _rows(name, sheet, formulas and formulas[sheet.title])))
        found.sheet, found.hidden = sheet.title, sheet.sheet_state != "visible"
    return grids


def _unpacked(path: Path) -> bytes:
    """An uncompressed copy: openpyxl would inflate a part whole, whatever its header says."""
    copy = io.BytesIO()
    with reading(path.name), zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        parts = [source.getinfo(name) for name in dict.fromkeys(source.namelist())]
        check_members(path.name, parts, MAX_TABLE_BYTES)
        for part in parts:
            with source.open(part) as packed, target.open(part.filename, "w") as plain:
                shutil.copyfileobj(packed, plain)
    return copy.getvalue()


@contextmanager
def _parsing(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except SdvspError:
        raise
    except Exception as error:  # openpyxl has no error type of its own
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook ({error}). Save it again, or as CSV."
        ) from None


def _rows(name: str, sheet: Any, formulas: Any) -> Iterator[Row]:
    rows = enumerate(_texts(sheet, formulas), 1)
    while True:
        with _parsing(name):  # which must not stay in force while the caller runs
            some = list(itertools.islice(rows, 100))
        if not some:
            return
        report(f"Reading {name}: {some[-1][0]:,} rows")
        yield from some


def _texts(sheet: Any, formulas: Any) -> Iterator[list[str]]:
    for view in filter(None, (sheet, formulas)):
        view.reset_dimensions()  # some writers state too small a range
    written = formulas.iter_rows() if formulas else itertools.repeat(())
    for cells, sources in zip(sheet.iter_rows(), written, strict=False):
        texts = [_shown(cell) for cell in cells]
        for column, source in enumerate(sources):
            # A formula that gave empty text has the type of text.
            if source.data_type == "f" and not texts[column] and cells[column].data_type == "n":
                texts[column] = UNCALCULATED
        yield texts


def _shown(cell: Any) -> str:
    """A cell as the user sees it, where its format carries meaning: 007, 7.30, 25:10."""
    value = cell.value
    if isinstance(value, datetime.datetime) and value.year in (1900, 1904) and value.month == 1:
        first = (
            datetime.datetime(1904, 1, 1) if value.year == 1904 else datetime.datetime(1899, 12, 31)
        )
        return elapsed_text(value - first)
    if isinstance(value, int | float):
        style = cell.number_format
        if re.fullmatch("00+", style) and value % 1 == 0:
            return f"{int(value):0{len(style)}d}"
        if re.fullmatch(r"0+\.00", style) and round(value, 2) == value:
            return f"{value:.2f}"
    return cell_text(value)
