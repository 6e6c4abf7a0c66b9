"""M1 on G^mc (section 3), by a linear program or by either written-out flow algorithm."""

from ..model.problem import Problem
from ..model.schedule import Schedule
from ..networks.circulation import circulation_network
from ..solvers import Solver
from .parts import Part, solve_by_parts


def solve_circulation(
    problem: Problem,
    eliminate_long_arcs: bool = True,
    group_depot_nodes: bool = True,
    printed_rule: bool = False,
) -> Schedule:
    """M1 in PuLP. With ``printed_rule``, long arcs go by rule (5) as printed, with no proof."""
    from ..solvers.lp import solve_lp

    reductions = eliminate_long_arcs, group_depot_nodes, printed_rule
    return _circulate(problem, "circulation", solve_lp, *reductions)


def solve_by_network_simplex(
    problem: Problem, eliminate_long_arcs: bool = True, group_depot_nodes: bool = True
) -> Schedule:
    """The paper's own experiment: G^mc reduced, then the strongly feasible network simplex."""
    from ..solvers.network_simplex import network_simplex

    reductions = eliminate_long_arcs, group_depot_nodes
    return _circulate(problem, "network-simplex", network_simplex, *reductions)


def solve_by_out_of_kilter(
    problem: Problem, eliminate_long_arcs: bool = True, group_depot_nodes: bool = True
) -> Schedule:
    """G^mc by the out-of-kilter algorithm, which the paper planned to try next."""
    from ..solvers.out_of_kilter import out_of_kilter

    reductions = eliminate_long_arcs, group_depot_nodes
    return _circulate(problem, "out-of-kilter", out_of_kilter, *reductions)


def _circulate(
    problem: Problem,
    method: str,
    solver: Solver,
    eliminate: bool,
    group: bool,
    printed: bool = False,
) -> Schedule:
    def solve_part(part: Problem) -> Part:
        network = circulation_network(part, eliminate, group, printed)
        return Part.of_flow(network, solver(network.with_fleet_tie_break()).values)

    return solve_by_parts(problem, method, solve_part, optimal=not (eliminate and printed))
