"""The written-out network simplex against networkx's, and boost against the optimum.

python benchmarks/written_out.py [FOLDER]    the GTFS feeds and their expected.csv
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import networkx as nx
import pandas as pd

from data import DATA
from sdvsp_core import make_town, read_problem, solve
from sdvsp_core.networks import circulation_network
from sdvsp_core.solvers.network_simplex import network_simplex
from sdvsp_core.solvers.out_of_kilter import out_of_kilter

FEEDS = "nantucket", "torrance", "barrie", "cairns"


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = process_time()
    return work(*arguments), process_time() - began


def flow_algorithms() -> None:
    network = circulation_network(make_town(), eliminate_long_arcs=True, group_depot_nodes=True)
    (least, _), peer = timed(nx.network_simplex, network.to_networkx())
    print(f"The made-up town's 859 trips, reduced ({network}).\n")
    print("| Algorithm | CPU seconds | Ratio to networkx |\n|---|---:|---:|")
    print(f"| networkx {nx.__version__} | {peer:.2f} | 1.00 |")
    for name, solver in ("network-simplex", network_simplex), ("out-of-kilter", out_of_kilter):
        flow, seconds = timed(solver, network)
        # The arcs with a lower bound cost nothing, so networkx's total leaves nothing out.
        if network.total_cost(flow) != least:
            sys.exit(f"{name} and networkx disagree on the cost.")
        print(f"| {name} | {seconds:.2f} | {seconds / peer:.2f} |", flush=True)


def boost(folder: Path) -> None:
    print(
        "| Feed | Trips | Layover, K1, depot returns | Least fleet | boost's fleet "
        "| Cost over the optimum | CPU seconds | Retiming for one bus fewer |\n"
        "|---|---:|---|---:|---:|---:|---:|---|"
    )
    run = partial(solve, method="boost", progress=False)
    for case in pd.read_csv(folder / "expected.csv").query("feed in @FEEDS").itertuples():
        problem = read_problem(folder / f"{case.feed}.zip", date=case.date).with_rules(
            layover=case.layover,
            deadhead_weight=case.deadhead_weight,
            wait_weight=case.wait_weight,
            depot_returns=case.depot_returns == "yes",
        )
        schedule, seconds = timed(run, problem)
        shifts = run(problem, target_vehicles=case.vehicles - 1).retimings
        if solve(problem.retimed(shifts)).vehicles >= case.vehicles:
            sys.exit(f"The retiming advice for {case.feed} does not save a bus.")
        excess = round(schedule.operating_cost, 4) / case.operating_cost - 1
        print(
            f"| {case.feed} | {case.trips} "
            f"| {case.layover}, {case.deadhead_weight}, {case.depot_returns} | {case.vehicles} "
            f"| {schedule.vehicles} | {excess:.2%} | {seconds:.1f} "
            f"| {sum(map(abs, shifts.values())):,.0f} min over {len(shifts)} |",
            flush=True,
        )
    print("\nThe last column counts trips. An exact solve confirmed each retiming.")


if __name__ == "__main__":
    flow_algorithms()
    feeds = Path(sys.argv[1]) if sys.argv[1:] else DATA / "gtfs"
    print()
    if feeds.is_dir():
        boost(feeds)
    else:
        print(f"Skipping boost: {feeds} is absent.")
