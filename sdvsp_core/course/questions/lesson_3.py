"""The exercises of lesson 3."""

import math
from dataclasses import replace
from itertools import product

from ...networks import long_arcs
from ...paper import Day, Trip, cost, depot_cost, feasible, is_long, links, pull_in, pull_out
from .. import solutions
from ..judges import Question, judge_set
from ..solutions import least
from ..tasks import Task


def _is_needless(day: Day, i: Trip, j: Trip) -> bool:
    return depot_cost(day, i, j) <= cost(day, i, j)


def _first_departure(day: Day, i: Trip, terminal: str) -> float | None:
    starts = [j.start for j in day.trips if j.origin == terminal and feasible(day, i, j)]
    return min(starts, default=None)


EXERCISES = {
    "3.1": Question(
        "The long arcs",
        lambda p: set(long_arcs(p)),
        "Test each link against its own two depot legs plus 30. Equality counts as long.",
        judge_set,
    ),
    "3.2": Question(
        "The least minimum depot time with no long arc",
        lambda p: least(lambda minutes: not long_arcs(p.with_rules(min_depot_time=minutes))),
        "Find the link whose cost most exceeds its two depot legs. At equality it is still long.",
        mistakes={
            "Rule (5) says at least, so one link is still long there.": (
                lambda p: least(lambda m: not long_arcs(p.with_rules(min_depot_time=m))) - 1
            ),
        },
    ),
    "3.3": Question(
        "The links that rule (5) deletes at K2 = 3 though the depot is out of reach",
        solutions.wrongly_deleted,
        "Look for a cost of at least legs + 30 together with a gap of less than legs + 30.",
        judge_set,
    ),
    "3.4": Question(
        "The shortest gap at terminal A at which rule (5) loses a bus, with K2 = 4",
        lambda p: math.ceil((2 * (p.deadheads.table["depot", "A"] or 0) + 30) / 4),
        "The link costs 4 × gap. When does that reach the two legs at A plus 30? Round up.",
    ),
    "3.A": Task(
        "The safe test for a long arc",
        _is_needless,
        lambda day: ((day, i, j) for i, j in links(day)),
        "Ask two things of the way through the depot: is there time for it, and what does it cost?",
        {
            "That is rule (5), which compares a cost with a time.": is_long,
            "The depot is cheap here, but is there time to go there and stay?": (
                lambda d, i, j: d.K1 * (pull_in(d, i) + pull_out(d, j)) <= cost(d, i, j)
            ),
            "There is time for the depot here, but is it as cheap as the link?": (
                lambda d, i, j: depot_cost(d, i, j) < math.inf
            ),
            "If the two ways cost the same, the link is not needed either.": (
                lambda d, i, j: depot_cost(d, i, j) < cost(d, i, j)
            ),
            "The stay in the depot must also be as long as the layover.": (
                lambda d, i, j: depot_cost(replace(d, layover=0), i, j) <= cost(d, i, j)
            ),
        },
        draws=60,
    ),
    "3.B": Task(
        "The one arc from an arrival to a terminal",
        _first_departure,
        lambda day: (
            (day, i, p) for i, p in product(day.trips, sorted({j.origin for j in day.trips}))
        ),
        "Keep the trips that leave that terminal and can follow trip i. Return a time, or None.",
        {
            "The bus must drive there, and keep its layover, before it can leave.": (
                lambda d, i, p: min(
                    (j.start for j in d.trips if j.origin == p and j.start >= i.end), default=None
                )
            ),
            "That departure is from another terminal.": (
                lambda d, i, p: min((j.start for j in d.trips if feasible(d, i, j)), default=None)
            ),
            "The bus can wait for later departures, so which one needs the arc?": (
                lambda d, i, p: max(
                    (j.start for j in d.trips if j.origin == p and feasible(d, i, j)), default=None
                )
            ),
        },
    ),
}
