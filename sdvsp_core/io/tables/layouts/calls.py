"""What the layouts that list a trip's stops have in common: it runs from the first to the last."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ....model.units import count, listing
from ...faults import fault, refuse
from ...parsing import decimal
from ..columns import Table
from ..times import DAY, clock_seconds

#: What stands in place of a time where a trip does not stop.
MARKS = " \t|-–—.…·~<>‹›↓→¦│┃/\\*_:xX"


class Call(NamedTuple):
    row: object
    stop: str
    time: str
    point: tuple[str, str] = ("", "")


@dataclass
class Journey:
    """A trip's calls in order, and its other columns by our names."""

    calls: list[Call] = field(default_factory=list)
    details: dict[str, str] = field(default_factory=dict)


def rough_seconds(text: str) -> float | None:
    """Enough of a time to put it in order. Its form is settled later, from all the times."""
    seconds = clock_seconds(text.rpartition("T")[2].rpartition(" ")[2] if len(text) > 12 else text)
    return decimal(text) if seconds is None else seconds


def falls(calls: Sequence[Call]) -> list[Call]:
    """The calls that come before the one above them, other than by passing midnight."""
    timed = [(call, time) for call in calls if (time := rough_seconds(call.time)) is not None]
    return [
        call
        for (_, before), (call, time) in pairwise(timed)
        if time < before and not (before - time > (DAY / 2 if ":" in call.time else before / 2))
    ]


def table_of(name: str, journeys: list[Journey], headers: Mapping[str, str]) -> Table:
    """A row for each journey that has two calls or more."""
    cure = "That is earlier than the trip's stop before. Correct it, or write 13:05 for 1:05 PM."
    refuse([fault(name, c.row, c.stop, c.time, cure) for one in journeys for c in falls(one.calls)])
    lone = [one.calls[0] for one in journeys if len(one.calls) == 1]
    journeys = [one for one in journeys if len(one.calls) > 1]
    if not journeys:
        refuse([f"{name} has no trip with times at two stops. Give each a first and a last."])
    names = dict.fromkeys(key for one in journeys for key in one.details)
    cells = {key: [one.details.get(key, "") for one in journeys] for key in names}
    for side, end in ("start", 0), ("end", -1):
        ends = [one.calls[end] for one in journeys]
        cells[f"{side}_time"] = [call.time for call in ends]
        cells[f"{side}_location"] = [call.stop for call in ends]
        for k, axis in enumerate(("lat", "lon")):
            cells[f"{side}_{axis}"] = [call.point[k] for call in ends]
    labels = {"start_time": "the trip's first time", "end_time": "the trip's last time"}
    labels |= {"start_location": "the trip's first stop", "end_location": "the trip's last stop"}
    rows = [one.calls[0].row for one in journeys]
    table = Table(name, rows, cells, {key: headers.get(key, key) for key in names} | labels)
    if lone:
        table.warnings.append(
            f"Left out {count(len(lone), 'trip')} with a time at only one stop: "
            f"{listing((f'row {call.row} ({call.time})' for call in lone), 5)}."
        )
    _tell_apart(table)
    return table


def _tell_apart(table: Table) -> None:
    """Trip numbers often start again for each route or direction."""
    ids = table.cells.get("trip_id", [])
    if len(set(ids)) < len(ids) or "" in ids:
        del table.cells["trip_id"]
        table.assumptions.append(
            "The trips' own numbers repeat or have gaps, so they are not used."
        )
