"""Each exercise's right answer for a student's problem, and its hint. The notebooks word them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..methods import solve
from ..model.problem import Problem
from ..model.units import COST_UNIT
from ..networks import Node, TripNetwork, circulation_network, long_arcs, quasi_assignment_network
from ..solvers.network_simplex import pivots
from ..solvers.out_of_kilter import kilter_steps
from . import solutions
from .judges import judge_blocks, judge_number, judge_prices, judge_retiming, judge_set
from .solutions import least, legs, link_cost, optimum
from .students import with_second_depot
from .table_2 import papers_table_2


class Question(NamedTuple):
    asks: str
    answer: Callable[[Problem], Any]
    hint: str
    judge: Callable[[Problem, Any, Any], str] = judge_number


def _reduced(problem: Problem) -> TripNetwork:
    return circulation_network(problem, eliminate_long_arcs=True, group_depot_nodes=True)


def _block_from_depot_2(problem: Problem) -> float:
    there = with_second_depot(problem).at_depot(1)
    return legs(there, "7", "1") + link_cost(there, "1", "7")


QUESTIONS = {
    "1.1": Question(
        "The trips that can follow trip 1",
        lambda p: set(p.timetable.trip_id[p.direct(0, np.arange(len(p))).possible]),
        "Add the deadhead to trip 1's end time, for each trip that starts at the other terminal.",
        judge_set,
    ),
    "1.2": Question(
        "The cost (1) of the link (1, 7) with K1 = 3",
        lambda p: p.with_rules(deadhead_weight=3).direct(0, 6).cost / COST_UNIT,
        "Minutes spent driving are not spent waiting: take the deadhead off the gap.",
    ),
    "1.3": Question(
        "An optimal schedule (any as good is accepted)",
        lambda p: solve(p).blocks,
        "Find the fewest buses first. Then avoid long waits, and remember that the depot is free.",
        judge_blocks,
    ),
    "1.4": Question(
        "The least layover that costs a bus",
        solutions.layover_that_costs_a_bus,
        "Try mine.with_rules(layover=m) for m = 1, 2, 3 and so on. A wait of exactly m is enough.",
    ),
    "2.1": Question(
        "The arcs of G^mc",
        lambda p: circulation_network(p).arcs,
        "Count trips, links, two depot legs a trip, the gaps between depot nodes, and one more.",
    ),
    "2.2": Question(
        "The depot nodes left after grouping",
        lambda p: (_reduced(p).node_kind == Node.DEPOT).sum(),
        "Read the timeline from the left. A new group starts only where a t follows an s.",
    ),
    "2.3": Question(
        "The objective with the link (1, 7) forced",
        solutions.with_link_forced,
        """Add x["1''", "7'"] == 1 to the model. The objective includes the buses.""",
    ),
    "2.4": Question(
        "The vehicle cost from which the least fleet is optimal",
        solutions.break_even_vehicle_cost,
        "Set min_depot_time=90, and find what the last bus saved adds to the operating cost.",
    ),
    "3.1": Question(
        "The long arcs",
        lambda p: set(long_arcs(p)),
        "Test each link against its own two depot legs plus 30. Equality counts as long.",
        judge_set,
    ),
    "3.2": Question(
        "The least minimum depot time with no long arc",
        lambda p: least(lambda minutes: not long_arcs(p.with_rules(min_depot_time=minutes))),
        "Find the link whose cost most exceeds its two depot legs. At equality it is still long.",
    ),
    "3.3": Question(
        "The links that rule (5) deletes at K2 = 3 though the depot is out of reach",
        solutions.wrongly_deleted,
        "Look for a cost of at least legs + 30 together with a gap of less than legs + 30.",
        judge_set,
    ),
    "3.4": Question(
        "The shortest gap at terminal A at which rule (5) loses a bus, with K2 = 4",
        lambda p: math.ceil((2 * (p.deadheads.table["depot", "A"] or 0) + 30) / 4),
        "The link costs 4 × gap. When does that reach the two legs at A plus 30? Round up.",
    ),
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
    "5.1": Question(
        "The reduced cost of (1'', 7') at prices 70 and 15",
        lambda p: link_cost(p, "1", "7") - 70 + 15,
        "Take the link's cheaper way. Subtract the price at its tail, and add that at its head.",
    ),
    "5.2": Question(
        "What the short arcs alone lose",
        solutions.loss_without_long_arcs,
        "Compare the objectives of the first round and the last.",
    ),
    "5.3": Question(
        "The largest whole tolerance that is sure to come within 2%",
        lambda p: math.floor(solve(p).objective / 50 / len(p)),
        "The loop stops within n × tolerance of the optimal objective. Round down.",
    ),
    "5.4": Question(
        "Prices that prove the optimum (any that do are accepted)",
        solutions.proving_prices,
        "Which round's prices leave no arc wanting to enter?",
        judge_prices,
    ),
    "6.1": Question(
        "The arcs in a spanning tree of the reduced G^mc with its root",
        lambda p: _reduced(p).nodes,
        "A tree has one arc fewer than it has nodes, and the root is a node too.",
    ),
    "6.2": Question(
        "The change in cost of the pivot described",
        lambda p: -15 * min(7 - 0, 7 - 4, 2 - 0, 3 - 0),
        "Forward arcs can rise to their upper bound and backward arcs fall to their lower. "
        "The least room decides, and a saving is a negative change.",
    ),
    "6.3": Question(
        "The degenerate pivots",
        lambda p: sum(not pivot.amount for pivot in list(pivots(_reduced(p)))[:-1]),
        "Count the pivots whose amount is 0. The last item is the optimal tree, and no pivot.",
    ),
    "6.4": Question(
        "The sum of the kilter numbers at the start",
        lambda p: next(kilter_steps(_reduced(p))).kilter.sum(),
        "No reduced cost is negative at zero prices. Which arcs may not stay empty?",
    ),
    "7.1": Question(
        "The lateness of the link (1, 2)",
        lambda p: (p.timetable.end[0] + p.deadhead(0, 1) - p.timetable.start[1]) / 60,
        "When could trip 1's bus be at trip 2's terminal, and when does trip 2 start?",
    ),
    "7.2": Question(
        "The change in the objective when a swap joins trips 1 and 7",
        lambda p: (p.direct(0, 6).cost - p.capital_cost) / COST_UNIT - legs(p, "1", "7"),
        "Two depot legs and a bus go. The direct link comes in. A saving is negative.",
    ),
    "7.3": Question(
        "A retiming that saves a bus (any as small is accepted)",
        lambda p: dict(solve(p, "boost", target_vehicles=solve(p).vehicles - 1).retimings),
        "Give the heuristic a target one below the least fleet, and read its retimings.",
        judge_retiming,
    ),
    "7.4": Question(
        "The trips in the largest case where Table 2 shows BOOST to be optimal",
        lambda p: papers_table_2().dropna().trips.max(),
        "A heuristic's cost is known to be optimal only beside an exact method's.",
    ),
    "8.1": Question(
        "The fleet if trips 2, 4 and 6 need trolleybuses",
        solutions.with_trolleybuses,
        "Solve each type's trips alone, and add the two fleets.",
    ),
    "8.2": Question(
        "The operating cost of the block {1, 7} from depot 2",
        _block_from_depot_2,
        "Add the pull-out, the link and the pull-in. A depot return must be to depot 2 as well.",
    ),
    "8.3": Question(
        "The objective with two depots",
        lambda p: solve(with_second_depot(p)).objective,
        "Build the model on with_second_depot(mine). The objective includes the buses.",
    ),
    "8.4": Question(
        "The objective if the first depot holds one bus",
        lambda p: solve(with_second_depot(p, first_holds=1)).objective,
        "Limit the flow on the first depot's return arc, or give first_holds=1.",
    ),
}
