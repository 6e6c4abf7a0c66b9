"""The files of ``sdvsp solve``: a scenario as its input, and ``--out``."""

import argparse
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..io.export import export
from ..io.export.target import checked_target
from ..io.files import as_path
from ..io.origin import FILES
from ..io.scenario import Scenario, is_scenario, read_scenario
from ..model.rules import LINK_RULES, NAMED_RULES, Rules
from ..model.schedule import Schedule
from .options import given

#: Where the depot is. Saying any of it on the command line replaces all that a scenario says.
_DEPOT = {"depot", "depots", "depot_minutes"}


def add_out(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--out",
        action="append",
        default=[],
        metavar="FILE",
        help="write .csv, .xlsx, .html, GTFS .zip or a .json scenario; repeatable",
    )


def scenario_of(options: argparse.Namespace) -> Scenario:
    """What to solve: a scenario file with the options given laid over it, or the options alone."""
    reading, rules, method = (given(options, group) for group in ("reading", "rules", "method"))
    if not is_scenario(options.input):
        return Scenario({"source": options.input, **reading}, Rules(**rules), method)
    saved = read_scenario(options.input)
    if not (reading or rules or method):
        return saved
    kept = {k: v for k, v in saved.input.items() if not (k in _DEPOT and _DEPOT & reading.keys())}
    for name in rules.keys() & NAMED_RULES.keys():
        rules[name] = getattr(saved.rules, name) | rules[name]
    for name in rules.keys() & set(LINK_RULES):
        rules[name] = [*getattr(saved.rules, name), *rules[name]]
    # One method's options mean nothing to another.
    another = method.keys() & {"method", "depot_method"}
    return replace(
        saved,
        input=kept | reading,
        rules=replace(saved.rules, **rules),
        method=method if another else {**saved.method, **method},
        result={},
    )


def check_outputs(options: argparse.Namespace, scenario: Scenario) -> None:
    """Refuse a bad ``--out`` now, not after a long solve."""
    if not options.out:
        return
    files = {key: scenario.input.get(key) for key in FILES} | {"typed": options.input}
    if options.start_from not in (None, "today"):
        files["blocks"] = options.start_from
    if options.compare:
        other = read_scenario(options.compare).input
        files |= {f"other {key}": other.get(key) for key in FILES} | {"other": options.compare}
    inputs = {k: as_path(path) for k, path in files.items() if isinstance(path, str | os.PathLike)}
    for name in options.out:
        checked_target(name, inputs)


def write_outputs(
    names: list[str], schedule: Schedule, analyses: Iterable[Any], scenario: Scenario
) -> list[str]:
    """Write each file, and return a line on each."""
    lines = []
    for name in names:
        notes = export(
            schedule, name, analyses=analyses, method=scenario.method, prices=scenario.prices
        )
        lines.append(" ".join([f"Wrote {name}.", *notes]))
    return lines
