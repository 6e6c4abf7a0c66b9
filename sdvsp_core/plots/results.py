"""The figure that goes with each analysis."""

from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..analysis.comparison import Comparison
from ..analysis.proof import FleetProof
from ..analysis.result import Result
from ..analysis.retiming import Savings
from ..analysis.sweeps import Sweep, TradeOff
from ..analysis.today import Today
from .blocks import plot_blocks
from .day import plot_proof, plot_today
from .style import RED, escape, hours
from .what_if import plot_comparison, plot_sweep, plot_trade_off


def plot_saving(savings: Savings, option: int = 1) -> go.Figure | None:
    """The blocks of the routes concerned once an option's trips have moved, if there is one."""
    if not savings.options:
        return None
    shifts, schedule = savings.options[option - 1]
    timetable = schedule.problem.timetable
    trips = timetable.indices(shifts)
    routes, bus = timetable.route[trips], schedule.runs.bus[schedule.runs.trip.argsort()]
    shown = np.unique(bus[np.isin(timetable.route, routes)])
    return plot_blocks(schedule, routes, shifts).add_scatter(
        x=hours(timetable.start[trips]),
        y=np.searchsorted(shown, bus[trips]) + 1,
        mode="markers",
        name=f"Moved in option {option}",
        marker={
            "symbol": [f"triangle-{'right' if shift > 0 else 'left'}" for shift in shifts.values()],
            "size": 18,
            "color": RED,
        },
        hovertext=[f"Trip {escape(trip)}: {shift:+} min" for trip, shift in shifts.items()],
        hoverinfo="text",
    )


_PLOTS: dict[type, Callable[[Any], go.Figure | None]] = {
    Comparison: plot_comparison,
    FleetProof: plot_proof,
    Savings: plot_saving,
    Sweep: plot_sweep,
    Today: plot_today,
    TradeOff: lambda curve: plot_trade_off(curve) if len(curve.schedules) > 1 else None,
}


def plot_result(result: Result) -> go.Figure | None:
    """The result's figure, if it has one."""
    plot = _PLOTS.get(type(result))
    return plot(result) if plot else None
