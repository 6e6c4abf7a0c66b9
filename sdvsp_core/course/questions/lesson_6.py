"""The exercises of lesson 6."""

from ...model.problem import Problem
from ...networks import TripNetwork, circulation_network
from ...solvers.network_simplex import pivots
from ...solvers.out_of_kilter import kilter_steps
from ..judges import Question


def _reduced(problem: Problem) -> TripNetwork:
    return circulation_network(problem, eliminate_long_arcs=True, group_depot_nodes=True)


EXERCISES = {
    "6.1": Question(
        "The arcs in a spanning tree of the reduced G^mc with its root",
        lambda p: _reduced(p).nodes,
        "A tree has one arc fewer than it has nodes, and the root is a node too.",
    ),
    "6.2": Question(
        "The change in cost of the pivot described",
        lambda p: -15 * min(7 - 0, 7 - 4, 2 - 0, 3 - 0),
        "Forward arcs can rise to their upper bound and backward arcs fall to their lower. "
        "The least room decides, and a saving is a negative change.",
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
}
