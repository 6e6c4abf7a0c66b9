"""Input past a limit is refused before the memory is spent."""

import datetime
import struct
import tracemalloc
import zipfile

import pandas as pd
import pytest

from sdvsp_core.io import deadheads, grids, open_feed, read_problem, read_timetable
from sdvsp_core.io.gtfs import tables
from sdvsp_core.io.limits import MAX_FEED_BYTES, MAX_TABLE_BYTES
from sdvsp_core.model.errors import InputError, TooLargeError
from sdvsp_core.model.timetable import MAX_TERMINALS, MAX_TRIPS
from tests.io.samples import (
    CLEAN,
    FEED,
    FEED_TRIPS,
    HEADER,
    ROWS,
    edited,
    extended,
    refusal,
    saved,
    trips_of,
    workbook,
    zipped,
)


def cheap_refusal(path, error=TooLargeError, megabytes=20):
    tracemalloc.start()
    try:
        message = refusal(read_timetable, path, error=error)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()
    return message


def restated(path, member, size):
    """Change the unpacked size that the zip's directory gives for a member."""
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(member.encode()) - 22, size)
    path.write_bytes(data)
    return path


def test_the_limits_are_above_what_users_bring():
    assert MAX_TRIPS >= 100_000
    assert MAX_FEED_BYTES >= 2 * 2**30


def test_frequencies_are_counted_before_they_are_expanded(tmp_path):
    rows = "".join(f"a,00:00:{n:02d},160:00:00,1\n" for n in range(60))
    files = extended(frequencies="trip_id,start_time,end_time,headway_secs\n" + rows)
    assert "34,558,231 trips" in cheap_refusal(zipped(tmp_path, files))


def test_a_feed_too_large_is_not_unpacked(tmp_path):
    path = restated(zipped(tmp_path, FEED), "stop_times.txt", 2**32 - 2)
    assert "the limit is 4,096 MB" in cheap_refusal(path)


def test_a_workbook_too_large_is_not_unpacked(tmp_path):
    path = restated(workbook(tmp_path, [HEADER, *ROWS]), "xl/styles.xml", MAX_TABLE_BYTES + 1)
    assert "the limit is 256 MB" in cheap_refusal(path)


@pytest.mark.parametrize("member", ["stop_times.txt", "xl/workbook.xml"])
def test_a_header_that_understates_a_size_frees_nothing(tmp_path, member):
    path = restated(zipped(tmp_path, FEED | {member: b"\n" * 40_000_000}), member, 5000)
    assert "damaged" in cheap_refusal(path, InputError)


def test_a_method_that_cannot_be_unpacked_in_pieces(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_BZIP2) as archive:
        for name, content in FEED.items():
            archive.writestr(name, content)
    assert "Unpack it first" in refusal(read_timetable, tmp_path / "feed.zip")


def test_an_endless_line(tmp_path):
    assert "a line of over" in cheap_refusal(
        zipped(tmp_path, extended(stop_times="a" * 30_000_000))
    )


def test_a_text_file_too_large(tmp_path):
    path = saved(tmp_path, CLEAN)
    with path.open("r+b") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    assert "the limit is 256 MB" in cheap_refusal(path)


def test_a_calendar_of_centuries(tmp_path):
    feed = open_feed(zipped(tmp_path, edited("calendar.txt", "20240131", "99991231")))
    assert feed.timetable().date == datetime.date(2024, 1, 1)
    assert len(feed.service_days()) < 4000
    assert trips_of(feed.timetable("9999-12-31")) == FEED_TRIPS


def test_only_the_ends_of_trips_are_kept(tmp_path):
    between = "a,07:20:00,07:20:00,NA,5" + " " * 100 + "\n"
    path = zipped(tmp_path, extended(stop_times=between * 300_000))
    tracemalloc.start()
    try:
        assert trips_of(read_timetable(path)) == FEED_TRIPS
        assert tracemalloc.get_traced_memory()[1] < len(between) * 300_000 / 2
    finally:
        tracemalloc.stop()


def test_ends_that_repeat_without_end_are_kept_once(tmp_path):
    path = zipped(tmp_path, extended(stop_times="a,,7:00,007,1\n" * 150_000))
    assert trips_of(read_timetable(path)) == FEED_TRIPS


def test_too_many_trips_or_terminals(tmp_path):
    path = saved(tmp_path, "st,sl,et,el\n" + "7:00,A,8:00,B\n" * (MAX_TRIPS + 2000))
    assert f"over {MAX_TRIPS:,} rows" in refusal(read_timetable, path, error=TooLargeError)
    frame = pd.DataFrame({"st": "7:00", "sl": range(MAX_TERMINALS), "et": "8:00", "el": "B"})
    assert "10,001 terminals" in refusal(read_timetable, frame, error=TooLargeError)


def test_too_many_rows_cells_or_movements(tmp_path, monkeypatch):
    trips = saved(tmp_path, CLEAN)
    monkeypatch.setattr(deadheads, "MAX_MOVEMENTS", 3)
    matrix = saved(tmp_path, ",A,B\nA,0,1\nB,1,0\n", "matrix.csv")
    assert "3 movements" in refusal(read_problem, trips, deadheads=matrix, error=TooLargeError)
    monkeypatch.setattr(tables, "MAX_FEED_ROWS", 3)
    assert "over 3 rows" in refusal(read_timetable, zipped(tmp_path, FEED), error=TooLargeError)
    monkeypatch.setattr(grids, "MAX_TABLE_CELLS", 20)
    for path in trips, workbook(tmp_path, [HEADER, *ROWS]):
        assert "20 cells" in refusal(read_timetable, path, error=TooLargeError)
