"""The paper's Table 2 repeated on a real feed, with the arcs of G^mc after each reduction.

    python benchmarks/table_2.py [FEED]

The feed is santa-monica by default. Each case adds routes to the one before, for as long as that
brings it nearer to the size of the paper's case.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from reading import SHARED

from sdvsp_core import Problem, read_problem
from sdvsp_core.course import papers_table_2, table_2_experiment
from sdvsp_core.networks import reduction_counts


def growing_route_sets(problem: Problem, sizes: list[int]) -> list[list[str]]:
    trips = pd.Series(problem.timetable.route).value_counts()[problem.timetable.routes]
    chosen, sets = [], []
    for size in sizes:
        while len(chosen) < len(trips):
            missing = size - trips[chosen].sum()
            miss = (trips.drop(chosen) - missing).abs()
            if miss.min() >= missing and chosen not in [[], *sets]:
                break
            chosen.append(miss.idxmin())
        if chosen not in sets:
            sets.append(list(chosen))
    return sets


def main(feed: Path) -> None:
    whole, rows = read_problem(feed), []
    for routes in growing_route_sets(whole, papers_table_2().trips.tolist()):
        case = whole.take(np.isin(whole.timetable.route, routes))
        row = table_2_experiment(case, [len(routes)]).reset_index().to_dict("records")[0]
        rows.append(row | reduction_counts(case).arcs.add_prefix("arcs: ").to_dict())
    print("| " + " | ".join(rows[0]) + " |\n" + "|--:" * len(rows[0]) + "|")
    for row in rows:
        cells = ("none" if value is None else f"{round(value, 2):,}" for value in row.values())
        print("| " + " | ".join(cells) + " |")


if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else SHARED / "santa-monica.zip"
    main(path) if path.exists() else sys.exit(f"There is no feed {path.name}. Name a feed.")
