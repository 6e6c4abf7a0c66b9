"""Data in, a plotly figure out."""

from .blocks import plot_blocks
from .day import plot_buses_in_use, plot_proof, plot_today
from .map import plot_map
from .what_if import plot_comparison, plot_sweep, plot_trade_off

__all__ = [
    "plot_blocks",
    "plot_buses_in_use",
    "plot_comparison",
    "plot_map",
    "plot_proof",
    "plot_sweep",
    "plot_today",
    "plot_trade_off",
]
