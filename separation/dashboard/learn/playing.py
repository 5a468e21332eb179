"""A lesson's demo on the page: its controls, straight under them the figures that they move, and then the sound."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial

import streamlit as st

from separation.audio import Audio
from separation.core.parameters import Value
from separation.dashboard.controls import choices
from separation.dashboard.controls.parameters import show_parameter
from separation.dashboard.frame import home_page, page
from separation.dashboard.learn.demos.base import Clip, Demo, Observation
from separation.dashboard.learn.lessons import Lesson
from separation.dashboard.player import show_player
from separation.dashboard.recording import own_recording
from separation.dashboard.recording.choice import choose
from separation.dashboard.recording.menu import LESSON, offers
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute, prepare
from separation.dashboard.visit import visitor
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.state import remembered
from separation.dashboard.widgets.text import plain
from separation.display.multitrack.tracks import PlayerTrack
from separation.display.palette import source_colours
from separation.methods.registry import find_method
from separation.progress import Report

_CONTROLS_IN_A_ROW = 2


def show_demo(lesson: Lesson, demo: Demo) -> None:
    """Draw the demo's controls, and what it shows at their values."""
    if "Try this" in lesson.sections:
        st.markdown(f"**Try this.** {lesson.sections['Try this']}")
    values = _show_controls(lesson.address, demo)
    # The player must keep its place among the page's elements, or Streamlit would build it anew.
    figures, readings, player, waiting, verdict, own_switch = (st.container() for _ in range(6))
    with own_switch:
        own = _own_clip(demo)
    key, work = _key_and_work(lesson.address, demo, values, own)
    with waiting:
        cost = Cost.SLOW if own or demo.is_slow else Cost.QUICK
        seen = compute("demo", key, work, cost=cost, sharing=Sharing.VISITOR if own else Sharing.EVERYONE)
    columns = figures.columns(len(seen.figures))
    for place, (title, figure) in enumerate(seen.figures.items()):
        with columns[place]:
            show_figure(figure, key=f"{lesson.address}.figure.{place}", title=title)
    with readings.container(horizontal=True, gap="medium"):
        for reading in seen.readings:
            st.metric(plain(reading.label), reading.text, help=reading.help, width="content")
    with player, st.container(key="lesson-player"):
        show_player(
            key=f"lesson {lesson.address}",
            identity=ascii(key),
            mixture=seen.recording.mixture,
            takes=partial(_track_sets, seen),
            log_frequency=True,
            compact=True,
            recording=seen.recording.identity,
        )
    with verdict:
        _show_verdict(lesson, demo, seen, on_own_recording=bool(own))
        _offer_full_page(seen, on_own_recording=bool(own))
    if demo.runs_ahead and not own:
        for other_values in demo.one_choice_away(values):
            prepare(*_key_and_work(lesson.address, demo, other_values, None))


def _show_controls(address: str, demo: Demo) -> dict[str, Value]:
    """Draw the controls that apply, and return every control's value. One that does not apply has its default."""
    values: dict[str, Value] = {}
    drawn = 0
    for control in demo.controls:
        if not demo.applies(control.name, values):
            values[control.name] = control.default
            continue
        if drawn % _CONTROLS_IN_A_ROW == 0:
            row = st.container(horizontal=True, gap="medium", vertical_alignment="bottom", wrap=False)
        with row, st.container():
            values[control.name] = show_parameter(control, f"{address}.{control.name}")
        drawn += 1
    return values


def _own_clip(demo: Demo) -> Clip | None:
    """Offer to run the demo on the student's own recording, and return that if it is chosen."""
    if not demo.own_seconds:
        return None
    recording = own_recording()
    if not recording:
        st.page_link(home_page(), label="Bring a recording, and this lesson can run on it", icon=":material/upload:")
        return None
    label = f"Use {demo.own_seconds:g} s of my recording, {plain(recording.title)}"
    help = "The lesson takes them from the start of the excerpt that the other pages use."
    if not remembered(st.toggle, label, help=help, key="lessons on my recording", default=False):
        return None
    key = "lesson clip", recording.identity, demo.own_seconds
    return compute("clip", key, lambda _: Clip(recording.excerpt(0.0, demo.own_seconds)), cost=Cost.QUICK)


def _key_and_work(
    address: str, demo: Demo, values: Mapping[str, Value], own: Clip | None
) -> tuple[Hashable, Callable[[Report], Observation]]:
    key = "lesson", address, demo.revision, own.recording.identity if own else None, *values.values()
    return key, lambda report: demo.observe(values, own, report)


def _track_sets(seen: Observation) -> dict[str, list[PlayerTrack]]:
    """Return the sets of tracks between which the player flips."""
    sets = {title: {title: sound} if isinstance(sound, Audio) else sound for title, sound in seen.sounds.items()}
    names = dict.fromkeys(name for sounds in sets.values() for name in sounds)
    colours = source_colours(list(names)) | dict(seen.colours)
    return {
        title: [PlayerTrack(name, sound, colours[name]) for name, sound in sounds.items()]
        for title, sounds in sets.items()
    }


def _show_verdict(lesson: Lesson, demo: Demo, seen: Observation, *, on_own_recording: bool) -> None:
    with st.container(key="verdict"):
        if seen.remark:
            st.caption(plain(seen.remark))
        if on_own_recording:
            st.caption("This is your recording. The task is set on the lesson's own sound.")
        elif seen.solved:
            visitor().notes.solved.add(lesson.address)
            st.success(f"**Solved.** {lesson.sections.get('What happened', '')}", icon=":material/check_circle:")
        elif demo.has_task:
            st.caption("Not solved yet.")


def _offer_full_page(seen: Observation, *, on_own_recording: bool) -> None:
    method = find_method(seen.settings.method)
    help = "There you can change every setting, and export the result under your name."
    if not st.button(f"Open this on the full page: {plain(method.title)}", help=help, icon=":material/open_in_new:"):
        return
    if not on_own_recording:
        if seen.recording.sound in offers():
            choose(seen.recording.sound)
        else:
            visitor().lesson = seen.recording
            choose(LESSON)
    choices.adopt(seen.settings, excerpt=not on_own_recording)
    st.switch_page(page(method.page))
