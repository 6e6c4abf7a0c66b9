"""The figure that goes with each analysis."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go

from ..analysis.comparison import Comparison
from ..analysis.proof import FleetProof
from ..analysis.result import Result
from ..analysis.retiming import Savings
from ..analysis.sweeps import Sweep, TradeOff
from ..analysis.today import Today
from .blocks import plot_blocks
from .day import plot_proof, plot_today
from .what_if import plot_comparison, plot_sweep, plot_trade_off


def plot_saving(savings: Savings, option: int = 1) -> go.Figure | None:
    """The blocks of the routes concerned once an option's trips have moved, if there is one."""
    if not savings.options:
        return None
    shifts, schedule = savings.options[option - 1]
    timetable = schedule.problem.timetable
    routes = timetable.route[timetable.indices(shifts)]
    return plot_blocks(schedule, routes, shifts, title=f"Option {option}: the trips that move")


_PLOTS: dict[type, Callable[[Any], go.Figure | None]] = {
    Comparison: plot_comparison,
    FleetProof: plot_proof,
    Savings: plot_saving,
    Sweep: plot_sweep,
    Today: plot_today,
    TradeOff: plot_trade_off,
}


def plot_result(result: Result) -> go.Figure | None:
    return _PLOTS[type(result)](result)
