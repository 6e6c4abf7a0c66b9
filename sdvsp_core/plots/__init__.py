"""Data in, a plotly figure out."""

from .blocks import plot_blocks
from .day import plot_buses_in_use, plot_proof, plot_today
from .lines import plot_convergence, plot_lines, plot_schedules
from .map import plot_map
from .networks import plot_network
from .trips import plot_timetable
from .what_if import plot_comparison, plot_sweep, plot_trade_off

__all__ = [
    "plot_blocks",
    "plot_buses_in_use",
    "plot_comparison",
    "plot_convergence",
    "plot_lines",
    "plot_map",
    "plot_network",
    "plot_proof",
    "plot_schedules",
    "plot_sweep",
    "plot_timetable",
    "plot_today",
    "plot_trade_off",
]
