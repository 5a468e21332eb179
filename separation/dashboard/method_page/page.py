"""The page of a family of methods: the controls on the left, and beside them the model, its sound and its scores."""

import streamlit as st

from separation.core.fits import HasDemixing, HasMasks
from separation.core.method import Method
from separation.dashboard.controls import choices
from separation.dashboard.controls.guides import show_guides
from separation.dashboard.controls.parameters import show_controls
from separation.dashboard.editing.edits import latest_edit
from separation.dashboard.editing.workspace import show_painting, show_workspace
from separation.dashboard.export.downloads import show_downloads
from separation.dashboard.export.section import show_export, show_settings_box
from separation.dashboard.frame import PAGES, PLUGINS, open_page, page
from separation.dashboard.method_page.advice import show_advice
from separation.dashboard.model import show_model_sections, show_model_tabs
from separation.dashboard.recording import Recording, choose_recording
from separation.dashboard.results.listening import show_listening_scores
from separation.dashboard.results.scoreboard import show_notices, show_score_summary, show_scores
from separation.dashboard.results.view import LOG_FREQUENCY, View, log_frequency, mixture_picture, open_view
from separation.dashboard.server.streamlit_internals import DeltaGenerator
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.figures import loading_plotly, show_figure
from separation.dashboard.widgets.state import one_of, remembered
from separation.dashboard.widgets.text import plain
from separation.display.figures.spectrograms import spectrograms
from separation.methods.plugins import plugin_problems
from separation.methods.registry import all_methods

_SUBTITLES = {
    "song": "Vocals, drums, bass and other",
    "ensemble": "One stem for each instrument or voice",
    "speech": "Speech and noise",
    "ica": "Independent component analysis",
    "nmf": "Non-negative matrix factorisation",
    "hpss_nmf": "Harmonic and percussive",
    "bp_nmf": "How many components?",
    "plugins": "Your own methods",
}
# On this page several uploaded files are the microphones of one recording.
_MICROPHONES_PAGE = "ica"


def show_method_page(address: str) -> None:
    """Show the page of all the methods that declare this address."""
    open_page(address)
    family = {name: method for name, method in all_methods().items() if method.page == address}
    heading = st.container(horizontal=True, vertical_alignment="center", key="heading")
    heading.title(f"{PAGES[address][0]} :gray[· {_SUBTITLES[address]}]", anchor=False)
    with st.container(key="if-any-plugin-problems"):
        for problem in plugin_problems() if address == PLUGINS else ():
            st.error(plain(problem), icon=":material/extension_off:")
    if not family:
        st.markdown("There is no method here yet. To add one, start the server with `--plugin FILE.py`.")
        st.page_link(page("learn"), label="Your first method", query_params={"manual": "plugins"})
        return
    first = next(iter(family.values()))
    with st.container(key="if-any-link-error"), explained():
        choices.read_address(address, first)
    bar = st.container()
    side, main = st.container(key="method-columns").columns([1, 3], gap="medium")
    with side:
        titles = {name: plain(method.title) for name, method in family.items()}
        method = family[one_of(st.pills, "Method", titles, key=choices.method_key(address), wrap=True)]
    with heading:
        _show_links(method)
    with main:
        _show_equation(method)
        with explained():
            recording = choose_recording(method.example, bar, microphones=address == _MICROPHONES_PAGE, address=address)
            choices.settle(recording)
            with side:
                with st.container(key="if-any-guides"):
                    show_guides(method, recording)
                show_controls(method, recording, marked=bool(choices.current_settings(method, recording).marks))
            _show_result(method, recording, notices=side.container(key="if-any-notices"))
        show_settings_box(address)


def _show_links(method: Method) -> None:
    if method.lesson:
        lesson = {"lesson": str(method.lesson)}
        st.page_link(page("learn"), label=f"Lesson {method.lesson}", icon=":material/school:", query_params=lesson)
    st.page_link(page("learn"), label="Manual", icon=":material/menu_book:", query_params={"manual": method.manual})


def _show_equation(method: Method) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="equation"):
        if method.equation:
            st.markdown(rf"$\displaystyle {method.equation}$", width="content")
        st.caption(plain(method.explanation or method.summary))


def _show_result(method: Method, recording: Recording, *, notices: DeltaGenerator) -> None:
    settings = choices.current_settings(method, recording)
    choices.write_address(method.page, choices.address_of(settings))
    # Each part has its place from the beginning, since Streamlit would build a player that has moved anew. They are
    # filled in the order in which a visitor needs them.
    messages, advice = st.container(key="if-any-messages"), st.container(key="if-any-advice")
    with st.container(key="model", gap=None):
        waiting, figures = st.container(key="if-any-waiting"), st.container()
        facts = st.container(key="facts", horizontal=True, vertical_alignment="center")
    sound, scores, sections, export = st.container(), st.container(), st.container(gap="xsmall"), st.container()
    warning = choices.stray_warning(settings, recording)
    if warning:
        messages.warning(plain(warning), icon=":material/warning:")
    view = None
    with messages, explained(), waiting, loading_plotly():
        view = _ready(open_view("page", recording, settings))
    if view:
        with figures:
            show_model_tabs(view)
        with sound, explained():
            show_workspace(view)
            show_downloads(view)
        with notices:
            show_notices(view.result.notices)
        with facts:
            summary = st.container(width="content")
            st.space("stretch")
            st.caption(_fit_facts(view), width="content")
            help = "Gives each octave the same height, as the ear does, in every figure."
            remembered(st.toggle, "Log frequency", help=help, key=LOG_FREQUENCY, default=True)
        with scores, explained():
            show_listening_scores(view, edit=latest_edit())
            with summary:
                show_score_summary(view)
            show_scores(view)
        with sections:
            show_model_sections(view)
        with export, explained():
            show_export(view)
    elif settings.marks:
        with sound, explained():
            show_painting(recording)
    else:
        with figures, explained():
            pictures = {"Mixture": mixture_picture(recording, "page")}
            show_figure(spectrograms(pictures, log_frequency=log_frequency(), row_height=260), key="spectrogram")
    with advice, explained():
        show_advice(method, recording)


def _ready(view: View) -> View:
    """Make the stems and choose their colours, so that any waiting for them shows in one place."""
    view.heard()
    _ = view.colours
    return view


def _fit_facts(view: View) -> str:
    """Return how long the method took, and the window length and hop that its fit really has."""
    facts, fit = [f"Separated in {view.result.seconds:.1f} s"], view.result.fit
    if isinstance(fit, HasMasks | HasDemixing):
        window, hop = 1000 * fit.stft.size / fit.stft.rate, 1000 * fit.stft.hop / fit.stft.rate
        facts += [f"window {window:.1f} ms (FFT size {fit.stft.size})", f"hop {hop:.1f} ms"]
    if fit.mixture.frames < view.result.mixture.frames:
        facts.append("the figures leave out the pauses")
    return " · ".join(facts)
