"""Small made-up days on which a student's function is tried, and ways to make one simpler."""

import random
from collections.abc import Iterator
from dataclasses import replace

from ..paper import Day, Trip

#: Each rule's plainest value, and the others that are drawn.
_RULES: dict[str, tuple[float, list[float]]] = {
    "layover": (0, [5, 10, 40]),
    "K1": (1, [2, 3]),
    "K2": (1, [0.5, 2, 3]),
    "min_depot_time": (30, [0, 10, 20]),
    "K": (1000, [50, 100]),
}


def draw_day(rng: random.Random, size: int) -> Day:
    """So many trips, in order of start. Times are multiples of five minutes, so ties are common."""
    places = "ABC"[: rng.choice([1, 2, 2, 3])]
    trips = []
    for number, start in enumerate(sorted(rng.choices(range(420, 500 + 25 * size, 10), k=size)), 1):
        origin, destination = rng.choices(places, k=2)
        end = start + rng.choice([10, 20, 30, 40])
        trips.append(Trip(str(number), start, origin, end, destination))
    stops = [*places, "depot"]
    minutes: dict[tuple[str, str], float] = {
        (a, b): rng.choice([5, 10, 10, 15, 20]) for a in stops for b in stops if a != b
    }
    rules = {name: rng.choice([plain, rng.choice(rest)]) for name, (plain, rest) in _RULES.items()}
    return _with_trips(Day(trips, minutes, **rules), trips)


def simpler_days(day: Day) -> Iterator[Day]:
    """The day with a trip fewer, a terminal fewer, or one rule at its plainest."""
    if len(day.trips) > 1:
        for gone in day.trips:
            yield _with_trips(day, [trip for trip in day.trips if trip != gone])
    first, *others = _terminals(day.trips)
    for place in others:
        moved = {place: first}
        trips = [
            Trip(name, start, moved.get(a, a), end, moved.get(b, b))
            for name, start, a, end, b in day.trips
        ]
        yield _with_trips(day, trips)
    for name, (plain, _) in _RULES.items():
        if getattr(day, name) != plain:
            yield replace(day, **{name: plain})  # type: ignore[arg-type]


def _terminals(trips: list[Trip]) -> list[str]:
    return sorted({place for trip in trips for place in (trip.origin, trip.destination)})


def _with_trips(day: Day, trips: list[Trip]) -> Day:
    """Number the trips from 1, and keep only the driving times that concern them."""
    places = {*_terminals(trips), "depot"}
    return replace(
        day,
        trips=[trip._replace(name=str(number)) for number, trip in enumerate(trips, 1)],
        minutes={move: time for move, time in day.minutes.items() if set(move) <= places},
    )
