"""How nearly a link works: by how much its trips may, or must, move apart."""

from typing import NamedTuple

import numpy as np

from .problem import Problem
from .units import IntArray, seconds

#: Seconds: longer than any timetable.
NEVER = 10**9


class Window(NamedTuple):
    """The least and the most seconds by which j may move later, relative to i, and follow it."""

    least: IntArray
    most: IntArray

    @property
    def miss(self) -> IntArray:
        """How far the timetable is from allowing the link: 0 where it does."""
        return np.maximum(self.least, -self.most).clip(0)


def window(problem: Problem, i: IntArray, j: IntArray) -> Window:
    """The window of the way from i to j, direct or through a depot, that misses by least."""
    timetable, rules = problem.timetable, problem.rules
    allowed, road = problem.allowed(i, j), problem.deadhead(i, j)
    in_order = timetable.start[i] + 1 - timetable.start[j]
    wait = timetable.start[j] - timetable.end[i] - road
    longest = NEVER if rules.max_wait is None else seconds(rules.max_wait)
    least, most = np.maximum(problem.layover[i] - wait, in_order), longest - wait
    driven = (road >= 0) & (least <= most)
    if problem.in_force.trusted_links:
        trusted, overlap = problem.trusted(i, j), timetable.end[i] - timetable.start[j]
        least = np.where(trusted, np.maximum(overlap, in_order), least)
        most, driven = np.where(trusted, NEVER, most), driven | trusted
    best = Window(np.where(allowed & driven, least, NEVER), most)
    for index in range(len(problem.depots) if rules.depot_returns else 0):
        depot = problem.at_depot(index)
        least = np.maximum(depot.depot_ready[i] + depot.pull_out[j] - timetable.start[j], in_order)
        better = allowed & (depot.pull_in[i] >= 0) & (depot.pull_out[j] >= 0)
        better &= (least < best.least) | (least.clip(0) < best.miss)
        best = Window(np.where(better, least, best.least), np.where(better, NEVER, best.most))
    return best
