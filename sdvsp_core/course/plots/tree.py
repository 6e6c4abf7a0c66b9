"""The tree of a branch and bound."""

from collections.abc import Mapping

import plotly.graph_objects as go

from ...plots.diagram import WIDTH, Arrow, Dot, Look, draw_diagram
from ...plots.networks import signed
from ...plots.style import INK, escape

_COLOURS = {"split": "#CFE8F8", "whole": "#99DDCC", "dropped": "#DDDDDD"}


def plot_tree(tree: Mapping[tuple[str, ...], tuple[float, str]]) -> go.Figure:
    """Each try, named by the choices that led to it, with its bound and what became of it.

    The tries are numbered in the order given, and each ends "split", "whole" or "dropped".
    """
    number = {choices: k for k, choices in enumerate(tree)}
    leaves = [choices for choices, (_, fate) in tree.items() if fate != "split"]
    dots, arrows = {}, []
    for choices, (bound, fate) in tree.items():
        below = [k for k, leaf in enumerate(leaves) if leaf[: len(choices)] == choices]
        x = WIDTH * (sum(below) / len(below) + 0.5) / len(leaves)
        note, name = f"{signed(bound)}, {fate}", str(number[choices] + 1)
        side = (0, -1) if not choices else (1, 0) if fate == "split" else (0, 1)
        dots[number[choices]] = Dot(
            x, 44 + 100 * len(choices), name, _COLOURS[fate], note, note, side
        )
        if choices:
            ends = number[choices[:-1]], number[choices]
            arrows.append(
                Arrow(*ends, Look("a choice", INK, 1.6), choices[-1], escape(choices[-1]))
            )
    return draw_diagram(dots, arrows, 90 + 100 * max(map(len, tree)))
