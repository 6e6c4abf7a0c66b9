"""``solve`` from given blocks: the best schedule that changes least, or the blocks as they are."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.errors import InfeasibleError, InputError, ReplayError
from ..model.problem import Problem
from ..model.schedule import Schedule
from ..model.units import NO_TRIP, IntArray, count, listing
from ..networks.network import Network, NoFlowError
from ..solvers.lemon import solve_lemon
from .given import (
    Start,
    changed,
    given_links,
    keeping,
    least_changes,
    next_trips,
    pairs_of,
    todays_blocks,
    trusting,
)

Solver = Callable[[Problem], Schedule]


def solve_from(
    problem: Problem, start: Start, hold: bool, run: Solver, default: bool, one_flow: bool
) -> Schedule:
    """``run`` solves afresh, by the ``default`` methods or by one that is left to its own ways.

    ``one_flow`` says that ``run`` has no options, so that one flow can do its work as well.
    """
    saved = as_plan(problem, start)
    blocks, links = saved["blocks"], given_links(problem, saved["blocks"])
    if isinstance(start, str):
        problem = trusting(problem, links)
    # Pairs that meet only in the depot are no links, but keeping them keeps each bus's day whole.
    given = [next_trips(problem, links), next_trips(problem, pairs_of(problem, blocks))]
    notes = [*getattr(start, "faults", ()), *_strangers(problem, blocks)]
    simple = len(problem.depots) == 1 and not problem.rules.limits_blocks

    if hold:
        schedule = _held(problem, saved, given[1], simple)
    elif simple and one_flow:
        try:
            schedule = Schedule(problem, keeping(problem, given).successor, "time-space", True)
        except NoFlowError:
            schedule = run(problem)  # which says why there is none
    elif default:
        schedule = _nearest(run(problem), saved, given)
    else:
        schedule = run(problem)
        notes.append(
            f"The method {schedule.method} does not look at the given blocks, so it may change "
            "more of their links than it must. The default method keeps all that it can."
        )
    timetable = schedule.problem.timetable  # a method may retime trips, and so reorder them
    order = timetable.indices(problem.timetable.trip_id)
    kept = changed(np.append(order, NO_TRIP)[given[0]], schedule.successor[order])
    return replace(schedule, links_changed=kept, notes=[*schedule.notes, *notes])


def as_plan(problem: Problem, start: Start) -> dict[str, Any]:
    """The keys ``blocks``, and perhaps ``depots`` and ``depot_returns_after``, of ``to_dict``."""
    if isinstance(start, str) and start == "today":
        return {"blocks": todays_blocks(problem)}
    if isinstance(start, Schedule):
        return start.plan()
    saved = dict(start) if isinstance(start, Mapping) else {"blocks": start}
    with suppress(KeyError, TypeError):
        blocks = list(saved["blocks"])
        if not any(isinstance(block, str) for block in blocks):
            return saved | {"blocks": [[str(trip) for trip in block] for block in blocks]}
    raise InputError(
        f"start_from is {str(start)[:60]!r}. Give 'today', a Schedule, or blocks such as "
        "[['1', '3'], ['2']]. read_blocks reads them from an exported file."
    )


def _strangers(problem: Problem, blocks: list[list[str]]) -> list[str]:
    unknown = [trip for block in blocks for trip in block if trip not in problem.timetable.index]
    if not unknown:
        return []
    return [
        f"The given blocks hold {count(len(unknown), 'trip')} not being scheduled "
        f"({listing(unknown, 5)}). The links to and from those are not counted."
    ]


def _held(problem: Problem, saved: dict[str, Any], after: IntArray, simple: bool) -> Schedule:
    """The blocks as they are or, where they break a rule, with the fewest changes that mend it."""
    try:
        return _as_given(problem, saved, after)
    except ReplayError as error:
        if not simple:
            raise ReplayError(f"The given blocks cannot be held. {error}") from None
        pairs, why = pairs_of(problem, saved["blocks"]), error
    try:
        mended = least_changes(problem, pairs, int((after == NO_TRIP).sum()))
    except InfeasibleError:
        mended = least_changes(problem, pairs)
    note = f"The given blocks could not be held as they are, and are changed least. {why}"
    return replace(mended, notes=[note])


def _as_given(problem: Problem, saved: dict[str, Any], after: IntArray) -> Schedule:
    """The replay of the blocks. A trip that they lack gets a bus of its own."""
    index, via_depot, trip_depot = problem.timetable.index, None, None
    if problem.rules.limits_blocks and "depot_returns_after" in saved:
        via_depot = np.isin(problem.timetable.trip_id, saved["depot_returns_after"])
    if len(problem.depots) > 1:
        names = {depot.name: number for number, depot in enumerate(problem.depots)}
        trip_depot = np.full(len(problem), -1)
        for block, name in zip(saved["blocks"], saved.get("depots", ()), strict=False):
            trip_depot[[index[trip] for trip in block if trip in index]] = names.get(name, -1)
        if (trip_depot < 0).any():
            trip_depot = cheapest_depots(problem, after)
    return Schedule(problem, after, "as given", trip_depot=trip_depot, via_depot=via_depot)


def cheapest_depots(problem: Problem, after: IntArray) -> IntArray:
    """Each trip's depot, when whole blocks are shared out within the depots' limits."""
    i = np.flatnonzero(after != NO_TRIP)
    block = np.arange(len(problem))
    for trip in i:
        block[after[trip]] = block[trip]
    first = block == np.arange(len(problem))
    block = np.unique(block, return_inverse=True)[1]
    size, depots = int(block.max()) + 1, len(problem.depots)
    costs, barred = np.zeros((2, depots, size), dtype=np.int64)
    for depot in range(depots):
        view = problem.at_depot(depot)
        links = view.links(i, after[i])
        cost, wrong = view.end_cost.copy(), view.pull_in < 0
        cost[i], wrong[i] = links.cost, ~links.possible
        wrong |= (first & (view.pull_out < 0)) | ~problem.depot_serves[depot]
        np.add.at(costs[depot], block, cost + view.start_cost * first)
        np.add.at(barred[depot], block, wrong)
    # A block that no depot can run may go to any, so that the replay says what is wrong with it.
    home, run = np.nonzero((barred == 0) | barred.all(axis=0))
    room = [size if depot.max_vehicles is None else depot.max_vehicles for depot in problem.depots]
    network = Network(
        tail=np.append(run, size + np.arange(depots)),
        head=np.append(size + home, np.full(depots, size + depots)),
        lower=np.zeros(len(run) + depots, dtype=np.int64),
        upper=np.append(np.ones_like(run), room),
        cost=np.append(costs[home, run].clip(0), np.zeros(depots, dtype=np.int64)),
        supply=np.array([1] * size + [0] * depots + [-size]),
    )
    try:
        chosen = solve_lemon(network).values[: len(run)] > 0
    except NoFlowError:
        raise ReplayError(f"The depots have no room for {count(size, 'block')}.") from None
    return home[chosen][np.argsort(run[chosen])][block]


def _nearest(found: Schedule, saved: dict[str, Any], given: list[IntArray]) -> Schedule:
    """What a search found, or a schedule as good that is nearer to the given blocks.

    With several depots or a limit on blocks no flow gives the fewest changes, so this tries the
    blocks as they are, and each depot's share of the trips solved again.
    """
    problem, rivals = found.problem, [found]
    with suppress(ReplayError):
        rivals.append(_as_given(problem, saved, given[1]))
    with suppress(ReplayError, NoFlowError):
        rivals.append(_each_depot_again(found, given))

    def rank(schedule: Schedule) -> tuple[int, ...]:
        total = problem.capital_cost * schedule.vehicles + schedule.totals.cost
        changes = (changed(links, schedule.successor) for links in given)
        return total, schedule.vehicles, schedule.totals.deadhead, *changes

    best = min(rivals, key=rank)
    notes = list(found.notes)
    if rank(best)[0] < rank(found)[0]:
        notes = ["The given blocks led to a better schedule than the search found by itself."]
    elif changed(given[0], best.successor):
        notes.append("A schedule as good as this one may keep more of the given links.")
    ways = {name: getattr(best, name) for name in ("successor", "trip_depot", "via_depot")}
    return replace(found, notes=notes, **ways)


def _each_depot_again(found: Schedule, given: list[IntArray]) -> Schedule:
    problem = found.problem
    home = np.empty(len(problem), dtype=np.int64)
    home[found.runs.trip] = found.runs.depot
    successor = np.full(len(problem), NO_TRIP)
    for depot in np.unique(home):
        trips = np.flatnonzero(home == depot)
        position = np.full(len(problem) + 1, NO_TRIP)
        position[trips] = np.arange(len(trips))
        part = keeping(problem.take(trips).at_depot(depot), [position[g[trips]] for g in given])
        successor[trips] = np.append(trips, NO_TRIP)[part.successor]
    return Schedule(problem, successor, trip_depot=found.trip_depot)
