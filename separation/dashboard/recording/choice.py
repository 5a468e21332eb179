"""Which recording a visitor has chosen. The choice follows them from page to page."""

import streamlit as st

from separation.audio.names import distinct
from separation.dashboard.recording import library, menu, uploads
from separation.dashboard.recording.excerpt import excerpt_of
from separation.dashboard.recording.library import is_upload
from separation.dashboard.recording.menu import LESSON, MICROPHONE, OWN
from separation.dashboard.recording.mixer import mix_your_own
from separation.dashboard.visit import tab, visitor
from separation.dashboard.visit.recording import Recording
from separation.dashboard.visit.state import Upload, UploadedRecording


def options() -> dict[str, str]:
    """Return the title of everything that this visitor can choose, by key. Their own recordings come first."""
    titles = {key: uploaded.title for key, uploaded in reversed(library.recordings().items())} | menu.titles()
    if visitor().lesson is None:
        del titles[LESSON]
    # Streamlit tells a menu's options apart by their labels.
    return dict(zip(titles, distinct(titles.values()), strict=True))


def choose(choice: str) -> None:
    """Make the recording with this key the one that every page shows."""
    current = tab()
    current.choices.recording = choice
    current.visitor.notes.chosen = choice if is_upload(choice) else None


def current_choice() -> str | None:
    """Return the key of the chosen recording. It is None if nothing is chosen, or if the choice is no longer there."""
    choice = _wanted()
    return choice if choice in options() else None


def expired_choice() -> str | None:
    """Return the key of the upload that the visitor was working on, if its sound is no longer on the server."""
    choice = _wanted()
    return choice if choice in library.known_sounds() and choice not in library.recordings() else None


def chosen_upload() -> UploadedRecording | None:
    """Return the chosen recording if it is an upload."""
    return library.recordings().get(current_choice() or "")


def own_recording() -> Recording | None:
    """Return the excerpt of the chosen upload, or else of the latest. It is None if nothing has been uploaded."""
    key = current_choice() if chosen_upload() else next(reversed(library.recordings()), None)
    return excerpt_of(library.recording_of(key)) if key else None


def whole_recording(choice: str) -> Recording:
    """Return the recording that a key stands for. The mixer and the microphone draw their controls here."""
    if choice in library.recordings():
        return library.recording_of(choice)
    if choice == OWN:
        return mix_your_own()
    if choice == MICROPHONE:
        return _record_from_microphone()
    lesson = visitor().lesson
    return lesson if choice == LESSON and lesson else menu.load_offered(choice)


def _wanted() -> str | None:
    """Return this tab's choice. A tab that has none takes over the upload that the browser last worked on."""
    current = tab()
    current.choices.recording = current.choices.recording or current.visitor.notes.chosen
    return current.choices.recording


def _record_from_microphone() -> Recording:
    shelf = uploads.shelf(MICROPHONE)
    recorded = st.audio_input("Record some seconds: tap and hum at once, or play two notes", sample_rate=44_100)
    if recorded:
        digest = uploads.digest(recorded.getvalue())
        if MICROPHONE not in shelf or shelf[MICROPHONE].digest != digest:
            upload = Upload(MICROPHONE, digest, uploads.read_sound(recorded.getvalue(), "Your recording"))
            uploads.make_room([upload])
            shelf[MICROPHONE] = upload
    if not shelf:
        st.caption("Until you have recorded, this page shows the built-in band.")
        return menu.load_offered("band")
    return Recording(identity=shelf[MICROPHONE].digest, title="Your recording", mixture=shelf[MICROPHONE].value)
