"""The agency's own blocks, priced under the same rules as the optimum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..methods import solve
from ..model.errors import InputError
from ..model.pinned_links import why_not
from ..model.problem import Problem
from ..model.schedule import Schedule
from ..model.units import COST_UNIT, NO_TRIP, IntArray, buses, count, number, under_way
from .comparison import side_by_side
from .result import FIGURES, Result, figures_of, need, records

CAUTION = (
    "A saving found with estimated deadheads, and without crew rules, is a lead and not a "
    "promise. Today's blocks may allow for reliefs, breaks, fuelling and late running."
)


@dataclass(frozen=True, eq=False, repr=False)
class Today(Result):
    """Today's blocks beside ``optimum``, which covers the same trips.

    blocks: a row for each block, with its cost and the seconds when it leaves and returns.
    broken: a row for each link or depot leg that the rules do not allow.
    overlaps: a row for each two trips that one block runs at the same time.
    unblocked: how many trips have no block, and are left out of both sides.
    """

    title = "Against today's blocks"
    optimum: Schedule
    blocks: pd.DataFrame
    broken: pd.DataFrame
    overlaps: pd.DataFrame
    unblocked: int

    @property
    def vehicles(self) -> int:
        """The most blocks out at once, from pull-out to pull-in: one bus may run several."""
        out = under_way(self.blocks.leaves, self.blocks.returns, self.blocks.leaves)
        return max(1, int(out.max()))

    def figures(self) -> dict[str, float]:
        return {"vehicles": self.vehicles} | {k: float(self.blocks[k].sum()) for k in FIGURES[1:]}

    def headline(self) -> str:
        return (
            f"Today: {count(len(self.blocks), 'block')}, at most {self.vehicles:,} out at once, at "
            f"a cost of {number(self.figures()['operating_cost'])}. "
            f"{'The optimum' if self.optimum.optimal else 'The best found'}: "
            f"{buses(self.optimum.vehicles)} at {number(self.optimum.operating_cost)}."
        )

    def notes(self) -> list[str]:
        notes = [CAUTION]
        if self.unblocked:
            notes.append(
                f"Both sides leave out {count(self.unblocked, 'trip')} with no block, and cover "
                f"the other {self.optimum.trips:,}."
            )
        if len(self.broken):
            notes.append(
                f"Today's blocks break these rules in {count(len(self.broken), 'place')}, so they "
                "can look better than the optimum, which may not. If they are run every day, the "
                "rules or the deadhead times here are too strict."
            )
        if len(self.overlaps):
            notes.append(
                f"Trips overlap in {count(self.overlaps.block_id.nunique(), 'block')}. One bus "
                "cannot run such a block, so today's fleet may be larger than counted."
            )
        return notes

    def to_frame(self) -> pd.DataFrame:
        return side_by_side({"today": self.figures(), "optimum": figures_of(self.optimum)})

    def tables(self) -> list[pd.DataFrame]:
        return [self.to_frame(), self.broken, self.overlaps]

    def to_dict(self) -> dict[str, Any]:
        return {
            "today": {"blocks": len(self.blocks), **self.figures()},
            "optimum": figures_of(self.optimum),
            "trips_compared": self.optimum.trips,
            "trips_without_block": self.unblocked,
            "broken_links": records(self.broken),
            "overlaps": records(self.overlaps),
            "notes": self.notes(),
        }


def against_today(schedule: Schedule, **options: Any) -> Today:
    """Compare a schedule with the timetable's ``block_id``.

    If only some trips have a block, those are solved again alone, with ``options`` for ``solve``.
    """
    need(Schedule, schedule, "against_today")
    blocked = schedule.problem.timetable.block_id != ""
    if not blocked.any():
        raise InputError(
            "No trip being scheduled has a block_id, so there are no blocks of today to compare "
            "with. Give a feed or a table that has that column."
        )
    if not blocked.all():
        schedule = solve(schedule.problem.take(blocked), **options)
    problem = schedule.problem
    block, names = pd.factorize(problem.timetable.block_id)
    trips = np.argsort(block, kind="stable")
    prices = [_priced(problem.at_depot(d), trips, block[trips]) for d in range(len(problem.depots))]
    # A feed does not say which depot runs a block, so each gets the one that suits it best.
    every = pd.concat(prices, keys=range(len(prices)), names=["depot"]).reset_index("depot")
    blocks = every.sort_values(["faults", "operating_cost"], kind="stable")
    blocks = blocks[~blocks.index.duplicated()].sort_index().assign(block_id=names)
    broken: list[tuple[str, ...]] = []
    overlaps: list[tuple[str, ...]] = []
    for code, depot in blocks.depot[blocks.faults > 0].items():
        for overlap, *row in _faults(problem.at_depot(depot), np.flatnonzero(block == code)):
            (overlaps if overlap else broken).append((names[code], *row))
    columns = ["block_id", "trip_id", "next_trip_id", "fault"]
    return Today(
        schedule,
        blocks[["block_id", "leaves", "returns", *FIGURES[1:]]],
        pd.DataFrame(broken, columns=columns),
        pd.DataFrame(overlaps, columns=columns),
        int((~blocked).sum()),
    )


def _priced(problem: Problem, i: IntArray, block: IntArray) -> pd.DataFrame:
    """Each block's figures, from its trips in running order.

    A link that breaks the rules is priced as if driven directly, and a forbidden move as no time.
    """
    timetable, j = problem.timetable, np.roll(i, -1)
    first, last = np.diff(block, prepend=-1) != 0, np.diff(block, append=-1) != 0
    links = problem.links(i, j)
    road = np.where(last, 0, links.deadhead.clip(0))
    wait = (timetable.start[j] - timetable.end[i] - road).clip(0) * ~(last | links.via_depot)
    out, back = problem.pull_out[i].clip(0) * first, problem.pull_in[i].clip(0) * last
    deadhead = out + road + back
    cost = problem.deadhead_rate * deadhead + problem.wait_rate * wait
    faults = np.where(last, ~problem.can_end[i], ~links.possible) | (first & ~problem.can_start[i])
    columns = {
        "leaves": timetable.start[i] - out,
        "returns": timetable.end[i] + back,
        "operating_cost": (cost + problem.penalty(i, j) * ~last) / COST_UNIT,
        "deadhead_minutes": deadhead / 60,
        "waiting_minutes": wait / 60,
        "faults": faults,
    }
    totals = dict.fromkeys(columns, "sum") | {"leaves": "min", "returns": "max"}
    return pd.DataFrame(columns).groupby(block).agg(totals)


def _faults(problem: Problem, trips: IntArray) -> list[tuple[bool, str, str, str]]:
    """For each fault of a block: whether it is an overlap, the two trips, and what is wrong."""
    timetable, ids = problem.timetable, problem.timetable.trip_id
    wrong = ~problem.links(trips[:-1], trips[1:]).possible
    faults = []
    for i, j in zip(trips[:-1][wrong], trips[1:][wrong], strict=True):
        overlap = timetable.end[i] - timetable.start[j]
        why = (
            f"they overlap by {number(overlap / 60)} min" if overlap > 0 else why_not(problem, i, j)
        )
        faults.append((overlap > 0, ids[i], ids[j], why))
    for trip, allowed, locked, leg in (
        (trips[0], problem.can_start, problem.locked_previous, "pull-out"),
        (trips[-1], problem.can_end, problem.locked_next, "pull-in"),
    ):
        if not allowed[trip]:
            why = (
                f"its {leg} is forbidden" if locked[trip] == NO_TRIP else "a locked link is not run"
            )
            faults.append((False, ids[trip], "", why))
    return faults
