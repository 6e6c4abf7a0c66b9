"""The commands for the notebooks."""

import argparse
from pathlib import Path
from typing import Any

from ..lab import lay_out, start_lab
from ..model.units import count, listing


def add_commands(commands: Any) -> None:
    lab = commands.add_parser(
        "lab",
        help="open the notebooks in JupyterLab",
        description="Copy the notebooks and data into a folder, keeping any that are there, and "
        "open it in JupyterLab. Other options, written as --name=value, go to JupyterLab.",
    )
    lab.add_argument("folder", nargs="?", default="sdvsp-workbench", type=Path, metavar="DIR")
    lab.add_argument("--port", type=int, help="the port to listen on")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.set_defaults(run=_lab, jupyter=[])

    handouts = commands.add_parser("handouts", help="export the course as HTML that opens offline")
    handouts.add_argument("folder", nargs="?", default="handouts", type=Path, metavar="DIR")
    handouts.add_argument(
        "--notebooks", nargs="+", type=Path, metavar="FILE", help="your own, instead of the course"
    )
    handouts.set_defaults(run=_handouts)

    key = commands.add_parser("answer-key", help="print the answers for each student's timetable")
    key.add_argument("students", nargs="+", metavar="STUDENT", help="a name or a number")
    key.set_defaults(run=_answer_key)


def _lab(options: argparse.Namespace) -> int:
    copied, kept = lay_out(options.folder)
    print(f"Copied {count(len(copied), 'file')} into {options.folder}.")
    if kept:
        print(f"Kept your own {listing(kept)}. Rename one to get a fresh copy.")
    if options.copy_only:
        return 0
    port = [] if options.port is None else [f"--port={options.port}"]
    return start_lab(options.folder, [*port, *options.jupyter])


def _handouts(options: argparse.Namespace) -> None:
    from ..course import export_handouts

    pages = export_handouts(options.folder, options.notebooks)
    print(f"Wrote {count(len(pages), 'page')} into {options.folder}.")


def _answer_key(options: argparse.Namespace) -> None:
    from ..course import answer_key

    for student, rows in answer_key(options.students).groupby("student", sort=False):
        lines = (f"  {row.exercise}  {row.asks}: {row.answer}" for row in rows.itertuples())
        print(student, *lines, "", sep="\n")
