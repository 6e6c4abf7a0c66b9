"""A control for every rule."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from ...model.problem import Problem
from ...model.rules import Rules
from ..panel import row, slider, switch
from .fields import MOST_SUGGESTIONS, Rows, as_number, as_text, note, text

_NUMBERS = {
    "min_depot_time": ("Shortest depot stay (min)", "30"),
    "max_wait": ("Longest wait (min)", "no limit"),
    "interlining_penalty": ("Cost of a route change", "0"),
    "deadhead_weight": ("Cost of a minute driving empty", "1"),
    "wait_weight": ("Cost of a minute waiting", "1"),
    "vehicle_cost": ("Cost of a bus", "fewest first"),
}
_LAYOVERS, _LINKS = ("route_layovers", "terminal_layovers"), ("locked_links", "forbidden_links")


class RuleForm:
    """``controls`` are named as in ``Rules``. A blank box means the default."""

    def __init__(self) -> None:
        self.controls: dict[str, Any] = {
            "layover": slider("Layover (min)", 0.0, 0, 60, 0.5),
            "depot_returns": switch("Depot returns in the day", True),
            "interlining": switch("Buses may change route", True),
            **{name: text(*words, 50 + 4 * len(words[1])) for name, words in _NUMBERS.items()},
            "route_layovers": Rows("Add a route's layover", "route", "minutes"),
            "terminal_layovers": Rows("Add a terminal's layover", "terminal's id", "minutes"),
            "locked_links": Rows("Lock a link in", "this trip", "then this trip"),
            "forbidden_links": Rows("Rule a link out", "this trip", "never then this"),
            "retimings": Rows("Move a trip", "trip to move", "minutes later"),
        }
        self.controls["layover"].readout_format = ".1f"
        self.controls["layover"].layout.width = "400px"

    def pages(self) -> dict[str, list[widgets.Widget]]:
        def line(names: str) -> widgets.HBox:
            return row(*(self.controls[name] for name in names.split()))

        return {
            "Rules": [
                line("layover max_wait min_depot_time"),
                line("depot_returns interlining interlining_penalty"),
            ],
            "Costs": [line("deadhead_weight wait_weight vehicle_cost")],
            "Exceptions": [
                note("A row counts once it is filled in. Hover over the chart for a trip's id."),
                *map(line, (*_LAYOVERS, *_LINKS, "retimings")),
            ],
        }

    def rules(self) -> Rules:
        given = {
            name: self.controls[name].value for name in ("layover", "depot_returns", "interlining")
        }
        for name, (label, _) in _NUMBERS.items():
            if (value := as_number(self.controls[name].value, label)) is not None:
                given[name] = value
        given |= {name: self._minutes(name, "The layover") for name in _LAYOVERS}
        given |= {name: self._filled(name) for name in _LINKS}
        return Rules(**given)

    def retimings(self) -> dict[str, float]:
        return self._minutes("retimings", "The move")

    def _filled(self, name: str) -> list[tuple[str, str]]:
        return [cells for cells in self.controls[name].value if all(cells)]

    def _minutes(self, name: str, what: str) -> dict[str, float]:
        return {key: as_number(typed, f"{what} of {key}") or 0 for key, typed in self._filled(name)}

    def load(self, rules: Rules, retimings: Mapping[str, float]) -> None:
        self.controls["layover"].max = max(60, rules.layover)
        for name, value in vars(rules).items():
            if name in _NUMBERS:
                value = as_text(value)
            elif name in _LAYOVERS:
                value = _rows(value)
            self.controls[name].value = value
        self.move(retimings)

    def move(self, retimings: Mapping[str, float]) -> None:
        self.controls["retimings"].value = _rows(retimings)

    def clear_exceptions(self) -> None:
        for name in *_LAYOVERS, *_LINKS, "retimings":
            self.controls[name].value = ()

    def suggest(self, problem: Problem) -> None:
        timetable = problem.timetable
        trips = sorted(timetable.trip_id) if len(problem) <= MOST_SUGGESTIONS else []
        self.controls["route_layovers"].suggest(timetable.routes)
        self.controls["terminal_layovers"].suggest(timetable.terminals)
        self.controls["retimings"].suggest(trips)
        for name in _LINKS:
            self.controls[name].suggest(trips, trips)


def _rows(minutes: Mapping[str, float]) -> tuple[tuple[str, str], ...]:
    return tuple((name, as_text(value)) for name, value in minutes.items())
