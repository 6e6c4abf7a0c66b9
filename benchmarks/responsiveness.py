"""What a user waits for besides one solve: a sweep, and the command's start.

    python benchmarks/responsiveness.py [FEED]

The feed is kaunas by default. Each figure is the least of several runs, the two sides in turns.
"""

import subprocess
import sys
import time
from pathlib import Path

from reading import SHARED, least_times

from sdvsp_core import read_problem, solve
from sdvsp_core.analysis import sweep

SWEEPS = {
    "deadhead_weight": [0.5 + step / 4 for step in range(20)],
    "wait_weight": [(1 + step) / 10 for step in range(20)],
    "vehicle_cost": [25 * step for step in range(20)],
}


def sweeps(feed: Path) -> None:
    problem = read_problem(feed)
    print("| Sweep of 20 values | Fresh solves, s | `sweep`, s | Ratio |\n|---|--:|--:|--:|")
    for rule, values in SWEEPS.items():

        def fresh(rule: str = rule, values: list = values) -> list[float]:
            problems = (problem.with_rules(**{rule: value}) for value in values)
            return [solve(changed).operating_cost for changed in problems]

        def warm(rule: str = rule, values: list = values) -> list[float]:
            return sweep(problem, rule, values).to_frame().operating_cost.tolist()

        if fresh() != warm():
            sys.exit(f"The sweep of {rule} and the fresh solves differ.")
        slow, quick = least_times([fresh, warm], 5)
        print(f"| {rule} | {slow:.2f} | {quick:.2f} | {slow / quick:.1f} |", flush=True)


def start_up() -> None:
    table_1 = Path(__file__).resolve().parents[1] / "data" / "table1.csv"
    sdvsp = Path(sys.executable).with_name("sdvsp")
    commands = [sys.executable, "-c", "import pandas"], [sdvsp, "solve", table_1]
    best = [float("inf")] * 2
    for _ in range(15):
        for side, command in enumerate(commands):
            began = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            best[side] = min(best[side], time.perf_counter() - began)
    print(f"\nimport pandas: {best[0]:.2f} s; sdvsp solve on Table 1: {best[1]:.2f} s; ", end="")
    print(f"ratio {best[1] / best[0]:.2f}")


if __name__ == "__main__":
    feed = Path(sys.argv[1]) if sys.argv[1:] else SHARED / "kaunas.zip"
    if feed.exists():
        sweeps(feed)
    else:
        print(f"There is no feed {feed.name}, so no sweep is measured. Name a feed.")
    start_up()
