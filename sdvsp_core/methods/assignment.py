"""The assignment formulation (Hoffstadt): a full n × n matrix, and the Hungarian method."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..model.problem import Problem
from ..model.progress import report
from ..model.schedule import Schedule
from ..model.units import NO_TRIP, FloatArray, Mask
from ..networks.network import NoFlowError
from .parts import Part, solve_by_parts
from .tableau import tableau


class Assignment(NamedTuple):
    """Rows are the trips' ends and columns their starts. Divide by ``unit`` for people's costs."""

    cost: FloatArray
    is_link: Mask
    unit: float


def assignment_matrix(problem: Problem) -> Assignment:
    """Cell (i, j) is the link or, if cheaper, a bus ending its day at i and another taking j."""
    cost, pull_out, pull_in, unit = tableau(problem)
    is_link = np.empty(cost.shape, dtype=bool)
    for i, row in enumerate(cost):
        new_bus = pull_in[i] + pull_out
        is_link[i] = row < new_bus
        np.minimum(row, new_bus, out=row)
    return Assignment(cost, is_link, unit)


def solve_assignment(problem: Problem) -> Schedule:
    """SciPy's solver is the Hungarian method in its shortest augmenting path form."""
    return solve_by_parts(problem, "assignment", _solve_part)


def _solve_part(problem: Problem) -> Part:
    cost, is_link, _ = assignment_matrix(problem)
    report(f"Assigning {len(problem):,} ends to {len(problem):,} starts")
    try:
        # The latest trips first: their short searches leave less for the others to search.
        i, j = (len(cost) - 1 - found[::-1] for found in linear_sum_assignment(cost[::-1, ::-1]))
    except ValueError:
        raise NoFlowError from None
    return Part(np.where(is_link[i, j], j, NO_TRIP))
