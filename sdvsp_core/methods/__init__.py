"""A Problem in, a Schedule out: the table of methods, and ``solve``."""

import difflib
import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, overload

import numpy as np

from ..model.cost_matrix import CostMatrix, MatrixSchedule
from ..model.errors import InfeasibleError, InputError, TooLargeError
from ..model.problem import Problem
from ..model.progress import Listener, reporting
from ..model.schedule import Schedule
from ..model.units import buses, listing
from ..networks.network import NoFlowError
from .given import Start
from .infeasible import explain_infeasible
from .start_from import solve_from
from .time_space import solve_within_fleet_limit


class Method(NamedTuple):
    """Where a method lives, and the most trips that it takes in one group that shares buses."""

    module: str
    function: str
    max_trips: int | None
    exact: bool = True

    def load(self) -> Callable[..., Schedule]:
        # Imported on use: PuLP and SciPy take longer to load than most timetables to solve.
        return getattr(import_module(f".{self.module}", __name__), self.function)


METHODS = {
    "time-space": Method("time_space", "solve_time_space", None),
    "circulation": Method("circulation", "solve_circulation", 2_500),
    "quasi-assignment": Method("quasi_assignment", "solve_quasi_assignment", 1_500),
    "arc-generation": Method("arc_generation", "solve_arc_generation", 8_000),
    "transportation": Method("transportation", "solve_transportation", 1_500),
    "assignment": Method("assignment", "solve_assignment", 10_000),
    "matching": Method("matching", "solve_matching", 2_500),
    "network-simplex": Method("circulation", "solve_by_network_simplex", 2_000),
    "out-of-kilter": Method("circulation", "solve_by_out_of_kilter", 500),
    "two-phase": Method("two_phase", "solve_two_phase", 1_500, exact=False),
    "boost": Method("boost", "solve_boost", 2_500, exact=False),
}
DEPOT_METHODS = ("exact", "cluster-first", "schedule-first")


@overload
def solve(problem: Problem, method: str = ..., **options: Any) -> Schedule: ...
@overload
def solve(problem: CostMatrix, method: str = ..., **options: Any) -> MatrixSchedule: ...
def solve(
    problem: Problem | CostMatrix,
    method: str = "time-space",
    *,
    depot_method: str | None = None,
    progress: Listener | bool = True,
    start_from: Start | None = None,
    hold: bool = False,
    **options: Any,
) -> Schedule | MatrixSchedule:
    """Find the fewest buses and the cheapest blocks.

    ``options`` go to the method. With several depots, ``depot_method`` chooses how trips are
    shared among them, ``exact`` by default. ``progress`` is a function to call with each
    message, False for silence, or True to print once a run has lasted two seconds.

    ``start_from`` is a Schedule, blocks of trip ids, or "today" for the timetable's own. Among
    the best schedules, the result is one that changes the fewest of their links. With ``hold``,
    the blocks are kept even where they cost more, and change only where a rule forces it.
    """
    if not isinstance(problem, Problem | CostMatrix):
        raise InputError(
            f"solve needs a Problem, not {type(problem).__name__}. Make one with read_problem."
        )
    if method not in METHODS:
        close = difflib.get_close_matches(str(method), METHODS, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise InputError(
            f"There is no method {method!r}.{hint} Choose from {listing(METHODS, 20)}."
        )
    run = partial(_solve_afresh, method=method, depot_method=depot_method, options=options)
    with reporting(progress):
        if start_from is None:
            if hold:
                raise InputError("There are no blocks to hold. Give some with --start-from.")
            return run(problem)
        if isinstance(problem, CostMatrix):
            raise InputError("A cost matrix cannot start from given blocks. Leave that out.")
        default = method == "time-space" and depot_method in (None, "exact")
        one_flow = default and not (options or depot_method)
        return solve_from(problem, start_from, hold, run, default, one_flow)


def _solve_afresh(
    problem: Any, method: str, depot_method: str | None, options: dict[str, Any]
) -> Any:
    if isinstance(problem, Problem) and problem.rules.limits_blocks:
        from .limits import solve_limited

        return solve_limited(problem, method, depot_method, **options)
    if depot_method is None and isinstance(problem, Problem) and len(problem.depots) == 1:
        return _solve_one_depot(problem, method, options)
    from .depots import solve_depots

    return solve_depots(problem, depot_method or "exact", method, **options)


def _solve_one_depot(problem: Problem, method: str, options: dict[str, Any]) -> Schedule:
    _check_size(problem, method)
    run = METHODS[method].load()
    takes = list(inspect.signature(run).parameters)[1:]
    if "time_limit" in options:
        raise InputError(
            "Only the depot method exact takes a time limit, or a search under a limit on blocks. "
            "This problem has one depot and no such limit, so leave the time limit out."
        )
    if unknown := [name for name in options if name not in takes]:
        raise InputError(
            f"The method {method} has no option {listing(unknown)}. "
            f"It takes {listing(takes) or 'none'}."
        )
    limit = problem.depots[0].max_vehicles
    try:
        if limit is None:
            return run(problem, **options)
        schedule = run(problem.without_fleet_limits(), **options)
    except NoFlowError:
        raise explain_infeasible(problem) from None
    if schedule.vehicles > limit:
        return _within_fleet_limit(problem, schedule)
    retimed = problem.retimed(schedule.retimings) if schedule.retimings else problem
    return replace(schedule, problem=retimed)


def _within_fleet_limit(problem: Problem, free: Schedule) -> Schedule:
    """What to do when a method's own schedule has more buses than the depot holds."""
    limit = problem.depots[0].max_vehicles
    too_many = (
        f"The {free.method} schedule has {buses(free.vehicles)}, but the depot holds {limit}."
    )
    if not free.optimal:
        raise InfeasibleError(f"{too_many} Raise its limit, or use the method time-space.")
    if problem.vehicle_cost is not None:
        with suppress(NoFlowError):
            schedule = solve_within_fleet_limit(problem)
            note = f"{too_many} The time-space method, which takes a fleet limit, made this one."
            return replace(schedule, notes=[note] * (free.method != schedule.method))
        free = solve(problem.without_fleet_limits().with_rules(vehicle_cost=None))
    raise InfeasibleError(
        f"No schedule has fewer than {buses(free.vehicles)}, but the depot holds {limit}. "
        "Raise its limit."
    )


def _check_size(problem: Problem, method: str) -> None:
    size, limit = int(np.bincount(problem.group).max()), METHODS[method].max_trips
    if limit is not None and size > limit:
        raise TooLargeError(
            f"The method {method} takes at most {limit:,} trips that share buses, and this problem "
            f"has {size:,}. Use the method time-space, which is exact, or choose fewer routes."
        )
