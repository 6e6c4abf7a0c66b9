"""Random timetables in random mixes of forms, and random damage."""

import contextlib
import csv
import datetime
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdvsp_core.io import read_problem, read_timetable
from sdvsp_core.io.gtfs.cells import split
from sdvsp_core.io.tables.text import _inner_quotes_doubled
from sdvsp_core.model.errors import InputError, SdvspError
from tests.io.samples import (
    CLEAN,
    FEED,
    HEADER,
    ROWS,
    as_text,
    extended,
    saved,
    trips_of,
    workbook,
    zipped,
)

PLACES = ["NA", "007", "7", "São Bento", "Gare, Süd", "a;b", 'The "Arms"', "Total", "null", "-1"]
HEADERS = [
    HEADER,
    ["Trip", "st", "sl", "et", "el", "Line"],
    ["ID", "Departure", "From", "Arrival", "To", "ROUTE"],
    ["Trip Id", "Start Time", "Origin", "End Time", "Destination", "Route No"],
]
DAY = datetime.datetime(2024, 3, 1)
TIME_FORMS = [
    lambda h, m: f"{h}:{m:02d}",
    lambda h, m: f"{h:02d}:{m:02d}:00",
    lambda h, m: f"{h:02d}h{m:02d}",
    lambda h, m: f"{h}.{m:02d}",
    lambda h, m: f"{h:02d}{m:02d}",
    lambda h, m: f"{(h - 1) % 12 + 1}:{m:02d} {'AP'[h // 12 % 2]}M",
    lambda h, m: (h * 60 + m) / 1440,
    lambda h, m: DAY + datetime.timedelta(hours=h, minutes=m),
    lambda h, m: datetime.timedelta(hours=h, minutes=m),
]
text_forms = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t"),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    }
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@st.composite
def timetables(draw):
    place = st.sampled_from(PLACES)
    trip = st.tuples(st.integers(0, 1439), place, st.integers(0, 200), place, st.sampled_from("12"))
    # 07:17 settles the form of a column of bare numbers, which would otherwise be refused.
    trips = [(437, "NA", 5, "7", "1"), *draw(st.lists(trip, max_size=12))]
    return [
        (f"{n:03d}", start * 60, a, (start + minutes) * 60, b, route)
        for n, (start, a, minutes, b, route) in enumerate(trips)
    ]


@st.composite
def layouts(draw, header, rows):
    order = draw(st.permutations(range(len(header) + 2)))
    table = [[*header, "Remark", ""], *([*row, "x, y", ""] for row in draw(st.permutations(rows)))]
    pad = draw(st.sampled_from(["", " "]))
    table = [
        [pad + row[i] + pad if isinstance(row[i], str) else row[i] for i in order] for row in table
    ]
    table.insert(draw(st.integers(0, len(table))), [""] * draw(st.integers(0, 3)))
    return [["Winter service"], []][: draw(st.integers(0, 2))] + table


def encoded(rows, form):
    options = dict(form)
    encoding = options.pop("encoding")
    return as_text(rows, **options).encode(encoding)


@settings(max_examples=150)
@given(
    timetables(),
    st.sampled_from(HEADERS),
    st.sampled_from(TIME_FORMS),
    text_forms | st.none(),
    st.data(),
)
def test_a_timetable_in_any_mix_of_forms_reads_back(folder, trips, header, time, form, data):
    rows = [
        [trip, time(*divmod(start // 60, 60)), a, time(*divmod(end // 60, 60)), b, route]
        for trip, start, a, end, b, route in trips
    ]
    table = data.draw(layouts(header, rows))
    path = saved(folder, encoded(table, form)) if form else workbook(folder, table)
    assert sorted(trips_of(read_timetable(path))) == trips


@given(timetables(), text_forms, st.sampled_from(TIME_FORMS[:2]), st.booleans(), st.data())
def test_a_feed_in_any_mix_of_forms_reads_back(folder, trips, form, time, wrap, data):
    def clock(seconds):
        return time(*divmod(seconds // 60 % (1440 if wrap else 9999), 60))

    stop_times = []
    for trip, start, a, end, b, _ in trips:
        stop_times += [
            [trip, "", clock(start), a, "9"],
            [trip, "", "", "7", "10"],
            [trip, clock(end), "", b, "100"],
        ]
    tables = {
        "routes.txt": (["route_id", "route_type"], [["1", "3"], ["2", "700"]]),
        "stops.txt": (["stop_id"], [[place] for place in PLACES]),
        "calendar_dates.txt": (["service_id", "date", "exception_type"], [["s", "20240301", "1"]]),
        "trips.txt": (["trip_id", "route_id", "service_id"], [[t[0], t[5], "s"] for t in trips]),
        "stop_times.txt": (
            FEED["stop_times.txt"].split()[0].split(","),
            stop_times + stop_times[:2],
        ),
    }
    files = {name: encoded(data.draw(layouts(*table)), form) for name, table in tables.items()}
    assert sorted(trips_of(read_timetable(zipped(folder, files)))) == trips


@given(
    st.lists(st.lists(st.sampled_from(PLACES[:7]), min_size=2, max_size=2), min_size=1),
    text_forms,
    st.booleans(),
    st.data(),
)
def test_deadheads_in_any_mix_of_forms_read_back(folder, pairs, form, as_matrix, data):
    times = {(a, b): data.draw(st.integers(0, 400)) / 4 for a, b in pairs}
    shown = {
        pair: str(minutes).replace(".", data.draw(st.sampled_from(".,")))
        for pair, minutes in times.items()
    }
    if as_matrix:
        rows = [
            ["", *PLACES[:7]],
            *([a, *(shown.get((a, b), "") for b in PLACES[:7])] for a in PLACES[:7]),
        ]
    else:
        rows = data.draw(layouts(["From", "To", "Minutes"], [[*p, m] for p, m in shown.items()]))
    path = saved(folder, encoded(rows, form), "deadheads.csv")
    assert read_problem(saved(folder, CLEAN), deadheads=path).deadheads.table == times


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["a", "é", "0123456", ",", ",", '"', '""', "\n"]), max_size=30))
def test_the_fast_split_agrees_with_the_csv_module(pieces):
    text = "".join(pieces) + "\n"
    regular = _inner_quotes_doubled(text, ",")
    rows = [row + [""] * 40 for row in csv.reader(io.StringIO(regular)) if any(row)]
    try:
        block = split("t", text, ",", 1, 40, list(range(40)))
    except InputError as error:
        assert "quote" in str(error) and '"' in text
        return
    columns = [texts[codes] for codes, texts in (c.factorized() for c in block.columns.values())]
    assert [list(r) for r in zip(*columns, strict=True) if any(r)] == [row[:40] for row in rows]


@st.composite
def damaged(draw, content):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    junk = st.sampled_from(
        [b'"', b",", b"\n", b"-", b"9" * 25, b"\xff", b"1e999", b""]
    ) | st.binary(max_size=4)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.sampled_from([0, 1, 4, 20, len(data)]))] = draw(junk)
    return bytes(data)


TEXTS = [
    CLEAN,
    "from,to,minutes\nNA,São Bento,5\nNA,Yard,x\n",
    ",NA,B\nNA,0,5\nB,6,0\n",
    "name,lat,lon\nY,4,2\n",
]
WHOLE_FEED = extended(
    frequencies="trip_id,start_time,end_time,headway_secs\na,07:00:00,08:00:00,600\n",
    calendar_dates="service_id,date,exception_type\nweek,20240102,2\n",
)


@settings(max_examples=200)
@given(st.sampled_from(TEXTS).flatmap(damaged))
def test_a_damaged_table_raises_only_our_error(folder, content):
    path, trips = saved(folder, content, "damaged.csv"), saved(folder, CLEAN)
    for options in (
        {"source": path},
        {"source": trips, "deadheads": path},
        {"source": trips, "depots": path},
    ):
        with contextlib.suppress(SdvspError):
            assert len(read_problem(**options))


@pytest.fixture(scope="module")
def book_parts(folder):
    """Less the part that holds the time of saving, so that every run damages the same bytes."""
    with zipfile.ZipFile(workbook(folder, [HEADER, *ROWS])) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "core" not in name}


@settings(max_examples=200)
@given(st.booleans(), st.booleans(), st.data())
def test_a_damaged_zip_raises_only_our_error(folder, book_parts, is_book, packed, data):
    files = book_parts if is_book else WHOLE_FEED
    if packed:
        path = saved(folder, data.draw(damaged(zipped(folder, files).read_bytes())), "damaged.zip")
    else:
        name = data.draw(st.sampled_from(sorted(files)))
        path = zipped(folder, files | {name: data.draw(damaged(files[name]))})
    with contextlib.suppress(SdvspError):
        assert len(read_problem(path))
