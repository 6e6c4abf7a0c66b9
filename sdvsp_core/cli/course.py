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


def _lab(options: argparse.Namespace) -> int:
    copied, kept = lay_out(options.folder)
    print(f"Copied {count(len(copied), 'file')} into {options.folder}.")
    if kept:
        print(f"Kept your own {listing(kept)}. Rename one to get a fresh copy.")
    if options.copy_only:
        return 0
    port = [] if options.port is None else [f"--port={options.port}"]
    return start_lab(options.folder, [*port, *options.jupyter])
