"""``sdvsp solve``."""

import argparse
import json
import sys
from dataclasses import replace
from typing import Any

from ..analysis.as_run import doubts_from_today
from ..io.inp import is_inp
from .files import add_out, check_outputs, scenario_of, write_outputs
from .matrix import solve_matrix
from .options import add_options
from .questions import add_questions, answers, prices_of


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "solve",
        help="schedule a timetable",
        usage="sdvsp solve INPUT [options]",
        description="Find the fewest buses and the cheapest blocks for a timetable.",
    )
    parser.add_argument("input", metavar="INPUT", help="GTFS, CSV, xlsx, a scenario or .inp")
    add_options(parser)
    add_questions(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    add_out(output)
    parser.set_defaults(run=_solve)


def _solve(options: argparse.Namespace) -> None:
    if is_inp(options.input):
        return solve_matrix(options)
    scenario = scenario_of(options)
    scenario = replace(scenario, prices=prices_of(options, scenario.prices))
    check_outputs(options, scenario)
    scenario = scenario.with_blocks_read()
    schedule = scenario.solve()
    if doubts := doubts_from_today(schedule):
        schedule = replace(schedule, notes=[*doubts, *schedule.notes])
    results = answers(options, schedule, scenario.method, scenario.prices)
    written = write_outputs(options.out, schedule, list(results.values()), scenario)
    if options.json:
        print(json.dumps(schedule.to_dict() | {k: v.to_dict() for k, v in results.items()}))
    else:
        after = "" if schedule.feasible else " (once the trips are retimed)"
        print(schedule, *(f"{r.title}{after}\n{r}" for r in results.values()), sep="\n\n")
    for line in written:
        print(line, file=sys.stderr)
