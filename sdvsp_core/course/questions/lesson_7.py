"""The exercises of lesson 7."""

from ...methods import solve
from ...model.units import COST_UNIT
from ..judges import Question, judge_retiming
from ..solutions import legs
from ..table_2 import papers_table_2

EXERCISES = {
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
}
