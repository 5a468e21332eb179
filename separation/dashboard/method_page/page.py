"""The page of a family of methods: sound first, then the scores, then the model."""

import streamlit as st

from separation.core.method import Method
from separation.dashboard.controls import choices
from separation.dashboard.controls.guides import show_guides
from separation.dashboard.controls.parameters import show_controls
from separation.dashboard.editing.paint import show_painting
from separation.dashboard.editing.workspace import show_workspace, show_workspace_scores
from separation.dashboard.export.downloads import show_downloads
from separation.dashboard.export.section import follow_settings, show_export, show_settings_box
from separation.dashboard.frame import PAGES, open_page, page, page_of
from separation.dashboard.model import show_model, stft_line
from separation.dashboard.model.song import show_why
from separation.dashboard.recording import Recording, choose_recording
from separation.dashboard.recording.choice import choose
from separation.dashboard.results.scoreboard import show_notices, show_scores
from separation.dashboard.results.spectrograms import show_spectrograms, show_stem_spectrograms
from separation.dashboard.results.view import on_recording, open_view
from separation.dashboard.scheduler import explained
from separation.dashboard.widgets.state import remember, remembered
from separation.dashboard.widgets.text import plain
from separation.methods.advice import advise
from separation.methods.registry import all_methods, find_method

_FAMILIES = {
    "song": "Vocals, drums, bass and other",
    "ica": "Independent component analysis",
    "nmf": "Non-negative matrix factorisation",
    "hpss_nmf": "Harmonic and percussive",
    "bp_nmf": "How many components?",
}


def show_method_page(address: str) -> None:
    open_page(address)
    follow_settings()
    family = {name: method for name, method in all_methods().items() if page_of(method.name) == address}
    first = next(iter(family.values()))
    st.title(f"{PAGES[address][0]} :gray[· {_FAMILIES[address]}]", anchor=False)
    with st.container(), explained():
        choices.read_address(address, first)
    bar = st.container()
    with st.container(gap="xsmall"):
        name = remembered(
            st.pills,
            "Method",
            list(family),
            format_func=lambda each: family[each].title,
            required=True,
            label_visibility="collapsed",
            key=choices.method_key(address),
            default=first.name,
        )
        st.caption(family[name].summary)
    with explained():
        recording = choose_recording(family[name].example, bar, microphones=address == "ica")
        choices.settle(recording)
        _show_method(family[name], recording)
    show_settings_box(address)


def _show_method(method: Method, recording: Recording) -> None:
    settings = choices.current_settings(method, recording)
    choices.write_address(page_of(method.name), choices.address_of(settings))
    with st.container(key="if-any-guides"):
        show_guides(method, recording)
    beside_settings = show_controls(method, recording, marked=bool(settings.marks))
    # Each part has its place from the beginning, since Streamlit would build a player that has moved anew. They are
    # filled in the order in which a visitor needs them.
    advice, waiting = st.container(key="if-any-advice"), st.container(key="if-any-waiting")
    sound, scores, why, spectrograms, model, export = (st.container() for _ in range(6))
    if warning := choices.stray_warning(settings, recording):
        advice.warning(plain(warning), icon=":material/warning:")
    # It needs no fit, so the browser loads Plotly while the server separates.
    with spectrograms, explained():
        show_spectrograms(recording)
    view = None
    with waiting, explained():
        opened = open_view("page", recording, settings)
        opened.heard()
        view = opened
    with sound, explained():
        if view:
            show_workspace(view)
            show_downloads(view)
            show_notices(view.result.notices)
        elif settings.marks:
            show_painting(recording)
    if view:
        with model, explained():
            show_model(view)
        with scores, explained():
            show_scores(view)
            show_workspace_scores(view)
        with spectrograms:
            show_stem_spectrograms(view)
        with export, explained():
            show_export(view)
        if beside_settings:
            beside_settings.caption(stft_line(view))
        if page_of(method.name) == "song":
            with why, explained():
                st.subheader("How the voice was found", anchor=False)
                show_why(view)
    if page_of(method.name) == "ica":
        with advice, explained():
            _show_advice(method, recording)


def _show_advice(method: Method, recording: Recording) -> None:
    # A method's own example was made for it.
    if recording.example == method.example or not recording.mixture.peak or recording.mixture.seconds < 0.5:
        return
    advice = on_recording(
        recording,
        "advice",
        "advice",
        lambda _: advise(recording.cut_from or recording.mixture),
        label="Looking at the channels",
    )
    better = find_method(advice.method)
    if better.name == method.name or {better.name, method.name} <= {"ilrma", "auxiva", "mnmf"}:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/lightbulb: {advice.reason}")
        if page_of(better.name) == page_of(method.name):
            st.button(f"Try {better.title}", type="primary", on_click=_switch, args=(better, recording))
        elif st.button(f"Try {better.title}", type="primary"):
            _switch(better, recording)
            st.switch_page(page(page_of(better.name)))


def _switch(method: Method, recording: Recording) -> None:
    remember(choices.method_key(page_of(method.name)), method.name)
    if recording.example:
        choose(recording.example)
