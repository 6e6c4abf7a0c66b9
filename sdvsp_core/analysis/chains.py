"""The fewest chains that cover the trips, whatever they cost, with the count that proves it.

Start from the departures that take a fresh bus. Go back to every arrival that could feed one of
them, on to the departure that this arrival feeds instead, and so on. If the search meets an
arrival that feeds nothing, the swaps on the way save a bus. If it ends without one, the departures
found outnumber the arrivals found by the number of chains, and no schedule has fewer.
"""

from typing import NamedTuple

import numpy as np

from ..model.problem import Problem
from ..model.progress import report
from ..model.units import NO_TRIP, IntArray, Mask
from .feeders import Feeders, can_link


class Chains(NamedTuple):
    """The next trip after each, and the search that found no way to join any more of them."""

    successor: IntArray
    feeders: Feeders

    @property
    def fleet(self) -> int:
        return int((self.successor == NO_TRIP).sum())


def fewest_chains(problem: Problem, near: IntArray) -> Chains:
    """The fewest chains, found the sooner the closer the successors ``near`` are to them.

    A bus may call at any depot, and the limits on a block are left out.
    """
    fixed = problem.locked_next
    free, successor = fixed == NO_TRIP, fixed.copy()
    i = np.flatnonzero(free & (near != NO_TRIP) & ~np.isin(near, fixed))
    i = i[can_link(problem, i, near[i])]
    successor[i] = near[i]
    if (feeders := _search(problem, successor, free)) is None:
        _join_greedily(problem, successor)
    while feeders is None:
        report(f"Joining {(successor == NO_TRIP).sum():,} chains of trips into fewer")
        feeders = _search(problem, successor, free)
    return Chains(successor, feeders)


def predecessors(successor: IntArray) -> IntArray:
    """The trip before each, or NO_TRIP."""
    before, linked = np.full_like(successor, NO_TRIP), np.flatnonzero(successor != NO_TRIP)
    before[successor[linked]] = linked
    return before


def _search(problem: Problem, successor: IntArray, free: Mask) -> Feeders | None:
    """The whole search, or None if it saved a bus, by changing ``successor`` in place."""
    feeders, before = Feeders(problem, free), predecessors(successor)
    departures = np.flatnonzero(before == NO_TRIP)
    while len(departures):
        arrivals = feeders.add(departures)
        departures = successor[arrivals]
        if len(ends := arrivals[departures == NO_TRIP]):
            _swap(successor, ends, feeders.feeds, before)
            return None
    return feeders


def _swap(successor: IntArray, ends: IntArray, feeds: IntArray, before: IntArray) -> None:
    """Follow the search back from each end, unless it meets the way from another."""
    taken: set[int] = set()
    for trip in ends:
        way = []
        while trip != NO_TRIP and feeds[trip] not in taken:
            way.append(trip)
            taken.add(feeds[trip])
            trip = before[feeds[trip]]
        if trip == NO_TRIP:
            successor[way] = feeds[way]


def _join_greedily(problem: Problem, successor: IntArray) -> None:
    """Give each chain the bus that came free last, which leaves the search little to do."""
    ends, end = successor == NO_TRIP, problem.timetable.end
    for j in np.flatnonzero(predecessors(successor) == NO_TRIP):
        report("Joining chains of trips")
        waiting = np.flatnonzero(ends[:j])
        if len(waiting := waiting[can_link(problem, waiting, j)]):
            i = waiting[end[waiting].argmax()]
            successor[i], ends[i] = j, False
