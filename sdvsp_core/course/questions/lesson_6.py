"""The exercises of lesson 6."""

import random

from ...model.problem import Problem
from ...networks import TripNetwork, circulation_network
from ...solvers.network_simplex import pivots
from ...solvers.out_of_kilter import kilter_steps
from ..judges import Question
from ..tasks import Task


def _reduced(problem: Problem) -> TripNetwork:
    return circulation_network(problem, eliminate_long_arcs=True, group_depot_nodes=True)


#: For each arc: its name, whether it is forward, its flow, and its lower and upper bounds.
Cycle = list[tuple[str, bool, int, int, int]]


def _draw_cycle(rng: random.Random, size: int) -> Cycle:
    bounds = (rng.choice([(0, 1), (0, 6), (0, 6), (1, 4)]) for _ in range(size))
    return [
        (name, rng.random() < 0.5, rng.randint(lower, upper), lower, upper)
        for name, (lower, upper) in zip("abcdef", bounds, strict=False)
    ]


def _leaving_arc(cycle: Cycle) -> tuple[str, int]:
    rooms = [(name, most - x if forward else x - least) for name, forward, x, least, most in cycle]
    return min(reversed(rooms), key=lambda room: room[1])


EXERCISES = {
    "6.1": Question(
        "The arcs in a spanning tree of the reduced G^mc with its root",
        lambda p: _reduced(p).nodes,
        "A tree has one arc fewer than it has nodes, and the root is a node too.",
        mistakes={
            "Did you count the root among the nodes?": (lambda p: _reduced(p).nodes - 1),
        },
    ),
    "6.2": Question(
        "The change in cost of the pivot described",
        lambda p: -15 * min(7 - 0, 7 - 4, 2 - 0, 3 - 0),
        "Forward arcs can rise to their upper bound and backward arcs fall to their lower. "
        "The least room decides, and a saving is a negative change.",
        mistakes={
            "The cost falls, so the change is negative.": (lambda p: 30),
            "A backward arc runs empty before that.": (lambda p: -45),
        },
    ),
    "6.3": Question(
        "The degenerate pivots",
        lambda p: sum(not pivot.amount for pivot in list(pivots(_reduced(p)))[:-1]),
        "Count the pivots whose amount is 0. The last item is the optimal tree, and no pivot.",
    ),
    "6.4": Question(
        "The sum of the kilter numbers at the start",
        lambda p: next(kilter_steps(_reduced(p))).kilter.sum(),
        "No reduced cost is negative at zero prices. Which arcs may not stay empty?",
    ),
    "6.A": Task(
        "A pivot's leaving arc",
        _leaving_arc,
        lambda cycle: [(cycle,)],
        "Find how far each arc's flow can move before it meets a bound. Return (name, amount).",
        {
            "Several arcs reach a bound together. Read again which of them leaves.": (
                lambda cycle: _leaving_arc(cycle[::-1])
            ),
            "On a backward arc the flow falls, so which bound does it meet?": (
                lambda cycle: _leaving_arc([(n, True, x, lo, up) for n, _, x, lo, up in cycle])
            ),
            "A flow cannot always fall as far as 0.": (
                lambda cycle: _leaving_arc([(n, way, x, 0, up) for n, way, x, _, up in cycle])
            ),
        },
        draw=_draw_cycle,
        sizes=range(2, 7),
    ),
}
