"""The replay of the limits on a block, from each bus's day as it is laid out for the user."""

import pandas as pd

from .errors import ReplayError
from .rules import Rules
from .units import listing, number

#: Distances are floats, so a bus may arrive this many km short of empty.
KM_TOLERANCE = 1e-6


def check_limits(rules: Rules, day: pd.DataFrame) -> None:
    """Raise an error that names the trips of the first block or piece that breaks a limit."""
    out = day[day.activity != "depot"]
    pieces = (out.activity == "pull-out").cumsum()
    for noun, hours, key in (
        ("block", rules.max_block_hours, out.bus),
        ("piece", rules.max_piece_hours, pieces),
    ):
        if hours is not None:
            length = out.end_seconds.groupby(key).max() - out.start_seconds.groupby(key).min()
            if length.max() > round(hours * 3600):
                raise ReplayError(
                    f"The {noun} of {_trips(out[key == length.idxmax()])} lasts "
                    f"{number(length.max() / 3600)} hours; the limit is {number(hours)}."
                )
    if rules.has_range and day.charge_km.min() < -KM_TOLERANCE:
        worst = day.loc[day.charge_km.idxmin()]
        raise ReplayError(
            f"The bus that runs {_trips(day[day.bus == worst.bus])} is "
            f"{rules.distance_text(-worst.charge_km)} short of range at {worst.end_time}."
        )


def _trips(rows: pd.DataFrame) -> str:
    return f"trip {listing(rows.trip_id[rows.activity == 'trip'], 5)}"
