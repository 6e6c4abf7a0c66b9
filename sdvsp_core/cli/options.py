"""The options that describe a problem and a method. Each is stored under its Python name."""

import argparse
from typing import Any

from ..methods import DEPOT_METHODS, METHODS
from ..model.errors import InputError
from ..model.units import listing
from .reading import PAIRED, add_reading, number_option

#: Options that may be repeated and are passed on as a mapping.
_MAPPINGS = ("route_layovers", "terminal_layovers")
#: The word ``none``, since None stands for an option that was not given.
_UNSET = object()


def add_options(parser: argparse.ArgumentParser) -> None:
    groups = {
        "reading": add_reading(parser.add_argument_group("input")),
        "rules": _add_rules(parser.add_argument_group("rules")),
        "method": _add_method(parser.add_argument_group("method")),
    }
    for group in groups.values():
        for action in group._group_actions:
            action.default = None
    parser.set_defaults(groups={k: [a.dest for a in g._group_actions] for k, g in groups.items()})


def given(options: argparse.Namespace, group: str) -> dict[str, Any]:
    """What was typed of the group ``reading``, ``rules`` or ``method``, as keyword arguments."""
    values = {name: getattr(options, name) for name in options.groups[group]}
    return {name: _plain(name, value) for name, value in values.items() if value is not None}


def _plain(name: str, value: Any) -> Any:
    if name not in _MAPPINGS + PAIRED:
        return None if value is _UNSET else value
    if twice := sorted({key for key, one in value if dict(value)[key] != one}):
        raise InputError(f"Two values are given for {listing(twice)}. Keep one.")
    return dict(value)


def _add_rules(group: argparse._ArgumentGroup) -> argparse._ArgumentGroup:
    add = group.add_argument
    add("--layover", type=number_option, metavar="MIN", help="the least standing time (default: 0)")
    add(
        "--min-depot-time",
        type=number_option,
        metavar="MIN",
        help="the least depot stay (default: 30)",
    )
    either = argparse.BooleanOptionalAction
    add("--depot-returns", action=either, help="buses may go to the depot by day (default: yes)")
    add("--deadhead-weight", type=number_option, metavar="K1", help="a minute's cost (default: 1)")
    add("--wait-weight", type=number_option, metavar="K2", help="a minute's cost (default: 1)")
    add("--vehicle-cost", type=_optional, metavar="K", help="a bus's cost, or none: fewest first")
    for noun in "route", "terminal":
        add(
            f"--{noun}-layover",
            dest=f"{noun}_layovers",
            action="append",
            type=_layover,
            metavar="NAME=MIN",
            help=f"the layover for one {noun}; repeatable",
        )
    add("--max-wait", type=_optional, metavar="MIN", help="the longest wait at a terminal, or none")
    add("--interlining", action=either, help="buses may change route (default: yes)")
    add(
        "--interlining-penalty",
        type=number_option,
        metavar="COST",
        help="the cost of a route change",
    )
    for flag, name, must in ("--lock", "locked", "must"), ("--rule-out", "forbidden", "must not"):
        add(
            flag,
            dest=f"{name}_links",
            action="append",
            nargs=2,
            metavar=("TRIP", "NEXT"),
            help=f"NEXT {must} follow TRIP on one bus; repeatable",
        )
    return group


def _add_method(group: argparse._ArgumentGroup) -> argparse._ArgumentGroup:
    add = group.add_argument
    add("--method", metavar="NAME", help=f"{', '.join(METHODS)} (default: the first)")
    add("--depot-method", metavar="NAME", help=f"{', '.join(DEPOT_METHODS)} (default: the first)")
    add("--time-limit", type=number_option, metavar="SECONDS", help="for the depot method exact")
    add("--target-vehicles", type=int, metavar="N", help="boost: the fleet to aim for")
    add("--seed", type=int, metavar="N", help="boost: the random seed (default: 0)")
    add("--start", metavar="heuristic|short", help="arc-generation: the first links")
    add(
        "--tolerance",
        type=number_option,
        metavar="EPS",
        help="arc-generation: the pricing tolerance",
    )
    add("--max-new-arcs", type=int, metavar="N", help="arc-generation: a cap for each round")
    for flag, name, text in (
        ("--keep-long-arcs", "eliminate_long_arcs", "do not eliminate long arcs"),
        ("--no-depot-grouping", "group_depot_nodes", "do not group depot nodes"),
    ):
        add(flag, dest=name, action="store_false", help=f"methods on G^mc: {text}")
    return group


def _optional(text: str) -> object:
    return _UNSET if text.lower() == "none" else number_option(text)


def _layover(text: str) -> tuple[str, float]:
    name, equals, minutes = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=5")
    return name, number_option(minutes)
