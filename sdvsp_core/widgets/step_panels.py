"""Panels that replay an algorithm's own steps: arc generation, the simplex and out-of-kilter."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..methods import solve
from ..methods.arc_generation import Round, generate_arcs
from ..methods.starting_links import heuristic_links, short_links
from ..model.errors import TooLargeError
from ..model.problem import Problem
from ..model.schedule import Schedule
from ..model.units import IntArray, buses, count, listing, number
from ..networks import Flow, Network, TripNetwork, quasi_assignment_network
from ..plots.lines import plot_convergence
from ..plots.network_layout import MOST_TRIPS
from ..plots.networks import plot_network, signed
from ..plots.solver_steps import plot_kilter_diagram, plot_kilter_step, plot_pivot
from ..solvers.network_simplex import Pivot, pivots
from ..solvers.out_of_kilter import KilterStep, kilter_steps
from .course_controls import Stepper, window_choice
from .panel import Panel, choice, row, slider

#: Every step keeps a copy of the flow, so their memory grows with arcs × steps.
MOST_ARCS = 2_000


def generation_panel(problem: Problem, name: str = "generation") -> Panel:
    """The rounds of arc generation, with G^qa and its prices if the timetable is small."""
    starts = {
        "The short arcs": lambda: short_links(problem),
        "A quick schedule": lambda: heuristic_links(problem, 0),
        "A quick schedule and 5 nearest": lambda: heuristic_links(problem, 5),
        "No links": lambda: (np.zeros(0, dtype=np.int64),) * 2,
    }
    best, stepper = solve(problem), Stepper("Round")

    @lru_cache(8)
    def run(start: str, tolerance: float) -> list[Round]:
        return list(generate_arcs(problem, starts[start](), tolerance))

    def draw(step: int, start: str, tolerance: float) -> list[Any]:
        rounds = run(start, tolerance)
        step, now = stepper.pick(rounds)
        parts: list[Any] = [_round_text(now, len(rounds), best.objective)]
        if len(problem) <= MOST_TRIPS:
            batches = [starts[start](), *(earlier.added for earlier in rounds[:step])]
            i, j = map(np.concatenate, zip(*batches, strict=True))
            parts.append(_priced_network(quasi_assignment_network(problem, (i, j)), now))
        return [*parts, plot_convergence(rounds, step)]

    settings = {
        "start": choice("Start set", list(starts)),
        "tolerance": slider("Tolerance", 0, 0, 60),
    }
    header = [stepper.row, row(*settings.values())]
    return Panel(name, draw, {"step": stepper.slider, **settings}, header)


def _round_text(now: Round, rounds: int, optimum: float) -> str:
    text = (
        f"Round {now.number} of {rounds}: {count(now.links, 'active link')}, "
        f"{buses(now.vehicles)} at an operating cost of "
        f"{number(now.operating_cost)}.\n"
    )
    if now.added_ids:
        priced = zip(now.added_ids, now.reduced_costs, strict=True)
        entering = listing((f"({i}, {j}) at {signed(cost)}" for (i, j), cost in priced), 5)
        return f"{text}Entering, with their reduced costs: {entering}."
    if now.proven:
        return f"{text}No reduced cost is negative, so this is optimal."
    loss = number(now.objective - optimum)
    return f"{text}The tolerance stops the loop here, {loss} above the optimum."


def _priced_network(network: TripNetwork, now: Round) -> Any:
    prices = now.duals - now.duals[network.labels.index("t")]
    notes = {
        name: f"π={signed(round(p, 1))}" for name, p in zip(network.labels, prices, strict=True)
    }
    flow = network.flow_of(Schedule(network.problem, now.successor))
    return plot_network(network, flow, marked=now.added_ids, marked_as="enters", notes=notes)


def simplex_panel(network: TripNetwork) -> Panel:
    """Play, pause and step through the pivots of the network simplex."""
    steps, stepper = list(pivots(_small(network))), Stepper("Step")

    def draw(step: int, window: str | None = None) -> list[Any]:
        step, pivot = stepper.pick(steps)
        return [f"Step {step} of {len(steps)}. {_pivot_text(pivot)}", plot_pivot(pivot, window)]

    window = window_choice(network.problem)
    return Panel(
        "simplex", draw, {"step": stepper.slider, **window}, [stepper.row, *window.values()]
    )


def _pivot_text(pivot: Pivot) -> str:
    network = pivot.network
    if pivot.entering is None or pivot.leaving is None:
        return f"No arc would lower the cost.\n{_optimal(network, pivot.flow)}"
    reduced = network.reduced_costs(pivot.potentials)[pivot.entering] / network.unit
    moved = "No flow can move, so the pivot is degenerate."
    if pivot.amount:
        moved = (
            f"A flow of {pivot.amount} goes round the cycle, and saves "
            f"{number(abs(reduced) * pivot.amount)}."
        )
    entering, leaving = (_name(network, arc) for arc in (pivot.entering, pivot.leaving))
    if pivot.entering == pivot.leaving:
        return f"{entering}, at a reduced cost of {signed(reduced)}, changes bound.\n{moved}"
    return (
        f"{entering} enters at a reduced cost of {signed(reduced)}, and {leaving} leaves.\n{moved}"
    )


def kilter_panel(network: TripNetwork) -> Panel:
    """Play, pause and step through the flow and price changes of out-of-kilter."""
    steps, stepper = list(kilter_steps(_small(network))), Stepper("Step")

    def draw(step: int, window: str | None = None) -> list[Any]:
        step, now = stepper.pick(steps)
        # Once all is mended, the diagram stays with the arc that was mended last.
        arc = now.arc if now.arc is not None else steps[max(0, step - 2)].arc or 0
        text = f"Step {step} of {len(steps)}. The kilter numbers add up to {now.kilter.sum()}.\n"
        return [
            text + _kilter_text(now),
            plot_kilter_step(now, window),
            plot_kilter_diagram(now, arc),
        ]

    window = window_choice(network.problem)
    return Panel(
        "kilter", draw, {"step": stepper.slider, **window}, [stepper.row, *window.values()]
    )


def _kilter_text(step: KilterStep) -> str:
    if step.arc is None:
        return _optimal(step.network, step.flow)
    name = _name(step.network, step.arc)
    if step.cycle:
        return f"A flow of {step.amount} goes round a cycle through {name}."
    rise = number(step.amount / step.network.unit)
    return f"No cycle through {name} has room, so the yellow nodes' prices rise by {rise}."


def _small(network: TripNetwork) -> TripNetwork:
    if network.arcs > MOST_ARCS:
        raise TooLargeError(
            f"This panel replays networks of up to {MOST_ARCS:,} arcs, and this one has "
            f"{network.arcs:,}. Take a time window of the trips, with problem.take."
        )
    return network


def _name(network: Network, arc: int) -> str:
    return f"({network.labels[network.tail[arc]]}, {network.labels[network.head[arc]]})"


def _optimal(network: Network, flow: IntArray) -> str:
    cost = network.total_cost(Flow(flow, np.zeros_like(network.supply))) / network.unit
    return f"This flow is optimal, at {number(cost)}."
