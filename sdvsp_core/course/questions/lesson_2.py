"""The exercises of lesson 2."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import pulp

from ... import paper
from ...model.problem import Problem
from ...networks import Node, TripNetwork, circulation_network
from .. import solutions
from ..judges import Question
from ..tasks import Task


def _reduced(problem: Problem) -> TripNetwork:
    return circulation_network(problem, eliminate_long_arcs=True, group_depot_nodes=True)


def _arcs(graph: nx.DiGraph, x: dict, *kinds: str) -> Any:
    return pulp.lpSum(x[i, j] for i, j, kind in graph.edges(data="kind") if kind in kinds)


def _limit_pull_outs(model: pulp.LpProblem, x: dict, graph: nx.DiGraph, most: int) -> None:
    model += _arcs(graph, x, "pull-out") <= most


def _with_limit(function: Callable[..., Any], day: paper.Day, most: int) -> float | str:
    model, x = paper.model_m1(graph := paper.network_gmc(day))
    function(model, x, graph, most)
    return solutions.objective_of(model, x)


EXERCISES = {
    "2.1": Question(
        "The arcs of G^mc",
        lambda p: circulation_network(p).arcs,
        "Count trips, links, two depot legs a trip, the gaps between depot nodes, and one more.",
        mistakes={
            "Have you closed the circle?": (lambda p: circulation_network(p).arcs - 1),
            "Each trip is an arc of its own too.": (lambda p: circulation_network(p).arcs - len(p)),
        },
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
    "2.A": Task(
        "A constraint on the number of pull-outs",
        _limit_pull_outs,
        lambda day: ((day, most) for most in range(max(1, len(day.trips) - 2), len(day.trips) + 1)),
        "Add up the variables of some of the arcs, and add one constraint to the model with +=.",
        {
            "Your constraint demands that many pull-outs. Fewer must be allowed.": (
                lambda model, x, g, most: model.addConstraint(_arcs(g, x, "pull-out") == most)
            ),
            "That limits the fleet. A bus that goes home during the day pulls out twice.": (
                lambda model, x, g, most: model.addConstraint(_arcs(g, x, "return") <= most)
            ),
            "The optimum is as it was. Did you add to the model one limit on the sum?": (
                lambda model, x, g, most: _arcs(g, x, "pull-out") <= most
            ),
        },
        sizes=range(2, 5),
        draws=14,
        observe=_with_limit,
        outcome="With your constraint, M1's objective is",
        shown=("day", "most"),
    ),
}
