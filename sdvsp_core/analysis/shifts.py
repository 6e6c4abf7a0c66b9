"""The least that trips must move for given links to hold, with no trip overtaking another."""

import numpy as np
import pandas as pd

from ..model.problem import Problem
from ..model.units import NO_TRIP, IntArray
from ..model.windows import window


class Shifter:
    """Moves trips by whole minutes, ``limit`` at most.

    A trip keeps its turn among the departures of its route or, if it has none, of its terminal.
    """

    def __init__(self, problem: Problem, limit: int) -> None:
        self.problem, self.limit, timetable = problem, limit, problem.timetable
        line = np.where(timetable.route == "", -1 - timetable.origin, timetable.route_code)
        trips = pd.DataFrame({"line": line, "start": timetable.start}).reset_index()
        trips["turn"] = trips.groupby("line").start.rank(method="dense")
        pairs = trips.assign(turn=trips.turn + 1).merge(trips, on=["line", "turn"])
        self._first, self._second = pairs.index_x.to_numpy(), pairs.index_y.to_numpy()

    def keeps_order(self, shifts: dict[str, int]) -> bool:
        start = self.problem.timetable.start.copy()
        start[self.problem.timetable.indices(shifts)] += 60 * np.array(list(shifts.values()))
        return bool((start[self._first] < start[self._second]).all())

    def least_shifts(self, successor: IntArray) -> dict[str, int]:
        """The fewest minutes in all that make these links hold; empty if none within the limit do.

        Each constraint bounds the difference of two shifts, so the linear optimum is whole.
        """
        from scipy.optimize import linprog
        from scipy.sparse import eye_array, hstack

        problem, limit, first, second = self.problem, self.limit, self._first, self._second
        start, i = problem.timetable.start, np.flatnonzero(successor != NO_TRIP)
        j = successor[i]
        least, most = window(problem, i, j)
        # Each constraint says: shift[earlier] − shift[later] ≤ room.
        earlier, later = np.concatenate([i, j, first]), np.concatenate([j, i, second])
        room = np.concatenate([-least, most, start[second] - start[first] - 1]) // 60
        tight = room < 2 * limit
        earlier, later, room = earlier[tight], later[tight], room[tight]
        delay, advance = self._pushed(earlier, later, room), self._pushed(later, earlier, room)
        # A feed cannot hold a departure before 00:00.
        advance = np.where(start >= 0, np.minimum(advance, start // 60), advance)
        moving = np.flatnonzero(delay + advance)
        if not len(moving):
            return {}

        binding = np.isin(earlier, moving) | np.isin(later, moving) | (room < 0)
        each = eye_array(len(problem), format="csr")[:, moving]
        closing = each[earlier[binding]] - each[later[binding]]
        most_moved = np.append(delay[moving], advance[moving])
        result = linprog(
            np.ones(len(most_moved)),
            hstack([closing, -closing]),
            room[binding],
            bounds=np.column_stack([np.zeros_like(most_moved), most_moved]),
        )
        if not result.success:
            return {}
        shift = np.rint(np.subtract(*np.split(result.x, 2))).astype(int)
        moved = problem.timetable.trip_id[moving[shift != 0]]
        return dict(zip(moved, shift[shift != 0].tolist(), strict=True))

    def _pushed(self, pusher: IntArray, pushed: IntArray, room: IntArray) -> IntArray:
        """How far each trip goes if all move the same way. No optimum moves it further that way."""
        shift = np.zeros(len(self.problem), dtype=np.int64)
        while True:
            needed = np.minimum(shift[pusher] - room, self.limit)
            if not (more := needed > shift[pushed]).any():
                return shift
            np.maximum.at(shift, pushed[more], needed[more])
