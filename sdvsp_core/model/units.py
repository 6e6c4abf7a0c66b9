"""Integers for the solvers; clock times, minutes and short lists for people."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

IntArray = NDArray[np.int64]
FloatArray = NDArray[np.float64]
Mask = NDArray[np.bool_]
TextArray = NDArray[np.object_]

#: Integer costs are hundredths of a weight times seconds, so a minute at weight 1 costs this.
COST_UNIT = 6000
#: In an array of travel times: the movement is not allowed.
FORBIDDEN = -1
#: In an array of trip indices: there is no such trip.
NO_TRIP = -1
#: The most that any rule or deadhead may last: a week.
MAX_MINUTES = 7 * 24 * 60


def seconds(minutes: float) -> int:
    """Minutes as the nearest whole second."""
    return round(minutes * 60)


def hundredths(value: float) -> int:
    """A weight or cost with at most two decimals, as an exact integer."""
    return round(value * 100)


def under_way(start: ArrayLike, end: ArrayLike, times: ArrayLike) -> IntArray:
    """How many of these spans have started, and not yet ended, at each time."""
    started, ended = (np.searchsorted(np.sort(side), times, "right") for side in (start, end))
    return np.asarray(started - ended)


def clock(time: int) -> str:
    """``25:10`` for 90,600 seconds. Seconds are shown only where there are some."""
    minutes, rest = divmod(abs(int(time)), 60)
    text = f"{'-' if time < 0 else ''}{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{rest:02d}" if rest else text


def number(value: float) -> str:
    """``1,234.5``: at most two decimals, and no trailing zeros."""
    return f"{round(value, 2) + 0:,.2f}".rstrip("0").rstrip(".")


def count(amount: int, noun: str, plural: str | None = None) -> str:
    """``1 trip``, ``1,200 trips``."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def buses(amount: int) -> str:
    return count(amount, "bus", "buses")


def listing(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """The first few items, then how many more there are."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + more


def checked(name: str, value: object, most: float, least: float = 0) -> float:
    """``value`` if it is a finite number in range; otherwise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}, which is not a number. Give a number.")
    amount = math.inf if value > 1e300 else -math.inf if value < -1e300 else float(value)  # type: ignore[operator]
    if not least <= amount <= most:
        raise InputError(
            f"{name} is {amount:g}. Give a number from {number(least)} to {number(most)}."
        )
    return amount
