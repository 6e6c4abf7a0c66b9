"""A feed, read once, and the timetable of any of its days."""

import datetime
from collections import Counter

import numpy as np
import pandas as pd

from ...model.errors import InputError, TooLargeError
from ...model.timetable import MAX_TRIPS, Timetable
from ...model.units import IntArray, Mask, count, listing
from ..faults import refuse
from ..files import FilePath, as_path, is_workbook, is_zip
from ..parsing import as_date
from ..tables.times import overnight_notice
from .calendar import Calendar, spans
from .fields import keyed, positions
from .frequencies import Frequencies, run_names
from .routes import Routes
from .stop_times import TripEnds
from .stops import Stops
from .tables import FeedFiles


def is_feed(path: FilePath) -> bool:
    """Whether the path is to be read as GTFS: a folder, or a zip that is not a workbook."""
    try:
        found = as_path(path)
        return found.is_dir() or (is_zip(found) and not is_workbook(found))
    except InputError:
        return False


def open_feed(path: FilePath, *, encoding: str | None = None) -> "Feed":
    """Read a GTFS zip or folder, to choose its days, routes and modes without reading again."""
    found = as_path(path)
    if not found.is_dir() and not is_zip(found):
        raise InputError(f"{found.name} is not a GTFS feed. Give a zip or a folder.")
    return Feed(found, encoding)


class Feed(FeedFiles):
    """A GTFS feed. ``routes`` and ``modes`` are lists or comma-separated strings throughout."""

    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        super().__init__(as_path(path), encoding)
        self._routes = Routes(self, self._warnings)
        self._calendar = Calendar(self)
        self._warnings += self._calendar.warnings
        self._stops = Stops(self, self._warnings)
        table = self._read("trips.txt", ["service_id", "route_id", "trip_id"], ["block_id"])
        self._trips, self._index, faults = keyed("trips.txt", table, "trip_id", self._warnings)
        if not self._index:
            raise InputError(f"trips.txt in {self.path.name} has no trips. Give a whole feed.")
        refuse(list(faults.values()))
        self._route = positions(self._routes.index, self._trips["route_id"])
        self._service = positions(self._calendar.index, self._trips["service_id"])
        self._frequencies = Frequencies(self, self._index, self._warnings)
        self._ends = TripEnds(self, self._index, self._warnings)

    def __repr__(self) -> str:
        return f"Feed({self.path.name}, {count(len(self._routes.ids), 'route')})"

    @property
    def routes(self) -> pd.DataFrame:
        """A row for each route. ``label`` is its name in a timetable, and selects it alone."""
        routes = self._routes
        return pd.DataFrame(
            {
                "route_id": routes.ids,
                "label": routes.label,
                "mode": routes.mode,
                "route_type": routes.type,
                "short_name": routes.short_name,
                "long_name": routes.long_name,
            }
        )

    def template(self, trip_id: str) -> str:
        """The trip_id in trips.txt that a scheduled trip comes from."""
        return trip_id if trip_id in self._index else trip_id.rpartition("@")[0]

    def service_days(self, routes: object = None, modes: object = None) -> pd.Series:
        """The trips to schedule on each day that has any, indexed by ``datetime.date``."""
        days, trips = self._trips_by_day(self._routes.named(routes) & self._routes.of_modes(modes))
        index = pd.Index(map(datetime.date.fromordinal, days.tolist()), dtype=object, name="date")
        return pd.Series(trips, index=index, name="trips")

    def timetable(
        self, date: object = None, routes: object = None, modes: object = None
    ) -> Timetable:
        """The trips of one service day: by default the busiest, and the earliest on a tie."""
        named = self._routes.named(routes)
        wanted = named & self._routes.of_modes(modes)
        day = self._busiest_day(named, wanted) if date is None else as_date(date)
        ordinal = np.array([day.toordinal()])
        running = [self._calendar.runs(s, ordinal)[0] for s in self._calendar.index.values()]
        today = np.array([*running, False])[self._service]
        chosen = np.flatnonzero(today & self._on(wanted) & self._ends.usable)
        refuse(self._faults(chosen))
        left_out = self._left_out(today, named, wanted)
        size = int(self._frequencies.runs[chosen].sum())
        if not size:
            self._busiest_day(named, wanted)
            days = list(self.service_days(routes, modes).index)
            nothing = f"{self.path.name} has no trips to schedule on {day}. {spans(days, day)}."
            raise InputError(" ".join([nothing, "Choose one (--date).", *left_out]))
        if size > MAX_TRIPS:
            raise TooLargeError(
                f"{self.path.name} has {size:,} trips on {day}, with those of frequencies.txt; "
                f"the limit is {MAX_TRIPS:,}. Choose fewer routes (--routes)."
            )
        why = ", the day with most trips" if date is None else ""
        used = sorted(set(self._routes.mode[self._route[chosen]]))
        assumptions = (f"The service day is {day:%A} {day}{why}.", f"Modes: {listing(used, 20)}.")
        return self._built(chosen, day, assumptions, left_out)

    def _on(self, routes: Mask) -> Mask:
        """The trips on these routes."""
        return np.append(routes, False)[self._route]

    def _trips_by_day(self, routes: Mask) -> tuple[IntArray, IntArray]:
        counted = self._on(routes) & self._ends.usable & (self._service >= 0)
        weights = np.bincount(self._service[counted], self._frequencies.runs[counted])
        days = self._calendar.days()
        trips = np.zeros(len(days), dtype=np.int64)
        for service in np.flatnonzero(weights).tolist():
            trips += int(weights[service]) * self._calendar.runs(service, days)
        return days[trips > 0], trips[trips > 0]

    def _busiest_day(self, named: Mask, wanted: Mask) -> datetime.date:
        days, trips = self._trips_by_day(wanted)
        if not len(days):
            reasons = self._left_out(self._service >= 0, named, wanted)
            cure = " ".join(reasons) or "Check the calendar, and the routes and modes chosen."
            raise InputError(f"{self.path.name} has no trips to schedule on any day. {cure}")
        return datetime.date.fromordinal(int(days[trips.argmax()]))

    def _faults(self, chosen: IntArray) -> list[str]:
        faults = self._frequencies.faults | self._ends.faults
        return [faults[trip] for trip in chosen.tolist() if trip in faults] if faults else []

    def _left_out(self, today: Mask, named: Mask, wanted: Mask) -> list[str]:
        """What keeps trips out of the timetable, with their number and first ids."""
        notices = []
        others: Counter[str] = Counter()
        for trip in np.flatnonzero(today & self._on(named & ~wanted)).tolist():
            others[self._routes.mode[self._route[trip]]] += int(self._frequencies.runs[trip])
        if others.total():
            each = listing((f"{trips:,} {mode}" for mode, trips in sorted(others.items())), 20)
            notices.append(
                f"Left out {count(others.total(), 'trip')} of other modes ({each}). "
                "Name the modes to schedule them (--modes)."
            )
        ends, due = self._ends, today & self._on(wanted)
        for trips, why in (
            (today & (self._route < 0), "whose route_id is not in routes.txt"),
            (self._on(wanted) & (self._service < 0), "whose service_id is in no calendar"),
            (due & ends.too_short, "with fewer than two stops"),
            (due & ends.untimed, "with no time at the first or last stop"),
            (due & ends.placeless, "with no stop_id at the first or last stop"),
        ):
            if ids := sorted(self._trips["trip_id"][trips]):
                notices.append(f"Left out {count(len(ids), 'trip')} {why}: {listing(ids)}.")
        return notices

    def _built(
        self,
        chosen: IntArray,
        day: datetime.date,
        assumptions: tuple[str, ...],
        left_out: list[str],
    ) -> Timetable:
        ends, ids = self._ends, self._trips["trip_id"]
        single = chosen[~self._frequencies.repeating[chosen]]
        repeated, starts, twice = self._frequencies.departures(chosen)
        trip = np.concatenate([single, repeated])
        start = np.concatenate([ends.start[single], starts])
        warnings = [*self._decoder.notices.values(), *self._warnings, *left_out]
        warnings += overnight_notice(ids[chosen[ends.overnight[chosen]]])
        if tied := sorted(ids[chosen[ends.tied[chosen]]]):
            warnings.append(
                f"Two rows share the first or last stop_sequence of {count(len(tied), 'trip')}; "
                f"the one with a time is used: {listing(tied)}."
            )
        if twice:
            warnings.append(
                f"Overlapping rows of frequencies.txt give {count(twice, 'departure')} twice; "
                "each runs once."
            )
        running = chosen[self._frequencies.runs[chosen] > 0]
        warnings += self._stops.check(sorted({*ends.origin[running], *ends.destination[running]}))
        return Timetable.build(
            np.concatenate([ids[single], run_names(ids[repeated], starts)]),
            start,
            ends.origin[trip],
            start + (ends.end - ends.start)[trip],
            ends.destination[trip],
            route=self._routes.label[self._route[trip]],
            vehicle_type=self._routes.mode[self._route[trip]],
            block_id=self._trips["block_id"][trip],
            coordinates=self._stops.coordinates,
            place_names=self._stops.names,
            date=day,
            assumptions=assumptions,
            warnings=tuple(warnings),
        )
