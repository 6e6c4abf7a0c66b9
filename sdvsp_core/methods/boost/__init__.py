"""A 2-opt heuristic after the paper's description of BOOST (section 5).

It is not the commercial program of that name, and it calls no exact solver.
"""

import numpy as np

from ...model.errors import InfeasibleError, InputError, TooLargeError
from ...model.problem import Problem
from ...model.schedule import Schedule
from ...model.units import MAX_MINUTES, Mask, checked, count, listing
from ...networks.network import NoFlowError
from .lateness import BARRED, UNMENDABLE, tables, window
from .retiming import lessen_knock_on, shifts_of
from .rough import buses_needed, first_fleets, rough_schedule
from .search import PATIENCE, Search

__all__ = ["solve_boost"]

#: The search holds tables of every pair of trips, of all vehicle types together.
MAX_TRIPS = 3_000
#: The cost is lowered this many times over from the same schedule, and the best result kept.
ATTEMPTS = 4


def solve_boost(problem: Problem, target_vehicles: int | None = None, seed: int = 0) -> Schedule:
    """Deal the trips out to the target fleet, then swap links while lateness, then cost, falls.

    Without a target, the fleet starts at an estimate and grows until no link is late. With one,
    the result is the cheapest schedule found with at most that many buses. If links stay late,
    it is marked infeasible, and its ``retimings`` say which trips to move. ``steps`` holds the
    rough schedule and each swap that gained.
    """
    target = None if target_vehicles is None else _whole("The target fleet", target_vehicles, 1)
    if len(problem) > MAX_TRIPS:
        raise TooLargeError(
            f"The method boost takes at most {MAX_TRIPS:,} trips in all, and this problem has "
            f"{len(problem):,}. Use the method time-space, which is exact, or choose fewer routes."
        )
    weights = tables(problem)
    fleets = first_fleets(needed := buses_needed(problem, weights), target)
    rough = rough_schedule(problem, weights, fleets)
    search = Search(problem, weights, rough, _whole("The seed", seed, 0))
    search = remove_lateness(search, target)
    if search.total(weights.lateness):
        _check_mendable(search, target)
        lessen_knock_on(search)
    search = lower_cost(search, target)
    return _schedule(search, target, sum(first_fleets(needed, None)))


def remove_lateness(search: Search, target: int | None) -> Search:
    """Swap while lateness falls. If some is left and the target allows, add a bus and go on."""
    lateness = search.tables.lateness
    late_or_not = np.where(lateness == BARRED, BARRED, lateness > 0)
    while True:
        search.descend({"lateness": lateness})
        # Counting late links instead of minutes lets one wander off to where it can be mended.
        trial = search.fork()
        trial.descend({"late links": late_or_not}, focus=True)
        if not trial.total(lateness):
            return trial
        if search.fleet == target or search.fleet > search.vehicles:
            return search
        search.add_bus()


def lower_cost(search: Search, target: int | None) -> Search:
    """Swap while cost, then deadhead, falls, and make no link late."""
    problem, (_, cost, deadhead) = search.problem, search.tables
    cost = np.where(_usable_links(search), cost, BARRED)
    # A bus at home earns its cost back, and a shade more so that ties go to fewer buses.
    cost[-1, -1] = -1 - (problem.capital_cost if target is None else problem.vehicle_cost or 0)
    most = search.fleet if problem.vehicle_cost is None else len(problem)
    most = most if target is None else min(target, len(problem))

    def attempt() -> Search:
        trial = search.fork()
        trial.descend({"cost": cost})
        while trial.vehicles == trial.fleet < most:
            for _ in range(min(most - trial.fleet, 1 + trial.fleet // 10)):
                trial.add_bus()
            trial.descend({"cost": cost})
        return trial

    attempts = (attempt() for _ in range(ATTEMPTS))
    best = min(attempts, key=lambda trial: trial.total(cost) - trial.fleet * int(cost[-1, -1]))
    best.descend({"cost": cost, "deadhead": deadhead}, PATIENCE // 3)
    return best


def _usable_links(search: Search) -> Mask:
    """The links in use, and those that are on time both before and after any retiming."""
    usable, shift = search.tables.lateness == 0, shifts_of(search)
    for i, j in search.problem.pair_chunks() if shift.any() else ():
        _, least, most = window(search.problem, i, j)
        usable[i, j] &= (least <= shift[j] - shift[i]) & (shift[j] - shift[i] <= most)
    usable[search.tail, search.head] = True
    return usable


def _whole(name: str, value: int, least: int) -> int:
    if checked(name, value, 2**32, least) % 1:
        raise InputError(f"{name} is {value}. Give a whole number.")
    return int(value)


def _check_mendable(search: Search, target: int | None) -> None:
    if target is None:
        raise NoFlowError
    stuck = np.flatnonzero(search.tables.lateness[search.tail, search.head] == UNMENDABLE)
    if len(stuck):
        links = (" → ".join(end or "the depot" for end in search.link(k)) for k in stuck)
        raise InfeasibleError(
            f"The method boost found no retiming that meets a target of "
            f"{count(target, 'bus', 'buses')}: it is left with {listing(links, 5)}, which the "
            "rules or the deadhead table forbid at any time. Raise the target, or allow those."
        )


def _schedule(search: Search, target: int | None, at_least: int) -> Schedule:
    problem, timetable, shift = search.problem, search.problem.timetable, shifts_of(search)
    moved, notes = np.flatnonzero(shift), []
    shifts = dict(zip(timetable.trip_id[moved], (shift[moved] / 60).tolist(), strict=True))
    if shifts:
        aim = f"a target of {count(target or 0, 'bus', 'buses')}"
        if (timetable.end + shift).max() > MAX_MINUTES * 60:
            raise InfeasibleError(
                f"No retiming can meet {aim}: the trips would run on for over a week. As it "
                f"stands, the timetable needs at least {at_least:,}. Raise the target."
            )
        late = search.steps[-1].late_links
        notes.append(
            f"With {aim}, {count(len(late), 'link is', 'links are')} not on time: "
            f"{listing(f'{i} → {j}' for i, j in late)}. "
            + (
                f"As it stands, the timetable needs at least {at_least:,}."
                if search.fleet < at_least
                else "An exact method can tell whether the target is truly too low."
            )
        )
        problem = problem.retimed(shifts)
    elif target is not None and search.vehicles < target:
        notes.append(f"The cheapest schedule found uses {search.vehicles:,} of {target:,} buses.")
    details = {"retimings": shifts, "notes": notes, "steps": search.steps}
    return Schedule.from_blocks(problem, search.steps[-1].blocks, method="boost", **details)
