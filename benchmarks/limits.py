"""Range and the length of a block: the fleet and its bound, and when each was reached.

python benchmarks/limits.py [NAME ...]    some of the timetables, or all
"""

import multiprocessing
import re
import resource
import sys
import time
from typing import Any

import pandas as pd

from data import DATA
from sdvsp_core import Problem, Rules, read_problem, solve

FOLDER = DATA / "block-length"
KAUNAS = ("kaunas", "range_km", 220, None, None)


def problem_of(name: str, limit: dict[str, Any]) -> tuple[Problem, int]:
    """The problem, and its time limit."""
    if name.startswith("csp"):
        trips, deadheads = FOLDER / name / "trips.csv", FOLDER / name / "deadheads.csv"
        rules = Rules(depot_returns=False, **limit)
        return read_problem(trips, deadheads=deadheads, depot_minutes=0, rules=rules), 60
    rules = Rules(layover=3, **limit)
    if name == "kaunas":
        return read_problem(DATA / "gtfs" / "kaunas.zip", date="2018-06-01", rules=rules), 115
    return read_problem(FOLDER / f"{name}.csv", rules=rules), 300


def measure(name: str, rule: str, value: float, _least: Any, known: int | None) -> None:
    problem, limit = problem_of(name, {rule: value})
    began, seen = time.monotonic(), []

    def listen(message: str) -> None:
        if found := re.match(r"The best so far has (\d+)\D+(\d+)", message):
            seen.append((time.monotonic() - began, int(found[1]), int(found[2])))

    best = solve(problem, time_limit=limit, progress=listen)
    seen.append((time.monotonic() - began, best.vehicles, best.vehicles_lower_bound))
    final = next(at for at, *figures in seen if tuple(figures) == seen[-1][1:])
    matched = next((f"{at:.0f} s" for at, fleet, _ in seen if fleet <= (known or 0)), "")
    cells = f"{name}, {value}", known or "", matched, best.vehicles, best.vehicles_lower_bound
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    times = f"{seen[0][0]:.0f} s", f"{final:.0f} s", f"{seen[-1][0]:.0f} s", f"{memory} MB"
    print("| " + " | ".join(map(str, [*cells, *times])) + " |", flush=True)


if __name__ == "__main__":
    print(
        "| Case | Best known | Matched in | Buses | Bound | First schedule | Last gain | Ran for "
        "| Peak memory |\n|---" + "|---:" * 8 + "|",
        flush=True,
    )
    for case in [*pd.read_csv(FOLDER / "expected.csv").itertuples(index=False), KAUNAS]:
        if case[0] in sys.argv[1:] or not sys.argv[1:]:
            with multiprocessing.Pool(1) as own:  # so that the peak memory is this case's
                own.apply(measure, tuple(case))
