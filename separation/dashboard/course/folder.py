"""Reading a course's folder. A mistake in it becomes a message for the teacher, and stops nothing else."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from separation.audio.names import printable
from separation.dashboard.course.exercises import Exercise, read_exercise
from separation.dashboard.course.header import Mistake
from separation.dashboard.course.recordings import CourseRecording, find_recordings, in_any_case
from separation.dashboard.recording.menu import offer
from separation.errors import InputError, in_one_line
from separation.methods.plugins import load_plugin


@dataclass
class Course:
    """What a course's folder holds. Recordings and exercises are listed by name, and `problems` are messages."""

    folder: Path
    recordings: dict[str, CourseRecording] = field(default_factory=dict)
    exercises: dict[str, Exercise] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def noting_problems(self, path: Path) -> Iterator[None]:
        """Turn an error inside the block into a problem that names this file, and its line where that is known."""
        name = printable(path.relative_to(self.folder).as_posix())
        try:
            yield
        except Mistake as mistake:
            self.problems.append(f"{name}, line {mistake.line}: {mistake}")
        except InputError as error:
            self.problems.append(f"{name}: {error}")
        except Exception as error:
            self.problems.append(f"{name} could not be read ({in_one_line(error)}).")


def served_course() -> Course | None:
    """Return the course that the server was started with, read anew so that an edit shows at the next click."""
    folder = os.environ.get("SEPARATION_COURSE")
    return read_course(Path(folder)) if folder else None


def read_course(folder: Path) -> Course:
    """Load a course's plug-ins, put its recordings in the menu, and read its exercises. No sound is decoded."""
    course = Course(folder)
    for path in _files(folder, "plugins", (".py",)):
        with course.noting_problems(path):
            # Any other Python file is a module that a plug-in imports, or a script that is not ours to run.
            if b"register" in path.read_bytes():
                course.problems += load_plugin(path)
    for place in _places(folder, "recordings"):
        with course.noting_problems(place):
            for recording in find_recordings(place):
                with course.noting_problems(recording.path):
                    _check_unique(recording.name, course.recordings)
                    course.recordings[recording.name] = recording
                    offer(recording.key, recording.name, recording.load)
    for path in _files(folder, "exercises", (".md", ".markdown")):
        if path.stem.casefold() != "readme":
            with course.noting_problems(path):
                exercise = read_exercise(path, course.recordings)
                _check_unique(exercise.name, course.exercises)
                course.exercises[exercise.name] = exercise
    return course


def check_sounds(course: Course) -> None:
    """Decode every recording and check each exercise against its own. Add what is wrong to the course's problems."""
    for recording in course.recordings.values():
        with course.noting_problems(recording.path):
            recording.check()
    for exercise in course.exercises.values():
        if exercise.experiment:
            with course.noting_problems(exercise.path):
                exercise.experiment.load_excerpt()


def _places(folder: Path, kind: str) -> list[Path]:
    """Return the course's own folder, and its folder for one kind of file if it has that."""
    return [place for place in (folder, *in_any_case(folder / kind)) if place.is_dir()]


def _files(folder: Path, kind: str, suffixes: tuple[str, ...]) -> list[Path]:
    paths = [path for place in _places(folder, kind) for path in place.glob("*") if path.suffix.lower() in suffixes]
    return sorted((path for path in paths if not path.name.startswith(".")), key=_numeric_order)


def _numeric_order(path: Path) -> tuple[int, str]:
    """Return a key by which “2-nmf.md” comes before “10-ica.md”."""
    digits = len(path.name) - len(path.name.lstrip("0123456789"))
    return int(path.name[:digits] or 0), path.name.casefold()


def _check_unique(name: str, earlier: dict[str, CourseRecording] | dict[str, Exercise]) -> None:
    if name in earlier:
        raise InputError(f"Another file of the course is called “{name}” too: rename one of them.")
