"""The exercises of lesson 1."""

import numpy as np

from ...methods import solve
from ...model.units import COST_UNIT
from .. import solutions
from ..judges import Question, judge_blocks, judge_set

EXERCISES = {
    "1.1": Question(
        "The trips that can follow trip 1",
        lambda p: set(p.timetable.trip_id[p.direct(0, np.arange(len(p))).possible]),
        "Add the deadhead to trip 1's end time, for each trip that starts at the other terminal.",
        judge_set,
    ),
    "1.2": Question(
        "The cost (1) of the link (1, 7) with K1 = 3",
        lambda p: p.with_rules(deadhead_weight=3).direct(0, 6).cost / COST_UNIT,
        "Minutes spent driving are not spent waiting: take the deadhead off the gap.",
    ),
    "1.3": Question(
        "An optimal schedule (any as good is accepted)",
        lambda p: solve(p).blocks,
        "Find the fewest buses first. Then avoid long waits, and remember that the depot is free.",
        judge_blocks,
    ),
    "1.4": Question(
        "The least layover that costs a bus",
        solutions.layover_that_costs_a_bus,
        "Try mine.with_rules(layover=m) for m = 1, 2, 3 and so on. A wait of exactly m is enough.",
    ),
}
