"""The exercises of lesson 5."""

import math

from ...methods import solve
from .. import solutions
from ..judges import Question, judge_prices
from ..solutions import link_cost

EXERCISES = {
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
}
