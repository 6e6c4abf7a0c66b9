"""The exercises of lesson 2."""

from ...model.problem import Problem
from ...networks import Node, TripNetwork, circulation_network
from .. import solutions
from ..judges import Question


def _reduced(problem: Problem) -> TripNetwork:
    return circulation_network(problem, eliminate_long_arcs=True, group_depot_nodes=True)


EXERCISES = {
    "2.1": Question(
        "The arcs of G^mc",
        lambda p: circulation_network(p).arcs,
        "Count trips, links, two depot legs a trip, the gaps between depot nodes, and one more.",
    ),
    "2.2": Question(
        "The depot nodes left after grouping",
        lambda p: (_reduced(p).node_kind == Node.DEPOT).sum(),
        "Read the timeline from the left. A new group starts only where a t follows an s.",
    ),
    "2.3": Question(
        "The objective with the link (1, 7) forced",
        solutions.with_link_forced,
        """Add x["1''", "7'"] == 1 to the model. The objective includes the buses.""",
    ),
    "2.4": Question(
        "The vehicle cost from which the least fleet is optimal",
        solutions.break_even_vehicle_cost,
        "Set min_depot_time=90, and find what the last bus saved adds to the operating cost.",
    ),
}
