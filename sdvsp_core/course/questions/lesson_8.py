"""The exercises of lesson 8."""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pulp

from ... import paper
from ...methods import solve
from ...model.problem import Problem
from .. import solutions
from ..drawn_days import draw_day
from ..judges import Question
from ..solutions import legs, link_cost
from ..students import with_second_depot
from ..tasks import Task


def _block_from_depot_2(problem: Problem) -> float:
    there = with_second_depot(problem).at_depot(1)
    return legs(there, "7", "1") + link_cost(there, "1", "7")


def _two_depots(rng: random.Random, size: int) -> tuple[list[paper.Day], dict[str, list[int]]]:
    day = draw_day(rng, size)
    minutes = {
        move: rng.choice([5, 30]) if "depot" in move else t for move, t in day.minutes.items()
    }
    allowed = {trip.name: rng.choice([[0], [1], [0, 1], [0, 1]]) for trip in day.trips}
    return [day, replace(day, minutes=minutes)], allowed


def _couple(model: pulp.LpProblem, runs: list[dict], allowed: dict[str, list[int]]) -> None:
    for trip, depots in allowed.items():
        model += pulp.lpSum(runs[depot][trip] for depot in depots) == 1
        model += pulp.lpSum(own[trip] for own in runs) == 1


def _coupled(function: Callable[..., Any], days: list[paper.Day], allowed: dict) -> float | str:
    model, runs, costs = pulp.LpProblem("depots"), [], []
    for depot, day in enumerate(days):
        graph = paper.network_gmc(day)
        x = {
            (i, j): model.add_variable(f"x{depot}_{k}", 0, upper, "Integer")
            for k, (i, j, upper) in enumerate(graph.edges(data="upper"))
        }
        costs += [graph.edges[arc]["cost"] * x[arc] for arc in x]
        for node in graph:
            reach, leave = (
                map(x.get, arcs) for arcs in (graph.in_edges(node), graph.out_edges(node))
            )
            model += pulp.lpSum(list(reach)) == pulp.lpSum(list(leave))
        runs.append({trip.name: x[f"{trip.name}'", f"{trip.name}''"] for trip in day.trips})
    model += pulp.lpSum(costs)
    function(model, runs, allowed)
    least = solutions.objective_of(model, {})
    # A second run of a trip seldom pays, so whether it is ruled out has to be asked apart.
    model.setObjective(-pulp.lpSum(run for own in runs for run in own.values()))
    most = solutions.objective_of(model, {})
    if isinstance(least, str) or not least or most == -len(allowed):
        return least
    return f"{least:g}, but a trip can be run twice"


def _only_allowed(model: pulp.LpProblem, runs: list[dict], allowed: dict[str, list[int]]) -> None:
    for trip, depots in allowed.items():
        model += pulp.lpSum(runs[depot][trip] for depot in depots) == 1


def _every_allowed(model: pulp.LpProblem, runs: list[dict], allowed: dict[str, list[int]]) -> None:
    for trip, depots in allowed.items():
        for depot in depots:
            model += runs[depot][trip] == 1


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
        mistakes={
            "That is the operating cost alone.": (
                lambda p: solve(with_second_depot(p)).operating_cost
            ),
        },
    ),
    "8.4": Question(
        "The objective if the first depot holds one bus",
        lambda p: solve(with_second_depot(p, first_holds=1)).objective,
        "Limit the flow on the first depot's return arc, or give first_holds=1.",
    ),
    "8.A": Task(
        "The depots' coupling, with trips tied to some depots",
        _couple,
        lambda example: [example],
        "Each trip must be run once, and by no depot that is missing from its list.",
        {
            "A trip has gone to a depot that is not allowed to run it.": (
                lambda model, runs, allowed: _couple(
                    model, runs, {trip: [0, 1] for trip in allowed}
                )
            ),
            "What stops a depot that is not allowed from running the trip too?": _only_allowed,
            "Every depot that may run a trip now runs it. One of them is enough.": _every_allowed,
            "No bus leaves a depot. Did you add your constraints to the model with +=?": (
                lambda model, runs, allowed: [runs[0][trip] == 1 for trip in allowed]
            ),
        },
        draw=_two_depots,
        sizes=range(1, 5),
        draws=8,
        observe=_coupled,
        outcome="With your constraints, the objective is",
        shown=("the day as each depot sees it", "allowed"),
    ),
}
