"""G^mc (Figure 2): each trip is an arc that must carry one bus, and the buses circulate."""

import numpy as np
import pandas as pd

from ..model.problem import Problem
from ..model.units import IntArray, Mask
from .builder import Builder
from .depot_timeline import add_depot_timeline
from .links import pairs_where
from .long_arcs import is_long, is_long_as_printed
from .trip_network import Arc, TripNetwork


def circulation_network(
    problem: Problem,
    eliminate_long_arcs: bool = False,
    group_depot_nodes: bool = False,
    printed_rule: bool = False,
) -> TripNetwork:
    """G^mc, with either of its two reductions. The return arc carries the capital cost.

    ``printed_rule`` eliminates long arcs by rule (5) as printed, which can lose the optimum.

    A depot timeline forgets which trip a bus came from. Where a rule needs to know, or buses
    may not return during the day, the depot is just s and t, each link carries the cost of its
    cheaper way, and there is nothing to reduce.
    """
    builder = Builder(problem, "G^mc")
    start, end = builder.trip_nodes()
    builder.arcs(Arc.TRIP, start, end, lower=1, upper=1)
    pooled = _buses_pool_in_depot(problem)
    way = problem.direct_or_locked if pooled else problem.links
    long = is_long_as_printed if printed_rule else is_long

    def has_arc(i: IntArray, j: IntArray) -> Mask:
        if pooled and eliminate_long_arcs:
            return way(i, j).possible & (~long(problem, i, j) | (problem.locked_next[i] == j))
        return way(i, j).possible

    i, j = pairs_where(problem, has_arc)
    links = way(i, j)
    builder.arcs(Arc.LINK, end[i], start[j], links.cost, links.deadhead, upper=1)

    first, last = np.flatnonzero(problem.can_start), np.flatnonzero(problem.can_end)
    if pooled:
        depot, t, s = add_depot_timeline(builder, last, first, group_depot_nodes)
    else:
        s, t = builder.depot()
        depot = np.concatenate([s, t])
    builder.depot_legs(Arc.PULL_OUT, first, s, start[first], upper=1)
    builder.depot_legs(Arc.PULL_IN, last, end[last], t, upper=1)
    builder.arcs(Arc.RETURN, depot[-1:], depot[:1], problem.capital_cost)
    return builder.network(start, end)


def _buses_pool_in_depot(problem: Problem) -> bool:
    """Whether any bus in the depot can take any pull-out."""
    remembers = problem.group.any() or problem.route_change_cost or problem.rules.forbidden_links
    return problem.rules.depot_returns and not remembers


def reduction_counts(problem: Problem, printed_rule: bool = False) -> pd.DataFrame:
    """The size of G^mc before any reduction, after each alone, and after both."""
    reductions = {
        "none": (False, False),
        "long arcs eliminated": (True, False),
        "depot nodes grouped": (False, True),
        "both": (True, True),
    }
    rows = {}
    for name, (eliminate, group) in reductions.items():
        network = circulation_network(problem, eliminate, group, printed_rule)
        rows[name] = network.nodes, network.arcs, int((network.arc_kind == Arc.LINK).sum())
    return pd.DataFrame.from_dict(rows, "index", columns=["nodes", "arcs", "links"]).rename_axis(
        "reduction"
    )
