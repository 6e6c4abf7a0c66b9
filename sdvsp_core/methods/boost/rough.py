"""The target fleet, and the rough schedule with which the search begins."""

import numpy as np

from ...model.errors import InfeasibleError
from ...model.problem import Problem
from ...model.units import IntArray, count
from .lateness import UNMENDABLE, Tables


def buses_needed(problem: Problem, tables: Tables) -> list[IntArray]:
    """For each group of trips that share buses, the buses tied up at each of its departures.

    A trip ties up its bus until the first trip that could follow it, so no schedule has fewer.
    """
    first_follower = (tables.lateness[:-1, :-1] == 0).argmax(axis=1)
    free_at = np.where(first_follower > 0, first_follower, len(problem))
    groups = (np.flatnonzero(problem.group == group) for group in np.unique(problem.group))
    return [
        np.arange(1, len(trips) + 1) - np.searchsorted(np.sort(free_at[trips]), trips, "right")
        for trips in groups
    ]


def first_fleets(needed: list[IntArray], target: int | None) -> list[int]:
    """Each group's buses: its peak or, to meet a target, fewer where the peak is briefest."""
    fleets = [int(buses.max()) for buses in needed]
    if target is None:
        return fleets
    if target < len(fleets):
        raise InfeasibleError(
            f"No retiming can meet a target of {count(target, 'bus', 'buses')}: the trips form "
            f"{len(fleets)} groups that cannot share a bus, by vehicle type or route. "
            f"Raise the target to at least {len(fleets)}."
        )
    if len(fleets) == 1:
        return [min(target, len(needed[0]))]
    while sum(fleets) > target:
        can_give = (group for group, fleet in enumerate(fleets) if fleet > 1)
        fleets[min(can_give, key=lambda group: (needed[group] >= fleets[group]).sum())] -= 1
    return fleets


def rough_schedule(problem: Problem, tables: Tables, fleets: list[int]) -> IntArray:
    """Deal each trip to the bus that has been free longest, wherever it is and however late.

    Returns the head of each link, as ``Search`` numbers them.
    """
    depot, end = len(problem), problem.timetable.end
    head = np.full(depot + sum(fleets), depot)
    last_links = np.split(np.arange(depot, len(head)), np.cumsum(fleets))
    free_since = np.append(end, end.min() - 1)
    for trip, group in enumerate(problem.group):
        links = last_links[group]
        last = links.clip(max=depot)
        bus = np.lexsort((free_since[last], tables.lateness[last, trip] == UNMENDABLE))[0]
        head[links[bus]] = trip
        links[bus] = trip
    return head
