"""M2 on G^qa (section 4.2), in one phase."""

from ..model.problem import Problem
from ..model.schedule import Schedule
from ..networks.bipartite import quasi_assignment_network
from ..solvers.lp import quasi_assignment_model
from .parts import Part, solve_by_parts


def solve_quasi_assignment(problem: Problem) -> Schedule:
    """Give each trip's end a successor and each trip's start a predecessor, in one program."""
    return solve_by_parts(problem, "quasi-assignment", solve_m2)


def solve_m2(problem: Problem) -> Part:
    network = quasi_assignment_network(problem)
    flow = quasi_assignment_model(network.with_fleet_tie_break()).solve()
    return Part.of_flow(network, flow.values)
