"""The exercises of lesson 4."""

from ...methods import solve
from ...model.units import COST_UNIT
from ...networks import quasi_assignment_network
from .. import solutions
from ..judges import Question
from ..solutions import legs, optimum

EXERCISES = {
    "4.1": Question(
        "The flow on (s, t)",
        lambda p: len(p) - solve(p).vehicles,
        "s offers a bus for every trip. Those that do not pull out must go somewhere.",
    ),
    "4.2": Question(
        "M2's objective with exactly five buses",
        solutions.with_five_buses,
        'Fix x["s", "t"] at the number of buses that stay at home.',
    ),
    "4.3": Question(
        "The operating cost of phase one",
        lambda p: optimum(quasi_assignment_network(p.with_rules(vehicle_cost=0), direct=True)),
        "Phase one needs both vehicle_cost=0 and direct=True.",
    ),
    "4.4": Question(
        "The assignment table's cell (7'', 1')",
        lambda p: legs(p, "7", "1") + p.capital_cost / COST_UNIT,
        "Trip 1 cannot follow trip 7. One bus pulls in, and a new one is paid for and pulls out.",
    ),
}
