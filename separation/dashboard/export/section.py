"""Exporting a result, and opening saved settings."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from separation.audio.files.encoding import check_encoding
from separation.audio.names import printable
from separation.core.export import archive, factors_file
from separation.dashboard.controls.pins import pin
from separation.dashboard.export.downloads import file_name, show_excerpt_notice
from separation.dashboard.export.recipe import SETTINGS_FILE, command_line, inputs_of, python_lines
from separation.dashboard.frame import page
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.results.view import View
from separation.dashboard.visit import tab
from separation.dashboard.widgets.encodings import chosen_encoding
from separation.dashboard.widgets.sections import section
from separation.dashboard.widgets.state import remembered
from separation.errors import InputError
from separation.evaluation.score_table import records_of, write_table
from separation.evaluation.scores import Scores
from separation.limits import afford
from separation.methods.plugins import plugin_file_of
from separation.methods.registry import find_method
from separation.methods.settings import Settings, read_settings

NAME_FILE = "name.txt"
_NAME = "result name"


def show_export(view: View) -> None:
    """Show the downloads of a result, and how to repeat it."""
    scores, recording = view.scores(), view.recording
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Export", anchor=False)
        name = remembered(
            st.text_input,
            "Your name, or the result's",
            placeholder="Your name, to hand it in",
            max_chars=60,
            label_visibility="collapsed",
            width=240,
            key=_NAME,
            default="",
        )
    name = printable(name).strip()
    encoding = chosen_encoding()

    def offer(
        label: str, make: Callable[[], bytes], what: str, suffix: str, *, help: str, disabled: bool = False
    ) -> None:
        st.download_button(
            label,
            make,
            file_name(recording, " ".join(filter(None, [name, view.method.name, what])), suffix),
            icon=":material/download:",
            on_click="ignore",
            type="secondary" if what else "primary",
            key=f"export.{suffix}",
            help=help,
            disabled=disabled,
        )

    with st.container(horizontal=True, gap="xsmall"):
        refusal = _zip_refusal(view, *encoding)
        help = refusal or "The stems, factors, scores and settings. Compare takes it as one row, under your name."
        make = partial(everything_file, view, scores, *encoding, name=name)
        offer("Everything (ZIP)", make, "", "zip", help=help, disabled=bool(refusal))
        show_report_button(view, scores)
        if scores and not scores.refusal:
            offer("Scores (CSV)", partial(scores_file, view, scores), "scores", "csv", help="One row for each source.")
        make = partial(settings_file, view.settings, recording)
        offer("Settings (JSON)", make, "settings", "json", help="Drop it on any page to get these stems again.")
        offer(
            "Factors (NPZ)", partial(factors_file, view.result), "factors", "npz", help="The model's arrays, for NumPy."
        )
        if st.button("Add to Compare", icon=":material/leaderboard:", help="Set these settings beside other methods."):
            pin(view.settings, recording)
            st.switch_page(page("compare"))
    show_excerpt_notice(recording, key="separate all.export")
    section("Repeat it in Python or on the command line", _show_recipe, view, key="recipe")


# Release 0.1 offered the section under this name.
show_take_away = show_export


def show_report_button(view: View, scores: Scores | None) -> None:
    """Show the download of one HTML file with the player, the scores and the settings."""

    def make() -> bytes:
        from separation.display.reports.results import report

        recording = view.recording
        document = report(
            view.result,
            recording.references or None,
            scores=scores,
            settings=view.settings,
            title=recording.heading,
            credit=recording.credit or None,
        )
        return bytes(document)

    st.download_button(
        "Report (HTML)",
        make,
        file_name(view.recording, f"{view.method.name} report", "html"),
        "text/html",
        icon=":material/article:",
        on_click="ignore",
        help="One file with the player, the scores and the settings. It works offline, and holds the sound.",
    )


def show_settings_box(address: str) -> None:
    """Show a place to open a settings file. Its method's page then opens, whatever `address` this one has."""

    def receive(files: list[uploads.Upload]) -> None:
        tab().choices.dropped = files[0].value

    def read(content: bytes, file: str) -> Settings:
        return read_settings(content, f"“{file}”")

    box = partial(uploads.letter_box, "A settings.json", "settings", receive, read=read, many=False)
    section("Open saved settings", box, key="saved settings")


def how_made(settings: Settings, recording: Recording) -> str:
    """Return the `settings` of a row of scores.csv: all that differs from the method's defaults, and the excerpt."""
    parts, revision = [settings.describe() or "defaults"], find_method(settings.method).revision
    if revision:
        parts.append(f"revision {revision}")
    if recording.duration is not None:
        parts.append(f"excerpt {recording.span}")
    return ", ".join(parts)


def scores_file(view: View, scores: Scores) -> bytes:
    """Return the scores as a `scores.csv`."""
    records = records_of(
        view.recording.title,
        view.result.method,
        [row.as_dict() for row in scores.all_rows],
        view.result.seconds,
        metric=scores.metric,
        settings=how_made(view.settings, view.recording),
    )
    return write_table(records)


def settings_file(settings: Settings, recording: Recording) -> bytes:
    """Return the settings file, which names the excerpt that the settings were made on."""
    return settings.made_on(recording.mixture, recording.title).to_json().encode()


def everything_file(view: View, scores: Scores | None, format: str, bits: int | None, *, name: str = "") -> bytes:
    """Return a ZIP of the stems, the factors, the scores, the settings, and the inputs that the visitor lacks."""
    recording, notices = view.recording, []
    files = {**inputs_of(view).packed, SETTINGS_FILE: settings_file(view.settings, recording)}
    if name:
        files[NAME_FILE] = f"{name}\n".encode()
    if scores and not scores.refusal:
        files["scores.csv"] = scores_file(view, scores)
    if recording.duration is not None:
        notices.append(f"The stems are of an excerpt of “{recording.title}”: {recording.span}.")
    if recording.credit:
        notices.append(f"Recording: {recording.credit}.")
    if scores:
        notices += scores.notices
    return archive(view.result, format=format, bits=bits, files=files, notices=notices)


def _zip_refusal(view: View, format: str, bits: int | None) -> str:
    """Return why the ZIP cannot be made, or "" if it can. An error inside a download could not be shown."""
    mixture = view.result.mixture
    try:
        check_encoding(format, bits, mixture.channels)
        memory = 2 * len(view.result.stems) * mixture.samples.nbytes
        afford("The ZIP", memory=memory, advice="use fewer stems or a shorter excerpt")
    except InputError as error:
        return str(error)
    return ""


def _show_recipe(view: View) -> None:
    scores = view.scores()
    python, command = st.tabs(["Python", "Command line"])
    python.container(key="python-lines").code(python_lines(view, scores), language="python")
    command.container(key="command-line").code(command_line(view, scores), language="bash", wrap_lines=True)
    has_own_files = view.recording.files or view.guides.files or plugin_file_of(view.method.name)
    place = "the unpacked ZIP, with your own files copied in" if has_own_files else "the unpacked ZIP"
    st.caption(f"Both give these stems and scores when they are run in {place}. The address holds the settings too.")
