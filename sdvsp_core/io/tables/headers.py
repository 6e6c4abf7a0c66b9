"""Which of a file's columns is which of ours."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from ...model.errors import InputError
from ...model.timetable import MAX_TRIPS
from ...model.units import listing
from ..faults import quoted
from ..limits import MAX_DEPOTS, MAX_MOVEMENTS, MAX_TABLE_ROWS


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each column has its other headers, in groups from sure to doubtful."""

    noun: str
    required: tuple[str, ...]
    synonyms: Mapping[str, str]
    most_rows: int
    mappable: bool = True

    def find(self, header: list[str], columns: Mapping[str, str]) -> dict[str, list[int]]:
        """The positions that each of our columns could have. A header serves one of them."""
        keys = [header_key(cell) for cell in header]
        found = {}
        for name in columns.keys() & self.synonyms.keys():
            exact = [i for i, cell in enumerate(header) if cell.strip() == columns[name]]
            alike = [i for i, key in enumerate(keys) if key and key == header_key(columns[name])]
            found[name] = exact or alike
        for rank in range(4):
            for name, synonyms in self.synonyms.items():
                wanted = [header_key(name), *synonyms.split("|"), "", ""][rank].split()
                taken = {i for positions in found.values() for i in positions}
                free = [i for i, key in enumerate(keys) if key in wanted and i not in taken]
                if free and name not in found:
                    found[name] = free
        return {name: found[name] for name in self.synonyms if found.get(name)}


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Letters and digits alone, without a note of the unit that is expected anyway."""
    text = unicodedata.normalize("NFKC", header[:200]).casefold()
    text = re.sub(r"(?<=\w) *[(\[](min\w*\.?|h+[:.]?mm(:ss)?|24 ?h|s[tl]|e[tl])[)\]]", "", text)
    return re.sub(r"[\W_]", "", text.replace("#", "no"))


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first in firsts.split() for second in seconds.split())


_STARTS, _ENDS = "start from origin departure dep first", "end to destination dest arrival arr last"
_PLACES = "location loc place stop stopid stopname terminal terminus station point"

TRIPS = Layout(
    "timetable",
    ("start_time", "start_location", "end_time", "end_location"),
    {
        "trip_id": f"trip journey {_joined('trip journey', 'id no nr number code')} | id no nr",
        "start_time": f"st {_joined(_STARTS + ' depart', 'time')}"
        " | departure departs depart dep leaves | start starts begin",
        "end_time": f"et {_joined(_ENDS + ' arrive finish', 'time')}"
        " | arrival arrives arrive arr | end ends finish",
        "start_location": f"sl from origin {_joined(_STARTS, _PLACES)} | | start departure",
        "end_location": f"el to destination dest {_joined(_ENDS, _PLACES)} | | end arrival",
        "route": f"line {_joined('route line', 'no number name shortname')} | routeid lineid",
        "vehicle_type": "bustype vehicleclass | mode",
        "block_id": "block blockno blocknumber",
        "distance_km": "km",
        "start_lat": _joined(_STARTS, "lat latitude"),
        "start_lon": _joined(_STARTS, "lon lng long longitude"),
        "end_lat": _joined(_ENDS, "lat latitude"),
        "end_lon": _joined(_ENDS, "lon lng long longitude"),
        "date": "day days startdate departuredate servicedate serviceday serviceid daytype weekday",
    },
    most_rows=MAX_TRIPS,
)
DEADHEADS = Layout(
    "deadhead table",
    ("from", "to", "minutes"),
    {
        "from": f"origin {_joined(_STARTS, _PLACES)} | start sl",
        "to": f"destination dest {_joined(_ENDS, _PLACES)} | end el",
        "minutes": "min mins "
        + _joined("deadhead deadrun travel traveltime time duration", "min mins minutes")
        + " | time duration traveltime deadhead deadheadtime deadrun deadruntime dr",
    },
    most_rows=MAX_MOVEMENTS,
)
DEPOTS = Layout(
    "table of depots",
    ("name",),
    {
        "name": "depot depotname garage | depotid id place location stopid",
        "lat": "latitude depotlat stoplat",
        "lon": "lng long longitude depotlon stoplon",
        "minutes": "min mins depotminutes",
        "max_vehicles": "maxbuses capacity limit fleetlimit maxfleet | vehicles buses fleet max",
    },
    most_rows=MAX_DEPOTS,
    mappable=False,
)


BLOCKS = Layout(
    "schedule",
    ("bus", "trip_id"),
    {"bus": "block blockid", "trip_id": "trip", "activity": "", "start_time": "", "end_time": ""},
    most_rows=MAX_TABLE_ROWS,
    mappable=False,
)


def checked_columns(columns: Mapping[str, object] | None) -> dict[str, str]:
    """The user's {our name: their header}."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError("Give columns as {'start_time': 'the header in your file', ...}.")
    ours = {header_key(name): name for name in (*TRIPS.synonyms, *DEADHEADS.synonyms)}
    result: dict[str, str] = {}
    for name, header in (columns or {}).items():
        if header_key(str(name)) not in ours:
            raise InputError(
                f"There is no column {quoted(name)} to map. Put our name first, as in --column "
                f"start_time=Abfahrt. Our names are {listing(ours.values(), 20)}."
            )
        if str(header).strip() in result.values():
            raise InputError(f"The header {quoted(header)} is mapped twice. Map it to one column.")
        result[ours[header_key(str(name))]] = str(header).strip()
    return result
