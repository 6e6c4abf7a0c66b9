"""The controls that say what to read: the day, routes and modes, the depots and the deadheads."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...io import Feed, is_feed, open_feed, read_problem, read_timetable
from ...io.files import as_path
from ...io.origin import FILES
from ...io.parsing import as_date, as_names
from ...io.tables.deadheads import UNITS
from ...io.tables.headers import CALLS, DEADHEADS, TRIPS
from ...io.tables.layouts import LAYOUTS
from ...model.deadheads import UNNAMED_DEPOT, Depot
from ...model.errors import InputError
from ...model.problem import Problem
from ...model.timetable import natural_key
from ...model.units import count
from ..panel import choice, row, switch
from .fields import MOST_SUGGESTIONS, Rows, Several, as_number, as_text, note, text

_NUMBERS = {
    "depot_minutes": ("One time for every depot leg (min)", "estimate"),
    "deadhead_speed": ("Speed (km/h)", "25"),
    "detour_factor": ("Detour factor", "1.3"),
    "same_place_metres": ("One place within (m)", "150"),
}
_TEXTS = {
    "deadheads": ("Deadhead times", "path to a table of from, to, minutes", 330),
    "depots": ("Or a table of depots", "path", 220),
    "sheet": ("Sheet", "find it", 100),
    "encoding": ("Encoding", "find it", 100),
    "time_format": ("Time format", "find it", 100),
    "trip_activities": ("Activities that are trips", "find them", 140),
    "deadhead_sheet": ("Deadheads' sheet", "find it", 100),
}
_MAPPED, _TICKED = ("columns", "deadhead_columns"), ("two_way_deadheads", "skip_on_demand")
_CHOSEN = "layout", "deadhead_unit"
_DEPOT_COLUMNS = ("depot's stop or name", "latitude, longitude", "or minutes away", "most buses")
_TABLE_OPTIONS = ("columns", "sheet", "encoding", "time_format", "layout", "trip_activities")
_BUSIEST = ("The busiest day", None)


class InputForm:
    """``controls`` are named as the arguments of ``read_problem``."""

    def __init__(self) -> None:
        self.controls: dict[str, Any] = {
            "date": choice("Day", [_BUSIEST]),
            "routes": Several("Routes", "All routes"),
            "modes": Several("Modes", "The usual", width=200),
            "columns": Rows("Map a column", "our column's name", "header in the file"),
            "depot": Rows("Add a depot", *_DEPOT_COLUMNS, confirm="Use these depots"),
            "deadhead_columns": Rows(
                "Map a deadhead column", "our column's name", "header in the file"
            ),
            "layout": choice("Layout", [("find it", None), *((name, name) for name in LAYOUTS)]),
            "deadhead_unit": choice(
                "Deadheads' unit", [("find it", None), *((u, u) for u in UNITS)]
            ),
            "skip_on_demand": switch("Leave out on-demand trips"),
            "two_way_deadheads": switch("Each row serves both ways"),
            **{name: text(*words) for name, words in (_NUMBERS | _TEXTS).items()},
        }
        self.controls["columns"].suggest([*{**TRIPS.synonyms, **CALLS.synonyms}])
        self.controls["deadhead_columns"].suggest([*DEADHEADS.synonyms])
        self.source = Path()
        #: What a scenario holds that no control can show, such as a deadhead table spelled out.
        self._unshown: dict[str, Any] = {}
        self._feed: tuple[object, Feed] | None = None
        self._problem: tuple[object, Problem] | None = None

    def pages(self, *deadhead_buttons: widgets.Widget) -> dict[str, list[widgets.Widget]]:
        def line(names: str, *more: widgets.Widget) -> widgets.HBox:
            return row(*(self.controls[name] for name in names.split()), *more)

        return {
            "Day and routes": [
                line("date routes modes skip_on_demand"),
                note("Ctrl-click or ⌘-click for several."),
            ],
            "Depots": [
                line("depot"),
                line("depot_minutes depots"),
                note("Give a stop or a position, or click the Map. With no depot, one is assumed."),
            ],
            "Deadheads": [
                line("deadheads two_way_deadheads", *deadhead_buttons),
                note("What the table does not list is estimated from the coordinates:"),
                line("deadhead_speed detour_factor same_place_metres"),
            ],
            "File format": [
                note("Needed only if a message asks for it."),
                line("layout sheet encoding time_format trip_activities columns"),
                line("deadhead_sheet deadhead_unit deadhead_columns"),
            ],
        }

    def load(self, given: Mapping[str, Any]) -> None:
        """Set every control from arguments of ``read_problem``, and forget what has been read."""
        controls, self.source = self.controls, as_path(given["source"])
        self.forget()
        self._unshown = {}
        for name in *_NUMBERS, *_TEXTS:
            value = given.get(name)
            if name == "trip_activities" and isinstance(value, list):
                value = ", ".join(value)
            if name in _TEXTS and not isinstance(value, str | Path | None):
                self._unshown[name], value = value, None
            controls[name].value = shortest(value) if isinstance(value, Path) else as_text(value)
        for name in _TICKED:
            controls[name].value = bool(given.get(name))
        for name in _MAPPED:
            controls[name].value = tuple((given.get(name) or {}).items())
        for name in _CHOSEN:
            offered = [value for _, value in controls[name].options]
            if given.get(name) not in offered:
                raise InputError(f"There is no {name} {given[name]!r}. Correct the scenario.")
            controls[name].index = offered.index(given.get(name))
        depots = given.get("depot") or []
        controls["depot"].value = tuple(
            map(_cells, depots if isinstance(depots, list) else [depots])
        )
        self._offer_days([], as_date(given["date"]) if given.get("date") else None)
        for name in "routes", "modes":
            controls[name].offer([], as_names(given.get(name), name) or [])

    def place_depot(self, row: int, position: tuple[float, float]) -> None:
        """Put a depot of the list there or, past the list's end, add one."""
        rows = [*self.controls["depot"].value, ("", "", "", "")]
        name, _, _, most = rows[row]
        rows[row] = name, ", ".join(map(as_text, position)), "", most
        self.controls["depot"].value = tuple(cells for cells in rows if any(cells))

    def forget(self) -> None:
        self._feed = self._problem = None

    def problem(self) -> Problem:
        """What the controls say, under the default rules. Files are read again only if need be."""
        given = self._arguments()
        stamps = [
            as_path(given[k]).stat().st_mtime_ns
            for k in FILES
            if isinstance(given.get(k), str | Path)
        ]
        if not self._problem or self._problem[0] != (given, stamps):
            opened: dict[str, Any] = given | {"source": self._opened(given, stamps[0])}
            self._problem = (given, stamps), read_problem(**opened)
            timetable = self._problem[1].timetable
            places = {*timetable.coordinates, *timetable.terminals}
            names = sorted(set(map(timetable.place_name, places)))
            self.controls["depot"].suggest(names if len(names) <= MOST_SUGGESTIONS else [])
        return self._problem[1]

    def _arguments(self) -> dict[str, Any]:
        controls, depots = self.controls, self.controls["depot"].value
        given = {name: controls[name].value.strip() or None for name in _TEXTS}
        given |= {name: as_number(controls[name].value, _NUMBERS[name][0]) for name in _NUMBERS}
        given |= {name: controls[name].names for name in ("routes", "modes")}
        given |= {name: controls[name].value or None for name in ("date", *_TICKED, *_CHOSEN)}
        given |= {name: dict(filter(all, controls[name].value)) or None for name in _MAPPED}
        names = (
            [UNNAMED_DEPOT] if len(depots) == 1 else [f"No. {k + 1}" for k in range(len(depots))]
        )
        given["depot"] = list(map(_depot, depots, names)) or None
        return (
            {"source": self.source}
            | self._unshown
            | {k: v for k, v in given.items() if v is not None}
        )

    def _opened(self, given: dict[str, Any], stamp: int) -> Feed | Path:
        """The feed, or a table's path, once its days, routes and modes are on offer."""
        routes, modes = self.controls["routes"], self.controls["modes"]
        if not is_feed(self.source):
            whole = read_timetable(
                self.source, **{k: given[k] for k in _TABLE_OPTIONS if k in given}
            )
            routes.offer([(name, name) for name in whole.routes if name], routes.names or [])
            modes.offer(
                [(name, name) for name in sorted(set(whole.vehicle_type))], modes.names or []
            )
            return self.source
        encoding = given.get("encoding")
        if not self._feed or self._feed[0] != (stamp, encoding):
            self._feed = (stamp, encoding), open_feed(self.source, encoding=encoding)
        feed = self._feed[1]
        listed = sorted(feed.routes.itertuples(), key=lambda route: natural_key(route.label))
        routes.offer(map(_route_option, listed), routes.names or [])
        modes.offer([(name, name) for name in sorted(set(feed.routes["mode"]))], modes.names or [])
        chosen, days = given.get("date"), []
        for group in feed.day_groups(
            routes.names, modes.names, "skip_on_demand" in given
        ).itertuples():
            day = chosen if chosen in group.dates else group.date
            days.append((f"{group.label}: {count(group.trips, 'trip')}", day))
        self._offer_days(days, chosen)
        return feed

    def _offer_days(self, days: list[tuple[str, Any]], chosen: Any) -> None:
        if chosen and all(day != chosen for _, day in days):
            days = [(f"{chosen:%a} {chosen}: no trips", chosen), *days]
        self.controls["date"].options = [_BUSIEST, *days]
        self.controls["date"].index = [None, *(day for _, day in days)].index(chosen)


def shortest(path: Path) -> str:
    """A path from the notebook's folder, if it is in or beside that."""
    for folder, way in (Path.cwd(), ""), (Path.cwd().parent, ".."):
        if path.is_relative_to(folder):
            return Path(way, path.relative_to(folder)).as_posix()
    return str(path)


def _route_option(route: Any) -> tuple[str, str]:
    about = [route.long_name * (route.long_name != route.label), route.mode * (route.mode != "bus")]
    return " · ".join(filter(None, [route.label, *about])), route.label


def _cells(depot: Any) -> tuple[str, ...]:
    if isinstance(depot, tuple):
        depot = Depot(coordinates=depot)
    if not isinstance(depot, Depot):
        return str(depot), "", "", ""
    name = "" if depot.name == UNNAMED_DEPOT else depot.name
    point = ", ".join(map(as_text, depot.coordinates or ()))
    return name, point, as_text(depot.minutes), as_text(depot.max_vehicles)


def _depot(cells: tuple[str, ...], unnamed: str) -> Depot | str:
    name, point, minutes, limit = cells
    if not any(cells[1:]):
        return name
    place: Any = tuple(
        as_number(x, "The depot's position") for x in point.replace(",", " ").split()
    )
    if len(place) not in (0, 2):
        raise InputError(f"The depot's position is {point!r}. Give it as in 51.45, -0.97.")
    most: Any = as_number(limit, "The depot's most buses")
    return Depot(name or unnamed, place or None, as_number(minutes, "The depot's minutes"), most)
