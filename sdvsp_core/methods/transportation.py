"""The transportation formulation (Gavish, Schweitzer and Shlifer), in PuLP."""

from typing import NamedTuple

import numpy as np
import pulp

from ..model.errors import InputError
from ..model.problem import Problem
from ..model.progress import report
from ..model.schedule import Schedule
from ..model.units import NO_TRIP, FloatArray
from ..networks.network import NoFlowError
from ..solvers.highs import Status, run_highs
from .parts import Part, solve_by_parts
from .tableau import tableau


class Transportation(NamedTuple):
    """Rows are the trips' ends, then the depot; columns are the trips' starts, then the depot.

    Once ``model`` is solved, its constraints ``supply_i`` and ``demand_j`` hold the duals.
    """

    model: pulp.LpProblem
    x: dict[tuple[int, int], pulp.LpVariable]
    cost: FloatArray
    unit: float


def transportation_model(problem: Problem) -> Transportation:
    """Ship one bus from each trip's end and n from the depot; one to each start and n back."""
    n, costs = len(problem), tableau(problem)
    cost = np.block([[costs.link, costs.pull_in[:, None]], [costs.pull_out, 0]])
    amount = [1] * n + [n]
    open_cells = [np.flatnonzero(np.isfinite(row)).tolist() for row in cost]

    model = pulp.LpProblem("transportation", pulp.LpMinimize)
    x = {}
    for i, columns in enumerate(open_cells):
        report(f"Writing the transportation model: row {i + 1:,} of {n + 1:,}")
        x.update({(i, j): model.add_variable(f"x_{i}_{j}", 0) for j in columns})
    model += pulp.lpSum(float(cost[cell]) * x[cell] for cell in x)
    for i, columns in enumerate(open_cells):
        model += pulp.lpSum(x[i, j] for j in columns) == amount[i], f"supply_{i}"
    for j in range(n + 1):
        rows = np.flatnonzero(np.isfinite(cost[:, j])).tolist()
        model += pulp.lpSum(x[i, j] for i in rows) == amount[j], f"demand_{j}"
    return Transportation(model, x, cost, costs.unit)


def solve_transportation(problem: Problem) -> Schedule:
    return solve_by_parts(problem, "transportation", _solve_part)


def _solve_part(problem: Problem) -> Part:
    model, x, _, _ = transportation_model(problem)
    status = run_highs(model, solver="simplex", presolve="off")
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        raise NoFlowError
    if status != Status.kOptimal:
        raise InputError(f"HiGHS stopped ({status.name[1:]}). Use the method time-space.")
    successor = np.full(len(problem), NO_TRIP)
    for (i, j), shipped in x.items():
        if max(i, j) < len(problem) and shipped.varValue > 0.5:
            successor[i] = j
    return Part(successor)
