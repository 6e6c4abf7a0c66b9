"""Questions about a schedule: why this fleet, what would save a bus, what if, how it compares."""

from .comparison import compare
from .proof import why_this_many
from .retiming import save_a_bus
from .sweeps import sweep, trade_off
from .today import against_today

__all__ = ["against_today", "compare", "save_a_bus", "sweep", "trade_off", "why_this_many"]
