"""A timetable with its rules, deadheads and depots: the one place that prices a link."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .deadheads import Deadheads, Depot, Travel, travel_times
from .errors import InputError
from .pinned_links import check_pinned_links
from .rules import Rules
from .timetable import Timetable
from .units import COST_UNIT, NO_TRIP, IntArray, Mask, count, hundredths, listing, seconds

#: Sums of costs stay below this, which leaves the solvers room inside 64 bits.
MAX_TOTAL_COST = 2**59

Trips = IntArray | np.integer | int


class Links(NamedTuple):
    """Pairs of trips, priced. Where ``possible`` is false the other fields mean nothing."""

    possible: Mask
    cost: IntArray  # in 1 / COST_UNIT
    deadhead: IntArray  # seconds
    via_depot: Mask


class Problem:
    """Everything a method needs. It never changes: ``with_rules`` and the like make copies.

    Trips are named by their index in the timetable, times are seconds, and costs are integers
    in 1 / ``COST_UNIT``. With several depots, price links on ``at_depot(k)``.
    """

    def __init__(
        self,
        timetable: Timetable,
        rules: Rules | None = None,
        deadheads: Deadheads | None = None,
        depot: Depot | Sequence[Depot] | None = None,
        *,
        _travel: Travel | None = None,
    ) -> None:
        self.timetable = timetable
        self.rules = rules or Rules()
        self.deadheads = deadheads or Deadheads()
        depots = [depot] if isinstance(depot, Depot) else list(depot or [Depot()])
        self.travel = _travel or travel_times(timetable, self.deadheads, depots)
        self.deadhead_rate = hundredths(self.rules.deadhead_weight)
        self.wait_rate = hundredths(self.rules.wait_weight)
        self.route_change_cost = hundredths(self.rules.interlining_penalty) * 60
        vehicle_cost = self.rules.vehicle_cost
        self.vehicle_cost = None if vehicle_cost is None else hundredths(vehicle_cost) * 60
        if _travel is None:
            self._check()

    def _check(self) -> "Problem":
        for noun, given in (
            ("route", self.rules.route_layovers),
            ("terminal", self.rules.terminal_layovers),
        ):
            known = getattr(self.timetable, noun + "s") if given else []
            if unknown := [name for name in given if name not in known]:
                if noun == "terminal":
                    self._suggest_ids(unknown[0])
                raise InputError(
                    f"A layover is set for the {noun} {listing(unknown)}, which no trip being "
                    f"scheduled uses. The {noun}s are {listing(known, 20)}."
                )
        if self.cost_ceiling + (self.vehicle_cost or 0) * len(self) > MAX_TOTAL_COST // 8:
            raise InputError(
                f"The costs are too large to add up exactly over {count(len(self), 'trip')}. "
                "Divide the weights, the vehicle cost and any penalty by a common factor."
            )
        check_pinned_links(self)
        return self

    def _suggest_ids(self, name: str) -> None:
        timetable, key = self.timetable, name.strip().casefold()
        if ids := [p for p in timetable.terminals if timetable.place_name(p).casefold() == key]:
            raise InputError(
                f"A terminal's layover is set by its exact id. For {name}, give {listing(ids)}."
            )

    def __len__(self) -> int:
        return len(self.timetable)

    def __repr__(self) -> str:
        return f"Problem({self.timetable!r}, {count(len(self.depots), 'depot')})"

    # Copies

    def with_rules(self, rules: Rules | None = None, **changes: Any) -> "Problem":
        """The same trips and depots under other rules: ``problem.with_rules(layover=5)``."""
        if unknown := changes.keys() - vars(self.rules).keys():
            raise InputError(
                f"There is no rule {listing(sorted(unknown))}. "
                f"The rules are {listing(vars(self.rules), 20)}."
            )
        return self._copy(rules=replace(rules or self.rules, **changes))._check()

    def retimed(self, shifts: Mapping[str, float]) -> "Problem":
        """The problem with each named trip so many minutes later (earlier if negative)."""
        return self._copy(timetable=self.timetable.retimed(shifts))._check()

    def take(self, trips: IntArray | Mask | Sequence[str]) -> "Problem":
        """Some of the trips, with the depots where they are and the rules that concern them."""
        timetable, rules = self.timetable.take(trips), self.rules
        kept: dict[str, Any] = {}
        for name in "locked_links", "forbidden_links":
            if links := getattr(rules, name):
                kept[name] = [link for link in links if set(link) <= timetable.index.keys()]
        for noun in "route", "terminal":
            if layovers := getattr(rules, noun + "_layovers"):
                used = set(getattr(timetable, noun + "s"))
                kept[noun + "_layovers"] = {k: v for k, v in layovers.items() if k in used}
        return self._copy(timetable=timetable, rules=replace(rules, **kept))

    def at_depot(self, depot: int) -> "Problem":
        """The problem as the buses of one depot see it."""
        return self if len(self.depots) == 1 else self._copy(travel=self.travel.at_depot(depot))

    def without_fleet_limits(self) -> "Problem":
        """The problem with room for any number of buses at each depot."""
        depots = tuple(replace(depot, max_vehicles=None) for depot in self.depots)
        return self._copy(travel=replace(self.travel, depots=depots))

    def _copy(
        self,
        timetable: Timetable | None = None,
        rules: Rules | None = None,
        travel: Travel | None = None,
    ) -> "Problem":
        return Problem(
            timetable or self.timetable,
            rules or self.rules,
            self.deadheads,
            _travel=travel or self.travel,
        )

    def parts(self) -> Iterator[tuple[IntArray, "Problem"]]:
        """Each group's trip indices, and the independent problem that they form."""
        for group in range(self.group.max() + 1):
            trips = np.flatnonzero(self.group == group)
            yield trips, self if len(trips) == len(self) else self.take(trips)

    # What is stated with a result

    @property
    def depots(self) -> tuple[Depot, ...]:
        """The depots, with any assumed position filled in."""
        return self.travel.depots

    @property
    def assumptions(self) -> list[str]:
        """What was chosen, assumed or estimated."""
        return [*self.timetable.assumptions, *self.travel.assumptions, *self.rules.describe()]

    @property
    def warnings(self) -> list[str]:
        """What was left out or looks wrong."""
        notes = [*self.timetable.warnings, *self.travel.warnings]
        if (self.route_change_cost or not self.rules.interlining) and not any(self.timetable.route):
            notes.append(
                "No trip has a route, so the rule on changing route has no effect. Add a route "
                "column, or name it with --column route=HEADER."
            )
        if self.rules.max_wait is not None:
            stuck = self.timetable.trip_id[self.layover > seconds(self.rules.max_wait)]
            if len(stuck):
                notes.append(
                    f"The layover is longer than the longest wait after {count(len(stuck), 'trip')}"
                    f" ({listing(stuck, 5)}), so the bus must go to the depot after each."
                )
        return notes

    # Each trip

    @cached_property
    def group(self) -> IntArray:
        """Equal for trips that may share a bus: one vehicle type and, if need be, one route."""
        group = pd.factorize(self.timetable.vehicle_type)[0]
        if not self.rules.interlining:
            group = pd.factorize(group * len(self) + self.timetable.route_code)[0]
        return group.astype(np.int64)

    @cached_property
    def layover(self) -> IntArray:
        """The least standing time after each trip."""
        timetable, rules = self.timetable, self.rules
        special = np.full(len(self), -1)
        for route, minutes in rules.route_layovers.items():
            special[timetable.route == route] = seconds(minutes)
        for terminal, minutes in rules.terminal_layovers.items():
            there = timetable.destination == timetable.places.index(terminal)
            special[there] = np.maximum(special[there], seconds(minutes))
        return np.where(special < 0, seconds(rules.layover), special)

    @cached_property
    def pull_out(self) -> IntArray:
        """dr(s, j): from the depot to each trip's start, or FORBIDDEN."""
        return self.travel.pull_out[self._only_depot(), self.timetable.origin].astype(np.int64)

    @cached_property
    def pull_in(self) -> IntArray:
        """dr(i, t): from each trip's end to the depot, or FORBIDDEN."""
        return self.travel.pull_in[self._only_depot(), self.timetable.destination].astype(np.int64)

    def _only_depot(self) -> int:
        if len(self.depots) > 1:
            raise InputError(
                f"This needs a single depot, and the problem has {len(self.depots)}. "
                "Keep one, or use problem.at_depot(0)."
            )
        return 0

    @cached_property
    def depot_ready(self) -> IntArray:
        """When a bus that pulls in after each trip may leave the depot again."""
        stay = np.maximum(seconds(self.rules.min_depot_time), self.layover)
        return self.timetable.end + self.pull_in + stay

    @cached_property
    def locked_next(self) -> IntArray:
        """The trip that must follow each trip, or NO_TRIP."""
        return self._locked(0, 1)

    @cached_property
    def locked_previous(self) -> IntArray:
        """The trip that must precede each trip, or NO_TRIP."""
        return self._locked(1, 0)

    def _locked(self, key: int, value: int) -> IntArray:
        pairs = self.pairs(self.rules.locked_links)
        partner = np.full(len(self), NO_TRIP)
        partner[pairs[key]] = pairs[value]
        return partner

    def pairs(self, links: Sequence[tuple[str, str]]) -> tuple[IntArray, IntArray]:
        """Pairs of trip ids as two arrays of indices."""
        flat = self.timetable.indices(trip for link in links for trip in link)
        return flat[0::2], flat[1::2]

    @cached_property
    def can_start(self) -> Mask:
        """Whether each trip may be the first of a block."""
        return (self.pull_out >= 0) & (self.locked_previous == NO_TRIP)

    @cached_property
    def can_end(self) -> Mask:
        """Whether each trip may be the last of a block."""
        return (self.pull_in >= 0) & (self.locked_next == NO_TRIP)

    # Each pair of trips: i and j are indices, or arrays of them that broadcast

    @property
    def prices_pairs(self) -> bool:
        """Whether a rule looks at both trips of a link, which a shared timeline cannot do."""
        rules = self.rules
        return bool(self.route_change_cost or rules.forbidden_links or rules.max_wait is not None)

    def deadhead(self, i: Trips, j: Trips) -> IntArray:
        """dr(i, j): from the end of i to the start of j, or FORBIDDEN."""
        places = self.timetable.destination[i], self.timetable.origin[j]
        return self.travel.between[places].astype(np.int64)

    def allowed(self, i: Trips, j: Trips) -> Mask:
        """Whether the rules let j follow i, leaving the clock and the roads aside."""
        allowed = self.group[i] == self.group[j]
        if self.rules.locked_links:
            free = (self.locked_next[i] == NO_TRIP) & (self.locked_previous[j] == NO_TRIP)
            allowed &= free | (self.locked_next[i] == j)
        if self.rules.forbidden_links:
            first, second = self.pairs(self.rules.forbidden_links)
            allowed &= ~np.isin(i * len(self) + j, first * len(self) + second)
        return allowed

    def direct(self, i: Trips, j: Trips) -> Links:
        """Going straight from i to j: the paper's equation (1)."""
        start = self.timetable.start
        deadhead = self.deadhead(i, j)
        wait = start[j] - self.timetable.end[i] - deadhead
        possible = self.allowed(i, j) & (start[j] > start[i])
        possible &= (deadhead >= 0) & (wait >= self.layover[i])
        if self.rules.max_wait is not None:
            possible &= wait <= seconds(self.rules.max_wait)
        cost: Any = self.deadhead_rate * deadhead + self.wait_rate * wait + self.penalty(i, j)
        return Links(possible, cost, deadhead, np.zeros_like(possible))

    def through_depot(self, i: Trips, j: Trips) -> Links:
        """Going from i to j by way of the depot, where time is free."""
        start = self.timetable.start
        possible = self.allowed(i, j) & (start[j] > start[i]) & bool(self.rules.depot_returns)
        possible &= (self.pull_in[i] >= 0) & (self.pull_out[j] >= 0)
        possible &= self.depot_ready[i] <= start[j] - self.pull_out[j]
        deadhead = self.pull_in[i] + self.pull_out[j]
        cost = self.deadhead_rate * deadhead + self.penalty(i, j)
        return Links(possible, cost, deadhead, np.ones_like(possible))

    def penalty(self, i: Trips, j: Trips) -> IntArray | int:
        """The cost of changing route, if i and j differ in it."""
        if not self.route_change_cost:
            return 0
        route = self.timetable.route_code
        return self.route_change_cost * (route[i] != route[j])

    def links(self, i: Trips, j: Trips) -> Links:
        """The cheaper of the two ways; on a tie, the one with less deadhead, then the depot."""
        direct, depot = self.direct(i, j), self.through_depot(i, j)
        as_good = (depot.cost < direct.cost) | (
            (depot.cost == direct.cost) & (depot.deadhead <= direct.deadhead)
        )
        via_depot = depot.possible & (as_good | ~direct.possible)
        return Links(
            direct.possible | depot.possible,
            np.where(via_depot, depot.cost, direct.cost),
            np.where(via_depot, depot.deadhead, direct.deadhead),
            via_depot,
        )

    def direct_or_locked(self, i: Trips, j: Trips) -> Links:
        """The direct way, except that a locked link takes the cheaper of the two."""
        direct = self.direct(i, j)
        if not self.rules.locked_links:
            return direct
        locked, fields = self.locked_next[i] == j, zip(self.links(i, j), direct, strict=True)
        return Links._make(np.where(locked, either, only) for either, only in fields)

    def pair_chunks(
        self, size: int = 100_000, within: int | None = None
    ) -> Iterator[tuple[IntArray, IntArray]]:
        """Cover every pair that could be a link, about ``size`` at a time: a column and a row.

        With ``within``, pairs more than that many seconds apart may be left out.
        """
        start, end = self.timetable.start, self.timetable.end
        reach = np.full(len(self), len(self))
        if within is not None:
            reach = np.searchsorted(start, np.maximum.accumulate(end) + within, side="right")
        first = 0
        while first < len(self):
            rows = min(size // (reach[first] - first), isqrt(size))
            last = min(len(self), first + max(1, rows))
            yield np.arange(first, last)[:, None], np.arange(first, reach[last - 1])[None, :]
            first = last

    # The objective

    @cached_property
    def cost_ceiling(self) -> int:
        """More than the operating cost of any schedule: as if every trip kept a bus out all day."""
        span = int(self.timetable.end.max() - self.timetable.start.min())
        legs = max(0, int(self.travel.pull_out.max())) + max(0, int(self.travel.pull_in.max()))
        day = max(self.deadhead_rate, self.wait_rate) * span + self.deadhead_rate * legs
        return len(self) * (day + self.route_change_cost) + 1

    @property
    def capital_cost(self) -> int:
        """K: the vehicle cost or, with none, a round figure that no operating cost outweighs."""
        if self.vehicle_cost is not None:
            return self.vehicle_cost
        round_figure = COST_UNIT
        while round_figure < self.cost_ceiling:
            round_figure *= 10
        return round_figure
