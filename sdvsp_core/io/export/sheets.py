"""CSV and Excel. A name stays text in both: a spreadsheet must never run it as a formula."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd

from ...model.activities import DRIVING_EMPTY
from ...model.errors import TooLargeError
from ...model.problem import Problem
from ...model.schedule import Schedule

MAX_SHEET_ROWS = 1_048_575
#: What a spreadsheet would take for a formula. A time before midnight, such as -00:15, is ours.
FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_CLOCK_COLUMNS = ("start_time", "end_time")
#: What XML cannot hold, and the underscore of what Excel would read as its own escape for that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def day_table(schedule: Schedule) -> pd.DataFrame:
    """``Schedule.to_frame``, with the stops' names where the input has them."""
    table, timetable = schedule.to_frame(), schedule.problem.timetable
    for side in ("start", "end") if timetable.place_names else ():
        table[f"{side}_name"] = table[f"{side}_location"].map(timetable.place_name)
    return table


def bus_table(schedule: Schedule) -> pd.DataFrame:
    """A row for each bus."""
    day = schedule.to_frame()
    buses, trips = day.groupby("bus"), day[day.activity == "trip"].groupby("bus")
    table = buses.agg(
        depot=("depot", "first"),
        vehicle_type=("vehicle_type", "first"),
        start_time=("start_time", "first"),
        end_time=("end_time", "last"),
    )
    table["trips"] = trips.size()
    table["routes"] = trips.route.agg(lambda routes: ", ".join(filter(None, routes.unique())))
    for name, activities in (
        ("service", ["trip"]),
        ("deadhead", DRIVING_EMPTY),
        ("waiting", ["wait"]),
        ("depot", ["depot"]),
    ):
        own = day.minutes * day.activity.isin(activities)
        table[f"{name}_minutes"] = own.groupby(day.bus).sum()
    return table.reset_index()


def deadhead_table(problem: Problem) -> pd.DataFrame:
    """Each movement that a bus could make: from, to, minutes, and the stops' names if any."""
    timetable, travel = problem.timetable, problem.travel
    ends, starts = np.unique(timetable.destination), np.unique(timetable.origin)
    places = np.array(timetable.places, dtype=object)
    depots = np.array([depot.name for depot in problem.depots], dtype=object)
    parts = [
        pd.DataFrame({"from": a.repeat(len(b)), "to": np.tile(b, len(a)), "time": times.ravel()})
        for a, b, times in (
            (depots, places[starts], travel.pull_out[:, starts]),
            (places[ends], depots, travel.pull_in[:, ends].T),
            (places[ends], places[starts], travel.between[np.ix_(ends, starts)]),
        )
    ]
    # A depot that is a terminal too is one place in a deadhead table.
    table = pd.concat(parts).drop_duplicates(["from", "to"])
    table["minutes"] = ["forbidden" if t < 0 else f"{t / 60:.7g}" for t in table.pop("time")]
    for side in ("from", "to") if timetable.place_names else ():
        table[f"{side} (stop's name)"] = table[side].map(timetable.place_name)
    return table


def write_blocks(schedule: Schedule, file: IO[bytes]) -> None:
    write_csv(day_table(schedule).round({"minutes": 4}), file)


def write_csv(table: pd.DataFrame, file: IO[bytes]) -> None:
    """Text that could start a formula gets an apostrophe before it."""
    for name in table.select_dtypes(exclude="number").columns.difference(_CLOCK_COLUMNS):
        table[name] = [f"'{text}" if FORMULA.match(text) else text for text in table[name].tolist()]
    text = table.to_csv(index=False, lineterminator="\r\n")
    # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
    file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_workbook(schedule: Schedule, analyses: Sequence[Any], file: IO[bytes]) -> None:
    """A summary, the assumptions, a row for each bus, each bus's day, and any analyses."""
    from openpyxl import Workbook

    day = day_table(schedule)
    if len(day) > MAX_SHEET_ROWS:
        raise TooLargeError(f"A sheet cannot hold these {len(day):,} rows. Export .csv instead.")
    for side in "start", "end":
        times = zip(day.pop(f"{side}_seconds").tolist(), day[f"{side}_time"], strict=True)
        cells = [datetime.timedelta(seconds=time) if time >= 0 else text for time, text in times]
        day[f"{side}_time"] = pd.Series(cells, dtype=object)
    plain = schedule.to_dict()
    summary: list[tuple[str, Any]] = [("Result", schedule.headline())]
    summary += [(_title(k), v) for k, v in plain.items() if isinstance(v, int | float | str)]
    notes = [("Retimed", f"Trip {trip}: {by:+g} min") for trip, by in schedule.retimings.items()]
    notes += [("Warning", text) for text in schedule.warnings]
    notes += [("Assumption", text) for text in schedule.assumptions]

    workbook = Workbook(write_only=True)
    _add_sheet(workbook, "Summary", pd.DataFrame(summary, columns=["figure", "value"]))
    _add_sheet(workbook, "Assumptions", pd.DataFrame(notes, columns=["kind", "text"]))
    _add_sheet(workbook, "Buses", bus_table(schedule))
    _add_sheet(workbook, "Each bus's day", day)
    for result in analyses:
        above = [result.headline(), *result.notes()]
        for table in [table for table in result.tables() if len(table)] or [pd.DataFrame()]:
            _add_sheet(workbook, result.title.rstrip("?"), table, above)
    workbook.save(file)


def _title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _add_sheet(workbook: Any, title: str, table: pd.DataFrame, above: Iterable[str] = ()) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        if isinstance(value, int | float | datetime.timedelta):
            return None if value != value else value
        if value is None or value is pd.NA:
            return None
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
        if not FORMULA.match(text) and not text.startswith("#"):
            return text
        made = WriteOnlyCell(sheet, text)
        # The prefix keeps it text even after the cell is edited.
        made.data_type, made.quotePrefix = "s", True
        return made

    sheet = workbook.create_sheet(title)
    for column, name in enumerate(table, 1):
        longest = max(len(str(value)) for value in [name, *table[name].head(300)])
        sheet.column_dimensions[get_column_letter(column)].width = min(120, longest + 3)
    if not above:
        sheet.freeze_panes = "A2"
    for line in above:
        sheet.append([cell(line)])
    header = [WriteOnlyCell(sheet, _title(name)) for name in table]
    for made in header:
        made.data_type, made.font = "s", Font(bold=True)
    sheet.append(header)
    for row in zip(*(table[name].tolist() for name in table), strict=True):
        sheet.append([cell(value) for value in row])
