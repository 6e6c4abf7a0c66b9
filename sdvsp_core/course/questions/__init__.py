"""Each exercise's right answer and hints, a file for each lesson. The notebooks word them.

A number, as in 1.2, marks a question about the student's own timetable. A letter, as in 1.A, marks
a function to write. A released exercise keeps its id and its answer.
"""

from ..judges import Question
from ..tasks import Task
from . import (
    lesson_1,
    lesson_2,
    lesson_3,
    lesson_4,
    lesson_5,
    lesson_6,
    lesson_7,
    lesson_8,
    lesson_10,
)

_LESSONS = lesson_1, lesson_2, lesson_3, lesson_4, lesson_5, lesson_6, lesson_7, lesson_8, lesson_10
_ALL = {key: exercise for lesson in _LESSONS for key, exercise in lesson.EXERCISES.items()}
QUESTIONS = {key: exercise for key, exercise in _ALL.items() if isinstance(exercise, Question)}
TASKS = {key: exercise for key, exercise in _ALL.items() if isinstance(exercise, Task)}
