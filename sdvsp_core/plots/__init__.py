"""Data in, a plotly figure out."""

from .blocks import plot_blocks

__all__ = [
    "plot_blocks",
]
