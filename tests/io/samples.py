"""A made-up timetable and a made-up feed, and ways to write them."""

import csv
import io
import zipfile

import openpyxl
import pytest

from sdvsp_core.model.errors import InputError

HEADER = ["trip_id", "start_time", "start_location", "end_time", "end_location", "route"]
ROWS = [
    ["007", "07:00", "São Bento", "08:05", "Gare, Süd", "1"],
    ["7", "08:15", "Gare, Süd", "09:10", "São Bento", "1"],
    ["T3", "12:30", "NA", "13:20", "Café d'Or", "2A"],
    ["T4", "23:30", "Café d'Or", "25:10", "NA", "2A"],
]
TRIPS = [
    ("007", 25200, "São Bento", 29100, "Gare, Süd", "1"),
    ("7", 29700, "Gare, Süd", 33000, "São Bento", "1"),
    ("T3", 45000, "NA", 48000, "Café d'Or", "2A"),
    ("T4", 84600, "Café d'Or", 90600, "NA", "2A"),
]

FEED = {
    "routes.txt": "route_id,route_short_name,route_type\nr1,1,3\nr2,2,800\nr3,T,0\n",
    "stops.txt": (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
        "007,São Bento,41.1,-8.6,\n7,Gare,41.2,-8.5,\nNA,Gare,41.3,-8.4,\nY,Yard,41.0,-8.7,\n"
    ),
    "calendar.txt": (
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "week,1,1,1,1,1,0,0,20240101,20240131\nsat,0,0,0,0,0,1,0,20240101,20240131\n"
    ),
    "trips.txt": (
        "route_id,service_id,trip_id,block_id\nr1,week,a,b1\nr2,week,b,\nr3,week,c,\nr1,sat,d,\n"
    ),
    "stop_times.txt": (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "a,06:58:00,07:00:00,007,1\na,07:20:00,07:20:00,NA,2\na,07:40:00,07:45:00,7,10\n"
        "b,23:30:00,23:30:00,7,1\nb,24:02:00,24:02:00,NA,2\n"
        "c,09:00:00,09:00:00,7,1\nc,09:30:00,09:30:00,007,2\n"
        "d,10:00:00,10:00:00,007,1\nd,10:30:00,10:30:00,7,2\n"
    ),
}
FEED_TRIPS = [("a", 25200, "007", 27600, "7", "1"), ("b", 84600, "7", 86520, "NA", "2")]


def trips_of(timetable):
    t = timetable
    columns = zip(t.trip_id, t.start, t.origin, t.end, t.destination, t.route, strict=True)
    return [(i, s, t.places[a], e, t.places[b], r) for i, s, a, e, b, r in columns]


def as_text(rows, separator=",", line_end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, **options).writerows(rows)
    return text.getvalue()


CLEAN = as_text([HEADER, *ROWS])


def saved(folder, content, name="trips.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(folder, sheets, name="trips.xlsx", formats=None):
    """``sheets`` is rows, or rows by title. ``formats`` is number formats by column letter."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for letter, style in (formats or {}).items():
            for cell in sheet[letter]:
                cell.number_format = style
    book.save(folder / name)
    return folder / name


def zipped(folder, files, name="feed.zip"):
    """A file whose content is None is left out."""
    with zipfile.ZipFile(folder / name, "w") as archive:
        for member, content in files.items():
            if content is not None:
                archive.writestr(zipfile.ZipInfo(member), content, zipfile.ZIP_DEFLATED)
    return folder / name


def edited(name, old, new):
    assert old in FEED[name]
    return FEED | {name: FEED[name].replace(old, new)}


def extended(**rows):
    return FEED | {f"{n}.txt": FEED.get(f"{n}.txt", "") + more for n, more in rows.items()}


def refusal(read, *arguments, error=InputError, **options):
    with pytest.raises(error) as caught:
        read(*arguments, **options)
    return str(caught.value)


def said(notices, *parts):
    return any(all(part in notice for part in parts) for notice in notices)
