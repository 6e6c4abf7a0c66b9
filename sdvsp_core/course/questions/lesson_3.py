"""The exercises of lesson 3."""

import math

from ...networks import long_arcs
from .. import solutions
from ..judges import Question, judge_set
from ..solutions import least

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
}
