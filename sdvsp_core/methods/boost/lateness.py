"""Links that may be late: by how much, and at what cost. Index n stands for the depot."""

from typing import NamedTuple

import numpy as np

from ...model.problem import Problem
from ...model.units import IntArray, seconds

#: The lateness of a link that no retiming can mend, such as a forbidden move.
UNMENDABLE = 2**40
#: The weight of a link that is never made. Two of them still add up within 64 bits.
BARRED = 2**61


class Window(NamedTuple):
    """A link works if its second trip moves from ``least`` to ``most`` seconds later, relative
    to its first. ``lateness`` is how far that is from not moving at all.
    """

    lateness: IntArray
    least: IntArray
    most: IntArray


class Tables(NamedTuple):
    """[from, to] for every two trips and the depot. Depot to depot is a bus that stays at home."""

    lateness: IntArray
    cost: IntArray
    deadhead: IntArray


def window(problem: Problem, i: IntArray, j: IntArray) -> Window:
    """The less late of the two ways. A wait over the longest counts as lateness too."""
    rules, start, end = problem.rules, problem.timetable.start, problem.timetable.end
    allowed, in_order = problem.allowed(i, j), start[i] + 1 - start[j]
    road = problem.deadhead(i, j)
    wait = start[j] - end[i] - road
    least = np.maximum(problem.layover[i] - wait, in_order)
    most = (UNMENDABLE if rules.max_wait is None else seconds(rules.max_wait)) - wait
    works = allowed & (road >= 0) & (least <= most)
    direct = Window(np.where(works, np.maximum(least, -most).clip(0), UNMENDABLE), least, most)

    least = np.maximum(problem.depot_ready[i] + problem.pull_out[j] - start[j], in_order)
    works = allowed & rules.depot_returns & (problem.pull_in[i] >= 0) & (problem.pull_out[j] >= 0)
    depot = Window(np.where(works, least.clip(0), UNMENDABLE), least, np.array(UNMENDABLE))
    tied = depot.lateness == direct.lateness
    better = np.where(tied, depot.least < direct.least, depot.lateness < direct.lateness)
    return Window._make(np.where(better, *ways) for ways in zip(depot, direct, strict=True))


def tables(problem: Problem) -> Tables:
    """Links lead only to trips later in the timetable, so that no swap can close a loop."""
    n = len(problem)
    lateness = np.full((n + 1, n + 1), BARRED)
    cost, deadhead = np.zeros((2, n + 1, n + 1), dtype=np.int64)
    for i, j in problem.pair_chunks():
        links, road = problem.links(i, j), problem.deadhead(i, j).clip(0)
        lateness[i, j] = np.where(i < j, window(problem, i, j).lateness, BARRED)
        deadhead[i, j] = np.where(links.possible, links.deadhead, road)
        without_waiting = problem.deadhead_rate * road + problem.penalty(i, j)
        cost[i, j] = np.where(links.possible, links.cost, without_waiting)
    for cells, time, possible in (
        (np.s_[n, :n], problem.pull_out.clip(0), problem.can_start),
        (np.s_[:n, n], problem.pull_in.clip(0), problem.can_end),
    ):
        lateness[cells] = np.where(possible, 0, UNMENDABLE)
        deadhead[cells], cost[cells] = time, problem.deadhead_rate * time
    lateness[n, n] = 0
    return Tables(lateness, cost, deadhead)
