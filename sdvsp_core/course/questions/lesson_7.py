"""The exercises of lesson 7."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise, product

from ...methods import solve
from ...model.units import COST_UNIT
from ...paper import Day, Trip, cheaper_way, deadhead, pull_in, pull_out, trip_at, two_phases
from ..judges import Question, judge_retiming
from ..solutions import legs
from ..table_2 import papers_table_2
from ..tasks import Task

Block = list[Trip]


def _slacks(day: Day, block: Block) -> Iterator[float]:
    for i, j in pairwise(block):
        yield j.start - i.end - deadhead(day, i.destination, j.origin) - day.layover


def _lateness(day: Day, block: Block) -> float:
    return sum(max(0, -slack) for slack in _slacks(day, block))


def _block_cost(day: Day, block: Block) -> float:
    if not block:
        return 0
    legs = day.K1 * (pull_out(day, block[0]) + pull_in(day, block[-1]))
    return day.K + legs + sum(cheaper_way(day, i, j) for i, j in pairwise(block))


def _after_swap(day: Day, first: Block, second: Block, margin: int = 0, beyond: int = 1) -> float:
    cuts = product(*(range(margin, len(block) + beyond - margin) for block in (first, second)))
    swaps = ((first[:p] + second[q:], second[:q] + first[p:]) for p, q in cuts)
    return min((_block_cost(day, a) + _block_cost(day, b) for a, b in swaps), default=math.inf)


def _best_swap(day: Day, first: Block, second: Block) -> float:
    return _block_cost(day, first) + _block_cost(day, second) - _after_swap(day, first, second)


def _block_pairs(day: Day) -> Iterator[tuple[Day, Block, Block]]:
    """Legal blocks that may be poor ones, since they are made for other weights."""
    blocks = two_phases(replace(day, K1=0, K2=0, K=1)) + [[i.name] for i in day.trips[:2]]
    for first, second in combinations(blocks, 2):
        if not set(first) & set(second):
            yield day, *([trip_at(day, name) for name in block] for block in (first, second))  # type: ignore[misc]


def _with_cuts(day: Day, a: Block, b: Block, margin: int, beyond: int) -> float:
    return max(
        0, _block_cost(day, a) + _block_cost(day, b) - _after_swap(day, a, b, margin, beyond)
    )


EXERCISES = {
    "7.1": Question(
        "The lateness of the link (1, 2)",
        lambda p: (p.timetable.end[0] + p.deadhead(0, 1) - p.timetable.start[1]) / 60,
        "When could trip 1's bus be at trip 2's terminal, and when does trip 2 start?",
        mistakes={
            "The bus must also get to the right terminal.": (
                lambda p: (p.timetable.end[0] - p.timetable.start[1]) / 60
            ),
        },
    ),
    "7.2": Question(
        "The change in the objective when a swap joins trips 1 and 7",
        lambda p: (p.direct(0, 6).cost - p.capital_cost) / COST_UNIT - legs(p, "1", "7"),
        "Two depot legs and a bus go. The direct link comes in. A saving is negative.",
    ),
    "7.3": Question(
        "A retiming that saves a bus (any as small is accepted)",
        lambda p: dict(solve(p, "boost", target_vehicles=solve(p).vehicles - 1).retimings),
        "Give the heuristic a target one below the least fleet, and read its retimings.",
        judge_retiming,
    ),
    "7.4": Question(
        "The trips in the largest case where Table 2 shows BOOST to be optimal",
        lambda p: papers_table_2().dropna().trips.max(),
        "A heuristic's cost is known to be optimal only beside an exact method's.",
        mistakes={
            "What is there to compare BOOST with in that row?": (
                lambda p: papers_table_2().trips.max()
            ),
        },
    ),
    "7.A": Task(
        "A block's lateness",
        _lateness,
        lambda day: [(day, day.trips)],
        "Take each trip with the next, and add up how late the bus is for the second.",
        {
            "Time to spare on one link does not make up for lateness on another.": (
                lambda d, block: -sum(_slacks(d, block))
            ),
            "The bus is also late if it misses part of its layover.": (
                lambda d, block: _lateness(replace(d, layover=0), block)
            ),
            "Add up the lateness of all the links, not only of one.": (
                lambda d, block: max([0, *(-slack for slack in _slacks(d, block))])
            ),
        },
    ),
    "7.B": Task(
        "What the best swap between two blocks saves",
        _best_swap,
        _block_pairs,
        "Try every place at which to cut the first block with every place in the second.",
        {
            "A block can also be cut after its last trip.": (
                lambda d, a, b: _with_cuts(d, a, b, 0, 0)
            ),
            "A block can also be cut before its first trip, or after its last.": (
                lambda d, a, b: _with_cuts(d, a, b, 1, 1)
            ),
            "That is the cost after the swap. How much is saved?": (
                lambda d, a, b: _after_swap(d, a, b)
            ),
        },
        sizes=range(2, 8),
        draws=12,
    ),
}
