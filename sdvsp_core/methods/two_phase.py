"""M2 as the paper runs it: the cheapest chains first, and then joining them. It can lose a bus."""

import numpy as np

from ..model.problem import Problem
from ..model.schedule import Schedule
from ..model.units import NO_TRIP
from ..networks.bipartite import quasi_assignment_network
from ..solvers.lp import quasi_assignment_model
from .parts import Part, solve_by_parts
from .quasi_assignment import solve_m2


def solve_two_phase(problem: Problem) -> Schedule:
    """``steps`` holds the schedule of phase one, with a bus for each chain."""
    chains = solve_by_parts(problem.with_rules(vehicle_cost=0), "two-phase", _phase_one, False)
    # Locking a chain's links makes one trip of it, for phase two to join to the others.
    ids, linked = problem.timetable.trip_id, np.flatnonzero(chains.successor != NO_TRIP)
    locks = list(zip(ids[linked], ids[chains.successor[linked]], strict=True))
    joined = solve_by_parts(problem.with_rules(locked_links=locks), "two-phase", solve_m2, False)
    return Schedule(problem, joined.successor, "two-phase", steps=[chains])


def _phase_one(problem: Problem) -> Part:
    """The least operating cost with direct links alone, and buses free."""
    network = quasi_assignment_network(problem, direct=True)
    return Part.of_flow(network, quasi_assignment_model(network).solve().values)
