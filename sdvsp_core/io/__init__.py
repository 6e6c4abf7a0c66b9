"""Reads timetables, deadhead tables and GTFS feeds. Exports are in ``io.export``."""

from .gtfs.feed import Feed, is_feed, open_feed
from .inp import read_inp
from .problem import read_problem, read_timetable

__all__ = ["Feed", "is_feed", "open_feed", "read_inp", "read_problem", "read_timetable"]
