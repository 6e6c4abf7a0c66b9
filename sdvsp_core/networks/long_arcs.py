"""Long arcs (section 4.1): direct links that a visit to the depot can replace."""

from ..model.problem import Problem
from ..model.units import COST_UNIT, IntArray, Mask, seconds
from .links import pairs_where


def is_long(problem: Problem, i: IntArray, j: IntArray) -> Mask:
    """The lossless rule: the way through the depot is possible, and at least as good."""
    return problem.links(i, j).via_depot


def is_long_as_printed(problem: Problem, i: IntArray, j: IntArray) -> Mask:
    """Rule (5): c(i, j) ≥ dr(i, t) + minimum depot time + dr(s, j).

    It compares a cost with a time, so it is lossless only for K1 = K2 = 1 and a layover within
    the minimum depot time.
    """
    back, out = problem.pull_in[i], problem.pull_out[j]
    round_trip = back + seconds(problem.rules.min_depot_time) + out
    dearer = problem.direct(i, j).cost * 60 >= round_trip * COST_UNIT
    return (back >= 0) & (out >= 0) & dearer


def long_arcs(problem: Problem, printed_rule: bool = False) -> list[tuple[str, str]]:
    """The long arcs as pairs of trip ids, by the lossless rule or by rule (5) as printed."""
    rule = is_long_as_printed if printed_rule else is_long
    i, j = pairs_where(problem, lambda i, j: problem.direct(i, j).possible & rule(problem, i, j))
    return list(zip(problem.timetable.trip_id[i], problem.timetable.trip_id[j], strict=True))
