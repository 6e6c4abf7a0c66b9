"""nbgrader itself releases a lesson, and marks a right, a wrong and an empty submission."""

import csv
import os
import subprocess
import sys
import sysconfig

import nbformat
import pytest

from sdvsp_core.cli import main
from sdvsp_core.course import student_problem
from sdvsp_core.course.questions import QUESTIONS, TASKS

STUB = "...  # your code here"
ROOMS = "[(a[0], a[4] - a[2] if a[1] else a[2] - a[3]) for a in cycle]"


def test_nbgrader_marks_are_right(tmp_path, capsys):
    pytest.importorskip("nbgrader", reason="nbgrader is not installed")
    folder = tmp_path / "course"
    assert main(["assignments", str(folder)]) == 0
    assert main(["assignments", str(folder)]) == 2
    assert "may hold your changes" in capsys.readouterr().err
    tests = [
        cell.metadata.nbgrader.grade_id
        for path in folder.glob("source/*/*.ipynb")
        for cell in nbformat.read(path, 4).cells
        if cell.metadata.get("nbgrader", {}).get("grade")
    ]
    assert sorted(tests) == sorted(f"test-{key.replace('.', '-')}" for key in QUESTIONS | TASKS)

    private = {
        "JUPYTER_DATA_DIR": str(tmp_path / "data"),
        "JUPYTER_PREFER_ENV_PATH": "1",
        # nbgrader starts alembic by name, so it needs the PATH of an activated environment.
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]),
    }

    def nbgrader(*words):
        command = [sys.executable, "-m", "nbgrader", *words]
        done = subprocess.run(command, cwd=folder, env=os.environ | private, capture_output=True)
        assert not done.returncode, done.stderr.decode()

    nbgrader("generate_assignment", "lesson-6")
    [released] = folder.glob("release/lesson-6/*.ipynb")
    assert not any(word in released.read_text() for word in ("QUESTIONS", "TASKS", ".mark("))

    right = {
        f"6-{k}": f"answer = {QUESTIONS[f'6.{k}'].answer(student_problem('Ada'))}" for k in "1234"
    }
    right["6-A"] = f"return min(reversed({ROOMS}), key=lambda room: room[1])"
    wrong = right | {"6-1": "answer = 1", "6-A": f"return min({ROOMS}, key=lambda room: room[1])"}
    for student, answers in {"right": right, "wrong": wrong, "empty": {}}.items():
        notebook = nbformat.read(released, 4)
        for cell in notebook.cells:
            key = cell.metadata.get("nbgrader", {}).get("grade_id", "").removeprefix("answer-")
            cell.source = cell.source.replace("your name", "Ada").replace(
                STUB, answers.get(key, STUB)
            )
        (submitted := folder / "submitted" / student / "lesson-6").mkdir(parents=True)
        nbformat.write(notebook, submitted / released.name)
    nbgrader("autograde", "lesson-6")
    nbgrader("export")
    with (folder / "grades.csv").open() as file:
        marks = {
            row["student_id"]: (row["score"], row["max_score"]) for row in csv.DictReader(file)
        }
    assert marks == {"right": ("6.0", "6.0"), "wrong": ("3.0", "6.0"), "empty": ("0.0", "6.0")}
