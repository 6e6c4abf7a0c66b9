"""The matching formulation (Bertossi, Carraresi and Gallo): each trip has its own two depots."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ..model.problem import Problem
from ..model.progress import report
from ..model.schedule import Schedule
from ..model.units import NO_TRIP
from ..networks.network import NoFlowError
from .parts import Part, solve_by_parts
from .tableau import tableau


def matching_graph(problem: Problem) -> csr_array:
    """Rows are each i'' and then each s_j; columns are each j' and then each t_i.

    A link (i'', j') leaves s_j and t_i idle, so each link has a free mirror edge (s_j, t_i) that
    pairs them off. Every weight is the tableau's cost plus 1, since a sparse 0 is no edge; all
    perfect matchings have 2n edges, so their order is the same.
    """
    n, (link, pull_out, pull_in, _) = len(problem), tableau(problem)
    i, j = np.nonzero(np.isfinite(link))
    first, last = np.flatnonzero(problem.can_start), np.flatnonzero(problem.can_end)
    edges = [
        (i, j, link[i, j]),
        (n + first, first, pull_out[first]),
        (last, n + last, pull_in[last]),
        (n + j, n + i, np.zeros(len(i))),
    ]
    rows, columns, cost = map(np.concatenate, zip(*edges, strict=True))
    ends = rows.astype(np.int32), columns.astype(np.int32)
    return csr_array((cost + 1, ends), shape=(2 * n, 2 * n))


def solve_matching(problem: Problem) -> Schedule:
    """A perfect matching of least weight, by SciPy."""
    return solve_by_parts(problem, "matching", _solve_part)


def _solve_part(problem: Problem) -> Part:
    n, graph = len(problem), matching_graph(problem)
    report(f"Matching {2 * n:,} nodes to {2 * n:,} along {graph.nnz:,} edges")
    try:
        partner = min_weight_full_bipartite_matching(graph)[1][:n].astype(np.int64)
    except ValueError:
        raise NoFlowError from None
    return Part(np.where(partner < n, partner, NO_TRIP))
