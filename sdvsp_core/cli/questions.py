"""The options of ``sdvsp solve`` that analyse the schedule. Each adds a key to the JSON."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

from .. import analysis
from ..analysis.result import Result
from ..analysis.sweeps import parse_values, rule_name
from ..io.scenario import read_scenario
from ..model.errors import InputError
from ..model.rules import KM_PER_MILE
from ..model.schedule import Schedule
from .reading import number_option

_NAMES = ("why", "save_a_bus", "against_today", "fewest_changes", "sweep", "trade_off", "compare")
_PRICES = {
    "cost_per_hour": "the money for a platform hour",
    "cost_per_km": "the money for a km, in service or dead",
    "cost_per_bus": "the money for keeping one bus for a year",
    "days_a_year": "the days a year on which this timetable runs (default: 250)",
}


def add_questions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("analyses").add_argument
    flag: dict[str, Any] = {"action": "store_true", "default": None}
    add("--why", **flag, help="prove that the fleet cannot be smaller")
    add(
        "--save-a-bus",
        type=number_option,
        metavar="MIN",
        help="retimings within MIN that free a bus",
    )
    add("--against-today", **flag, help="compare with the input's own block_id")
    add("--fewest-changes", **flag, help="the fewest links to change for each smaller fleet")
    add("--sweep", type=_sweep, metavar="RULE=V1,V2,...", help="solve at each value of one rule")
    add("--trade-off", **flag, help="the least operating cost for each size of fleet")
    add("--compare", metavar="SCENARIO", help="set the result beside a saved scenario's")

    add = parser.add_argument_group("money, for analyses that compare schedules").add_argument
    for name, text in _PRICES.items():
        add(f"--{name.replace('_', '-')}", type=number_option, metavar="N", help=text)
    add("--cost-per-mile", type=number_option, metavar="N", help="instead of --cost-per-km")


def prices_of(options: argparse.Namespace, saved: Mapping[str, float]) -> dict[str, float]:
    """The arguments of ``Prices`` that were typed, laid over those of a scenario."""
    typed = {name: value for name in _PRICES if (value := getattr(options, name)) is not None}
    if options.cost_per_mile is not None:
        if "cost_per_km" in typed:
            raise InputError("Both --cost-per-km and --cost-per-mile are given. Keep one.")
        typed["cost_per_km"] = options.cost_per_mile / KM_PER_MILE
    return {**saved, **typed}


def questions_asked(options: argparse.Namespace) -> list[str]:
    return [name for name in _NAMES if getattr(options, name) is not None]


def answers(
    options: argparse.Namespace,
    schedule: Schedule,
    method: Mapping[str, Any],
    prices: Mapping[str, float] | None = None,
) -> dict[str, Result]:
    """The analyses asked for, by their key in the JSON."""
    if not (asked := questions_asked(options)):
        return {}

    # These solve again many times, and want the optimum whichever method made the schedule.
    depots = {name: method[name] for name in ("depot_method", "time_limit") if name in method}
    money = analysis.Prices(**prices or {})
    start = method.get("start_from", "today")
    run: dict[str, Callable[[], Result]] = {
        "why": lambda: analysis.why_this_many(schedule),
        "save_a_bus": lambda: analysis.save_a_bus(schedule, options.save_a_bus, **depots),
        "against_today": lambda: analysis.against_today(schedule, prices=money, **depots),
        "fewest_changes": lambda: analysis.fewest_changes(schedule.problem, start, prices=money),
        "sweep": lambda: analysis.sweep(schedule.problem, *options.sweep, prices=money, **depots),
        "trade_off": lambda: analysis.trade_off(schedule.problem, prices=money, **depots),
        "compare": lambda: analysis.compare(
            read_scenario(options.compare).solve(), schedule, ("saved", "this run"), money
        ),
    }
    return {name: run[name]() for name in asked}


def _sweep(text: str) -> tuple[str, list[Any]]:
    rule, equals, values = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form layover=0,5,10")
    try:
        return rule_name(rule), parse_values(values)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
