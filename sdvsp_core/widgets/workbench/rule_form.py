"""A control for every rule, and for the prices that turn a comparison into money."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from ...model.errors import InputError
from ...model.problem import Problem
from ...model.rules import LINK_RULES, NAMED_RULES, PRACTICAL, Rules
from ..panel import row, slider, switch
from .fields import MOST_SUGGESTIONS, Rows, as_number, as_text, note, text

_NUMBERS = {
    "min_depot_time": ("Shortest depot stay (min)", "30"),
    "max_wait": ("Longest wait (min)", "no limit"),
    "layover_percent": ("Or at least (% of the trip)", "0"),
    "interlining_penalty": ("Cost of a route change", "0"),
    "deadhead_weight": ("Cost of a minute driving empty", "1"),
    "wait_weight": ("Cost of a minute waiting", "1"),
    "pull_out_cost": ("Cost of a pull-out", "0"),
    "vehicle_cost": ("Cost of a bus", "fewest first"),
    "max_block_hours": ("Longest block (h)", "no limit"),
    "max_piece_hours": ("Longest piece (h)", "no limit"),
    "range_km": ("Range (km)", "no limit"),
    "depot_charge_kmh": ("Depot charging (km an hour)", "0"),
}
_ENERGY = {
    "battery_kwh": ("Or a usable battery (kWh)", ""),
    "kwh_per_km": ("Consumption (kWh per km)", ""),
    "depot_kw": ("Depot charging (kW)", ""),
}
_PRICES = {
    "cost_per_hour": ("Money for a platform hour", "0"),
    "cost_per_km": ("Money for a km", "0"),
    "cost_per_bus": ("Money for a bus a year", "0"),
    "days_a_year": ("Days a year", "250"),
}
_SWITCHES = {
    "depot_returns": "Depot returns in the day",
    "interlining": "Buses may change route",
    "keep_in_seat": "Keep in-seat transfers",
    "miles": "Show miles",
}
_ROWS = {
    "route_layovers": ("Add a route's layover", "route", "minutes"),
    "terminal_layovers": ("Add a terminal's layover", "terminal", "minutes"),
    "route_vehicle_types": ("Give a route a vehicle type", "route", "vehicle type"),
    "route_depots": ("Tie a route to a depot", "route", "depot"),
    "type_depots": ("Tie a type to a depot", "vehicle type", "depot"),
    "type_ranges": ("Give a type its own range", "vehicle type", "km"),
    "chargers": ("Add a charger", "terminal", "km an hour"),
    "chargers_kw": ("Add a charger in kW", "terminal", "kW"),
    "locked_links": ("Lock a link in", "this trip", "then this trip"),
    "forbidden_links": ("Rule a link out", "this trip", "never then this"),
    "trusted_links": ("Trust a link", "this trip", "then this trip"),
    "retimings": ("Move a trip", "trip to move", "minutes later"),
}
_TIES = "route_depots", "type_depots"


class RuleForm:
    """``controls`` are named as in ``Rules`` and ``Prices``. A blank box means the default."""

    def __init__(self) -> None:
        boxes = _NUMBERS | _ENERGY | _PRICES
        self.controls: dict[str, Any] = {
            "layover": slider("Layover (min)", 0.0, 0, 60, 0.5),
            "practical": switch("Practical costs"),
            **{name: switch(label, getattr(Rules(), name)) for name, label in _SWITCHES.items()},
            **{name: text(*words, 60 + 4 * len(words[1])) for name, words in boxes.items()},
            **{name: Rows(*words) for name, words in _ROWS.items()},
        }
        self.controls["layover"].readout_format = ".1f"
        self.controls["layover"].layout.width = "330px"

    def pages(self) -> dict[str, list[widgets.Widget]]:
        def lines(*groups: str) -> list[widgets.Widget]:
            return [row(*(self.controls[name] for name in names.split())) for names in groups]

        return {
            "Rules": lines(
                "layover layover_percent max_wait min_depot_time",
                "practical depot_returns interlining max_block_hours max_piece_hours",
            ),
            "Costs": [
                *lines(
                    "deadhead_weight wait_weight pull_out_cost interlining_penalty vehicle_cost"
                ),
                note(
                    "Money values a schedule where two are compared. It does not steer the solver."
                ),
                *lines(" ".join([*_PRICES, "miles"])),
            ],
            "Electric": [
                *lines("range_km depot_charge_kmh", " ".join(_ENERGY)),
                *lines("chargers", "chargers_kw", "type_ranges"),
                note("Chargers have no queue, and consumption is one figure."),
            ],
            "Exceptions": [
                note("A row counts once it is filled in. To lock or cut a link, click the chart."),
                *lines(
                    "keep_in_seat",
                    *(name for name in _ROWS if "charger" not in name and name != "type_ranges"),
                ),
            ],
        }

    def rules(self) -> Rules:
        usual = Rules.practical() if self.controls["practical"].value else Rules()
        for name in PRACTICAL:
            self.controls[name].placeholder = as_text(getattr(usual, name))
        given = vars(usual) | {name: self.controls[name].value for name in ("layover", *_SWITCHES)}
        given |= self._typed(_NUMBERS) | {name: self._filled(name) for name in LINK_RULES}
        for name in NAMED_RULES:
            rows = self._filled(name)
            if name in _TIES:
                given[name] = {key: [depot for k, depot in rows if k == key] for key, _ in rows}
            else:
                given[name] = dict(rows) if name == "route_vehicle_types" else self._amounts(name)
        return Rules(**given | self._from_energy(given))

    def _from_energy(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The range and the charging in km, where they are given in kWh and kW."""
        energy, chargers = self._typed(_ENERGY), self._amounts("chargers_kw")
        use = energy.pop("kwh_per_km", 0)
        if not (energy or chargers):
            return {}
        if use <= 0:
            raise InputError("Give the consumption (kWh per km) too, to turn kWh and kW into km.")
        km: dict[str, Any] = {
            "chargers": given["chargers"] | {p: kw / use for p, kw in chargers.items()}
        }
        for ours, rule in ("battery_kwh", "range_km"), ("depot_kw", "depot_charge_kmh"):
            if ours in energy and given[rule]:
                raise InputError(f"{_NUMBERS[rule][0]} is given in two ways. Clear one of them.")
            km |= {rule: energy[ours] / use} if ours in energy else {}
        return km

    def prices(self) -> dict[str, float]:
        return self._typed(_PRICES)

    def retimings(self) -> dict[str, float]:
        return self._amounts("retimings")

    def _typed(self, boxes: Mapping[str, tuple[str, str]]) -> dict[str, float]:
        typed = {name: as_number(self.controls[name].value, boxes[name][0]) for name in boxes}
        return {name: value for name, value in typed.items() if value is not None}

    def _filled(self, name: str) -> list[tuple[str, str]]:
        return [cells for cells in self.controls[name].value if all(cells)]

    def _amounts(self, name: str) -> dict[str, float]:
        unit = _ROWS[name][-1]
        return {k: as_number(typed, f"The {unit} for {k}") or 0 for k, typed in self._filled(name)}

    def load(
        self, rules: Rules, retimings: Mapping[str, float], prices: Mapping[str, float]
    ) -> None:
        practical = all(getattr(rules, name) == value for name, value in PRACTICAL.items())
        self.controls["practical"].value = practical
        self.controls["layover"].max = max(60, rules.layover)
        usual = vars(Rules.practical() if practical else Rules())
        for name, value in vars(rules).items():
            self.put(name, None if name in _NUMBERS and value == usual[name] else value)
        for name in *_ENERGY, *_PRICES:
            self.put(name, prices.get(name))
        self.put("chargers_kw", {})
        self.put("retimings", retimings)

    def put(self, name: str, value: Any) -> None:
        """Set one control from a value as ``Rules`` has it."""
        if name in _TIES:
            value = [(key, depot) for key, depots in value.items() for depot in depots]
        if name in _ROWS:
            pairs = value.items() if isinstance(value, Mapping) else value
            value = tuple((key, as_text(second)) for key, second in pairs)
        self.controls[name].value = (
            as_text(value) if name in _NUMBERS | _ENERGY | _PRICES else value
        )

    def clear_exceptions(self) -> None:
        for name in _ROWS:
            self.controls[name].value = ()

    def suggest(self, problem: Problem) -> None:
        timetable = problem.timetable
        trips = sorted(timetable.trip_id) if len(problem) <= MOST_SUGGESTIONS else []
        words = {
            "route": timetable.routes,
            "terminal": sorted(set(map(timetable.place_name, timetable.terminals))),
            "vehicle type": sorted(set(timetable.vehicle_type)),
            "depot": [depot.name for depot in problem.depots],
            "trip to move": trips,
        }
        for name, (_, *hints) in _ROWS.items():
            self.controls[name].suggest(*(words.get(hint, []) for hint in hints))
