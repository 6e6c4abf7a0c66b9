"""Many problems in a row, as a sweep asks for."""

from collections.abc import Iterator, Sequence

from ..model.problem import Problem
from ..model.schedule import Schedule
from . import solve


def solve_series(problems: Sequence[Problem]) -> Iterator[Schedule]:
    """The optimum of each problem in turn."""
    return map(solve, problems)
