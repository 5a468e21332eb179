"""The home page: say what you have, drop it, and get its stems."""

from dataclasses import dataclass

import streamlit as st

from separation.core.method import Method
from separation.dashboard.controls import choices
from separation.dashboard.export.downloads import show_downloads
from separation.dashboard.export.section import show_report_button
from separation.dashboard.frame import open_page, page
from separation.dashboard.home.kinds import KINDS, kind_of, methods_for
from separation.dashboard.home.links import show_links
from separation.dashboard.recording import Recording, choose_recording, menu
from separation.dashboard.recording.choice import choose
from separation.dashboard.results.listening import show_listening, show_listening_scores
from separation.dashboard.results.scoreboard import show_notices, show_scores
from separation.dashboard.results.view import open_view
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute
from separation.dashboard.visit import tab
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.state import forget, one_of, remember
from separation.dashboard.widgets.text import plain
from separation.examples.real import MULTITRACKS
from separation.methods.advice import Advice, recommend
from separation.methods.registry import find_method

_ADDRESS = "home"
_PILLS = {"wrap": True, "label_visibility": "collapsed"}


@dataclass
class _Answer:
    """The visitor's answer to "What do you have?", kept so that it applies to the recording that they upload next."""

    kind: str | None = None


def show_home() -> None:
    """Show the home page."""
    open_page(None)
    st.title("Separation Lab", anchor=False)
    question = st.container(key="home-question", horizontal=True, vertical_alignment="center")
    question.subheader("What do you have?", anchor=False, width="content")
    st.markdown(
        "**Drop a song or any recording here, or upload it, and get its stems.** Classical methods take it apart, "
        "show how they did it, and score the result."
    )
    bar, result, recording = st.container(key="home-bar"), st.container(), None
    with bar, explained():
        choices.new_address(_ADDRESS)
        microphones = tab().part(_Answer).kind == "microphones"
        recording = choose_recording(_first_method("song").example, st.container(), microphones=microphones)
        choices.settle(recording)
        choices.write_address(_ADDRESS, {})
    show_links(on_examples=bool(recording and recording.example))
    if recording:
        with result, explained():
            with st.container(gap="xsmall"):
                advice = _advice_for(recording)
                with question:
                    kind = _choose_kind(recording, advice)
                method = _choose_method(recording, kind, advice)
            _show_stems(method, recording)


def _first_method(kind: str) -> Method:
    return methods_for(kind)[0]


def _advice_for(recording: Recording) -> Advice:
    """Return the method that suits a recording. The example of a kind was made for that kind's first method."""
    for kind in KINDS:
        if recording.example == _first_method(kind).example:
            reason = (
                "Until you bring your own, here is a synthetic example. Press play, and a stem's S to hear it alone."
            )
            return Advice(_first_method(kind).name, reason)
    # The advice is based on the whole recording, since the excerpt may be an introduction in which nobody sings yet.
    advice = compute(
        "recommended",
        ("recommended", recording.sound),
        lambda _: recommend(recording.cut_from or recording.mixture),
        cost=Cost.QUICK,
        sharing=Sharing.EVERYONE if recording.shared else Sharing.VISITOR,
        label="Listening",
    )
    return Advice(advice.method, f"**We picked {find_method(advice.method).title}.** {plain(advice.reason)}")


def _choose_kind(recording: Recording, advice: Advice) -> str:
    """Draw the answers to "What do you have?". While an example shows, an answer opens the example of its kind."""
    key, answer = f"home.kind.{recording.sound}", tab().part(_Answer)
    advised = kind_of(find_method(advice.method)) or next(iter(KINDS))
    if answer.kind and recording.own:
        remember(key, answer.kind)
        answer.kind = None
    titles = {name: f"{kind.icon} {kind.label}" for name, kind in KINDS.items()}
    kind = one_of(st.pills, "What do you have?", titles, key=key, default=advised, **_PILLS)
    is_example = recording.example or recording.sound in MULTITRACKS
    if is_example and kind != advised and recording.example != _first_method(kind).example:
        forget(key)
        answer.kind = kind
        choose(_first_method(kind).example)
        st.rerun()
    return kind


def _choose_method(recording: Recording, kind: str, advice: Advice) -> Method:
    """Draw the methods for this kind of recording, and say why the first is picked."""
    advised = find_method(advice.method)
    methods = {method.name: method for method in methods_for(kind) if not method.needs}
    if kind_of(advised) == kind:
        methods = {advised.name: advised, **methods}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Method**", width="content")
        titles = {name: method.title for name, method in methods.items()}
        name = one_of(st.pills, "Method", titles, key=f"home.{kind}.{recording.sound}", **_PILLS)
        if recording.example:
            _offer_real_examples(_first_method(kind))
    method = methods[name]
    if method == advised:
        st.markdown(advice.reason)
    else:
        st.markdown(f"**{method.title}.** {method.summary} :gray[Our pick for this recording is {advised.title}.]")
    return method


def _offer_real_examples(method: Method) -> None:
    def open_example(key: str) -> None:
        tab().changed = True
        choose(key)

    for key, offered in menu.offers().items():
        if offered.pages[:1] == (method.page,):
            icon = ":material/cloud_download:"
            st.button(plain(offered.title), type="tertiary", icon=icon, on_click=open_example, args=(key,))


def _show_stems(method: Method, recording: Recording) -> None:
    """Show the result of a method at the settings that the visitor gave it on its own page."""
    settings = choices.current_settings(method, recording)
    changed = choices.describe_changes(settings, recording)
    with st.container(key="if-any-changes"):
        if changed:
            st.caption(f"With your settings from its page: {plain(changed)}.")
    with st.container(key="if-any-waiting"):
        view = open_view(_ADDRESS, recording, settings)
        view.heard()
    with st.container():
        show_listening(view)
        show_downloads(view)
        show_notices(view.result.notices)
    with st.container():
        if recording.references:
            show_scores(view, details=False)
        scores = view.scores()
    with st.container(horizontal=True, vertical_alignment="center"):
        show_report_button(view, scores)
        entries = choices.with_recording(choices.address_of(settings), recording.example)
        st.page_link(page(method.page), label=":primary[Its settings, figures and exports →]", query_params=entries)
    show_listening_scores(view)
