"""Puts the forms and the views together, and solves again when a setting changes."""

import html
import inspect
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ... import analysis
from ...io import read_problem
from ...io.export import write
from ...io.export.sheets import deadhead_table, write_csv
from ...io.export.target import check_source
from ...io.files import FilePath, as_path
from ...io.origin import read_with
from ...io.tables.columns import ColumnsError
from ...model.errors import InputError, SdvspError
from ...model.rules import Rules
from ...model.schedule import Schedule
from ...model.units import count, listing
from ..panel import Panel, button, row
from .advice import ColumnPicker, in_controls
from .fields import tabs, text
from .input_form import shortest
from .study import Study
from .transfer import Download, Upload, keep_upload
from .views import Views

_STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")


class Workbench(Panel):
    """The analyst's panel, opened on a timetable, a feed or a scenario file.

    ``rules`` and ``reading``, the options of ``read_problem``, are its first settings.
    ``schedule`` is always the result on show, or None while the settings give none.
    """

    def __init__(self, source: FilePath, rules: Rules | None = None, **reading: Any) -> None:
        if unknown := sorted(reading.keys() - inspect.signature(read_problem).parameters.keys()):
            raise InputError(f"Workbench has no option {listing(unknown)}. See read_problem's.")
        self.study = study = Study()
        self.input_form, self.rule_form = study.input_form, study.rule_form
        self.views = Views(study, self.attempt, self.exported)
        self._path = text("Timetable", "a GTFS zip or folder, a table, or a scenario", 420)
        self._summary, self._picker = widgets.HTML(), ColumnPicker(self.input_form, self.attempt)
        self._first: Callable[[], None] | None = lambda: self._open(source, rules, reading)
        controls = self.input_form.controls | self.rule_form.controls | study.controls
        controls |= self.views.controls
        super().__init__("workbench", self._draw_view, controls, [], self.views.clicked)
        self.children = [
            *self._settings(),
            self._status,
            self._picker,
            self._summary,
            self.views.tab,
            self._results,
        ]
        self.views.tab.observe(self._tab_changed, "selected_index")
        self._path.observe(lambda _: self.load(self._path.value), "value")

    @property
    def schedule(self) -> Schedule | None:
        return self.study.schedule

    @property
    def solve_seconds(self) -> float:
        return self.study.solve_seconds

    def depot_options(self) -> dict[str, Any]:
        """What ``solve`` must be told about sharing trips among depots."""
        return self.study.search_options()

    def explain(self, error: SdvspError) -> str:
        if isinstance(error, ColumnsError):
            self._picker.offer(error)
        return in_controls(str(error), self.controls)

    def _tab_changed(self, _: object) -> None:
        self.refresh()
        if self.message and not self._busy:  # what is left on show belongs to another tab
            self._show([])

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
        pages = self.rule_form.pages() | inputs | {"Method": [row(*self.study.controls.values())]}
        again = button("Read again", lambda: self.attempt(self.input_form.forget))
        style = widgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        return [style, row(self._path, Upload("Upload a file", uploaded), again), tabs(pages)]

    def load(self, path: FilePath) -> None:
        """Open a timetable under the general rules now set, or a scenario with its own."""
        self.attempt(lambda: self._open(path))

    def _open(self, path: FilePath, rules: Rules | None = None, reading: Any = None) -> None:
        self.study.schedule = self.study.opened = None
        self._summary.value = ""
        if not str(path).strip():
            raise InputError("Give the path of a timetable, or upload one.")
        self._path.value = str(path)
        self._path.value = shortest(found := as_path(path))
        self.study.open(found, rules, reading or {})

    def _draw_view(self, **_: Any) -> list[Any]:
        self.study.schedule, self._picker.children = None, []
        self._summary.add_class("sdvsp-stale")
        if self._first:
            first, self._first = self._first, None
            first()
        elif self.study.opened is None:
            self._open(self._path.value)
        before = self.study.latest
        schedule = self.study.solve()
        if schedule is not before:
            self.views.forget()
        warnings = [in_controls(warning, self.controls) for warning in schedule.warnings]
        self._summary.value = _summary(schedule, warnings)
        self._summary.remove_class("sdvsp-stale")
        return self.views.draw(schedule)

    def exported(self, ending: str) -> tuple[str, bytes, list[str]]:
        """A file's name, its content, and remarks. A scenario's paths start from the notebook."""
        if self.schedule is None:
            raise InputError("There is no schedule to export. Mend the settings first.")
        name, file = f"{self.input_form.source.stem}-{ending}", io.BytesIO()
        check_source(name, read_with(self.schedule.problem.timetable))
        done, remarks = dict(self.views.done), []
        if self.views.kept_from != self.input_form.source and analysis.compare in done:
            del done[analysis.compare]
            remarks.append(f"The comparison with {self.views.kept_from.name} is left out.")
        analyses = [result for _, result in done.values()]
        settings = self.study.saved_options(), self.rule_form.prices()
        remarks += write(self.schedule, Path(name).suffix, file, Path.cwd(), analyses, *settings)
        return name, file.getvalue(), remarks

    def _download_deadheads(self, pressed: Download) -> None:
        def deliver() -> None:
            write_csv(deadhead_table(self.input_form.problem()), file := io.BytesIO())
            pressed.deliver(f"{self.input_form.source.stem}-deadheads.csv", file.getvalue())

        self.attempt(deliver)

    def to_html(self) -> str:
        return f"<style>{_STYLE}</style>{self._summary.value}{super().to_html()}"


def _summary(schedule: Schedule, warnings: list[str]) -> str:
    """The headline, a card for each figure, the warnings in view and the assumptions to unfold."""
    cards = "".join(
        f"<div>{label}<b>{html.escape(value)}</b></div>"
        for label, value in schedule.figures().items()
    )
    day = schedule.problem.timetable.date
    page = f"<p>{html.escape(schedule.headline())}{f' · {day:%A} {day}' if day else ''}</p>"
    page += f'<div class="sdvsp-cards">{cards}</div>'
    if schedule.problem.timetable.route_code.any():
        page += f"<div>{html.escape(schedule.peak_text())}</div>"
    for noun, lines in ("warning", warnings), ("assumption", schedule.assumptions):
        items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
        fold = f'<details class="sdvsp-{noun}s"{" open" * (noun == "warning")}>'
        page += (
            f"{fold}<summary>{count(len(lines), noun)}</summary><ul>{items}</ul></details>"
            * bool(lines)
        )
    return f'<div class="sdvsp-summary tex2jax_ignore mathjax_ignore">{page}</div>'
