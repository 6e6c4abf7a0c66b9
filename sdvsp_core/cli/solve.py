"""``sdvsp solve``."""

import argparse
import json
from typing import Any

from ..io import read_problem
from ..methods import solve
from ..model.rules import Rules
from .options import add_options, given


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "solve",
        help="schedule a timetable",
        usage="sdvsp solve INPUT [options]",
        description="Find the fewest buses and the cheapest blocks for a timetable.",
    )
    parser.add_argument("input", metavar="INPUT", help="a GTFS zip or folder, a CSV or a workbook")
    add_options(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_solve)


def _solve(options: argparse.Namespace) -> None:
    rules = Rules(**given(options, "rules"))
    problem = read_problem(options.input, rules=rules, **given(options, "reading"))
    schedule = solve(problem, **given(options, "method"))
    print(json.dumps(schedule.to_dict()) if options.json else schedule)
