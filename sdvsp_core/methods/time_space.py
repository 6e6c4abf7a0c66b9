"""The default method: the time-space network, solved by LEMON."""

import numpy as np

from ..model.problem import Problem
from ..model.progress import report
from ..model.schedule import Schedule
from ..model.units import IntArray
from ..networks.time_space import time_space_network
from ..networks.trip_network import TripNetwork
from ..solvers.ranked import solve_ranked
from .parts import Part, solve_by_parts


def solve_time_space(problem: Problem) -> Schedule:
    """The optimum by all three steps of the objective, the least deadhead included."""
    return solve_by_parts(problem, "time-space", _solve_part)


def _solve_part(problem: Problem) -> Part:
    network = time_space_network(problem)
    report(f"Solving a network of {network.nodes:,} nodes and {network.arcs:,} arcs")
    return Part.of_flow(network, solve_ranked(network, objectives(network)))


def objectives(network: TripNetwork) -> list[IntArray]:
    """The steps of the objective, as a cost for each arc."""
    vehicles = network.vehicles
    if network.problem.vehicle_cost is None:
        return [vehicles, np.where(vehicles, 0, network.cost), network.deadhead]
    return [network.cost, vehicles, network.deadhead]
