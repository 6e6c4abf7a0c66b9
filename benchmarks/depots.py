"""The three depot methods on the standard instances and on the made-up town, as Markdown.

python benchmarks/depots.py [FOLDER]    the .inp files and their expected.csv
"""

import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd

from sdvsp_core import Depot, Problem, make_town
from sdvsp_core.io.inp import read_inp
from sdvsp_core.methods.depots import solve_depots
from sdvsp_core.model.progress import reporting

DATA = Path(__file__).parents[2] / "shared" / "data" / "multi-depot"
HEURISTICS = "cluster-first", "schedule-first"
SITES = {"North": (35.03, -40.0), "South": (34.97, -40.03), "East": (34.99, -39.95)}
#: The exact method is not run on instances with more trips.
EXACT_TRIPS = 200


def run(problem: Any, method: str) -> tuple[Any, str]:
    began = time.process_time()
    with reporting(False):
        result = solve_depots(problem, method)
    return result, f"{time.process_time() - began:.1f} s"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def instances(folder: Path) -> bool:
    """Whether every exact run proved the published optimum."""
    optima = pd.read_csv(folder / "expected.csv", index_col="instance")["optimum"]
    matrices = {name: read_inp(folder / f"{name}.inp") for name in optima.index}
    row("Instance", "Trips", "Depots", "Published optimum", "exact", *HEURISTICS)
    row("---", *["---:"] * 6)
    agree = True
    for name, matrix in sorted(matrices.items(), key=lambda item: len(item[1])):
        exact, gaps = "not run", []
        if len(matrix) <= EXACT_TRIPS:
            result, seconds = run(matrix, "exact")
            agree &= result.optimal and result.operating_cost == optima[name]
            exact = f"{result.operating_cost:,} in {seconds}"
        for method in HEURISTICS:
            result, _ = run(matrix, method)
            repaired = "*" if result.notes else ""
            gaps.append(f"+{result.operating_cost / optima[name] - 1:.2%}{repaired}")
        row(name, len(matrix), len(matrix.limits), f"{optima[name]:,}", exact, *gaps)
    print("\n\\* after a repair\n")
    return agree


def town() -> None:
    depots = [Depot(name, site) for name, site in SITES.items()]
    row("Depots", "Method", "Buses", "Operating cost", "Time")
    row("---:", "---", *["---:"] * 3)
    for size in 2, 3:
        for method in "exact", *HEURISTICS:
            result, seconds = run(Problem(make_town().timetable, depot=depots[:size]), method)
            row(size, method, result.vehicles, f"{result.operating_cost:,.0f}", seconds)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else DATA
    if not folder.is_dir():
        print(f"Skipping the standard instances: {folder} is absent.\n")
    elif not instances(folder):
        sys.exit("The exact method missed a published optimum.")
    town()
