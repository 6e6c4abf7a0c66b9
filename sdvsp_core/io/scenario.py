"""A small file that says what to read and how to solve it, so that a study can be reopened."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ..methods import DEPOT_METHODS, METHODS, solve
from ..model.deadheads import UNNAMED_DEPOT, Depot
from ..model.errors import InputError
from ..model.problem import Problem
from ..model.rules import Rules
from ..model.schedule import Schedule
from ..model.units import MAX_MINUTES, checked, listing
from .blocks import read_blocks
from .files import FilePath, as_path, reading
from .gtfs.tables import FeedFiles
from .origin import FILES, read_with
from .problem import read_problem

FORMAT, VERSION = "sdvsp-scenario", 2

_NUMBER, _NAMES = (int, float), (str, list)
_READING = {
    **dict.fromkeys(("source", "depots", "date", "encoding", "time_format"), str),
    **dict.fromkeys(("routes", "modes", "deadheads", "depot"), _NAMES),
    **dict.fromkeys(("depot_minutes", "deadhead_speed", "detour_factor"), _NUMBER),
    "same_place_metres": _NUMBER,
    "two_way_deadheads": bool,
    "columns": dict,
    "sheet": (str, int),
}
_READING_SINCE_2 = {
    **dict.fromkeys(("layout", "deadhead_unit"), str),
    "trip_activities": _NAMES,
    "deadhead_sheet": (str, int),
    "deadhead_columns": dict,
    "skip_on_demand": bool,
}
_READING |= _READING_SINCE_2
#: Rules are only ever added at the end, and version 1 has those up to the links ruled out.
_RULES_SINCE_2 = list(vars(Rules()))[list(vars(Rules())).index("forbidden_links") + 1 :]
_SECTIONS = dict.fromkeys(
    ("input", "rules", "method", "retimings", "checksums", "result", "prices"), dict
)
_RESULT = ("trips", "vehicles", "operating_cost")


@dataclass(frozen=True)
class Scenario:
    """The arguments of ``read_problem`` (``input``) and of ``solve`` (``method``), and the rules.

    retimings: minutes by which trips are moved once they are read.
    result: the figures when it was saved. ``solve`` warns if it finds others.
    warnings: which of the files have changed or moved since then.
    prices: the arguments of ``analysis.Prices``, which turn a comparison into money.
    """

    input: Mapping[str, Any]
    rules: Rules = field(default_factory=Rules)
    method: Mapping[str, Any] = field(default_factory=dict)
    retimings: Mapping[str, float] = field(default_factory=dict)
    result: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    prices: Mapping[str, float] = field(default_factory=dict)

    def problem(self) -> Problem:
        """Read the files."""
        if not self.retimings:
            return read_problem(**self.input, rules=self.rules)
        # A locked link may hold only once its trips have moved.
        return read_problem(**self.input).retimed(self.retimings).with_rules(self.rules)

    def with_blocks_read(self) -> "Scenario":
        """The scenario with a file to start from replaced by its blocks, which it then keeps."""
        start = self.method.get("start_from")
        if not isinstance(start, str | os.PathLike) or start == "today":
            return self
        blocks = read_blocks(start, self.problem(), strict=bool(self.method.get("hold")))
        return replace(self, method={**self.method, "start_from": blocks})

    def solve(self) -> Schedule:
        """Read the files and solve."""
        schedule = solve(self.problem(), **self.method)
        notes, now = [*schedule.notes, *self.warnings], _result(schedule)
        if changed := [f"{k} {v}" for k, v in self.result.items() if now.get(k) != v]:
            notes.append(f"The result differs from the saved one, which had {listing(changed)}.")
        return schedule if notes == list(schedule.notes) else replace(schedule, notes=notes)


def is_scenario(path: FilePath) -> bool:
    return os.fspath(path).strip("\"' ").lower().endswith(".json")


def read_scenario(path: FilePath, folder: FilePath | None = None) -> Scenario:
    """Open a scenario file. Its paths start from its own folder, or else from ``folder``."""
    path = as_path(path)
    saved = _parsed(path)
    folders = [path.resolve().parent, *([] if folder is None else [Path(folder)])]
    try:
        _check_types(saved, _SECTIONS | {"format": str, "version": int})
        given, warnings = dict(saved["input"]), []
        _check_types(given, _READING)
        for key in (key for key in FILES if key == "source" or isinstance(given.get(key), str)):
            given[key] = _find(given[key], folders)
            if saved.get("checksums", {}).get(key) not in (None, _checksum(given[key])):
                warnings.append(f"{given[key].name} has changed since {path.name} was saved.")
        if isinstance(given.get("deadheads"), list):
            given["deadheads"] = {(a, b): minutes for a, b, minutes in given["deadheads"]}
        if isinstance(given.get("depot"), list):
            given["depot"] = [_depot(**d) if isinstance(d, dict) else d for d in given["depot"]]
        method, retimings = saved.get("method", {}), saved.get("retimings", {})
        options = dict.fromkeys(method.keys() - {"problem"}, (str, int, float))
        _check_types(method, options | {"start_from": (*_NAMES, dict)})
        prices = saved.get("prices", {})
        _check_types(prices, dict.fromkeys(prices, _NUMBER))
        for trip, minutes in retimings.items():
            checked(f"The retiming of {trip}", minutes, MAX_MINUTES, least=-MAX_MINUTES)
        _check_types(saved.get("rules", {}), dict.fromkeys(vars(Rules()), object))
        rules = Rules(**saved.get("rules", {}))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (KeyError, TypeError, ValueError) as error:
        fault = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path.name} is damaged: {fault}. Mend it, or save it again.") from None
    result = saved.get("result", {})
    return Scenario(given, rules, method, retimings, result, tuple(warnings), prices)


def _parsed(path: Path) -> dict[str, Any]:
    with reading(path.name):
        content = path.read_bytes()
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid JSON: {error}. Mend it, or save the scenario again."
        ) from None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(f"{path.name} is not a scenario file. Save one with --out scenario.json.")
    version = saved.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path.name} is a scenario of version {version}, and this sdvsp_core reads up to "
            f"version {VERSION}. Update sdvsp_core."
        )
    if version not in range(1, VERSION + 1):
        raise InputError(f"{path.name} is damaged: its version is {version!r}. Save it again.")
    return saved


def _check_types(section: Mapping[str, Any], types: Mapping[str, Any]) -> None:
    for key, value in section.items():
        if key not in types:
            raise ValueError(f"{key!r} is not one of {listing(types, 20)}")
        if not isinstance(value, types[key]):
            raise ValueError(f"{key} cannot be {json.dumps(value)[:60]}")


def _depot(name: str = UNNAMED_DEPOT, coordinates: Any = None, **more: Any) -> Depot:
    if coordinates is None:
        return Depot(str(name), **more)
    latitude, longitude = coordinates
    return Depot(str(name), (latitude, longitude), **more)


def _find(saved: str, folders: list[Path]) -> Path:
    """A file where the scenario says or, as when the two were sent together, right beside it."""
    for place in *(folder / saved for folder in folders), folders[0] / PurePosixPath(saved).name:
        if os.path.exists(place):
            return place.resolve()
    raise InputError(
        f"its input {saved!r} is missing. Put that in {folders[0]}, or correct the path."
    )


def _checksum(path: Path) -> str:
    if path.is_dir():
        feed = FeedFiles(path)
        names = [name for name in feed.names if name.endswith(".txt")]
        content = b"".join(hashlib.sha256(feed.read_bytes(name)).digest() for name in names)
        return hashlib.sha256(content).hexdigest()
    with reading(path.name), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _result(schedule: Schedule) -> dict[str, float]:
    return {name: round(getattr(schedule, name), 4) for name in _RESULT}


def scenario_text(
    schedule: Schedule,
    folder: Path,
    method: Mapping[str, Any] | None = None,
    prices: Mapping[str, float] | None = None,
) -> str:
    """The file for a schedule, with paths that start from ``folder``.

    It has the lowest version that can hold it, so that earlier releases open all that they can.
    """
    given = _input_of(schedule.problem)
    retimings = _retimings(schedule, read_problem(**given))
    files = {key: given[key] for key in FILES if isinstance(given.get(key), Path)}
    given |= {key: _relative(path, folder) for key, path in files.items()}
    if isinstance(given.get("deadheads"), Mapping):
        given["deadheads"] = [[*pair, minutes] for pair, minutes in given["deadheads"].items()]
    if method is None:
        method = {"method": schedule.method} if schedule.method in METHODS else {}
        if shared := [name for name in DEPOT_METHODS if name in schedule.method]:
            method = {"depot_method": shared[0]}
        if schedule.links_changed is not None:
            method = {**method, "start_from": schedule, "hold": not schedule.optimal}
    rules, default = asdict(schedule.problem.rules), vars(Rules())
    rules = {k: v for k, v in rules.items() if k not in _RULES_SINCE_2 or v != default[k]}
    newer = {*_READING_SINCE_2, *_RULES_SINCE_2, "start_from", "hold"} & {*given, *rules, *method}
    saved = {
        "format": FORMAT,
        "version": 2 if newer or prices or schedule.problem.deadheads.distances else 1,
        "input": given,
        "rules": rules,
        "method": dict(method),
        **({"prices": dict(prices)} if prices else {}),
        "retimings": retimings,
        "checksums": {key: _checksum(path) for key, path in files.items()},
        "result": _result(schedule),
    }
    return json.dumps(saved, indent=2, ensure_ascii=False, default=_plain) + "\n"


def _input_of(problem: Problem) -> dict[str, Any]:
    """How to read the problem again. What came from no file is spelled out."""
    given, deadheads = dict(read_with(problem.timetable)), problem.deadheads
    if "source" not in given:
        raise InputError(
            "A scenario points to its timetable's file, and this timetable came from none. Save "
            "it with problem.timetable.to_frame().to_csv(path), and give read_problem that "
            "file, with the same depot, deadheads and rules."
        )
    if problem.timetable.date:
        given["date"] = problem.timetable.date.isoformat()
    if "deadheads" not in given and deadheads.table:
        given["deadheads"] = dict(deadheads.table)
        for move, km in deadheads.distances.items():
            if deadheads.table.get(move) is not None:
                given["deadheads"][move] = f"{deadheads.table[move]} min, {km} km"
    given |= {"deadhead_speed": deadheads.speed, "detour_factor": deadheads.detour_factor}
    given["same_place_metres"] = deadheads.same_place_metres
    chosen = "depot" in given or problem.depots[0].name != UNNAMED_DEPOT
    if chosen and "depots" not in given and not isinstance(given.get("depot"), str):
        given["depot"] = list(problem.depots)
        given.pop("depot_minutes", None)
    return {key: given[key] for key in _READING if key in given}


def _retimings(schedule: Schedule, read: Problem) -> dict[str, float]:
    """The moves made since reading. Any other change could not be repeated, so it is an error."""
    problem = schedule.problem
    if schedule.retimings:
        problem = problem.retimed({trip: -shift for trip, shift in schedule.retimings.items()})
    now, then = problem.timetable, read.timetable
    if now.index.keys() != then.index.keys() or not all(
        np.array_equal(getattr(problem.travel, moves), getattr(read.travel, moves))
        for moves in ("between", "pull_out", "pull_in")
    ):
        raise InputError(
            "The problem or its files have changed since they were read, so a scenario could not "
            "give this result. Choose the trips, depots and deadheads in read_problem, and solve."
        )
    shift = (now.start - then.start[then.indices(now.trip_id)]) / 60
    return dict(zip(now.trip_id[shift != 0], shift[shift != 0].tolist(), strict=True))


def _relative(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # On Windows there is no relative path to another drive.
        path = Path(os.path.relpath(path.resolve(), folder.resolve()))
    return path.as_posix()


def _plain(value: Any) -> Any:
    if isinstance(value, Schedule):
        return value.plan()
    if isinstance(value, Depot):
        return {name: given for name, given in asdict(value).items() if given is not None}
    return value.tolist() if hasattr(value, "tolist") else list(value)
