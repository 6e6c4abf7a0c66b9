"""The exercises of lesson 10."""

import random
from collections.abc import Iterator
from dataclasses import replace

from ...methods import solve
from ...model.problem import Problem
from ...paper import Day, Trip, deadhead, feasible, pull_in, pull_out
from ..drawn_days import draw_day
from ..examples import with_battery
from ..judges import Question
from ..solutions import least
from ..tasks import Task


def _priced(rng: random.Random, size: int) -> tuple[Day, dict[str, float], int]:
    day = draw_day(rng, size)
    price = {trip.name: rng.choice([-0.25, 0.25, 0.5, 0.5, 0.75]) for trip in day.trips}
    return day, price, rng.choice([60, 80, 100, 120])


def _paths(
    day: Day, i: Trip, worth: float, used: float, price: dict
) -> Iterator[tuple[float, float]]:
    """The worth and the driving of every way to go on from the start of trip i, and home."""
    worth, used = worth + price[i.name], used + i.end - i.start
    yield worth, used + pull_in(day, i)
    for j in day.trips:
        if feasible(day, i, j):
            yield from _paths(day, j, worth, used + deadhead(day, i.destination, j.origin), price)


def _best_worth(day: Day, price: dict[str, float], battery: float) -> float:
    paths = (path for i in day.trips for path in _paths(day, i, 0, pull_out(day, i), price))
    return max([0, *(worth for worth, used in paths if used <= battery)])


def _free(day: Day, side: int) -> Day:
    return replace(day, minutes={m: t * (m[side] != "depot") for m, t in day.minutes.items()})


def _driving(problem: Problem) -> int:
    timetable = problem.timetable
    empty = problem.pull_out[0] + problem.deadhead(0, 6) + problem.pull_in[6]
    return int(empty + (timetable.end - timetable.start)[[0, 6]].sum()) // 60


def _least_battery(problem: Problem) -> int:
    alone = problem.pull_out + problem.timetable.end - problem.timetable.start + problem.pull_in
    fleet, shortest = solve(problem).vehicles, int(alone.max()) // 60
    return least(lambda m: m >= shortest and solve(with_battery(problem, m)).vehicles == fleet)


EXERCISES = {
    "10.1": Question(
        "The minutes that the block {1, 7} drives",
        _driving,
        "Add the pull-out, both trips, the deadhead between them and the pull-in. Waiting is free.",
    ),
    "10.2": Question(
        "The smallest battery that costs no bus",
        _least_battery,
        "Try batteries in a loop, from a large one down, and watch the fleet.",
    ),
    "10.A": Task(
        "Pricing under a range",
        _best_worth,
        lambda example: [example],
        "Keep every label that fits the battery: one that is worth less may have more charge left.",
        {
            "That block drives further than the battery allows.": (
                lambda d, price, battery: _best_worth(d, price, 10_000)
            ),
            "The bus must also get back to the depot.": (
                lambda d, price, battery: _best_worth(_free(d, 1), price, battery)
            ),
            "The pull-out uses the battery too.": (
                lambda d, price, battery: _best_worth(_free(d, 0), price, battery)
            ),
            "A bus may come home with exactly nothing left.": (
                lambda d, price, battery: _best_worth(d, price, battery - 1)
            ),
        },
        draw=_priced,
        sizes=range(1, 8),
    ),
}
