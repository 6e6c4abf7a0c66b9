"""The exercises of lesson 8."""

from ...methods import solve
from ...model.problem import Problem
from .. import solutions
from ..judges import Question
from ..solutions import legs, link_cost
from ..students import with_second_depot


def _block_from_depot_2(problem: Problem) -> float:
    there = with_second_depot(problem).at_depot(1)
    return legs(there, "7", "1") + link_cost(there, "1", "7")


EXERCISES = {
    "8.1": Question(
        "The fleet if trips 2, 4 and 6 need trolleybuses",
        solutions.with_trolleybuses,
        "Solve each type's trips alone, and add the two fleets.",
    ),
    "8.2": Question(
        "The operating cost of the block {1, 7} from depot 2",
        _block_from_depot_2,
        "Add the pull-out, the link and the pull-in. A depot return must be to depot 2 as well.",
    ),
    "8.3": Question(
        "The objective with two depots",
        lambda p: solve(with_second_depot(p)).objective,
        "Build the model on with_second_depot(mine). The objective includes the buses.",
    ),
    "8.4": Question(
        "The objective if the first depot holds one bus",
        lambda p: solve(with_second_depot(p, first_holds=1)).objective,
        "Limit the flow on the first depot's return arc, or give first_holds=1.",
    ),
}
