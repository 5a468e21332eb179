"""The excerpt: which part of a recording is separated, and the overview of the whole on which it is dragged."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import streamlit as st

from separation.audio import Audio
from separation.dashboard.scheduler import compute
from separation.dashboard.visit.notes import note, work_on
from separation.dashboard.visit.recording import Recording
from separation.dashboard.widgets.scripts import payload
from separation.dashboard.widgets.state import forget, note_change, recall

# An excerpt from a link or a settings file waits under this key for its recording.
EXCERPT = "excerpt"
FIRST_SECONDS = 30.0
_SHORTEST_SECONDS = 0.5
_COLUMNS = 360


def excerpt_of(whole: Recording) -> Recording:
    """The part that the visitor chose of this recording. At first it is the beginning."""
    length = _length(whole)
    if length < _SHORTEST_SECONDS:
        return whole
    if (given := recall(EXCERPT, None)) is not None:
        forget(EXCERPT)
        start, duration = given
        inside = start < whole.mixture.seconds
        _choose(whole, *((start, min(round(start + (duration or length), 6), length)) if inside else (0.0, length)))
    start, end = _chosen(whole)
    return whole.excerpt(round(start, 6), round(end - start, 6))


def separate_all(recording: Recording) -> None:
    """Make the excerpt the whole. It is a button's callback."""
    note_change()
    _choose(recording, 0.0, _length(recording))


def back_to_an_excerpt(recording: Recording) -> None:
    note_change()
    _choose(recording, 0.0, FIRST_SECONDS)


def show_overview(whole: Recording) -> None:
    """The waveform of the whole, with the excerpt as a window that can be moved, resized or drawn anew."""
    if _length(whole) < _SHORTEST_SECONDS:
        return
    key = "overview", whole.sound
    levels = compute("overview", key, lambda _: _levels(whole.mixture), shared=whole.shared, quick=True, brief=True)

    def moved() -> None:
        match st.session_state["overview"].get("span"):
            case [whole.sound, int() | float() as start, int() | float() as end]:
                note_change()
                _choose(whole, start, end)

    start, end = _chosen(whole)
    st.components.v2.component("separation_overview", js=_source(".js"), css=_source(".css"))(
        key="overview",
        data=payload({"sound": whole.sound, "length": _length(whole), "start": start, "end": end, "levels": levels}),
        on_span_change=moved,
    )


def _length(recording: Recording) -> float:
    return math.ceil(recording.whole_seconds * 10) / 10


def _choose(recording: Recording, start: float, end: float) -> None:
    note(recording.sound, excerpt=[start, end])


def _chosen(whole: Recording) -> tuple[float, float]:
    match work_on(whole.sound).get("excerpt"):
        case [int() | float() as start, int() | float() as end] if 0 <= start < min(end, whole.whole_seconds):
            return float(start), min(float(end), _length(whole))
    # A few seconds more cost little, and spare a clip of half a minute its last bar.
    return 0.0, _length(whole) if whole.whole_seconds < FIRST_SECONDS + 1 else FIRST_SECONDS


def _levels(audio: Audio) -> list[int]:
    """The RMS level of each column, in percent of the loudest."""
    blocks = np.array_split(audio.samples, min(_COLUMNS, audio.frames), axis=1)
    levels = np.sqrt([np.square(block, dtype=np.float64).mean() for block in blocks])
    return np.rint(100 * levels / (levels.max() or 1)).astype(int).tolist()


@cache
def _source(suffix: str) -> str:
    return Path(__file__).with_name("overview").with_suffix(suffix).read_text(encoding="utf-8")
