"""The multi-commodity model: a flow of buses for each depot, and each trip in exactly one."""

import math
import time
from contextlib import suppress
from itertools import product

import highspy
import numpy as np
import pulp

from ...model.errors import InfeasibleError, TooLargeError
from ...model.progress import report
from ...model.units import NO_TRIP, IntArray, number
from ...networks.network import NoFlowError
from ...networks.trip_network import NO_NODE
from ...solvers.highs import Status, run_highs
from .case import Case, Plan
from .heuristics import NotFoundError, cluster_first, reschedule, schedule_first

#: About 3 GB in PuLP and HiGHS.
MAX_VARIABLES = 1_000_000
#: What a unit of an earlier step of the objective costs in units of a later one.
PRICE = 100
#: On these networks, both take longer than they save.
FASTER = {"presolve": "off", "mip_heuristic_run_feasibility_jump": False}
FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


class MultiCommodity:
    """``runs[k][i]`` is 1 if depot k runs trip i, and ``flows[k][a]`` its buses on arc a.

    Once the trips and the fleets are settled, each depot has a plain flow problem, whose optimum
    is whole without being asked. So only those variables are integers.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.model = case, pulp.LpProblem("the_depots", pulp.LpMinimize)
        self.runs: list[list[pulp.LpVariable]] = []
        self.flows: list[list[pulp.LpVariable]] = []
        if (size := case.depots * case.layer(0).network.arcs) > MAX_VARIABLES:
            raise TooLargeError(
                f"The exact model would have about {size:,} variables; the limit is "
                f"{MAX_VARIABLES:,}. Use the depot method schedule-first, or fewer routes."
            )
        for depot in range(case.depots):
            report(f"Writing the model: depot {depot + 1} of {case.depots}")
            self.add_commodity(depot)
        for depots in zip(*self.runs, strict=True):
            self.model += pulp.lpSum(depots) == 1

    def add_commodity(self, k: int) -> None:
        case, layer, add = self.case, self.case.layer(k), self.model.add_variable
        network = layer.network
        runs = [add(f"y_{k}_{i}", 0, int(can), "Integer") for i, can in enumerate(layer.can_run)]
        flows = [
            add(f"fleet_{k}", 0, int(case.limits[k]), "Integer")
            if arc == layer.fleet_arc
            else add(f"x_{k}_{arc}", 0, upper)
            for arc, upper in enumerate(network.upper.tolist())
        ]
        # The buses that leave a node, by an arc or on a trip, are those that reach it.
        balance: list[list[tuple[pulp.LpVariable, int]]] = [[] for _ in range(network.nodes)]
        for variables, nodes, sign in (
            (flows, network.tail, 1),
            (runs, layer.start_node, 1),
            (flows, network.head, -1),
            (runs, layer.end_node, -1),
        ):
            for variable, node in zip(variables, nodes.tolist(), strict=True):
                if node != NO_NODE:
                    balance[node].append((variable, sign))
        for terms in filter(None, balance):
            self.model += pulp.lpSum(sign * variable for variable, sign in terms) == 0
        for trip in np.flatnonzero(case.locked_next != NO_TRIP):
            self.model += runs[trip] - runs[case.locked_next[trip]] == 0
        self.runs.append(runs)
        self.flows.append(flows)

    def objective(self, step: int) -> tuple[pulp.LpAffineExpression, int]:
        """One step of the objective in its lowest whole numbers, and what it was divided by."""
        layers = [self.case.layer(depot) for depot in range(self.case.depots)]
        costs = np.concatenate([np.append(x.arc_costs[step], x.trip_costs[step]) for x in layers])
        variables = [v for own in zip(self.flows, self.runs, strict=True) for v in own[0] + own[1]]
        unit = max(1, int(np.gcd.reduce(costs)))
        terms = zip(variables, (costs // unit).tolist(), strict=True)
        return pulp.lpSum(cost * variable for variable, cost in terms if cost), unit

    def minimise(
        self, settled: list[int], priced: bool, seconds: float
    ) -> tuple[IntArray | None, float]:
        """Keep the earlier steps at their optima, and minimise the next.

        A constraint on the whole cost slows HiGHS several times over. If ``priced``, any extra
        cost is charged for instead: the bound still holds, and nearly always still proves.
        Returns each trip's depot, if a solution was found, and a lower bound.
        """
        (objective, unit), rebate = self.objective(len(settled)), 0
        for step, value in enumerate(settled):
            earlier, its_unit = self.objective(step)
            if priced and len(earlier) > self.case.depots:
                objective += PRICE * earlier
                rebate += PRICE * (value // its_unit)
            elif self.model.get_constraint_by_name(f"step_{step}") is None:
                self.model += earlier <= value // its_unit, f"step_{step}"
        self.model.setObjective(objective)
        status = run_highs(self.model, mip_rel_gap=0, **FASTER, time_limit=float(seconds))
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return None, math.inf
        info, depot = self.model.solverModel.getInfo(), None
        if info.primal_solution_status == FEASIBLE:
            depot = np.argmax([[run.varValue for run in runs] for runs in self.runs], axis=0)
        # The optimum is a whole number, so its bound rounds up, but not on a rounding error.
        return depot, unit * math.ceil(max(0, info.mip_dual_bound - rebate) - 0.01)


def exact(case: Case, time_limit: float) -> tuple[Plan, list[int]]:
    """The best plan found, and a bound on each step of the objective. If they meet, it is proved.

    The heuristics give the first plan and the pooled depot the first bound. The model is solved
    for the first step in which the two differ, and so on.
    """
    deadline, bound = time.monotonic() + time_limit, case.relaxed_score()
    best, model = _Best(case), None
    for heuristic in schedule_first, cluster_first:
        with suppress(NotFoundError):
            best.consider(heuristic(case)[0].depot)
    for step, priced in product(range(len(bound)), (True, False)):
        if best.score[: step + 1] == bound[: step + 1]:
            continue
        if time.monotonic() >= deadline or best.score[:step] != bound[:step]:
            break
        model = model or MultiCommodity(case)
        depot, least = model.minimise(bound[:step], priced, max(0, deadline - time.monotonic()))
        if depot is not None:
            best.consider(depot)
        if not best.plan and least == math.inf:
            raise InfeasibleError(
                "No schedule exists in which each bus keeps to one depot within the fleet limits. "
                "Raise a limit, or allow more pull-outs and pull-ins."
            )
        # A bound past a plan in hand is HiGHS's rounding, and proves nothing.
        if best.plan and bound[step] < least <= best.score[step]:
            bound[step:] = [int(least), *[0] * (len(bound) - step - 1)]
    if not best.plan:
        raise TooLargeError(
            f"No schedule was found in {number(time_limit)} s. Raise that limit or a fleet limit."
        )
    return best.plan, bound


class _Best:
    """The best plan so far, and its score."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.plan: Plan | None = None
        self.score: list[int] = []

    def consider(self, depot: IntArray) -> None:
        """Try these depots for the trips, with blocks worked out again in whole numbers."""
        with suppress(NoFlowError):
            if self.case.fits(plan := reschedule(self.case, depot)):
                score = self.case.score(plan)
                if not self.plan or score < self.score:
                    self.plan, self.score = plan, score
