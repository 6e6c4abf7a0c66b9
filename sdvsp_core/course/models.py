"""What a student's own PuLP model needs around it, the same under PuLP 3 and 4."""

from collections.abc import Mapping

import numpy as np
import pulp

from ..model.errors import InfeasibleError, InputError
from ..model.schedule import Schedule
from ..networks.trip_network import TripNetwork
from ..solvers.highs import Status, run_highs


def solve_model(model: pulp.LpProblem) -> float:
    """Solve with HiGHS, and return the optimal objective. The variables then hold their values."""
    status = run_highs(model)
    if status != Status.kOptimal:
        raise InfeasibleError(
            f"The model {model.name} has no optimum (HiGHS says {status.name[1:]}). "
            "Look for a constraint that contradicts the others, or one that is missing."
        )
    return round(pulp.value(model.objective), 6)


def schedule_from(
    network: TripNetwork, x: Mapping[tuple[str, str], pulp.LpVariable | float]
) -> Schedule:
    """The blocks of a solved model, from its variables or their values, keyed by each arc's ends.

    Under PuLP 4 a variable dies with its model, so a function should return the values.
    """
    arcs = network.to_frame()
    ends = zip(arcs["tail"], arcs["head"], strict=True)
    values = np.array([pulp.value(x.get(arc, 0)) or 0 for arc in ends], dtype=float)
    flow = np.rint(values).astype(np.int64)
    if not np.allclose(values, flow, atol=1e-6):
        raise InputError(
            "The solution splits a bus between arcs, as a constraint that is not about flow can "
            'make it do. Give the variables cat="Integer".'
        )
    if (network.outflow(flow) != network.supply).any() or (flow < network.lower).any():
        raise InputError(
            "The variables do not hold a flow of this network. Solve the model first, and keep "
            "a constraint for every node."
        )
    return Schedule(network.problem, network.successors(flow), "your model")
