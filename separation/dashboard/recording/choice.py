"""Which recording a visitor has chosen. The choice follows them from page to page."""

import streamlit as st

from separation.dashboard import visit
from separation.dashboard.recording import library, uploads
from separation.dashboard.recording.excerpt import excerpt_of
from separation.dashboard.recording.library import is_upload
from separation.dashboard.recording.mixer import mix_your_own
from separation.dashboard.recording.uploads import Upload
from separation.dashboard.scheduler import compute
from separation.dashboard.scheduler.server import visitor
from separation.dashboard.visit.recording import Recording
from separation.dashboard.widgets.state import forget, recall, remember
from separation.examples import CATALOG, load_example
from separation.examples.real import RECORDINGS, load_recording

CHOICE = "recording"
OWN, MICROPHONE, LESSON = "own", "microphone", "lesson"
CHOICES = {
    LESSON: "The lesson's mixture (synthetic)",
    **{key: entry.title for key, entry in CATALOG.items()},
    OWN: "Mix your own…",
    MICROPHONE: "Record from the microphone…",
    **{key: f"{entry.title} (real, downloads)" for key, entry in RECORDINGS.items()},
}


def options() -> dict[str, str]:
    """The title of everything that this visitor can choose, their own recordings first."""
    own = {key: each.title for key, each in reversed(library.kept().items())}
    return own | {key: title for key, title in CHOICES.items() if key != LESSON or _lesson()}


def choose(choice: str) -> None:
    remember(CHOICE, choice)
    if is_upload(choice):
        visitor().notes["chosen"] = choice
    else:
        visitor().notes.pop("chosen", None)


def current_choice() -> str | None:
    """What the visitor chose, if that is still there."""
    choice = recall(CHOICE, None) or visitor().notes.get("chosen")
    if isinstance(choice, str) and choice in options():
        remember(CHOICE, choice)
        return choice
    if choice in library.remembered_uploads():
        visitor().notes["chosen"] = choice
    forget(CHOICE)
    return None


def expired_choice() -> str | None:
    """The key of the recording that the visitor was working on, if its sound is no longer here."""
    key = visitor().notes.get("chosen")
    return key if is_upload(key) and key in library.remembered_uploads() and key not in library.kept() else None


def own_recording() -> Recording | None:
    """The excerpt of the visitor's chosen upload, or else of their latest. None if they have brought nothing."""
    choice = current_choice()
    key = choice if is_upload(choice) else next(reversed(library.kept()), None)
    return excerpt_of(library.recording_of(key)) if key else None


def built_in(key: str) -> Recording:
    return Recording.of(compute("example", ("example", key), lambda _: load_example(key), shared=True, quick=True))


def whole_recording(choice: str) -> Recording:
    """The recording that a choice stands for. The mixer and the microphone draw their controls here."""
    if choice in CATALOG:
        return built_in(choice)
    if is_upload(choice):
        return library.recording_of(choice)
    if choice == OWN:
        return mix_your_own()
    if choice == MICROPHONE:
        return _microphone()
    if choice == LESSON:
        return _lesson() or built_in("band")
    # A refusal is not kept, since the network may be back at the next try.
    audio = compute(
        "real", ("real", choice), lambda _: load_recording(choice), shared=True, patient=True, label="Fetching"
    )
    entry = RECORDINGS[choice]
    credit = f"{entry.credit} ({entry.source}), {entry.licence}"
    return Recording(identity=choice, title=entry.title, mixture=audio, shared=True, credit=credit)


def _microphone() -> Recording:
    kept = uploads.shelf(MICROPHONE)
    take = st.audio_input("Record some seconds: tap and hum at once, or play two notes", sample_rate=44_100)
    if take and (digest := uploads.digest(take.getvalue())) not in [each.digest for each in kept.values()]:
        kept["take"] = Upload("microphone", digest, uploads.read_sound(take.getvalue(), "Your recording"))
    if not kept:
        st.caption("Until you have recorded, this page shows the built-in band.")
        return built_in("band")
    return Recording(identity=kept["take"].digest, title="Your recording", mixture=kept["take"].value)


def _lesson() -> Recording | None:
    return visit.visitor().lesson or visitor().belongings.get(LESSON)
