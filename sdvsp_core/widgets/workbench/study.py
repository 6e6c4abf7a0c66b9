"""What the panel is working on: its settings, the schedule that they give, and edits to undo."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...analysis.as_run import doubts_from_today
from ...io import read_blocks
from ...io.scenario import Scenario, is_scenario, read_scenario
from ...methods import DEPOT_METHODS, METHODS, solve
from ...model.errors import InputError
from ...model.problem import Problem
from ...model.rules import LINK_RULES, Rules
from ...model.schedule import Schedule
from ...model.units import listing
from ..panel import choice, switch
from .fields import as_number, as_text, text
from .input_form import InputForm
from .rule_form import RuleForm

#: Seconds for a search among depots or under a range, unless the user allows more.
TIME_LIMIT = 30
_FIRST_METHOD = {"method": "time-space", "depot_method": "exact"}
_STARTS = [("the schedule on show", "shown"), ("today's blocks", "today"), ("nothing", "afresh")]


class _Solved(NamedTuple):
    settings: tuple[Any, ...]
    schedule: Schedule


class Edit(NamedTuple):
    """An edit by hand, with the controls and the result as they were before it."""

    what: str
    controls: dict[str, Any]
    solved: _Solved


class Study:
    """``schedule`` is the result of the present settings, or None while they give none."""

    def __init__(self) -> None:
        self.input_form, self.rule_form = InputForm(), RuleForm()
        self.controls: dict[str, Any] = {
            "method": choice("Method", list(METHODS)),
            "depot_method": choice("With several depots", DEPOT_METHODS),
            "time_limit": text("Time limit for a search (s)", str(TIME_LIMIT)),
            "start_from": choice("Start from", _STARTS),
            "hold": switch("Hold the blocks as they are"),
        }
        self.schedule: Schedule | None = None
        self.opened: Scenario | None = None
        self.opened_blocks: list[list[str]] | None = None
        self.solve_seconds = 0.0
        self.edits: list[Edit] = []
        self._solved: _Solved | None = None
        self._given: Any = None  # blocks for the next solve to start from

    @property
    def latest(self) -> Schedule | None:
        """The last schedule found, even if the settings have gone wrong since."""
        return self._solved.schedule if self._solved else None

    def open(self, path: Path, rules: Rules | None, reading: Mapping[str, Any]) -> None:
        """Open a timetable under the general rules now set, or a scenario with its own."""
        self._solved, self.opened_blocks, self.edits = None, None, []
        if is_scenario(path):
            opened = read_scenario(path, Path.cwd())
            self.rule_form.load(opened.rules, opened.retimings, opened.prices)
        else:
            opened = Scenario({"source": path})
            self.rule_form.clear_exceptions()
        if rules is not None:
            self.rule_form.load(rules, opened.retimings, opened.prices)
        self.input_form.load({**opened.input, **reading})
        for name, first in _FIRST_METHOD.items():
            wanted = opened.method.get(name, first)
            if wanted not in self.controls[name].options:
                raise InputError(f"{path.name} names the unknown method {wanted!r}. Correct it.")
            self.controls[name].value = wanted
        self.controls["time_limit"].value = as_text(opened.method.get("time_limit"))
        self.controls["hold"].value = bool(opened.method.get("hold"))
        start = opened.with_blocks_read().method.get("start_from")
        self.controls["start_from"].value = "today" if start == "today" else "shown"
        self.opened, self._given = opened, None if start == "today" else start

    def search_options(self) -> dict[str, Any]:
        """What ``solve`` must be told where it has to search: among depots, or under a limit."""
        several, method = (
            len(self.input_form.problem().depots) > 1,
            self.controls["depot_method"].value,
        )
        options = {"depot_method": method} if several else {}
        if (several and method == "exact") or self.rule_form.rules().limits_blocks:
            limit = as_number(self.controls["time_limit"].value, "The time limit")
            options["time_limit"] = TIME_LIMIT if limit is None else limit
        return options

    def _options(self) -> dict[str, Any]:
        """The controls' choices, with any further options that a scenario gave its own method."""
        saved, method = self.opened.method if self.opened else {}, self.controls["method"].value
        same = saved.get("method", "time-space") == method
        own = {k: v for k, v in saved.items() if same and k not in self.controls}
        return {"method": method, **own, **self.search_options()}

    def saved_options(self) -> dict[str, Any]:
        """The options by which a scenario gives the very blocks on show."""
        schedule, options = self.schedule, self._options()
        if schedule is None or (schedule.links_changed is None and "time_limit" not in options):
            return options
        return options | {"start_from": schedule, "hold": not schedule.optimal}

    def solve(self) -> Schedule:
        read, rules, moves = (
            self.input_form.problem(),
            self.rule_form.rules(),
            self.rule_form.retimings(),
        )
        choices = self.controls["start_from"].value, self.controls["hold"].value
        settings = read, rules, moves, self._options(), choices
        if self._solved is None or self._solved.settings != settings or self._given is not None:
            self.rule_form.suggest(read)
            began = time.perf_counter()
            problem = (read.retimed(moves) if moves else read).with_rules(rules)
            schedule = solve(problem, **settings[3], **self._start(problem))
            self.solve_seconds = time.perf_counter() - began
            notes = [*doubts_from_today(schedule), *schedule.notes]
            notes += self.opened.warnings if self.opened else ()
            if moves:
                moved = listing(f"{trip} by {shift:+g} min" for trip, shift in moves.items())
                notes.append(f"Trips have been moved from the timetable's times: {moved}.")
            self._solved, self._given = _Solved(settings, replace(schedule, notes=notes)), None
        self.schedule = self._solved.schedule
        return self.schedule

    def _start(self, problem: Problem) -> dict[str, Any]:
        choice, hold = self.controls["start_from"].value, self.controls["hold"].value
        start = self._given
        if start is None and choice == "today":
            start = "today"
        elif start is None and (last := self.latest) and (choice == "shown" or hold):
            same_trips = last.problem.timetable.index.keys() == problem.timetable.index.keys()
            # The other methods and the two heuristics take no notice of given blocks.
            heeded = all(
                self._options().get(k, first) == first for k, first in _FIRST_METHOD.items()
            )
            start = last if same_trips and (heeded or hold) else None
        return {} if start is None else {"start_from": start, "hold": hold}

    def edit(self, what: str, blocks: Any = None, **rules: Any) -> None:
        """Change these rules, and hold any blocks that are given, in a way that can be undone."""
        if self._solved is None:
            raise InputError("There is no schedule to edit. Mend the settings first.")
        kept = {name: self.rule_form.controls[name].value for name in (*LINK_RULES, "retimings")}
        kept |= {name: self.controls[name].value for name in ("hold", "start_from")}
        self.edits.append(Edit(what, kept, self._solved))
        for name, value in rules.items():
            self.rule_form.put(name, value)
        if blocks is not None:
            self._given = blocks
            self.controls["hold"].value, self.controls["start_from"].value = True, "shown"
        elif "retimings" in rules:
            self.controls["hold"].value = False

    def undo(self) -> None:
        if not self.edits:
            raise InputError("There is no edit to undo.")
        _, controls, self._solved = self.edits.pop()
        self._given = None
        for name, value in controls.items():
            (self.controls | self.rule_form.controls)[name].value = value

    def open_blocks(self, path: Path) -> None:
        """Hold the blocks of an exported file. Its faults are named with the result."""
        if self.latest is None:
            raise InputError("Open the timetable first, and then its blocks.")
        self.opened_blocks = read_blocks(path, self.latest.problem)
        self.edit(f"Opened {path.name}", self.opened_blocks)
