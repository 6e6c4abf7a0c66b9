"""Which runs of two frequency trips a row of transfers.txt joins, once they are written out."""

import numpy as np
import pandas as pd

from ..gtfs.fields import parsed, times, whole
from ..tables.times import DAY

_LEAST_TIME, _IMPOSSIBLE = "2", "3"


def run_pairs(transfers: pd.DataFrame, calls: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Each run is joined to the next that it can reach.

    A transfer that is impossible, or takes a least time, also names the runs that it bars.
    ``calls`` are the templates' stop times, and ``runs`` has each run's old id, new id and start.
    """
    calls = calls.iloc[parsed(calls.stop_sequence.to_numpy(), whole).argsort(kind="stable")]
    calls_of = dict(list(calls.groupby(calls.trip_id.str.strip())))
    runs_of = dict(list(runs.sort_values("start", kind="stable").groupby("old")))
    rows = []
    for row in transfers.to_dict("records"):
        cell = {name: text.strip() for name, text in row.items()}
        trips, at = [], []
        for side in "from", "to":
            trip, stop = cell[f"{side}_trip_id"], cell.get(f"{side}_stop_id", "")
            trips.append(runs_of[trip].new.tolist())
            at.append(runs_of[trip].start.to_numpy() + _after_start(calls_of[trip], stop, side))
        kind, least = cell.get("transfer_type"), cell.get("min_transfer_time", "")
        soonest = at[1].searchsorted(at[0])
        reached = at[1].searchsorted(at[0] + (int(least) if least.isdigit() else 0))
        for k, trip in enumerate(trips[0]):
            first = soonest[k] if kind in (_LEAST_TIME, _IMPOSSIBLE) else reached[k]
            onward = trips[1][first : None if kind == _IMPOSSIBLE else reached[k] + 1]
            rows += [row | {"from_trip_id": trip, "to_trip_id": to} for to in onward if to != trip]
    return pd.DataFrame(rows, columns=transfers.columns)


def _after_start(calls: pd.DataFrame, stop: str, side: str) -> int:
    """Seconds from a trip's start to its call at a stop or, failing that, to its end or start."""
    arrival, departure = (
        times(calls[name].to_numpy()) if name in calls else np.full(len(calls), -1)
        for name in ("arrival_time", "departure_time")
    )
    leaves = np.where(departure < 0, arrival, departure)
    time = np.where(arrival < 0, departure, arrival) if side == "from" else leaves
    here = (time >= 0) & (calls.stop_id.str.strip() == stop).to_numpy()
    found = time[here if here.any() else time >= 0][-1 if side == "from" else 0]
    since = int(found - leaves[leaves >= 0][0])
    return since + DAY * (since < -DAY // 2)
