"""Files to take away. None overwrites an input, and none is ever left half written."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

from ...model.problem import Problem
from ...model.schedule import Schedule
from ..files import FilePath
from ..origin import read_with
from ..scenario import scenario_text
from .gtfs import write_feed
from .sheets import deadhead_table, write_blocks, write_csv, write_workbook
from .target import checked_target, replacing

__all__ = ["export", "export_deadheads"]


def export(
    schedule: Schedule,
    path: FilePath,
    *,
    analyses: Iterable[Any] = (),
    method: Mapping[str, Any] | None = None,
    prices: Mapping[str, float] | None = None,
) -> list[str]:
    """Write a schedule in the format that the suffix names, and return remarks on the file.

    ``.csv`` is every activity of every bus, ``.xlsx`` a workbook, ``.html`` a report, ``.zip``
    the GTFS feed with its blocks, and ``.json`` the scenario. ``analyses`` are results from
    ``sdvsp_core.analysis`` to add to a workbook or a report. ``method`` holds any options that
    ``solve`` was given, and ``prices`` the arguments of ``Prices``, for a scenario.
    """
    from ...analysis.result import need

    need(Schedule, schedule, "export")
    target = checked_target(path, read_with(schedule.problem.timetable))
    with replacing(target) as file:
        suffix = Path(path).suffix.lower()
        return write(schedule, suffix, file, target.parent, analyses, method, prices)


def export_deadheads(problem: Problem, path: FilePath) -> None:
    """Write every deadhead time in use as a CSV file, to correct and give back as ``deadheads``."""
    with replacing(checked_target(path, read_with(problem.timetable), [".csv"])) as file:
        write_csv(deadhead_table(problem), file)


def write(
    schedule: Schedule,
    suffix: str,
    file: IO[bytes],
    folder: Path,
    analyses: Iterable[Any] = (),
    method: Mapping[str, Any] | None = None,
    prices: Mapping[str, float] | None = None,
) -> list[str]:
    """``export`` to an open file. A scenario's paths start from ``folder``."""
    match suffix:
        case ".zip":
            return write_feed(schedule, file)
        case ".csv":
            write_blocks(schedule, file)
        case ".xlsx":
            return write_workbook(schedule, list(analyses), file)
        case ".json":
            file.write(scenario_text(schedule, folder, method, prices).encode())
        case ".html":
            from .report import report_html  # The only format that needs plotly.

            file.write(report_html(schedule, list(analyses)).encode())
    return []
