"""The options that say how to read the input. Each is an argument of ``read_problem``."""

import argparse

from ..io.parsing import as_number
from ..io.tables.deadheads import UNITS
from ..io.tables.layouts import LAYOUTS
from ..model.errors import InputError

#: Options that are repeated as NAME=VALUE and passed on as a mapping.
PAIRED = ("columns", "deadhead_columns")


def add_reading(group: argparse._ArgumentGroup) -> argparse._ArgumentGroup:
    add = group.add_argument
    add("--date", metavar="YYYY-MM-DD", help="a feed's service day (default: its busiest)")
    add("--routes", metavar="A,B", help="only these routes")
    add("--modes", metavar="A,B", help="a feed's modes or route types (default: bus,trolleybus)")
    add("--deadheads", metavar="FILE", help="a table of from,to,minutes, or a square matrix")
    add("--two-way-deadheads", action="store_true", help="each row serves both directions")
    add("--depot", action="append", metavar="NAME|LAT,LON", help="the depot; repeat for several")
    add("--depots", metavar="FILE", help="a table of depots, with their fleet limits")
    add("--depot-minutes", type=number_option, metavar="MIN", help="one time for every depot leg")
    add("--deadhead-speed", type=number_option, metavar="KMH", help="for estimates (default: 25)")
    add("--detour-factor", type=number_option, metavar="X", help="for estimates (default: 1.3)")
    add("--same-place-metres", type=number_option, metavar="M", help="for estimates (default: 150)")
    add(
        "--column",
        dest="columns",
        action="append",
        type=_column,
        metavar="NAME=HEADER",
        help="the file's header for one of our columns; repeatable",
    )
    add(
        "--deadhead-column",
        dest="deadhead_columns",
        action="append",
        type=_column,
        metavar="NAME=HEADER",
        help="the same for the deadhead table: from, to, minutes or distance",
    )
    add("--deadhead-sheet", metavar="NAME", help="the sheet of the deadheads' workbook")
    add("--deadhead-unit", choices=UNITS, help="what that table holds, if it does not say")
    add("--layout", choices=LAYOUTS, help="how a table is laid out, if that is not recognised")
    add("--trip-activities", metavar="A,B", help="in a plan, the activities that are trips")
    add("--skip-on-demand", action="store_true", help="leave out a feed's on-demand trips")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1257")
    add("--time-format", metavar="FORM", help="how times are written, where that is ambiguous")
    return group


def number_option(text: str) -> float:
    try:
        return float(as_number(text, "The value"))
    except InputError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 5 or 2.5") from None


def _column(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form start_time=Departure")
    return name, header
