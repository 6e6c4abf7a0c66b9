"""ipywidgets panels over the plots. Those of the lessons are in ``course.panels``."""

from importlib import import_module
from typing import Any

from ..moved import keep_paths
from .workbench.panel import Workbench

__all__ = [
    "Workbench",
    "by_hand_panel",
    "circulation_panel",
    "depots_panel",
    "generation_panel",
    "kilter_panel",
    "long_arcs_panel",
    "simplex_panel",
    "swaps_panel",
    "target_panel",
    "timetable_panel",
    "two_phase_panel",
    "views_panel",
]

keep_paths(
    __name__,
    {
        "boost_panels": "course.panels.boost",
        "course_controls": "course.panels.controls",
        "live_figure": "plots.live_figure",
        "network_panels": "course.panels",
        "problem_panels": "course.panels.problem",
        "step_panels": "course.panels",
        "trip_editor": "course.panels.trip_editor",
    },
)


def __getattr__(name: str) -> Any:
    """Users' copies of the notebooks import the lessons' panels from here."""
    if name in __all__:
        return getattr(import_module("..course.panels", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
