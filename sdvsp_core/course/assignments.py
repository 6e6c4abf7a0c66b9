"""The lessons as nbgrader assignments: an answer cell and a hidden test for each exercise."""

import re
import secrets
from os import PathLike
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ..lab import shipped_files
from ..model.errors import InputError
from .handouts import course_notebooks
from .questions import TASKS

#: The marks for a question about the student's timetable, and for a function.
POINTS = 1, 2
_CHECK = re.compile(r'exercises\.check\("(\d+\.\w)", (\w+)\)')
_CONFIG = """c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "bus-scheduling"
c.ClearSolutions.code_stub = {"python": "...  # your code here"}
c.ExecutePreprocessor.timeout = 300
"""


def write_assignments(folder: str | PathLike[str]) -> list[Path]:
    """Write nbgrader's settings, and ``source/lesson-N`` for each lesson. Returns the notebooks.

    The hidden tests try functions on timetables drawn from a secret that is new each time.
    """
    folder, secret = Path(folder), secrets.token_hex(8)
    files, written = {folder / "nbgrader_config.py": _CONFIG}, []
    for path in course_notebooks():
        notebook = nbformat.read(path, as_version=4)
        if any(_CHECK.search(cell.source) for cell in notebook.cells):
            notebook.cells = [new for cell in notebook.cells for new in _graded(cell, secret)]
            written.append(folder / "source" / f"lesson-{int(path.name[:2])}" / path.name)
            files[written[-1]] = nbformat.writes(notebook)
            if "table1.csv" in files[written[-1]]:
                table = (shipped_files() / "data" / "table1.csv").read_text(encoding="utf-8")
                files[written[-1].with_name("table1.csv")] = table
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]} exists, and may hold your changes. Choose another folder.")
    try:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another folder.") from None
    return written


def _graded(cell: NotebookNode, secret: str) -> list[NotebookNode]:
    """The cell as it stands alone, with no other notebook beside it, and its test if it has one."""
    if cell.cell_type == "markdown":
        cell.source = re.sub(r"\[([^]]+)\]\([^)]+\.ipynb\)", r"\1", cell.source)
        return [cell]
    cell.source = cell.source.replace("../data/", "")
    if not (check := _CHECK.search(cell.source)):
        return [cell]
    key, name = check.groups()
    if key in TASKS:
        call = f'return TASKS["{key}"].solution({", ".join(TASKS[key].parameters)})'
        cell.source = cell.source.replace("    ...\n", _solution("TASKS", call, "    "))
    else:
        answer = _solution("QUESTIONS", f'answer = QUESTIONS["{key}"].answer(exercises.problem)')
        cell.source = f"answer = None\n{answer}{cell.source.replace(name, 'answer')}"
    test = nbformat.v4.new_code_cell(
        f"# A hidden test marks the answer that you last checked for exercise {key}.\n"
        f'### BEGIN HIDDEN TESTS\nexercises.mark("{key}", "{secret}")\n### END HIDDEN TESTS'
    )
    for part, graded in (cell, False), (test, True):
        part.metadata["nbgrader"] = {
            "schema_version": 3,
            "grade_id": f"{'test' if graded else 'answer'}-{key.replace('.', '-')}",
            "grade": graded,
            "locked": graded,
            "solution": not graded,
            "task": False,
        } | ({"points": POINTS[key in TASKS]} if graded else {})
    return [cell, test]


def _solution(table: str, line: str, indent: str = "") -> str:
    imported = f"from sdvsp_core.course.questions import {table}"
    lines = "### BEGIN SOLUTION", imported, line, "### END SOLUTION"
    return "".join(f"{indent}{text}\n" for text in lines)
