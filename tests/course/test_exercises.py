from functools import cache

import pytest

from sdvsp_core import InputError, solve
from sdvsp_core.course import Exercises, answer_key, student_problem
from sdvsp_core.course.questions import QUESTIONS, TASKS


@pytest.fixture(scope="module")
def ada():
    return Exercises("Ada")


@cache
def a_class():
    return [Exercises(name) for name in ("Ada", "Bo", "Cy", "Di")]


def trips(student):
    return student_problem(student).timetable.to_frame().to_csv()


def test_a_name_always_gives_the_same_timetable_and_other_names_others():
    assert trips("Zoë  Lee") == trips(" ZOE\u0308 lee ")
    assert len({trips(f"student {k}") for k in range(6)}) == 6
    # Keys that teachers have printed must stay right.
    assert solve(student_problem("Ada")).blocks == [["1", "5"], ["2", "6"], ["3", "4", "7"]]
    assert QUESTIONS["2.3"].answer(student_problem("Ada")) == 4248


@pytest.mark.parametrize("key", QUESTIONS)
def test_the_right_answer_passes_and_anything_else_gets_a_hint(ada, key):
    right = QUESTIONS[key].answer(ada.problem)
    assert ada.check(key, right)
    if isinstance(right, dict):
        near = dict.fromkeys(right, 0)
    else:
        near = list(right)[1:] if isinstance(right, set | list) else right + 1
    assert "Hint: " in ada.check(key, near).text or isinstance(right, list)
    for wrong in near, "three", [], [[]], {"x": "y"}, float("nan"), 10**400, True, object():
        assert ada.check(key, wrong).text.startswith("✗ Not yet. ")
    assert not ada.check(key, None) and "Hint" not in ada.check(key, None).text


def test_a_check_says_what_is_wrong(ada):
    assert (
        "2 does not belong in your list. Your list leaves out 1 trip."
        in ada.check("1.1", [2, 5, 6]).text
    )
    assert ada.check("1.1", "7, 6, 5")
    assert "too low" in ada.check("1.2", 0).text
    assert "with 7 buses, and fewer will do" in ada.check("1.3", [[k] for k in range(1, 8)]).text
    assert "cannot run 1 → 2" in ada.check("1.3", [[1, 2], [3, 4, 7], [5], [6]]).text
    shifts = QUESTIONS["7.3"].answer(ada.problem)
    assert "more than it takes" in ada.check("7.3", {**shifts, "1": shifts.get("1", 0) - 600}).text
    low = dict.fromkeys(QUESTIONS["5.4"].answer(ada.problem), 0) | {"s": -2000}
    assert "prove a bound of only" in ada.check("5.4", low).text
    with pytest.raises(InputError, match=r"no exercise 9\.9"):
        ada.check("9.9", 1)


def test_a_students_name_and_answer_stay_text():
    exercises = Exercises("<script>")
    assert "<script>" not in exercises._repr_html_()
    assert "<u>" not in exercises.check("1.1", ["<u>"])._repr_html_()


def test_the_key_has_every_exercise_for_every_student():
    key = answer_key(["Ada", "Bo"]).set_index(["student", "exercise"]).answer
    assert len(key) == 2 * len(QUESTIONS)
    assert (key["Ada", "1.1"], key["Ada", "2.3"], key["Bo", "2.3"]) == ("5, 6, 7", "4,248", "4,234")
    assert set(answer_key("Ada").student) == {"Ada"}


@pytest.mark.parametrize("key", [key for key in QUESTIONS if QUESTIONS[key].mistakes])
def test_a_known_wrong_answer_gets_its_own_hint(key):
    for hint, mistake in QUESTIONS[key].mistakes.items():
        assert any(hint in one.check(key, mistake(one.problem)).text for one in a_class()), hint


@pytest.mark.parametrize("key", TASKS)
def test_a_right_function_passes_and_each_known_mistake_gets_its_own_hint(ada, key):
    task = TASKS[key]
    assert ada.check(key, task.solution)
    assert len(task.mistakes) >= 2
    for hint, mistake in task.mistakes.items():
        assert ada.check(key, mistake).hint == hint
    for junk in None, "three", [[]], {"x": "y"}, float("nan"), object():
        verdict = ada.check(key, lambda *case, junk=junk: junk)
        assert not verdict and verdict.case
