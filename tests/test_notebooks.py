"""Every notebook runs in a real kernel, and every worked answer passes its check."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

from sdvsp_core import solve
from sdvsp_core.course import solve_model, student_problem, with_second_depot
from sdvsp_core.course.exercises import Verdict
from sdvsp_core.course.handouts import run_notebook
from sdvsp_core.course.pages import page_of
from sdvsp_core.course.questions import QUESTIONS
from sdvsp_core.networks import circulation_network, quasi_assignment_network

FOLDER = Path(__file__).parent.parent / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
LESSONS = sorted(FOLDER.glob("0[1-8]-*.ipynb"))
ANSWERS = sorted(FOLDER.glob("answers/*.ipynb"))
STUDENTS = ["your name", "Ada", "Zoë Ó Briain"]

#: What each lesson's cells must print, so that its prose stays true.
PRINTED = {
    "01": ["'1→3', '1→4', '1→5', '1→6', '2→5', '2→6', '3→5', '3→6'", "As printed: []"],
    "02": ["24 nodes, 38 arcs", "Objective: 3120", "at most 1: no solution", "arc: no solution"],
    "03": ["3 long arcs: (1, 5), (1, 6), (2, 6)"],
    "04": ["14 nodes, 21 arcs", "at most 1: 5 buses", "+1000: 6 buses", "Two phases lose 1 bus"],
    "05": ["With the short arcs: 3132", "3096; entering: none", "(2'', 6')", "60: 36 above"],
    "06": ["passes the test"],
    "07": ["of 7 cases"],
    "08": ["Objective: 3170", "Integer program: 3210", "Relaxation:      3205"],
}


def name(path):
    return str(path.relative_to(FOLDER))


def sources(path, kind):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def exercises_of(path):
    return [key for key in QUESTIONS if key.startswith(f"{int(path.name[:2])}.")]


@pytest.mark.parametrize("path", NOTEBOOKS + ANSWERS, ids=name)
def test_a_notebook_is_stored_without_outputs_and_its_links_lead_somewhere(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    for link in re.findall(r"\]\(([^)]+\.ipynb)\)", "\n".join(sources(path, "markdown"))):
        assert (path.parent / link).is_file()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_a_notebook_runs_and_becomes_a_page(path):
    notebook = run_notebook(path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = "\n".join(o.get("text") or o.data.get("text/html", "") for o in outputs)
    for text in PRINTED.get(path.name[:2], []):
        assert text in shown
    assert 'sdvsp-message"' not in shown and "FAILS" not in shown
    prose = nbformat.v4.new_notebook(cells=[c for c in notebook.cells if c.cell_type == "markdown"])
    untypeset = re.sub(r"<svg.*?</svg>", "", page_of(prose, "", []), flags=re.S)
    assert "$" not in untypeset


def test_the_start_page_links_every_notebook():
    start = "\n".join(sources(NOTEBOOKS[0], "markdown"))
    assert len(LESSONS) == 8
    assert all(f"({path.name})" in start for path in NOTEBOOKS[1:])


@pytest.mark.parametrize("path", LESSONS, ids=name)
def test_a_lesson_sets_and_checks_three_to_five_exercises_in_order(path):
    asked = re.findall(r"\*\*Exercise (\d\.\d)\.", "\n".join(sources(path, "markdown")))
    checked = re.findall(r'check\("(\d\.\d)", None\)', "\n".join(sources(path, "code")))
    assert asked == checked == exercises_of(path)
    assert 3 <= len(asked) <= 5


@pytest.mark.parametrize("student", STUDENTS)
@pytest.mark.parametrize("lesson", LESSONS, ids=name)
def test_the_worked_answers_are_right_for_any_student(lesson, student):
    namespace, verdicts = {}, []
    for source in sources(FOLDER / "answers" / lesson.name, "code"):
        *body, last = ast.parse(source.replace("your name", student)).body
        if not isinstance(last, ast.Expr):
            body, last = [*body, last], ast.parse("None").body[0]
        exec(compile(ast.Module(body, []), lesson.name, "exec"), namespace)
        shown = eval(compile(ast.Expression(last.value), lesson.name, "eval"), namespace)
        verdicts += [repr(shown)] if isinstance(shown, Verdict) else []
    assert verdicts == [f"✓ Exercise {key} is right." for key in exercises_of(lesson)]


def functions_of(number):
    """What a lesson imports and defines, without running the rest."""
    tree = ast.parse("\n".join(sources(LESSONS[number - 1], "code")))
    kept = [s for s in tree.body if isinstance(s, ast.Import | ast.ImportFrom | ast.FunctionDef)]
    exec(compile(ast.Module(kept, []), "lesson", "exec"), namespace := {})
    return namespace


@pytest.mark.parametrize("student", STUDENTS)
def test_the_models_that_the_student_edits_solve_their_exercises(student):
    mine = student_problem(student)
    optimum, answer = solve(mine).objective, lambda key: QUESTIONS[key].answer(mine)

    model, x = functions_of(2)["build_m1"](circulation_network(mine).to_frame())
    assert solve_model(model) == optimum
    model += x["1''", "7'"] == 1
    assert solve_model(model) == answer("2.3")

    model, x = functions_of(4)["build_m2"](quasi_assignment_network(mine).to_frame(), 7, 1000)
    assert solve_model(model) == optimum
    model += x["s", "t"] == 2
    assert solve_model(model) == answer("4.2")

    first, *_, last = functions_of(5)["generate"](mine)
    assert (last[0], first[0] - last[0]) == (optimum, answer("5.2"))
    assert QUESTIONS["5.4"].judge(mine, last[1], None) == ""
    assert QUESTIONS["5.4"].judge(mine, first[1], None) != ""

    for key, limit in ("8.3", None), ("8.4", 1):
        model, _ = functions_of(8)["build_model"](with_second_depot(mine, limit))
        assert solve_model(model) == answer(key)
