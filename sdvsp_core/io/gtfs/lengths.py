"""How long each trip is: its shape's length, or else the sum from stop to stop."""

from functools import partial

import numpy as np

from ...model.deadheads import great_circle
from ...model.errors import SdvspError
from ...model.units import FloatArray, IntArray, TextArray, count, listing
from .calls import calls, places_in
from .fields import degrees, parsed, whole
from .tables import FeedFiles

FILE = "shapes.txt"
_POINT = ("shape_pt_lat", "shape_pt_lon")


class Lengths:
    """Measures when first asked, since shapes.txt can be larger than all the other files."""

    def __init__(
        self,
        files: FeedFiles,
        trips: dict[str, int],
        shapes: TextArray,
        rows: IntArray,
        stops: dict[str, tuple[float, float]],
    ) -> None:
        self._files, self._trips, self._shapes = files, trips, shapes
        self._rows, self._stops = rows, stops
        self._km: FloatArray | None = None
        self._walked = np.zeros(len(trips), dtype=bool)
        self._shapeless = np.zeros(len(trips), dtype=bool)
        self._faults: dict[str, None] = {}

    def __call__(self, trip_ids: TextArray) -> tuple[FloatArray, list[str]]:
        """The km of these trips, or runs of trips, and warnings."""
        index, ids = self._trips, trip_ids.tolist()
        trips = np.array([index[t if t in index else t.rpartition("@")[0]] for t in ids], np.int64)
        if self._km is None:
            self._km = self._of_shapes()
            self._shapeless = np.isnan(self._km)
        wanted = np.bincount(trips, minlength=len(index)).astype(bool)
        if (walk := wanted & self._shapeless & ~self._walked).any():
            self._km[walk] = self._stop_to_stop(self._rows * walk)[walk]
            self._walked |= walk
        warnings = list(self._faults)
        lost = sorted(set(self._shapes[wanted & self._shapeless]) - {""})
        if lost and not warnings:
            warnings.append(
                f"{FILE} has no readable line for {count(len(lost), 'shape')} ({listing(lost, 5)}"
                "), so those trips are measured straight from stop to stop."
            )
        return self._km[trips], warnings

    def _of_shapes(self) -> FloatArray:
        """A shape with an unreadable point, or of no length, counts as absent."""
        index = {name: i for i, name in enumerate(dict.fromkeys(self._shapes)) if name}
        parts = []
        try:
            present = index and FILE in self._files.names
            columns = ["shape_id", "shape_pt_sequence", *_POINT]
            for _, cells in self._files._chunks(FILE, columns) if present else ():
                codes, texts = cells["shape_pt_sequence"].factorized()
                points = np.stack([degrees(cells[axis].texts()) for axis in _POINT], axis=1)
                sequence = parsed(texts, whole)[codes]
                points[(sequence < 0) | (np.abs(points) > (90, 180)).any(axis=1)] = np.nan
                points[(points == 0).all(axis=1)] = np.nan
                parts.append((places_in(index, cells["shape_id"]), sequence, points))
        except SdvspError as error:
            self._faults[f"Trips are measured from stop to stop, not by shapes: {error}"] = None
            parts = []
        if not parts:
            return np.full(len(self._shapes), np.nan)
        shape, sequence, points = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((sequence, shape))[(shape < 0).sum() :]
        km = _along(shape[order], points[order], len(self._shapes) + 1)
        km[km == 0] = np.nan
        return km[[index.get(name, -1) for name in self._shapes]]

    def _stop_to_stop(self, rows: IntArray) -> FloatArray:
        """A stop with no coordinates is passed over, unless it is the first or the last."""
        index = {stop: i for i, stop in enumerate(self._stops)}
        points = np.array([*self._stops.values(), (np.nan, np.nan)])
        km = np.full(len(rows), np.nan)
        readers = {"stop_id": partial(places_in, index)}
        try:
            for trip, stop in calls(self._files, self._trips, rows * bool(index), readers):
                ends = (np.diff(trip, prepend=-1) != 0) | (np.diff(trip, append=-1) != 0)
                kept = ends | (stop >= 0)
                km[trip[ends]] = _along(trip[kept], points[stop[kept]], len(rows))[trip[ends]]
        except SdvspError as error:
            self._faults[f"Some trips could not be measured: {error}"] = None
        return km


def _along(line: IntArray, points: FloatArray, lines: int) -> FloatArray:
    """The km of each line, whose points stand together and in order."""
    steps = np.where(line[1:] == line[:-1], great_circle(points[:-1], points[1:]) / 1000, 0)
    return np.bincount(line[1:], steps, lines).astype(np.float64)
