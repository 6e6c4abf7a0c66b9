"""A student's exercises with their checks, and the teacher's answer key."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..model.errors import InputError, SdvspError
from ..model.plain import day_of
from ..model.units import number
from ..paper import Day
from .listing import blocks_text
from .questions import QUESTIONS, TASKS
from .students import student_problem
from .tasks import is_unwritten, smallest_failure

RIGHT, WRONG = "#009e73", "#e69f00"


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right."""

    text: str
    right: bool = False
    colour: str = "#999999"
    case: str = ""
    hint: str = ""

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return f"{self.text}\n{self.case}\nHint: {self.hint}" if self.case else self.text

    def _repr_html_(self) -> str:
        style = f"border-left: 4px solid {self.colour}; padding: 4px 10px"
        classes = "sdvsp-verdict tex2jax_ignore mathjax_ignore"
        body = html.escape(self.text)
        if self.case:
            case = f'<pre style="margin: 8px 16px">{html.escape(self.case)}</pre>'
            body += f"{case}Hint: {html.escape(self.hint)}"
        return f'<div class="{classes}" style="{style}">{body}</div>'


class Exercises:
    """``problem`` is the student's own timetable, the same in every notebook."""

    def __init__(self, student: str) -> None:
        self.student, self.problem = student, student_problem(student)
        #: The answer last checked for each exercise.
        self.answers: dict[str, Any] = {}

    @property
    def day(self) -> Day:
        """The same timetable, as the functions of ``sdvsp_core.paper`` take it."""
        return day_of(self.problem)

    def check(self, exercise: str, answer: Any) -> Verdict:
        """Say whether the answer to an exercise, such as "1.2", is right. If not, give a hint."""
        self.answers[str(exercise)] = answer
        return self._verdict(str(exercise), answer, "practice")

    def mark(self, exercise: str, seed: str) -> None:
        """Fail unless the answer last checked is right. A function also meets the seed's cases."""
        for cases in "practice", seed:
            if not (verdict := self._verdict(exercise, self.answers.get(exercise), cases)):
                raise AssertionError(repr(verdict))

    def _verdict(self, exercise: str, answer: Any, seed: str) -> Verdict:
        if exercise not in QUESTIONS | TASKS:
            known = ", ".join(sorted(QUESTIONS | TASKS, key=lambda key: key.zfill(4)))
            raise InputError(f"There is no exercise {exercise}. Choose from {known}.")
        if answer is None or answer is ... or is_unwritten(answer):
            what = "code in place of ..." if exercise in TASKS else "answer in place of None"
            return Verdict(f"Exercise {exercise}: put your {what}, and run the cell.")
        try:
            if exercise in TASKS:
                if failure := smallest_failure(TASKS[exercise], answer, seed):
                    text = (
                        "✗ Not yet. This is the smallest case found on which your function fails."
                    )
                    return Verdict(text, False, WRONG, *failure)
            else:
                question = QUESTIONS[exercise]
                if fault := question.judge(self.problem, answer, question.answer(self.problem)):
                    hint = question.hint_for(self.problem, answer)
                    return Verdict(f"✗ Not yet. {fault} Hint: {hint}", colour=WRONG)
        except SdvspError as error:
            return Verdict(f"✗ Not yet. {error}", colour=WRONG)
        return Verdict(f"✓ Exercise {exercise} is right.", True, RIGHT)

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
            "costs 1,000. Lesson 1 explains each rule before an exercise needs it."
        )


def answer_key(students: str | Iterable[str]) -> pd.DataFrame:
    """A row for each student and question, with the columns student, exercise, asks and answer."""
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
