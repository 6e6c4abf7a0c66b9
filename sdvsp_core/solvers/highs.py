"""Running HiGHS from PuLP 3 or 4, with progress and a clean stop on an interrupt."""

import threading
import time
from typing import Any

import highspy
import pulp

from ..model.progress import report

Status = highspy.HighsModelStatus


class _Interruptible(pulp.HiGHS):
    def callSolver(self, lp: pulp.LpProblem, **_: Any) -> None:
        highs = lp.solverModel
        highs.HandleUserInterrupt = True
        done = threading.Event()

        def run() -> None:
            try:
                highs.run()
            finally:
                highspy.Highs.resetGlobalScheduler(False)
                done.set()

        # HiGHS runs aside, because Python hears an interrupt only in its main thread.
        began = time.monotonic()
        threading.Thread(target=run, daemon=True).start()
        try:
            while not done.wait(0.25):
                report(f"HiGHS has been solving {lp.name} for {time.monotonic() - began:.0f} s")
        finally:
            if not done.is_set():
                highs.cancelSolve()
                done.wait(5)


def run_highs(model: pulp.LpProblem, **options: Any) -> Status:
    """Solve a PuLP model. PuLP's own status differs between versions, so HiGHS's is returned."""
    model.solve(_Interruptible(msg=False, **options))
    return model.solverModel.getModelStatus()
