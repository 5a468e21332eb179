"""Mix your own: two to four sources, by a matrix or in a simulated room."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from separation.audio import Audio
from separation.audio.names import distinct
from separation.dashboard.recording import uploads
from separation.dashboard.scheduler.waiting import compute
from separation.dashboard.visit.recording import Recording
from separation.dashboard.visit.state import Upload
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.state import recall, remember, remembered
from separation.dashboard.widgets.text import plain
from separation.display.figures.scatters import room_plan
from separation.errors import InputError
from separation.examples import dry_sources
from separation.examples.mixing import LONGEST_REVERBERATION, SIDES, Room, mix_by_matrix, mix_in_room

_SHELF, _CHOSEN = "sources", "own.sources"
# Four sources and microphones are as many as the page's controls have room for.
_MOST, _LONGEST_SECONDS = 4, 30
# Where the sources stand at first, in metres, in the room of 6 by 5 m.
_POSITIONS = ((1.8, 3.6), (4.3, 3.4), (3.0, 4.2), (1.2, 1.5))
_BY_MATRIX, _IN_A_ROOM = "By a matrix", "In a room"


def mix_your_own() -> Recording:
    """Draw the mixer's controls, and return the mixture that they describe, with its sources as references."""
    with st.expander("Mix your own", expanded=True, icon=":material/tune:"):
        makers = _choose_sources()
        left, middle, right = st.columns(3, vertical_alignment="bottom")
        with left:
            ways = _BY_MATRIX, _IN_A_ROOM
            how = remembered(st.segmented_control, "Mixing", ways, required=True, key="own.how", default=_BY_MATRIX)
        with middle:
            microphones = remembered(st.slider, "Microphones", 1, _MOST, key="own.microphones", default=len(makers))
        with right:
            snr = remembered(
                st.select_slider,
                "Noise",
                (None, 40, 30, 20, 10, 0),
                format_func=_describe_noise,
                help="White noise at each microphone, against the mixture's level.",
                key="own.noise",
                default=None,
            )
        names = list(makers)
        plan = _choose_matrix(names, microphones) if how == _BY_MATRIX else _choose_room(names, microphones)
    identity = uploads.digest(ascii((names, uploads.identity_of(_SHELF), plan, snr)).encode())

    def mix(_: object) -> Recording:
        sources = {name: make().excerpt(0, _LONGEST_SECONDS) for name, make in makers.items()}
        mixed = mix_in_room(sources, plan, snr=snr) if isinstance(plan, Room) else mix_by_matrix(sources, plan, snr=snr)
        return Recording.of(mixed, identity)

    return compute("own", ("own", identity), mix, label="Mixing")


def _describe_noise(snr: int | None) -> str:
    if snr is None:
        return "none"
    return f"−{snr} dB" if snr else "0 dB"


def _choose_sources() -> dict[str, Callable[[], Audio]]:
    """Draw the choice of sources, and return a function that makes each one's sound, by its name."""
    own = {f"{name} (yours)": partial(audio.excerpt, 0) for name, audio in uploads.sounds(_SHELF).items()}
    offered: dict[str, Callable[[], Audio]] = {**dry_sources(), **own}
    remember(_CHOSEN, [title for title in recall(_CHOSEN, list(offered)[:2]) if title in offered])

    def receive(files: list[Upload]) -> None:
        uploads.put(_SHELF, files)
        new = [f"{name} (yours)" for name in uploads.shelf(_SHELF) if f"{name} (yours)" not in own]
        # The uploads take the place of the sources that were chosen, but a single one keeps a partner.
        latest = [*recall(_CHOSEN, []), *new][-max(len(files), 2) :]
        remember(_CHOSEN, latest[:_MOST])

    left, right = st.columns([2, 1])
    with left:
        titles: list[str] = remembered(
            st.multiselect, "Sources", list(offered), max_selections=_MOST, key=_CHOSEN, default=[]
        )
    with right:
        uploads.letter_box("Or your own", _SHELF, receive)
        uploads.list_shelf(_SHELF)
    if len(titles) < 2:
        raise InputError("A mixture needs sources: choose two to four.")
    names = [title.removesuffix(" (yours)") if title in own else offered[title]().name for title in titles]
    return {name: offered[title] for name, title in zip(distinct(names), titles, strict=True)}


def _choose_matrix(names: Sequence[str], microphones: int) -> list[list[float]]:
    st.caption("How loudly each microphone hears each source. Make two columns alike, and ICA has a harder time.")
    # The first gains are arbitrary, but differ enough for the columns to be independent.
    matrix: list[list[float]] = []
    for row in range(microphones):
        matrix.append([])
        for column, (name, place) in enumerate(zip(names, st.columns(len(names)), strict=True)):
            with place:
                gain = remembered(
                    st.number_input,
                    f"{plain(name)} at microphone {row + 1}",
                    -10.0,
                    10.0,
                    step=0.1,
                    key=f"own.gain.{row}.{column}",
                    default=1.0 if row == column else round(0.7 - 0.15 * ((2 * row + column) % 4), 2),
                )
            matrix[-1].append(gain)
    return matrix


def _choose_room(names: Sequence[str], microphones: int) -> Room:
    def metres(label: str, key: str, default: float, low: float, high: float) -> float:
        return remembered(st.number_input, f"{label} (m)", low, high, step=0.1, key=f"own.{key}", default=default)

    def point(label: str, key: str, default: tuple[float, float], low: float = 0.0) -> tuple[float, float]:
        with st.container(horizontal=True):
            across = metres(f"{label}, across", f"{key}.x", default[0], low, SIDES[1])
            return across, metres("deep", f"{key}.y", default[1], low, SIDES[1])

    controls, drawing = st.columns(2)
    with controls:
        reverberation = remembered(
            st.slider,
            "Reverberation",
            0.0,
            LONGEST_REVERBERATION,
            step=0.05,
            format="%.2f s",
            help="RT60: the time in which the echoes fade by 60 dB. At 0 there are delays but no echoes.",
            key="own.reverberation",
            default=0.2,
        )
        size = point("Room", "size", (6.0, 5.0), SIDES[0])
        sources = tuple(point(plain(name), f"source.{n}", _POSITIONS[n]) for n, name in enumerate(names))
        heard = tuple(
            point(f"Microphone {n + 1}", f"microphone.{n}", (round(2.9 + 0.2 * n, 1), 2.2)) for n in range(microphones)
        )
    with drawing:
        show_figure(room_plan(size, names, sources, heard), key="own.plan", title="The room from above")
    return Room(sources=sources, microphones=heard, size=size, reverberation=reverberation)
