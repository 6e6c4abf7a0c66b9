"""The operator's rules and costs, in minutes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .errors import InputError
from .units import MAX_MINUTES, checked, hundredths, listing, number

MAX_WEIGHT = 1e6
MAX_COST = 1e12
MAX_KM = 1e6
KM_PER_MILE = 1.609344
#: Costs that steer an optimum towards blocks that a depot would run.
PRACTICAL: dict[str, Any] = {
    "deadhead_weight": 2,
    "wait_weight": 1,
    "pull_out_cost": 30,
    "interlining_penalty": 15,
}
#: The rules that hold pairs of trip ids.
LINK_RULES = ("locked_links", "forbidden_links", "trusted_links")
#: The rules that hold a value for each name: what is named, and what the value is called.
NAMED_RULES = {
    "route_layovers": ("route", "layover"),
    "terminal_layovers": ("terminal", "layover"),
    "route_vehicle_types": ("route", "vehicle type"),
    "route_depots": ("route", "depot"),
    "type_depots": ("vehicle type", "depot"),
    "type_ranges": ("vehicle type", "range"),
    "chargers": ("terminal", "charging rate"),
}


@dataclass(frozen=True)
class Rules:
    """What a bus may do between trips, and what it costs.

    layover: the least standing time after a trip (the paper's ε).
    deadhead_weight, wait_weight: the cost of a minute driving empty (K1) and standing (K2).
    min_depot_time: the shortest stay that makes a depot return worth while.
    depot_returns: whether a bus may go back to the depot during the day.
    vehicle_cost: the cost of a bus (K). None means the fewest buses, whatever they cost to run.
    route_layovers, terminal_layovers: layovers that replace ``layover`` after a trip of that
        route, or one ending at that terminal. Where both apply, the longer holds.
    max_wait: the longest a bus may stand at terminals between two trips, layover included.
    interlining, interlining_penalty: whether a bus may change route between two trips, directly
        or through the depot, and what each change adds to the operating cost.
    locked_links, forbidden_links: pairs of trip ids; the second must, or must not, be the next
        trip of the bus that runs the first.
    pull_out_cost: what each pull-out adds to the operating cost, a block's first included.
    layover_percent: the layover is at least this share of the trip just run, in whole minutes.
    trusted_links: pairs that may be run directly whatever the layover, the deadhead time and the
        longest wait say, if they do not overlap. The deadhead counts as no more than the gap.
    route_vehicle_types: the vehicle type that a route needs, in place of the timetable's.
    keep_in_seat: lock and trust the timetable's in-seat transfers.
    route_depots, type_depots: the only depots whose buses may run a route or a vehicle type.
    max_block_hours: the longest time from a bus's first pull-out to its last pull-in.
    max_piece_hours: the longest time from a pull-out to the next pull-in.
    range_km, type_ranges: how far a full bus can drive; a type's own range replaces ``range_km``.
    depot_charge_kmh, chargers: the km of range regained in an hour in the depot, and standing at
        each terminal named.
    miles: show distances in miles. Rules, JSON and tables of data stay in km.
    """

    layover: float = 0
    deadhead_weight: float = 1
    wait_weight: float = 1
    min_depot_time: float = 30
    depot_returns: bool = True
    vehicle_cost: float | None = None
    route_layovers: Mapping[str, float] = field(default_factory=dict)
    terminal_layovers: Mapping[str, float] = field(default_factory=dict)
    max_wait: float | None = None
    interlining: bool = True
    interlining_penalty: float = 0
    locked_links: Sequence[tuple[str, str]] = ()
    forbidden_links: Sequence[tuple[str, str]] = ()
    pull_out_cost: float = 0
    layover_percent: float = 0
    trusted_links: Sequence[tuple[str, str]] = ()
    route_vehicle_types: Mapping[str, str] = field(default_factory=dict)
    keep_in_seat: bool = False
    route_depots: Mapping[str, Sequence[str]] = field(default_factory=dict)
    type_depots: Mapping[str, Sequence[str]] = field(default_factory=dict)
    max_block_hours: float | None = None
    max_piece_hours: float | None = None
    range_km: float | None = None
    type_ranges: Mapping[str, float] = field(default_factory=dict)
    depot_charge_kmh: float = 0
    chargers: Mapping[str, float] = field(default_factory=dict)
    miles: bool = False

    def __post_init__(self) -> None:
        checked("The layover (minutes)", self.layover, MAX_MINUTES)
        checked("The minimum depot time (minutes)", self.min_depot_time, MAX_MINUTES)
        checked("The layover percentage", self.layover_percent, 1000)
        checked("The charging rate in the depot (km an hour)", self.depot_charge_kmh, MAX_KM)
        for label, limit, most in (
            ("The longest wait (minutes)", self.max_wait, MAX_MINUTES),
            ("The longest block (hours)", self.max_block_hours, MAX_MINUTES),
            ("The longest piece (hours)", self.max_piece_hours, MAX_MINUTES),
            ("The range (km)", self.range_km, MAX_KM),
        ):
            if limit is not None:
                checked(label, limit, most)
        _two_decimals("The pull-out cost", self.pull_out_cost, MAX_COST)
        _two_decimals("The deadhead weight", self.deadhead_weight, MAX_WEIGHT)
        _two_decimals("The wait weight", self.wait_weight, MAX_WEIGHT)
        _two_decimals("The interlining penalty", self.interlining_penalty, MAX_COST)
        if self.vehicle_cost is not None:
            _two_decimals("The vehicle cost", self.vehicle_cost, MAX_COST)
        for name in ("depot_returns", "interlining", "keep_in_seat", "miles"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give True or False.")
        for name in NAMED_RULES:
            object.__setattr__(self, name, _by_name(name, getattr(self, name)))
        for name in LINK_RULES:
            object.__setattr__(self, name, _pairs(name, getattr(self, name)))

    @classmethod
    def practical(cls, **overrides: Any) -> "Rules":
        """The practical costs: 2 a minute driving empty, 30 a pull-out and 15 a change of route."""
        return cls(**(PRACTICAL | overrides))

    @property
    def has_range(self) -> bool:
        return self.range_km is not None or bool(self.type_ranges)

    @property
    def limits_blocks(self) -> bool:
        """Whether a rule looks at a whole block or piece, which no flow model can do."""
        return self.has_range or (self.max_block_hours, self.max_piece_hours) != (None, None)

    def distance_text(self, km: float) -> str:
        """``1,234.5 km``, or the same in miles."""
        return f"{km / KM_PER_MILE:,.1f} miles" if self.miles else f"{km:,.1f} km"

    def describe(self) -> list[str]:
        """The rules in sentences, as they are stated with a result."""
        lines = [
            f"A bus stands at least {number(self.layover)} min between trips.",
            f"A minute costs {number(self.deadhead_weight)} driving empty and "
            f"{number(self.wait_weight)} waiting at a terminal.",
            f"A bus may return to the depot during the day, for at least "
            f"{number(self.min_depot_time)} min."
            if self.depot_returns
            else "A bus does not return to the depot during the day.",
            "The fewest buses come first, then the least operating cost."
            if self.vehicle_cost is None
            else f"Each bus costs {number(self.vehicle_cost)}, on top of the operating cost.",
        ]
        if self.pull_out_cost:
            lines.append(f"Each pull-out costs {number(self.pull_out_cost)}.")
        if self.layover_percent:
            lines.append(
                f"The layover is at least {number(self.layover_percent)}% of the trip just run, "
                "rounded up to a minute."
            )
        for name, (noun, what) in NAMED_RULES.items():
            if values := getattr(self, name):
                each = (f"{key}{self._value_text(what, value)}" for key, value in values.items())
                lines.append(f"{what.capitalize()}s by {noun}: {listing(each)}.")
        if self.max_wait is not None:
            lines.append(f"A bus waits at most {number(self.max_wait)} min between trips.")
        if not self.interlining:
            lines.append("A bus keeps to one route all day.")
        elif self.interlining_penalty:
            lines.append(f"Each change of route costs {number(self.interlining_penalty)}.")
        for verb, name in zip(("locked in", "ruled out", "trusted"), LINK_RULES, strict=True):
            if links := getattr(self, name):
                lines.append(f"Links {verb}: {listing(f'{i} → {j}' for i, j in links)}.")
        if self.keep_in_seat:
            lines.append("In-seat transfers are locked in and trusted.")
        return lines + self._describe_limits()

    def _value_text(self, what: str, value: Any) -> str:
        if what == "layover":
            return f" {number(value)} min"
        if what in ("range", "charging rate"):
            return f" {self.distance_text(value)}" + " an hour" * (what != "range")
        return f" ({value if isinstance(value, str) else ' or '.join(value)})"

    def _describe_limits(self) -> list[str]:
        lines = [
            f"A {noun} lasts at most {number(hours)} hours."
            for noun, hours in (("block", self.max_block_hours), ("piece", self.max_piece_hours))
            if hours is not None
        ]
        if self.range_km is not None:
            lines.append(
                f"A bus starts the day with a range of {self.distance_text(self.range_km)}."
            )
        if self.has_range:
            if self.depot_charge_kmh:
                regained = self.distance_text(self.depot_charge_kmh)
                lines.append(f"In the depot a bus regains {regained} of range an hour.")
            lines.append(
                "Consumption is one figure, whatever the load, the hills or the weather. "
                + (
                    "Chargers have no queue."
                    if self.depot_charge_kmh or self.chargers
                    else "No bus charges during the day."
                )
            )
        return lines


def _two_decimals(name: str, value: float, most: float) -> None:
    amount = checked(name, value, most)
    if abs(hundredths(amount) - amount * 100) > 1e-7 + amount * 1e-13:
        raise InputError(f"{name} is {value}. Give at most two decimals.")


def _by_name(name: str, values: Mapping[str, Any]) -> dict[str, Any]:
    what = NAMED_RULES[name][1]
    example = {"vehicle type": "'minibus'", "depot": "['North']"}.get(what, 5)
    if not isinstance(values, Mapping):
        raise InputError(
            f"{name} is {values!r}. Give {'minutes' if what == 'layover' else f'a {what}'} by "
            f"name, such as {{'12': {example}}}."
        )

    def value_of(key: str, value: Any) -> Any:
        if what == "layover":
            return checked(f"The layover of {key} (minutes)", value, MAX_MINUTES)
        if what in ("range", "charging rate"):
            return checked(f"The {what} of {key}", value, MAX_KM)
        names = value if what == "depot" and isinstance(value, list | tuple) else [value]
        if not names or not all(isinstance(one, str) and one.strip() for one in names):
            raise InputError(f"The {what} of {key} is {value!r}. Give one such as {example}.")
        return tuple(names) if what == "depot" else value

    return {str(key): value_of(key, value) for key, value in values.items()}


def _pairs(name: str, links: Iterable[Sequence[str]]) -> tuple[tuple[str, str], ...]:
    pairs = list(links) if isinstance(links, Iterable) else [links]
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{name} holds {pair!r}. Give pairs of trip ids, like [('1', '3')].")
    return tuple(dict.fromkeys((str(first), str(second)) for first, second in pairs))
