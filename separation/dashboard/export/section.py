"""Exporting a result, and opening saved settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from separation.audio.files.encoding import check_encoding
from separation.audio.names import printable
from separation.core.export import archive, factors_file
from separation.dashboard.controls.choices import pin
from separation.dashboard.export.downloads import file_name, show_excerpt_notice
from separation.dashboard.export.recipe import SETTINGS_FILE, command_line, inputs_of, python_lines
from separation.dashboard.frame import page
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.results.view import View
from separation.dashboard.visit import tab
from separation.dashboard.visit.state import Upload
from separation.dashboard.widgets.downloads import chosen_encoding, download_button
from separation.dashboard.widgets.sections import section
from separation.dashboard.widgets.state import remembered
from separation.display.reports.results import report
from separation.errors import InputError
from separation.evaluation.score_table import ScoreRecord, records_of, write_table
from separation.evaluation.scores import Scores
from separation.limits import afford
from separation.methods.plugins import plugin_file_of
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

    def offer(label: str, make: Callable[[], bytes], what: str, suffix: str, **options: Any) -> None:
        file = file_name(recording, " ".join(filter(None, [name, view.method.name, what])), suffix)
        download_button(label, make, file, key=f"export.{suffix}", **options)

    with st.container(horizontal=True, gap="xsmall"):
        refusal = _zip_refusal(view, *encoding)
        help = refusal or "The stems, factors, scores and settings. Compare takes it as one row, under your name."
        make = partial(_everything_file, view, scores, *encoding, name=name)
        offer("Everything (ZIP)", make, "", "zip", help=help, type="primary", disabled=bool(refusal))
        show_report_button(view, scores)
        if scores and not scores.refusal:
            offer("Scores (CSV)", partial(_scores_file, view, scores), "scores", "csv", help="One row for each source.")
        make = partial(_settings_file, view.settings, recording)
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

    name = file_name(view.recording, f"{view.method.name} report", "html")
    help = "One file with the player, the scores and the settings. It works offline, and holds the sound."
    download_button("Report (HTML)", make, name, icon=":material/article:", help=help)


def show_settings_box(address: str) -> None:
    """Show a place to open a settings file. Its method's page then opens, whatever `address` this one has."""

    def receive(files: list[Upload]) -> None:
        tab().choices.dropped = files[0].value

    def read(content: bytes, file: str) -> Settings:
        return read_settings(content, f"“{file}”")

    box = partial(uploads.letter_box, "A settings.json", "settings", receive, read=read, many=False)
    section("Open saved settings", box, key="saved settings")


def score_records(
    recording: Recording, method: str, scores: Scores, seconds: float | None, changes: str, revision: str = ""
) -> list[ScoreRecord]:
    """Return one system's lines of a scores.csv. Their settings are the `changes`, any revision, and the excerpt."""
    settings = [changes]
    if revision:
        settings.append(f"revision {revision}")
    if recording.duration is not None:
        settings.append(f"excerpt {recording.span}")
    rows = [row.as_dict() for row in scores.all_rows]
    return records_of(recording.title, method, rows, seconds, metric=scores.metric, settings=", ".join(settings))


def _scores_file(view: View, scores: Scores) -> bytes:
    """Return the scores as a `scores.csv`."""
    method, seconds = view.method, view.result.seconds
    return write_table(score_records(view.recording, method.name, scores, seconds, view.changes, method.revision))


def _settings_file(settings: Settings, recording: Recording) -> bytes:
    """Return the settings file, which names the excerpt that the settings were made on."""
    return settings.made_on(recording.mixture, recording.title).to_json().encode()


def _everything_file(view: View, scores: Scores | None, format: str, bits: int | None, *, name: str = "") -> bytes:
    """Return a ZIP of the stems, the factors, the scores, the settings, and the inputs that the visitor lacks."""
    recording, notices = view.recording, []
    files = {**inputs_of(view).packed, SETTINGS_FILE: _settings_file(view.settings, recording)}
    if name:
        files[NAME_FILE] = f"{name}\n".encode()
    if scores and not scores.refusal:
        files["scores.csv"] = _scores_file(view, scores)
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
