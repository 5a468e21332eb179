"""The pages under Learn: our lessons, and the exercises of a course.

A lesson's file in `text/` is named NUMBER-ADDRESS.md. It has a title, the lesson, and then the sections "Try this",
"What happened" (shown once the task is solved) and "References". An exercise may have the same sections.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from separation.audio.text import decode_text
from separation.dashboard.course.folder import Course
from separation.dashboard.course.recordings import KEY_PREFIX
from separation.dashboard.learn.demos import DEMOS
from separation.dashboard.learn.demos.base import Demo
from separation.dashboard.learn.demos.exercise import exercise_demo

_SPECIAL_SECTION = re.compile(r"(?ims)^## +(Try this|What happened|References)[ :]*$(.*?)(?=^## |\Z)")
_TITLE = re.compile(r"\A\s*# +(.*)\n?")


@dataclass(frozen=True)
class Lesson:
    """A page under Learn. `sections` holds the three special sections, and `text` all the rest of its Markdown."""

    address: str
    title: str
    text: str
    sections: dict[str, str]
    demo: Demo | None


def read_lessons() -> dict[str, Lesson]:
    """Return our own lessons by address. Reading them takes about 1 ms, and lets an edit show at the next click."""
    lessons = {}
    for path in sorted(Path(__file__).with_name("text").glob("[0-9]*.md")):
        address = path.stem.partition("-")[2] or path.stem
        markdown = decode_text(path.read_bytes()).replace("\r\n", "\n")
        lessons[address] = _lesson(address, path.stem, markdown, DEMOS.get(address))
    return lessons


def course_lessons(course: Course) -> dict[str, Lesson]:
    """Return a course's exercises by address."""
    lessons = {}
    for name, exercise in course.exercises.items():
        demo = exercise_demo(exercise.experiment) if exercise.experiment else None
        lessons[KEY_PREFIX + name] = _lesson(KEY_PREFIX + name, name, exercise.markdown, demo)
    return lessons


def find_lesson(asked: str) -> Lesson | None:
    """Return one of our own lessons by its address or its number."""
    lessons = read_lessons()
    by_number = {str(number): lesson for number, lesson in enumerate(lessons.values(), 1)}
    return lessons.get(asked) or by_number.get(asked)


def _lesson(address: str, name: str, markdown: str, demo: Demo | None) -> Lesson:
    heading = _TITLE.match(markdown)
    title, body = (heading[1].strip(), markdown[heading.end() :]) if heading else (name, markdown)
    if demo is None:
        return Lesson(address, title, body.strip(), {}, None)
    sections = {match[1].capitalize(): match[2].strip() for match in _SPECIAL_SECTION.finditer(body)}
    return Lesson(address, title, _SPECIAL_SECTION.sub("", body).strip(), sections, demo)
