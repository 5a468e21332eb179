"""The excerpt: the part of a recording that is separated, and the overview of the whole on which it is dragged."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import streamlit as st

from separation.audio import Audio
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute
from separation.dashboard.visit import tab, widget_value
from separation.dashboard.visit.notes import update_work, work_on
from separation.dashboard.visit.recording import Recording
from separation.dashboard.visit.work import Span

# A long recording opens on an excerpt of this length, which every method separates within seconds.
FIRST_SECONDS = 30.0
# A recording shorter than this has no overview, and is always taken whole.
_SHORTEST_SECONDS = 0.5
# The overview is some hundred pixels wide.
_COLUMNS = 360


def excerpt_of(whole: Recording) -> Recording:
    """Return the part of a recording that the visitor chose, or that settings which were just opened ask for."""
    if _length(whole) < _SHORTEST_SECONDS:
        return whole
    choices = tab().choices
    if choices.opened and choices.opened.excerpt:
        set_excerpt(whole.sound, choices.opened.settings.start, choices.opened.settings.duration)
        choices.opened = replace(choices.opened, excerpt=False)
    start, end = _chosen_span(whole)
    return whole.excerpt(round(start, 6), round(end - start, 6))


def set_excerpt(sound: str, start: float, duration: float | None) -> None:
    """Choose the excerpt of the recording with this `sound`. Without a duration it lasts to the end."""
    # JSON has no infinity, and no recording lasts a million seconds.
    update_work(sound, excerpt=(start, round(start + (duration or 1e6), 6)))


def has_excerpt_at_first(recording: Recording) -> bool:
    """Return whether a recording opens on an excerpt. One that is less than a second longer opens whole."""
    return recording.whole_seconds >= FIRST_SECONDS + 1


def show_overview(whole: Recording) -> None:
    """Show the waveform of the whole, with the excerpt as a window that can be moved, resized or drawn anew."""
    if _length(whole) < _SHORTEST_SECONDS:
        return
    sharing = Sharing.EVERYONE if whole.shared else Sharing.VISITOR
    levels = compute(
        "overview", ("overview", whole.sound), lambda _: _levels(whole.mixture), cost=Cost.BRIEF, sharing=sharing
    )

    def receive_span() -> None:
        match widget_value("overview").get("span"):
            case [whole.sound, int() | float() as start, int() | float() as end]:
                tab().changed = True
                set_excerpt(whole.sound, float(start), end - start)

    start, end = _chosen_span(whole)
    # The data goes in a list, because Streamlit would import pandas to inspect a bare dict.
    st.components.v2.component("separation_overview", js=_source(".js"), css=_source(".css"))(
        key="overview",
        data=[{"sound": whole.sound, "length": _length(whole), "start": start, "end": end, "levels": levels}],
        on_span_change=receive_span,
    )


def _length(recording: Recording) -> float:
    """Return the length of the whole, rounded up to the tenths of a second in which the overview moves."""
    return math.ceil(recording.whole_seconds * 10) / 10


def _chosen_span(whole: Recording) -> Span:
    chosen = work_on(whole.sound).excerpt
    if chosen and 0 <= chosen[0] < min(chosen[1], whole.whole_seconds):
        return chosen[0], min(chosen[1], _length(whole))
    return 0.0, FIRST_SECONDS if has_excerpt_at_first(whole) else _length(whole)


def _levels(audio: Audio) -> list[int]:
    """Return the RMS level of each column of the overview, in percent of the loudest."""
    blocks = np.array_split(audio.samples, min(_COLUMNS, audio.frames), axis=1)
    levels = np.sqrt([np.square(block, dtype=np.float64).mean() for block in blocks])
    return np.rint(100 * levels / (levels.max() or 1)).astype(int).tolist()


@cache
def _source(suffix: str) -> str:
    return Path(__file__).with_name("overview").with_suffix(suffix).read_text(encoding="utf-8")
