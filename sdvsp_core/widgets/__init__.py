"""ipywidgets panels over the plots."""

from .workbench.panel import Workbench

__all__ = [
    "Workbench",
]
