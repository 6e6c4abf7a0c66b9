"""Running HiGHS, from PuLP 3 or 4 or from arrays, with progress and a stop on an interrupt."""

import threading
import time
from typing import Any

import highspy
import numpy as np
import pulp
from numpy.typing import ArrayLike

from ..model.progress import report

Status = highspy.HighsModelStatus


def run(highs: highspy.Highs, name: str = "the model", seconds: float | None = None) -> Status:
    """Solve what HiGHS holds, for at most so many more seconds."""
    if seconds is not None:
        # HiGHS counts the time of all its runs on a model against the limit.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, seconds))
    if not highs.HandleUserInterrupt:
        highs.HandleUserInterrupt = True
    done = threading.Event()

    def work() -> None:
        try:
            highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(False)
            done.set()

    # HiGHS runs aside, because Python hears an interrupt only in its main thread.
    began = time.monotonic()
    threading.Thread(target=work, daemon=True).start()
    try:
        while not done.wait(0.25):
            report(f"HiGHS has been solving {name} for {time.monotonic() - began:.0f} s")
    finally:
        if not done.is_set():
            highs.cancelSolve()
            done.wait(5)
    return highs.getModelStatus()


def load(
    matrix: Any,
    cost: ArrayLike,
    upper: ArrayLike,
    rows: tuple[ArrayLike, ArrayLike],
    integer: ArrayLike = False,
    **options: Any,
) -> highspy.Highs:
    """Minimise cost · x, with 0 ≤ x ≤ upper and rows[0] ≤ matrix · x ≤ rows[1], on one core."""
    highs, matrix = highspy.Highs(), matrix.tocsc()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    height, width = matrix.shape
    columns = (np.broadcast_to(x, width).astype(float) for x in (cost, 0, upper))
    sides = (np.broadcast_to(x, height).astype(float) for x in rows)
    by_column, minimise = 1, 1
    highs.passModel(  # type: ignore[call-overload]
        *(width, height, matrix.nnz, by_column, minimise, 0.0, *columns, *sides),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)),
        *(matrix.data.astype(float), np.broadcast_to(integer, width).astype(np.int32)),
    )
    return highs


def has_solution(highs: highspy.Highs) -> bool:
    feasible = int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return highs.getInfo().primal_solution_status == feasible


class _Interruptible(pulp.HiGHS):
    def callSolver(self, lp: pulp.LpProblem, **_: Any) -> None:
        run(lp.solverModel, lp.name)


def run_highs(model: pulp.LpProblem, **options: Any) -> Status:
    """Solve a PuLP model. PuLP's own status differs between versions, so HiGHS's is returned."""
    model.solve(_Interruptible(msg=False, **options))
    return model.solverModel.getModelStatus()
