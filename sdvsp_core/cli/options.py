"""The options that describe a problem and a method. Each is stored under its Python name."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from ..methods import DEPOT_METHODS, METHODS
from ..model.errors import InputError
from ..model.rules import NAMED_RULES, PRACTICAL
from ..model.units import listing
from .reading import PAIRED, add_reading, number_option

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
    typed = {name: _plain(name, value) for name, value in values.items() if value is not None}
    return PRACTICAL | typed if typed.pop("practical", False) else typed


def _plain(name: str, value: Any) -> Any:
    if name not in (*NAMED_RULES, *PAIRED):
        return None if value is _UNSET else value
    if twice := sorted({key for key, one in value if dict(value)[key] != one}):
        raise InputError(f"Two values are given for {listing(twice)}. Keep one.")
    return dict(value)


def _numbers(group: argparse._ArgumentGroup, *options: tuple[str, str, str]) -> None:
    """Options that take a number. Where the help ends in "or none", they take that word too."""
    for flag, metavar, text in options:
        kind = _optional if text.endswith("or none") else number_option
        group.add_argument(flag, type=kind, metavar=metavar, help=text)


def _by_name(group: argparse._ArgumentGroup, *options: tuple[str, str, str, Any]) -> None:
    """Options that are repeated as NAME=VALUE, for the rules that hold a value for each name."""
    for flag, rule, metavar, read in options:
        noun, what = NAMED_RULES[rule]
        group.add_argument(
            flag,
            dest=rule,
            action="append",
            type=partial(_named, read, metavar),
            metavar=metavar,
            help=f"the {what} for one {noun}; repeatable",
        )


def _add_rules(group: argparse._ArgumentGroup) -> argparse._ArgumentGroup:
    add, either = group.add_argument, argparse.BooleanOptionalAction
    add("--practical", action="store_true", help="costs that give blocks a depot would run")
    _numbers(
        group,
        ("--layover", "MIN", "the least standing time (default: 0)"),
        ("--layover-percent", "P", "the least layover, as a share of the trip just run"),
        ("--min-depot-time", "MIN", "the least depot stay (default: 30)"),
        ("--max-wait", "MIN", "the longest wait at a terminal, or none"),
        ("--deadhead-weight", "K1", "a minute's cost (default: 1)"),
        ("--wait-weight", "K2", "a minute's cost (default: 1)"),
        ("--pull-out-cost", "COST", "the cost of leaving the depot"),
        ("--interlining-penalty", "COST", "the cost of a route change"),
        ("--vehicle-cost", "K", "a bus's cost, or none"),
    )
    add("--depot-returns", action=either, help="buses may go to the depot by day (default: yes)")
    add("--interlining", action=either, help="buses may change route (default: yes)")
    add("--keep-in-seat", action=either, help="lock and trust a feed's in-seat transfers")
    _by_name(
        group,
        ("--route-layover", "route_layovers", "NAME=MIN", number_option),
        ("--terminal-layover", "terminal_layovers", "NAME=MIN", number_option),
        ("--route-vehicle-type", "route_vehicle_types", "ROUTE=TYPE", str.strip),
        ("--route-depot", "route_depots", "ROUTE=A,B", _names),
        ("--type-depot", "type_depots", "TYPE=A,B", _names),
    )
    for flag, name, verb in (
        ("--lock", "locked", "must follow TRIP on one bus"),
        ("--rule-out", "forbidden", "must not follow TRIP on one bus"),
        ("--trust", "trusted", "may follow TRIP, whatever the layover and the deadhead"),
    ):
        add(
            flag,
            dest=f"{name}_links",
            action="append",
            nargs=2,
            metavar=("TRIP", "NEXT"),
            help=f"NEXT {verb}; repeatable",
        )
    _numbers(
        group,
        ("--max-block-hours", "H", "the longest day for a bus, or none"),
        ("--max-piece-hours", "H", "the longest time out of the depot, or none"),
        ("--range-km", "KM", "how far a full bus can drive, or none"),
        ("--depot-charge-kmh", "R", "the km of range regained in an hour in the depot"),
    )
    _by_name(
        group,
        ("--type-range", "type_ranges", "TYPE=KM", number_option),
        ("--charger", "chargers", "PLACE=R", number_option),
    )
    add("--miles", action=either, help="show distances in miles")
    return group


def _add_method(group: argparse._ArgumentGroup) -> argparse._ArgumentGroup:
    add = group.add_argument
    add("--method", metavar="NAME", help=f"{', '.join(METHODS)} (default: the first)")
    add("--depot-method", metavar="NAME", help=f"{', '.join(DEPOT_METHODS)} (default: the first)")
    _numbers(group, ("--time-limit", "SECONDS", "with several depots or a limit on blocks"))
    add(
        "--start-from", metavar="today|FILE", help="keep these blocks' links where it costs nothing"
    )
    add("--hold", action="store_true", help="with --start-from: keep them even where it costs")
    add("--target-vehicles", type=int, metavar="N", help="boost: the fleet to aim for")
    add("--seed", type=int, metavar="N", help="boost: the random seed (default: 0)")
    add("--start", metavar="heuristic|short", help="arc-generation: the first links")
    _numbers(group, ("--tolerance", "EPS", "arc-generation: the pricing tolerance"))
    add("--max-new-arcs", type=int, metavar="N", help="arc-generation: a cap for each round")
    for flag, name, text in (
        ("--keep-long-arcs", "eliminate_long_arcs", "do not eliminate long arcs"),
        ("--no-depot-grouping", "group_depot_nodes", "do not group depot nodes"),
    ):
        add(flag, dest=name, action="store_false", help=f"methods on G^mc: {text}")
    return group


def _optional(text: str) -> object:
    return _UNSET if text.lower() == "none" else number_option(text)


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _named(read: Callable[[str], Any], form: str, text: str) -> tuple[str, Any]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form {form.replace('MIN', '5')}")
    return name, read(value)
