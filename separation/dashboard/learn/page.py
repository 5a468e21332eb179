"""The Learn page. It shows a lesson, a course's exercise, the glossary or a page of the manual."""

from collections.abc import Mapping
from dataclasses import dataclass

import streamlit as st

from separation.dashboard.course.folder import served_course
from separation.dashboard.frame import open_page
from separation.dashboard.learn.lessons import Lesson, course_lessons, find_lesson, read_lessons
from separation.dashboard.learn.manual import manual_titles, show_manual_list, show_manual_page
from separation.dashboard.learn.playing import show_demo
from separation.dashboard.visit import new_address, set_address, tab, visitor
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.glossary import terms
from separation.dashboard.widgets.state import recall, remember
from separation.dashboard.widgets.text import plain

_LESSON, _GLOSSARY = "lesson", "glossary"
# The manual's pages share the list of addresses with the lessons, under this prefix.
_MANUAL = "manual:"
_READING_WIDTH = 860
# A narrow screen folds the sidebar away, and gets the list behind a button of its own.
_STYLE = """<style>
@media (min-width: 769px) { div:has(> .st-key-lesson-menu) { display: none; } }
[class*="st-key-lesson-list"] :is(button, button > div) { justify-content: start; text-align: left; }
[class*="st-key-lesson-list"] button { min-height: 2rem; }
.st-key-reading table { display: block; overflow-x: auto; }
</style>"""


@dataclass
class _LastShown:
    address: str | None = None


def show_learn() -> None:
    """Draw the page that the address or the list of lessons asks for."""
    open_page("learn")
    st.html(_STYLE)
    course = served_course()
    exercises = course_lessons(course) if course else {}
    ours = read_lessons()
    lessons = exercises | ours
    titles = {address: plain(exercise.title) for address, exercise in exercises.items()}
    titles |= {address: f"{number}\\. {ours[address].title}" for number, address in enumerate(ours, 1)}
    titles[_GLOSSARY] = "Glossary"
    manual = {_MANUAL + name: plain(title) for name, title in manual_titles().items()}
    address = _follow_address(titles | manual)

    menu = st.container(key="lesson-menu")
    st.title((titles | manual)[address], anchor=False)
    if address in manual:
        with st.container(width=_READING_WIDTH, key="reading"):
            show_manual_page(address.removeprefix(_MANUAL))
    elif address == _GLOSSARY:
        with st.container(width=_READING_WIDTH):
            st.markdown("\n\n".join(f"**{term}.** {text}" for term, text in terms().items()))
    else:
        _show_lesson(lessons[address])
    if address in titles:
        _show_neighbours(titles, address)

    for place, where in ((st.sidebar, "side"), (menu.popover("All lessons", key=f"lessons beside {address}"), "menu")):
        with place:
            _show_list(lessons, titles, address, where)
            with st.expander("The manual", expanded=address in manual and where == "side"):
                show_manual_list()
    if course and course.problems:
        with st.sidebar.expander("Mistakes in the course's folder", icon=":material/warning:"):
            st.markdown("\n".join(f"- {plain(problem)}" for problem in course.problems))
    _scroll_to_top_of_new(address)


def _follow_address(known: Mapping[str, str]) -> str:
    """Return the address of what to show, and put it in the browser's address."""
    given = new_address("learn")
    asked = _MANUAL + given["manual"] if "manual" in given else given.get(_LESSON)
    if asked is not None:
        numbered = find_lesson(asked)
        if numbered or asked in known:
            remember(_LESSON, numbered.address if numbered else asked)
        else:
            st.info(f"The link asks for “{plain(asked.removeprefix(_MANUAL))}”, which is not here.")
    address: str = recall(_LESSON, "")
    if address not in known:
        address = next(iter(known))
    is_manual = address.startswith(_MANUAL)
    set_address("learn", {"manual": address.removeprefix(_MANUAL)} if is_manual else {_LESSON: address})
    return address


def _show_lesson(lesson: Lesson) -> None:
    if lesson.demo is None:
        st.container(width=_READING_WIDTH, key="reading").markdown(lesson.text)
        return
    words, demo = st.container(key="lesson-columns").columns([5, 7], gap="medium")
    words.markdown(lesson.text)
    with demo, st.container(border=True), explained():
        show_demo(lesson, lesson.demo)
    if "References" in lesson.sections:
        st.expander("References").markdown(lesson.sections["References"])


def _show_neighbours(titles: Mapping[str, str], current: str) -> None:
    """Draw the buttons for the lesson before this one and the lesson after it."""
    order = list(titles)
    place = order.index(current)
    with st.container(horizontal=True):
        if place > 0:
            st.button(f"← {titles[order[place - 1]]}", on_click=remember, args=(_LESSON, order[place - 1]))
        if place + 1 < len(order):
            following = order[place + 1]
            st.button(f"{titles[following]} →", type="primary", on_click=remember, args=(_LESSON, following))


def _show_list(lessons: Mapping[str, Lesson], titles: Mapping[str, str], current: str, where: str) -> None:
    tasks = {address for address, lesson in lessons.items() if lesson.demo and lesson.demo.has_task}
    solved = tasks & visitor().notes.solved
    st.caption(f"Tasks solved: {len(solved)} of {len(tasks)}.")
    with st.container(key=f"lesson-list-{where}", gap=None):
        for address, title in titles.items():
            label = f"**{title}**" if address == current else title
            if address in solved:
                label += " :green-badge[solved]"
            st.button(label, key=f"{where}.{address}", type="tertiary", on_click=remember, args=(_LESSON, address))


def _scroll_to_top_of_new(address: str) -> None:
    """Scroll up when another lesson opens. Streamlit would stay at the foot, where the button for it was."""
    last_shown = tab().part(_LastShown)
    if last_shown.address not in (None, address):
        # The number makes the script differ from the last one, or the browser would not run it.
        script = f"/* {hash(address)} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)"
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
    last_shown.address = address
