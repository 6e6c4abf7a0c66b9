"""The user's feed for one service day, with the solved blocks as ``block_id``.

A trip has one block_id on all its dates, so blocks made for one day could overlap on another.
The copy therefore runs on that day alone. Files with nothing to change are copied byte for byte.
"""

import datetime
import re
import zipfile
from itertools import pairwise
from typing import IO

import numpy as np
import pandas as pd

from ...model.errors import InputError
from ...model.progress import report
from ...model.schedule import Schedule
from ...model.units import IntArray, count, listing
from ..gtfs.calendar import WEEKDAYS, Calendar
from ..gtfs.feed import Feed
from ..gtfs.fields import parsed, times, whole
from ..origin import read_with
from ..tables.times import DAY, elapsed_text
from .transfers import run_pairs

_CALENDARS = ("calendar.txt", "calendar_dates.txt")
#: Columns that borrow a service's dates for something other than running trips.
_BORROWERS = {"timeframes.txt": "service_id", "booking_rules.txt": "prior_notice_service_id"}
_WINDOWS = ["start_pickup_drop_off_window", "end_pickup_drop_off_window"]
_COPY_OF = "copy of"
_SAME_VEHICLE_TRANSFERS = ("4", "5")


def write_feed(schedule: Schedule, file: IO[bytes]) -> list[str]:
    """Write the zip, and return remarks on what differs from the feed that was read."""
    given = read_with(schedule.problem.timetable)
    copy = _DayCopy(Feed(given["source"], given.get("encoding")), schedule)
    with zipfile.ZipFile(file, "w") as archive:
        for name in sorted({*copy.names, "calendar.txt"}):
            report(f"Writing {name}")
            if (content := copy.content(name)) is not None:
                # The default date, 1980, makes the same schedule give the same bytes.
                member = zipfile.ZipInfo(name)
                member.external_attr = 0o644 << 16
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
        archive.comment = copy.notes[0].encode()
    return copy.notes


class _DayCopy:
    """Works out what becomes of each trip and service, then rewrites the files one at a time."""

    def __init__(self, feed: Feed, schedule: Schedule) -> None:
        self.feed, self.schedule, timetable = feed, schedule, schedule.problem.timetable
        assert timetable.date
        self.day, calendar = timetable.date, Calendar(feed)
        ordinal = np.array([self.day.toordinal()])
        self.services = [k for k, at in calendar.index.items() if calendar.runs(at, ordinal)[0]]
        #: The id in the copy of each service whose dates are borrowed, and so must stay whole.
        self.borrowed: dict[str, str] = {}
        for name, column in _BORROWERS.items():
            for service in set(_ids(self._table(name), column)) - {""}:
                whole_id = service
                while service in self.services and whole_id in calendar.index:
                    whole_id += "-all-days"
                self.borrowed[service] = whole_id

        trips = self._table("trips.txt")
        trips = trips[_ids(trips, "service_id").isin(self.services)]
        running = _ids(trips, "trip_id")
        #: A row for each scheduled trip: the id in the feed, the id in the copy, and its start.
        self.runs = pd.DataFrame({"new": timetable.trip_id, "start": timetable.start})
        self.runs["old"] = self.runs.new.map(feed.template)
        if missing := sorted(set(self.runs.old) - set(running)):
            raise InputError(
                f"{feed.path.name} has changed since it was read: {listing(missing)} no longer "
                f"run on {self.day}. Read it and solve again."
            )
        others = ~running.isin(self.runs.old)
        unchanged = pd.DataFrame({"old": running[others], "new": running[others]})
        self.trips = pd.concat([self.runs[["old", "new"]], unchanged.drop_duplicates()])
        self.block_of = _block_ids(schedule, set(_ids(trips[others], "block_id")))
        self.notes = [
            f"The feed runs on {self.day} alone, since one day's blocks may not suit another."
        ]
        written_out = int((self.runs.old != self.runs.new).sum())
        self._note(written_out, "trip", "of frequencies.txt written out one by one")
        self._note(len(unchanged), "trip", "of that day not scheduled, and kept as before")
        self.names = feed.names
        if feed.path.is_dir():
            self.names = [name for name in feed.names if name.endswith((".txt", ".geojson"))]
            if strays := sorted(set(feed.names) - set(self.names)):
                self.notes.append(f"Not copied, since they are not GTFS: {listing(strays)}.")

    def _note(self, amount: int, noun: str, what: str) -> None:
        if amount:
            self.notes.append(f"{count(amount, noun)} {what}.")

    def _table(self, name: str) -> pd.DataFrame:
        return self.feed.table(name) if name in self.feed.names else pd.DataFrame()

    def content(self, name: str) -> bytes | None:
        """A file of the copy, or None if it has lost all its rows."""
        original = self.feed.read_bytes(name) if name in self.feed.names else b""
        header = original[:4000].replace(b"\0", b"").lower()
        refers = name in ("calendar.txt", "feed_info.txt", "translations.txt")
        refers |= bool(re.search(rb"(trip|service)[_ ]id", header))
        if not name.endswith(".txt") or (not refers and _is_utf8(original)):
            return original
        before = self._table(name)
        after = self._rewritten(name, before)
        # Rewritten files are UTF-8, so an id in a file of another encoding would no longer match.
        ids = before.filter(regex="_id$|^parent_station$").to_numpy().ravel()
        if after.equals(before) and (_is_utf8(original) or "".join(ids).isascii()):
            return original
        return after.to_csv(index=False, lineterminator="\r\n").encode() if len(after) else None

    def _rewritten(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        date = f"{self.day:%Y%m%d}"
        if name in _CALENDARS:
            table = table[_ids(table, "service_id").isin(self.borrowed)]
        if name in (*_CALENDARS, *_BORROWERS):
            if (column := _BORROWERS.get(name, "service_id")) in table:
                ids = _ids(table, column)
                table = table.assign(**{column: ids.map(self.borrowed).fillna(ids).astype(object)})
        elif "service_id" in table:
            table = table[_ids(table, "service_id").isin({*self.services, ""})]
        match name:
            case "calendar.txt":
                days = {day: str(int(k == self.day.weekday())) for k, day in enumerate(WEEKDAYS)}
                rows = {"service_id": self.services, **days, "start_date": date, "end_date": date}
                return pd.concat([pd.DataFrame(rows), table]).fillna("")
            case "feed_info.txt":
                return table.assign(feed_start_date=date, feed_end_date=date)
            case "frequencies.txt":
                table = table[~_ids(table, "trip_id").isin(self.runs.old)]
            case "stop_times.txt":
                return self._stop_times(table)
            case "translations.txt":
                return self._translations(table)
            case "attributions.txt":
                return self._attributions(table).drop(columns=_COPY_OF, errors="ignore")
            case "transfers.txt":
                return self._linked_as_solved(self._transfers(table))
        for column in table.filter(regex="(^|_)trip_id$"):
            table = _for_each_run(table, column, self.trips)
        if name == "trips.txt":
            blocks = _ids(table, "trip_id").map(self.block_of)
            return table.assign(block_id=blocks.where(blocks.notna(), table.get("block_id", "")))
        return table

    def _stop_times(self, table: pd.DataFrame) -> pd.DataFrame:
        """Each run's stops, moved from its template's start to its own."""
        arrival, departure = (
            times(_ids(table, column).to_numpy(object))
            for column in ("arrival_time", "departure_time")
        )
        order = parsed(table.stop_sequence.to_numpy(), whole).argsort(kind="stable")
        leaves = pd.Series(np.where(departure < 0, arrival, departure), _ids(table, "trip_id"))
        leaves = leaves.iloc[order]
        first = self.runs.old.map(leaves[leaves >= 0].groupby(level=0).first())
        if (self.runs.start < 0).any():
            raise InputError("GTFS has no time before 00:00. Move the retimed trips later.")
        self.runs["first"], self.runs["shift"] = first, self.runs.start - first
        moved = self.runs[self.runs["shift"] != 0].set_index("new")
        self._note(int((moved.old == moved.index).sum()), "trip", "retimed")

        table = _for_each_run(table, "trip_id", self.trips)
        run = moved.reindex(_ids(table, "trip_id"))
        sequence = pd.Series(parsed(table.stop_sequence.to_numpy(), whole))
        onward = (sequence > sequence.groupby(_ids(table, "trip_id")).transform("min")).to_numpy()
        for column in table.columns.intersection(["arrival_time", "departure_time", *_WINDOWS]):
            time = times(table[column].to_numpy())
            rows = (time >= 0) & run["shift"].notna().to_numpy()
            start, shift = (
                run[key].to_numpy()[rows].astype(np.int64) for key in ("first", "shift")
            )
            # A bus may stand at its first stop, and a window be open, long before the trip starts.
            wrapped = (time[rows] < start - DAY // 4) & onward[rows] & (column not in _WINDOWS)
            table.loc[rows, column] = _clock_texts((time[rows] + DAY * wrapped + shift).clip(0))
        return table

    def _transfers(self, table: pd.DataFrame) -> pd.DataFrame:
        """A transfer between two trips holds between those of their runs that meet."""
        first, second = _ids(table, "from_trip_id"), _ids(table, "to_trip_id")
        expanded = set(self.runs.old[self.runs.old != self.runs.new])
        meeting = first.isin(self.runs.old) & second.isin(self.runs.old)
        meeting &= first.isin(expanded) | second.isin(expanded)
        others = table[~meeting]
        for column in table.columns.intersection(["from_trip_id", "to_trip_id"]):
            others = _for_each_run(others, column, self.trips)
        if not meeting.any():
            return others
        calls = self._table("stop_times.txt")
        calls = calls[_ids(calls, "trip_id").isin({*first[meeting], *second[meeting]})]
        return pd.concat([others, run_pairs(table[meeting], calls, self.runs)], ignore_index=True)

    def _attributions(self, table: pd.DataFrame) -> pd.DataFrame:
        """Each run's copy of an attribution needs an id of its own."""
        table = table.assign(**{_COPY_OF: _ids(table, "attribution_id")})
        if "trip_id" not in table:
            return table
        copies = _for_each_run(table, "trip_id", self.trips)
        if "attribution_id" in table:
            again = copies.attribution_id.duplicated() & (copies.attribution_id != "")
            copies.loc[again, "attribution_id"] += "@" + copies.trip_id[again]
        return copies

    def _translations(self, table: pd.DataFrame) -> pd.DataFrame:
        if "record_id" not in table:
            return table
        about = _ids(table, "table_name")
        of_trips = about.isin(("trips", "stop_times", "frequencies"))
        of_credits = about == "attributions"
        credits = self._attributions(self._table("attributions.txt"))
        renamed = pd.DataFrame({"old": credits[_COPY_OF], "new": _ids(credits, "attribution_id")})
        copies = [
            _for_each_run(table[of_trips], "record_id", self.trips),
            _for_each_run(table[of_credits], "record_id", renamed[renamed.old != ""]),
        ]
        return pd.concat([table[~of_trips & ~of_credits], *copies], ignore_index=True)

    def _linked_as_solved(self, table: pd.DataFrame) -> pd.DataFrame:
        """A transfer that ties two trips to one vehicle would overrule block_id."""
        links = {link for block in self.schedule.blocks for link in pairwise(block)}
        first, second = _ids(table, "from_trip_id"), _ids(table, "to_trip_id")
        broken = _ids(table, "transfer_type").isin(_SAME_VEHICLE_TRANSFERS)
        broken &= first.isin(self.block_of) | second.isin(self.block_of)
        broken &= np.array([link not in links for link in zip(first, second, strict=True)], bool)
        what = "between trips that no longer share a bus left out of transfers.txt"
        self._note(int(broken.sum()), "in-seat transfer", what)
        return table[~broken]


def _ids(table: pd.DataFrame, column: str) -> pd.Series:
    """A column without surrounding spaces, as the reader takes it. A missing one is blank."""
    values = map(str.strip, table[column].tolist()) if column in table else [""] * len(table)
    return pd.Series(list(values), table.index, dtype=object)


def _for_each_run(table: pd.DataFrame, column: str, trips: pd.DataFrame) -> pd.DataFrame:
    """Repeat each row for every run of the trip it names: none, if that is not on the day."""
    rows = pd.DataFrame({"old": _ids(table, column).to_numpy(), "row": np.arange(len(table))})
    blank = pd.DataFrame({"old": [""], "new": [""]})
    runs = pd.concat([trips, blank], ignore_index=True).astype(object).reset_index(names="run")
    rows = rows.astype({"old": object}).merge(runs, on="old")
    # Rows stay in the file's order, except that each run's rows come together.
    renamed = rows.old != rows.new
    rows["place"] = rows.row.where(~renamed, rows.groupby("old").row.transform("min"))
    rows = rows.sort_values(["place", "run", "row"])
    copies = table.iloc[rows.row].reset_index(drop=True)
    copies.loc[renamed[rows.index].to_numpy(), column] = rows.new[renamed].to_numpy()
    return copies


def _block_ids(schedule: Schedule, taken: set[str]) -> dict[str, str]:
    """Each trip's block: bus-07 and the like, unless a trip that is kept has such an id."""
    prefix, width = "bus-", len(str(schedule.vehicles))
    while any(block.startswith(prefix) for block in taken):
        prefix = f"new-{prefix}"
    blocks = enumerate(schedule.blocks, 1)
    return {trip: f"{prefix}{bus:0{width}}" for bus, block in blocks for trip in block}


def _clock_texts(time: IntArray) -> np.ndarray:
    distinct, position = np.unique(time, return_inverse=True)
    texts = [elapsed_text(datetime.timedelta(seconds=second)) for second in distinct.tolist()]
    return np.array(texts, dtype=object)[position]


def _is_utf8(content: bytes) -> bool:
    return content.isascii() or content.decode(errors="ignore").encode() == content
