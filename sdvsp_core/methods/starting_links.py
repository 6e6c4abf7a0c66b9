"""The links with which arc generation begins."""

import numpy as np

from ..model.problem import Problem
from ..model.progress import report
from ..model.units import NO_TRIP, IntArray
from ..networks.links import Pairs, pairs_where
from ..networks.long_arcs import is_long


def short_links(problem: Problem) -> Pairs:
    """The paper's start: every direct link but the long arcs."""
    # Where depot returns are barred, the links that one could replace are still the unlikely ones.
    returning = problem.with_rules(depot_returns=True)
    return pairs_where(
        problem, lambda i, j: problem.direct(i, j).possible & ~is_long(returning, i, j)
    )


def heuristic_links(problem: Problem, nearest: int) -> Pairs:
    """The paper's proposed next step: a quick schedule's links, and each trip's nearest few."""
    successor = dispatch(problem)
    keys = [np.flatnonzero(successor != NO_TRIP) * len(problem) + successor[successor != NO_TRIP]]
    for i, j in problem.pair_chunks():
        links = problem.direct(i, j)
        rows, columns = best_in_each_row(np.where(links.possible, links.cost, np.inf), nearest)
        keys.append(i[rows, 0] * len(problem) + j[0, columns])
    return np.divmod(np.unique(np.concatenate(keys)), len(problem))


def dispatch(problem: Problem) -> IntArray:
    """Take the trips in order, and give each the idle bus that gets there most cheaply."""
    successor, idle = np.full(len(problem), NO_TRIP), np.zeros(0, dtype=np.int64)
    for trip in range(len(problem)):
        report(f"Dispatching trip {trip + 1:,} of {len(problem):,}")
        links = problem.links(idle, trip)
        if links.possible.any():
            chosen = np.argmin(np.where(links.possible, links.cost, np.inf))
            successor[idle[chosen]] = trip
            idle = np.delete(idle, chosen)
        idle = np.append(idle, trip)
    return successor


def best_in_each_row(score: np.ndarray, most: int) -> Pairs:
    """The rows and columns of the ``most`` lowest finite scores in each row."""
    if most < score.shape[1]:
        best = np.argsort(score, axis=1, kind="stable")[:, :most]
        rows, rank = np.nonzero(np.isfinite(np.take_along_axis(score, best, axis=1)))
        return rows, best[rows, rank]
    rows, columns = np.nonzero(np.isfinite(score))
    return rows, columns
