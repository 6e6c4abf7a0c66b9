"""Puts the forms and the views together, and solves again when a setting changes."""

import html
import inspect
import io
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...io import read_problem
from ...io.export import write
from ...io.export.sheets import deadhead_table, write_csv
from ...io.export.target import check_source
from ...io.files import FilePath, as_path
from ...io.origin import read_with
from ...io.scenario import Scenario, is_scenario, read_scenario
from ...methods import DEPOT_METHODS, METHODS, solve
from ...methods.depots import DEFAULT_TIME_LIMIT
from ...model.errors import InputError
from ...model.rules import Rules
from ...model.schedule import Schedule
from ...model.units import count, listing
from ..panel import Panel, button, choice, row
from .fields import as_number, as_text, tabs, text
from .input_form import InputForm, shortest
from .rule_form import RuleForm
from .transfer import Download, Upload, keep_upload
from .views import Views

_STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
_FIRST_METHOD = {"method": "time-space", "depot_method": "exact"}


class Workbench(Panel):
    """The analyst's panel, opened on a timetable, a feed or a scenario file.

    ``rules`` and ``reading``, the options of ``read_problem``, are its first settings.
    ``schedule`` is always the result on show, or None while the settings give none.
    """

    def __init__(self, source: FilePath, rules: Rules | None = None, **reading: Any) -> None:
        if unknown := sorted(reading.keys() - inspect.signature(read_problem).parameters.keys()):
            raise InputError(f"Workbench has no option {listing(unknown)}. See read_problem's.")
        self.schedule: Schedule | None = None
        self.solve_seconds = 0.0
        self.input_form, self.rule_form, self.views = InputForm(), RuleForm(), Views(self)
        self._opened: Scenario | None = None
        self._solved: tuple[object, Schedule] | None = None
        self._path = text("Timetable", "a GTFS zip or folder, CSV, Excel or scenario", 420)
        self._summary = widgets.HTML()
        self._method = {
            "method": choice("Method", list(METHODS)),
            "depot_method": choice("With several depots", DEPOT_METHODS),
            "time_limit": text("Time limit for exact (s)", str(DEFAULT_TIME_LIMIT)),
        }
        self._first: Callable[[], None] | None = lambda: self._open(source, rules, reading)
        controls = self.input_form.controls | self.rule_form.controls | self._method
        super().__init__("workbench", self._draw_view, controls | self.views.controls, [])
        self.children = [
            *self._settings(),
            self._status,
            self._summary,
            self.views.tab,
            self._results,
        ]
        self.views.tab.observe(lambda _: self.refresh(), "selected_index")
        self._path.observe(lambda _: self.load(self._path.value), "value")

    def _settings(self) -> list[widgets.Widget]:
        def uploaded(name: str, content: bytes) -> None:
            self.attempt(lambda: self._open(keep_upload(name, content)))

        def uploaded_deadheads(name: str, content: bytes) -> None:
            box = self.controls["deadheads"]
            self.attempt(lambda: box.set_trait("value", keep_upload(name, content).as_posix()))

        inputs = self.input_form.pages(
            Upload("Upload deadhead times", uploaded_deadheads),
            Download("Download the times in use", self._download_deadheads),
        )
        pages = self.rule_form.pages() | inputs | {"Method": [row(*self._method.values())]}
        again = button("Read again", lambda: self.attempt(self.input_form.forget))
        style = widgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        return [style, row(self._path, Upload("Upload a file", uploaded), again), tabs(pages)]

    def load(self, path: FilePath) -> None:
        """Open a timetable under the general rules now set, or a scenario with its own."""
        self.attempt(lambda: self._open(path))

    def _open(self, path: FilePath, rules: Rules | None = None, reading: Any = None) -> None:
        self.schedule = self._opened = None
        self._summary.value = ""
        if not str(path).strip():
            raise InputError("Give the path of a timetable, or upload one.")
        self._path.value = str(path)
        self._path.value = shortest(found := as_path(path))
        if is_scenario(found):
            opened = read_scenario(found, Path.cwd())
            self.rule_form.load(opened.rules, opened.retimings)
        else:
            opened = Scenario({"source": found})
            self.rule_form.clear_exceptions()
        if rules is not None:
            self.rule_form.load(rules, opened.retimings)
        self.input_form.load({**opened.input, **(reading or {})})
        for name, first in _FIRST_METHOD.items():
            wanted = opened.method.get(name, first)
            if wanted not in self._method[name].options:
                raise InputError(f"{found.name} names the unknown method {wanted!r}. Correct it.")
            self._method[name].value = wanted
        self._method["time_limit"].value = as_text(opened.method.get("time_limit"))
        self._opened = opened

    def depot_options(self) -> dict[str, Any]:
        """What ``solve`` must be told about sharing trips among depots."""
        method = self._method["depot_method"].value
        if len(self.input_form.problem().depots) == 1:
            return {}
        limit = as_number(self._method["time_limit"].value, "The time limit")
        timed = {"time_limit": limit} if limit is not None and method == "exact" else {}
        return {"depot_method": method, **timed}

    def _solve_options(self) -> dict[str, Any]:
        """The controls' choices, with any further options that a scenario gave its own method."""
        saved, method = (
            dict(self._opened.method if self._opened else {}),
            self._method["method"].value,
        )
        same = saved.get("method", "time-space") == method
        own = {k: v for k, v in saved.items() if same and k not in self._method}
        return {"method": method, **own, **self.depot_options()}

    def _draw_view(self, **_: Any) -> list[Any]:
        self.schedule = None
        self._summary.add_class("sdvsp-stale")
        if self._first:
            first, self._first = self._first, None
            first()
        elif self._opened is None:
            self._open(self._path.value)
        self.schedule = self._solve()
        self._summary.value = _summary(self.schedule)
        self._summary.remove_class("sdvsp-stale")
        return self.views.draw(self.schedule)

    def _solve(self) -> Schedule:
        read, rules, moves = (
            self.input_form.problem(),
            self.rule_form.rules(),
            self.rule_form.retimings(),
        )
        settings = read, rules, moves, self._solve_options()
        if self._solved is None or self._solved[0] != settings:
            self.rule_form.suggest(read)
            began = time.perf_counter()
            problem = (read.retimed(moves) if moves else read).with_rules(rules)
            schedule = solve(problem, **settings[-1])
            self.solve_seconds = time.perf_counter() - began
            notes = [*schedule.notes, *(self._opened.warnings if self._opened else ())]
            if moves:
                moved = listing(f"{trip} by {shift:+g} min" for trip, shift in moves.items())
                notes.append(f"Trips have been moved from the timetable's times: {moved}.")
            self._solved = settings, replace(schedule, notes=notes)
            self.views.forget()
        return self._solved[1]

    def exported(self, ending: str) -> tuple[str, bytes, list[str]]:
        """A file's name, its content, and remarks. A scenario's paths start from the notebook."""
        if self.schedule is None:
            raise InputError("There is no schedule to export. Mend the settings first.")
        name, file = f"{self.input_form.source.stem}-{ending}", io.BytesIO()
        check_source(name, read_with(self.schedule.problem.timetable))
        analyses = [result for _, result in self.views.done.values()]
        remarks = write(
            self.schedule, Path(name).suffix, file, Path.cwd(), analyses, self._solve_options()
        )
        return name, file.getvalue(), remarks

    def _download_deadheads(self, pressed: Download) -> None:
        def deliver() -> None:
            write_csv(deadhead_table(self.input_form.problem()), file := io.BytesIO())
            pressed.deliver(f"{self.input_form.source.stem}-deadheads.csv", file.getvalue())

        self.attempt(deliver)

    def to_html(self) -> str:
        return f"<style>{_STYLE}</style>{self._summary.value}{super().to_html()}"


def _summary(schedule: Schedule) -> str:
    """The headline, a card for each figure, the warnings in view and the assumptions to unfold."""
    cards = "".join(
        f"<div>{label}<b>{html.escape(value)}</b></div>"
        for label, value in schedule.figures().items()
    )
    day = schedule.problem.timetable.date
    page = f"<p>{html.escape(schedule.headline())}{f' · {day:%A} {day}' if day else ''}</p>"
    page += f'<div class="sdvsp-cards">{cards}</div>'
    for noun, lines in ("warning", schedule.warnings), ("assumption", schedule.assumptions):
        items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
        fold = f'<details class="sdvsp-{noun}s"{" open" * (noun == "warning")}>'
        page += (
            f"{fold}<summary>{count(len(lines), noun)}</summary><ul>{items}</ul></details>"
            * bool(lines)
        )
    return f'<div class="sdvsp-summary tex2jax_ignore mathjax_ignore">{page}</div>'
