"""Finds the trips whose times fall along their stops, while stop_times.txt goes by."""

import numpy as np

from ...model.units import IntArray
from ..tables.times import DAY
from .calls import calls, each_call_once
from .cells import Cells
from .fields import cell_times
from .tables import FeedFiles

_TIMES = ("arrival_time", "departure_time")


class RunningOrder:
    """Arrays over the trips. A fall of 12 hours or more is the clock wrapping at midnight."""

    def __init__(self, trips: int) -> None:
        self.falls = np.zeros(trips, dtype=bool)
        self.wraps = np.zeros(trips, dtype=bool)
        self._scattered = np.zeros(trips, dtype=bool)
        self._sequence, self._time = np.full((2, trips), -1)

    def add(self, trip: IntArray, sequence: IntArray, cells: dict[str, Cells]) -> None:
        """The next rows of the file. Those with no trip or no sequence are negative there."""
        arrival, departure = (cell_times(cells[column]) for column in _TIMES)
        rows = [trip, sequence, arrival, departure]
        if not (timed := (np.maximum(arrival, departure) | trip | sequence) >= 0).all():
            rows = [column[timed] for column in rows]
        if not len(rows[0]):
            return
        same = rows[0][1:] == rows[0][:-1]
        first = np.flatnonzero(np.append(True, ~same))
        if (same & (rows[1][1:] < rows[1][:-1])).any() or np.bincount(rows[0][first]).max() > 1:
            order = np.lexsort((rows[1], rows[0]))
            rows = [column[order] for column in rows]
        trip, sequence, arrival, departure = each_call_once(rows)
        first = np.flatnonzero(np.append(True, trip[1:] != trip[:-1]))
        arrival, departure = self._compare(trip, arrival, departure)
        seen, last = trip[first], np.append(first[1:], len(trip)) - 1
        self._scattered[seen] |= sequence[first] <= self._sequence[seen]
        self._note(seen, self._time[seen] - arrival[first])
        self._sequence[seen], self._time[seen] = sequence[last], departure[last]

    def finish(self, files: FeedFiles, trips: dict[str, int], rows: IntArray) -> None:
        """Judge again the trips whose rows lie out of order in distant parts of the file."""
        self.falls[self._scattered] = self.wraps[self._scattered] = False
        readers = dict.fromkeys(_TIMES, cell_times)
        for trip, arrival, departure in calls(files, trips, rows * self._scattered, readers):
            timed = np.maximum(arrival, departure) >= 0
            self._compare(trip[timed], arrival[timed], departure[timed])

    def _compare(
        self, trip: IntArray, arrival: IntArray, departure: IntArray
    ) -> tuple[IntArray, IntArray]:
        arrival = np.where(arrival < 0, departure, arrival)
        departure = np.where(departure < 0, arrival, departure)
        at = np.flatnonzero((departure[:-1] > arrival[1:]) & (trip[:-1] == trip[1:]))
        self._note(trip[at], departure[at] - arrival[at + 1])
        at = np.flatnonzero(arrival > departure)
        self._note(trip[at], arrival[at] - departure[at])
        return arrival, departure

    def _note(self, trip: IntArray, fall: IntArray) -> None:
        if len(trip):
            self.falls[trip[(fall > 0) & (fall < DAY // 2)]] = True
            self.wraps[trip[fall >= DAY // 2]] = True
