"""A teacher's folder: what it offers, and what each mistake in it is called."""

import shutil
from pathlib import Path

import pytest

from separation import save
from separation.dashboard.course.folder import check_sounds, read_course
from separation.dashboard.learn.lessons import course_lessons
from separation.dashboard.learn.manual import manual_titles
from separation.dashboard.recording import menu
from separation.examples import load_example
from separation.methods.built_in import built_in_methods
from separation.progress import unwatched
from tests.dashboard.test_pages import opened

EXAMPLE = Path(__file__).resolve().parents[2] / "docs" / "example-course"
HEADER = "---\nrecording: two-players\nmethod: nmf\n{}\n---\n# Mine\nSome text.\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(menu, "_from_course", {})
    return Path(shutil.copytree(EXAMPLE, tmp_path / "course"))


def checked(folder):
    course = read_course(folder)
    check_sounds(course)
    return course


def observe(lesson, **moved):
    values = {control.name: control.default for control in lesson.demo.controls}
    return lesson.demo.observe(values | moved, None, unwatched)


def test_the_example_course_has_no_mistake_and_its_goals_can_be_reached(folder):
    course = checked(folder)
    assert course.problems == []
    first, second = course_lessons(course).values()
    assert (first.title, [control.high for control in first.demo.controls]) == ("How many components?", [32, 100])
    assert [observe(first).solved, observe(first, components=32).solved] == [False, True]
    assert [observe(second).solved, observe(second, iterations=50).solved] == [False, True]
    recording = menu.offers()["course-two-players"].load()
    assert sorted(recording.references) == ["clarinet", "piano"]
    assert "MIT licence" in recording.credit


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER.format("controls: [componets]"), "line 4: There is no parameter “componets”"),
        (HEADER.format("settings:\n  beta: 1\n  components: 900"), "line 6: components cannot be '900'"),
        (HEADER.format("controls:\n  components: [8, 2]"), "line 5: The range of components"),
        (HEADER.format("gaol: 3"), "line 4: There is no entry “gaol”"),
        (HEADER.format("goal: high"), "line 4: “high” is not a number"),
        (HEADER.format("method: hpss"), "line 4: “method” is given twice"),
        (HEADER.format("controls: [beta"), "line 4: The header is not valid YAML"),
        (HEADER.format("source: tuba"), "line 4: There is no source “tuba”"),
        (HEADER.format("start: 60"), "line 4: The recording lasts only 6.0 s"),
        (HEADER.format("").replace("nmf", "nfm"), "line 3: There is no method “nfm”"),
        (HEADER.format("").replace("two-", "four-"), "line 2: There is no recording “four-players”"),
        (HEADER.format("").replace("nmf", "score-informed-nmf"), "line 3: Score-informed NMF needs a score"),
        ("---\nmethod: nmf\n# Mine", "line 1: The header has no end"),
        ("---\nmethod: nmf\n---", "line 2: The header names no recording"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(folder, content, message):
    (folder / "3-mine.md").write_text(content, encoding="utf-8")
    course = checked(folder)
    (problem,) = course.problems
    assert problem.startswith(f"3-mine.md, {message}")
    assert len(course.exercises) >= 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_any_editor_saves_it(folder, encoding):
    content = "\n" + HEADER.format("Goal:\xa07,5\nsettings:\n\tremove_dc: no").replace("Mine", "Étude")
    (folder / "10-mine.md").write_bytes(content.replace("\n", "\r\n").encode(encoding))
    course = checked(folder)
    assert course.problems == []
    assert list(course_lessons(course).values())[-1].title == "Étude"
    experiment = course.exercises["10-mine"].experiment
    assert (experiment.goal, experiment.fixed) == (7.5, {"remove_dc": False})


def test_files_and_folders_are_found_in_any_letter_case(folder):
    recordings = (folder / "recordings").rename(folder / "Recordings")
    (recordings / "two-players" / "credit.txt").rename(recordings / "two-players" / "Credit.TXT")
    shutil.copy(recordings / "two-players" / "piano.ogg", recordings)
    (folder / "Exercises").mkdir()
    (folder / "Exercises" / "3-mine.MD").write_text(HEADER.format(""), encoding="utf-8")
    course = checked(folder)
    assert course.problems == []
    assert list(course.recordings) == ["piano", "two-players"]
    assert "3-mine" in course.exercises
    assert "MIT licence" in course.recordings["two-players"].load().credit


def test_the_score_is_not_a_hidden_file_or_another_programs_xml(folder):
    for name in ("._piece.mid", "export.xml", "piece.mid"):
        (folder / "recordings" / "two-players" / name).write_text(name, encoding="utf-8")
    assert read_course(folder).recordings["two-players"].load().notes == b"piece.mid"


def test_a_folder_of_separate_songs_is_not_added_up_in_silence(folder):
    (folder / "songs").mkdir()
    for seconds in (1, 2, 3):
        save(folder / "songs" / f"song {seconds}.wav", load_example("band").mixture.excerpt(2 * seconds, seconds))
    (problem,) = checked(folder).problems
    assert problem.startswith("songs: Its files differ widely in length")


def test_broken_files_take_no_page_down(folder, monkeypatch):
    (folder / "recordings" / "empty.wav").write_bytes(b"")
    (folder / "broken.py").write_text("import separation\nseparation.register(1 / 0)", encoding="utf-8")
    (folder / "0-welcome.md").write_text("# Welcome\nNothing but text.", encoding="utf-8")
    (folder / "3-mine.md").write_text(HEADER.format("source: tuba"), encoding="utf-8")
    problems = "\n".join(checked(folder).problems)
    assert "broken.py, line 2" in problems
    assert "recordings/empty.wav: " in problems
    monkeypatch.setenv("SEPARATION_COURSE", str(folder))
    assert opened("learn").title[0].value == "Welcome"
    assert "tuba" in opened("learn", lesson="course-3-mine").error[0].value


def test_every_methods_page_of_the_manual_opens_under_learn():
    assert {method.manual for method in built_in_methods().values()} <= set(manual_titles())
    app = opened("learn", manual="methods/nmf")
    assert app.title[0].value == manual_titles()["methods/nmf"]
    assert any('href="learn?manual=methods/grouping" target="_self"' in text.value for text in app.main.markdown)
