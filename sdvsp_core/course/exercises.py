"""A student's exercises with their checks, and the teacher's answer key."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..model.errors import InputError, SdvspError
from ..model.units import number
from .listing import blocks_text
from .questions import QUESTIONS
from .students import student_problem


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right."""

    text: str
    right: bool = False
    colour: str = "#999999"

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        style = f"border-left: 4px solid {self.colour}; padding: 4px 10px"
        classes = "sdvsp-verdict tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}" style="{style}">{html.escape(self.text)}</div>'


class Exercises:
    """``problem`` is the student's own timetable, the same in every notebook."""

    def __init__(self, student: str) -> None:
        self.student, self.problem = student, student_problem(student)

    def check(self, exercise: str, answer: Any) -> Verdict:
        """Say whether the answer to an exercise, such as "1.2", is right. If not, give a hint."""
        if (question := QUESTIONS.get(str(exercise))) is None:
            raise InputError(
                f"There is no exercise {exercise}. Choose from {', '.join(QUESTIONS)}."
            )
        if answer is None or answer is ...:
            return Verdict(
                f"Exercise {exercise}: put your answer in place of None, and run the cell."
            )
        right = question.answer(self.problem)
        try:
            fault = question.judge(self.problem, answer, right)
        except SdvspError as error:
            fault = str(error)
        if fault:
            return Verdict(f"✗ Not yet. {fault} Hint: {question.hint}", colour="#e69f00")
        return Verdict(f"✓ Exercise {exercise} is right.", True, "#009e73")

    def __repr__(self) -> str:
        return f"{self._introduction()}\n{self.problem.timetable.to_frame().to_string(index=False)}"

    def _repr_html_(self) -> str:
        trips = self.problem.timetable.to_frame().to_html(index=False, border=0)
        introduction = html.escape(self._introduction())
        return f'<p class="tex2jax_ignore mathjax_ignore">{introduction}</p>{trips}'

    def _introduction(self) -> str:
        minutes = self.problem.deadheads.table
        return (
            f"A made-up timetable for {self.student}. Driving empty takes {minutes['A', 'B']} min "
            f"between A and B, {minutes['depot', 'A']} between the depot and A, and "
            f"{minutes['depot', 'B']} between the depot and B. Unless an exercise says otherwise, "
            "there is no layover, both weights are 1, the minimum depot time is 30 min, and a bus "
            "costs 1,000."
        )


def answer_key(students: str | Iterable[str]) -> pd.DataFrame:
    """A row for each student and exercise, with the columns student, exercise, asks and answer."""
    rows = []
    for student in [students] if isinstance(students, str) else students:
        problem = student_problem(student)
        rows += [(student, name, q.asks, _text(q.answer(problem))) for name, q in QUESTIONS.items()]
    return pd.DataFrame(rows, columns=["student", "exercise", "asks", "answer"])


def _text(answer: Any) -> str:
    if isinstance(answer, Mapping):
        return "; ".join(f"{name}: {number(value)}" for name, value in answer.items())
    if isinstance(answer, set):
        return ", ".join(
            item if isinstance(item, str) else " → ".join(item) for item in sorted(answer)
        )
    return blocks_text(answer) if isinstance(answer, list) else number(float(answer))
