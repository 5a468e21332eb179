"""Advice on the ICA page, where the right method depends on how the channels were mixed."""

import streamlit as st

from separation.core.method import Method
from separation.dashboard.controls import choices
from separation.dashboard.frame import page
from separation.dashboard.recording import Recording
from separation.dashboard.recording.choice import choose
from separation.dashboard.results.view import on_recording
from separation.dashboard.widgets.state import remember
from separation.methods.advice import advise
from separation.methods.registry import find_method

_SHORTEST_SECONDS = 0.5


def show_advice(method: Method, recording: Recording) -> None:
    """Offer another method, if it suits the recording better than this one."""
    # A method's own example was made for it.
    if recording.example == method.example:
        return
    if not recording.mixture.peak or recording.mixture.seconds < _SHORTEST_SECONDS:
        return
    whole = recording.cut_from or recording.mixture
    advice = on_recording(recording, "advice", "advice", lambda _: advise(whole), label="Looking at the channels")
    better = find_method(advice.method)
    if better.name == method.name or {better.name, method.name} <= {"ilrma", "auxiva", "mnmf"}:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/lightbulb: {advice.reason}")
        if better.page == method.page:
            st.button(f"Try {better.title}", type="primary", on_click=_switch, args=(better, recording))
        elif st.button(f"Try {better.title}", type="primary"):
            _switch(better, recording)
            st.switch_page(page(better.page))


def _switch(method: Method, recording: Recording) -> None:
    remember(choices.method_key(method.page), method.name)
    if recording.example:
        choose(recording.example)
