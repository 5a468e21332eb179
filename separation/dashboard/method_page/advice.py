"""Advice to try another method, where the chosen one cannot unmix the recording."""

import streamlit as st

from separation.core.method import Method
from separation.dashboard.controls import choices
from separation.dashboard.frame import page
from separation.dashboard.recording import Recording
from separation.dashboard.recording.choice import choose
from separation.dashboard.results.view import on_recording
from separation.dashboard.widgets.state import remember
from separation.methods.advice import better_method
from separation.methods.registry import find_method


def show_advice(method: Method, recording: Recording) -> None:
    """Offer another method, if it suits the recording better than this one."""
    if recording.example == method.example:  # A method's own example was made for it.
        return
    whole = recording.cut_from or recording.mixture
    advice = on_recording(
        recording,
        "advice",
        ("advice", method.name),
        lambda _: better_method(whole, method.name),
        label="Looking at the channels",
    )
    if advice is None:
        return
    better = find_method(advice.method)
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
