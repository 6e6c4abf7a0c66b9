"""ipywidgets panels over the plots."""

from .boost_panels import swaps_panel, target_panel
from .network_panels import (
    circulation_panel,
    depots_panel,
    long_arcs_panel,
    two_phase_panel,
    views_panel,
)
from .problem_panels import by_hand_panel, timetable_panel
from .step_panels import generation_panel, kilter_panel, simplex_panel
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
