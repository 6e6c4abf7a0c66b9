"""Two scenarios side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from ..model.errors import InputError
from ..model.schedule import Schedule
from ..model.units import buses, count, number
from .result import FIGURES, Result, need, records

_COMPARED = (*FIGURES, "trips", "service_minutes", "depot_minutes", "route_changes")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Two schedules by name: their figures, and the assumptions in which they differ."""

    title = "Side by side"
    schedules: dict[str, Schedule]

    def headline(self) -> str:
        return "; ".join(
            f"{name}: {buses(schedule.vehicles)} at {number(schedule.operating_cost)}"
            for name, schedule in self.schedules.items()
        )

    def notes(self) -> list[str]:
        first, second = self.schedules.values()
        notes = [
            f"{name}: {' '.join(own)}"
            for (name, schedule), other in zip(self.schedules.items(), (second, first), strict=True)
            if (own := [line for line in schedule.assumptions if line not in other.assumptions])
        ]
        if len({(s.problem.deadhead_rate, s.problem.wait_rate) for s in (first, second)}) > 1:
            notes.append("The weights differ, so compare the minutes rather than the costs.")
        before, after = ({link for b in s.blocks for link in pairwise(b)} for s in (first, second))
        return [
            *notes,
            f"The second keeps {len(before & after):,} of {count(len(before), 'link')}.",
        ]

    def to_frame(self) -> pd.DataFrame:
        """A row for each figure. ``change`` is the second less the first."""
        return side_by_side(
            {
                name: {figure: getattr(schedule, figure) for figure in _COMPARED}
                for name, schedule in self.schedules.items()
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return {"rows": records(self.to_frame()), "notes": self.notes()}


def compare(first: Schedule, second: Schedule, names: Sequence[str] = ("A", "B")) -> Comparison:
    """Set two schedules side by side. They need not share a timetable."""
    for schedule in first, second:
        need(Schedule, schedule, "compare")
    if len(names) != 2 or len({*map(str, names), "figure", "change"}) != 4:
        raise InputError("Give two different names, other than 'figure' and 'change'.")
    return Comparison(dict(zip(map(str, names), (first, second), strict=True)))


def side_by_side(sides: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    """Two sets of figures as columns, with the change from the first to the second."""
    table = pd.DataFrame(sides).rename(index=lambda figure: figure.replace("_", " "))
    return table.assign(change=table.iloc[:, 1] - table.iloc[:, 0]).reset_index(names="figure")
