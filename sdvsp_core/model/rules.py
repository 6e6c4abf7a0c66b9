"""The operator's rules and costs, in minutes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from .errors import InputError
from .units import MAX_MINUTES, checked, hundredths, listing, number

MAX_WEIGHT = 1e6
MAX_COST = 1e12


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

    def __post_init__(self) -> None:
        checked("The layover (minutes)", self.layover, MAX_MINUTES)
        checked("The minimum depot time (minutes)", self.min_depot_time, MAX_MINUTES)
        if self.max_wait is not None:
            checked("The longest wait (minutes)", self.max_wait, MAX_MINUTES)
        _two_decimals("The deadhead weight", self.deadhead_weight, MAX_WEIGHT)
        _two_decimals("The wait weight", self.wait_weight, MAX_WEIGHT)
        _two_decimals("The interlining penalty", self.interlining_penalty, MAX_COST)
        if self.vehicle_cost is not None:
            _two_decimals("The vehicle cost", self.vehicle_cost, MAX_COST)
        for name in ("depot_returns", "interlining"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give True or False.")
        for name in ("route_layovers", "terminal_layovers"):
            object.__setattr__(self, name, _layovers(name, getattr(self, name)))
        for name in ("locked_links", "forbidden_links"):
            object.__setattr__(self, name, _pairs(name, getattr(self, name)))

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
        for noun, layovers in ("route", self.route_layovers), ("terminal", self.terminal_layovers):
            if layovers:
                each = (f"{name} {number(minutes)} min" for name, minutes in layovers.items())
                lines.append(f"Layovers by {noun}: {listing(each)}.")
        if self.max_wait is not None:
            lines.append(f"A bus waits at most {number(self.max_wait)} min between trips.")
        if not self.interlining:
            lines.append("A bus keeps to one route all day.")
        elif self.interlining_penalty:
            lines.append(f"Each change of route costs {number(self.interlining_penalty)}.")
        for verb, links in ("locked in", self.locked_links), ("ruled out", self.forbidden_links):
            if links:
                lines.append(f"Links {verb}: {listing(f'{i} → {j}' for i, j in links)}.")
        return lines


def _two_decimals(name: str, value: float, most: float) -> None:
    amount = checked(name, value, most)
    if abs(hundredths(amount) - amount * 100) > 1e-7 + amount * 1e-13:
        raise InputError(f"{name} is {value}. Give at most two decimals.")


def _layovers(name: str, layovers: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(layovers, Mapping):
        raise InputError(f"{name} is {layovers!r}. Give minutes by name, such as {{'12': 5}}.")
    return {
        str(key): checked(f"The layover of {key} (minutes)", minutes, MAX_MINUTES)
        for key, minutes in layovers.items()
    }


def _pairs(name: str, links: Iterable[Sequence[str]]) -> tuple[tuple[str, str], ...]:
    pairs = list(links) if isinstance(links, Iterable) else [links]
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{name} holds {pair!r}. Give pairs of trip ids, like [('1', '3')].")
    return tuple(dict.fromkeys((str(first), str(second)) for first, second in pairs))
