"""One step of the network simplex or of out-of-kilter, drawn on its network."""

import numpy as np
import plotly.graph_objects as go

from ...model.units import IntArray
from ...plots.diagram import WIDTH, Dot, Look
from ...plots.network_layout import lay_out
from ...plots.networks import (
    PALE,
    arrow_for,
    draw_network,
    drawn_arcs,
    network_dots,
    signed,
    trip_network,
)
from ...plots.style import BLUE, GREEN, INK, ORANGE, PINK, RED, YELLOW, escape, new_figure
from ...solvers.network_simplex import Pivot
from ...solvers.out_of_kilter import KilterStep
from .lines import BESIDE

_CYCLE = Look("rest of the cycle", ORANGE, 3.5)


def plot_pivot(pivot: Pivot, window: str | None = None, reveal: int = 2) -> go.Figure:
    """The tree, the entering arc, its cycle and the leaving arc. Labels are costs and flows.

    ``reveal`` is 0 for the tree alone, 1 for the entering arc and its cycle too, and 2 for all.
    """
    network = pivot.network
    if reveal < 2:
        pivot = pivot._replace(cycle=pivot.cycle * reveal, amount=0)
    looks = dict.fromkeys(range(trip_network(network).arcs), Look("outside the tree", PALE, 1))
    for arc in pivot.tree.tolist():
        real = arc in looks
        looks[arc] = Look("tree", BLUE, 2.5) if real else Look("tree, artificial", BLUE, 1.2, "dot")
    looks |= {arc: _CYCLE for arc, _ in pivot.cycle}
    if reveal and pivot.entering is not None and pivot.leaving is not None:
        if reveal == 2:
            looks[pivot.leaving] = Look("leaves", RED, 4.5, "dash")
        itself = reveal == 2 and pivot.entering == pivot.leaving
        looks[pivot.entering] = Look("changes bound" if itself else "enters", GREEN, 5)
    return _draw(pivot, looks, pivot.potentials, window)


def plot_kilter_step(step: KilterStep, window: str | None = None) -> go.Figure:
    """The arcs out of kilter, and the cycle or the nodes (in yellow) that this step changes."""
    looks = dict.fromkeys(range(step.network.arcs), Look("in kilter, empty", PALE, 1))
    looks |= dict.fromkeys(
        np.flatnonzero(step.flow).tolist(), Look("in kilter, with flow", BLUE, 2.5)
    )
    looks |= dict.fromkeys(
        np.flatnonzero(step.kilter).tolist(), Look("out of kilter", RED, 2.5, "dash")
    )
    looks |= {arc: _CYCLE for arc, _ in step.cycle}
    if step.arc is not None:
        looks[step.arc] = Look("being mended", RED, 5)
    return _draw(step, looks, step.prices, window, step.raised.tolist())


def _draw(
    step: Pivot | KilterStep,
    looks: dict[int, Look],
    prices: IntArray,
    window: str | None,
    raised: list[int] | None = None,
) -> go.Figure:
    network, original = step.network, trip_network(step.network)
    rooted = network is not original
    layout = lay_out(original, window, top=84 if rooted else 40)
    notes = {
        name: f"π={signed(p / network.unit)}"
        for name, p in zip(network.labels, prices, strict=True)
    }
    dots = network_dots(original, layout, notes)
    if rooted:
        dots[original.nodes] = Dot(WIDTH / 2 + 40, 18, "root", "#DDDDDD", "root", "π=0", (1, 0))
    dots |= {node: dots[node]._replace(colour=YELLOW) for node in raised or () if node in dots}
    flows = {arc: f"×{step.flow[arc]}" for arc in np.flatnonzero(step.flow).tolist()}
    for arc, direction in step.cycle:
        after = f"→{step.flow[arc] + direction * step.amount}" if step.amount else ""
        flows[arc] = f"×{step.flow[arc]}{after}"
    # The artificial arcs' one high cost would crowd out the rest, so it is left to the pointer.
    priced = (arc for arc in range(original.arcs) if network.cost[arc] or arc not in flows)
    costs = {arc: signed(network.cost[arc] / network.unit) for arc in priced}
    labels = {arc: f"{costs.get(arc, '')} {flows.get(arc, '')}".strip() for arc in looks}
    arrows = [
        arrow_for(network, arc, looks[arc], labels.get(arc, ""), step.flow[arc])
        for arc in drawn_arcs(network, dots)
        if arc in looks
    ]
    return draw_network(layout, dots, arrows)


def plot_kilter_diagram(step: KilterStep, arc: int) -> go.Figure:
    """One arc's flow against its reduced cost. It is in kilter anywhere on the thick line."""
    network = step.network
    lower, upper = int(network.lower[arc]), int(network.upper[arc])
    reduced = network.reduced_costs(step.prices)[arc] / network.unit
    reach = max(10, 1.5 * abs(reduced))
    line = go.Scatter(
        x=[lower, lower, upper, upper],
        y=[reach, 0, 0, -reach],
        mode="lines",
        name="in kilter",
        line={"color": INK, "width": 5},
    )
    name = " → ".join(network.labels[end[arc]] for end in (network.tail, network.head))
    point = go.Scatter(
        x=[step.flow[arc]],
        y=[reduced],
        mode="markers",
        name=f"{escape(name)},<br>kilter number {step.kilter[arc]}",
        marker={"color": RED if step.kilter[arc] else PINK, "size": 16},
    )
    return new_figure(
        [line, point],
        height=340,
        **BESIDE,
        xaxis={"title": "flow", "dtick": 1, "range": [-0.5, upper + 0.5]},
        yaxis={"title": "reduced cost"},
    )
