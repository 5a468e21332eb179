"""Stems that were made elsewhere, by other programs or by students. They belong to the recording they were added to."""

import streamlit as st

from separation.audio import Audio, load
from separation.audio.names import distinct, printable, source_name
from separation.dashboard.compare.archives import Origin, PackedSystem, read_archive
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.visit.state import Upload
from separation.dashboard.widgets.state import forget, remembered
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.evaluation.comparison.dropped_stems import split_into_systems

_NAME, _UNNAMED = "compare.outside", "Your stems"
# This is room for a large class. Every row is scored, so more would make the page slow.
MOST_SYSTEMS = 100


def stems_shelf(recording: Recording, name: str) -> str:
    """Return the name of the shelf that holds one system's stems."""
    return recording.shelf(f"stems of {name}")


def origin_of(recording: Recording, name: str) -> Origin:
    """Return what is known of how one system's stems were made."""
    return _systems(recording)[name].value


def show_outside(recording: Recording) -> tuple[str, ...]:
    """Show the place to drop stems in, and return the names of the systems that have some."""
    with st.expander("Stems from elsewhere: Demucs, your own code, a class's results", key="compare.elsewhere"):
        typed = remembered(
            st.text_input, "What made them", placeholder=_UNNAMED, max_chars=40, width=300, key=_NAME, default=""
        )
        uploads.letter_box(
            "The stems of this recording, or ZIP files of them",
            "outside",
            lambda files: _receive(recording, printable(typed).strip(), files),
            read=_read,
            help="Several programs' versions of one stem become a row each. So does each ZIP “Everything” that a "
            "student exported, under the student's name.",
        )
        for place, name in enumerate(_systems(recording)):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(name)}**: {plain(', '.join(uploads.shelf(stems_shelf(recording, name))))}")
                st.button("Remove", key=f"outside.remove.{place}", on_click=_remove, args=(recording, name))
    return tuple(_systems(recording))


def _systems(recording: Recording) -> dict[str, Upload]:
    """Return the shelf that lists the systems. Being a shelf, the list comes and goes with their stems."""
    return uploads.shelf(recording.shelf("programs"))


def _read(content: bytes, file: str) -> Audio | list[PackedSystem]:
    return read_archive(content, file) if content.startswith(b"PK") else load(content, name=file)


def _receive(recording: Recording, typed: str, files: list[Upload]) -> None:
    forget(_NAME)
    for file in files:
        if isinstance(file.value, Audio):
            continue
        for system in file.value:
            stems = [Upload(name, f"{file.digest} {system.name}", audio, True) for name, audio in system.stems.items()]
            if system.origin.start is None:
                _add_loose_stems(recording, system.name, stems)
            else:
                _add(recording, system.name, stems, system.origin)
    loose = [file for file in files if isinstance(file.value, Audio)]
    if loose:
        _add_loose_stems(recording, typed or _UNNAMED, loose)


def _add_loose_stems(recording: Recording, name: str, files: list[Upload]) -> None:
    """Add stems to the system of that name. Versions of one stem are never added up, but make systems of their own."""
    is_loose = name in _systems(recording) and origin_of(recording, name).start is None
    earlier = list(uploads.shelf(stems_shelf(recording, name)).values()) if is_loose else []
    files = list({(file.file, file.digest): file for file in (*earlier, *files)}.values())
    # The stems may be of the excerpt or of the whole recording.
    mixtures = [recording.mixture, recording.cut_from or recording.mixture]
    mixture = min(mixtures, key=lambda audio: abs(audio.seconds - files[0].value.seconds))
    systems = split_into_systems(
        [(source_name(file.file), file.value) for file in files], recording.references, mixture
    )
    if is_loose:
        _remove(recording, name)
    for title, places in systems:
        own_name = title if title and name == _UNNAMED else f"{name} {title}".strip()
        _add(recording, own_name, [files[place] for place in places], Origin())


def _add(recording: Recording, name: str, stems: list[Upload], origin: Origin) -> None:
    """Add one system, under a name that no other has. The same files a second time change nothing."""
    systems = _systems(recording)
    digest = uploads.digest(ascii([name, *sorted((stem.file, stem.digest) for stem in stems)]).encode())
    if any(system.digest == digest for system in systems.values()):
        return
    if len(systems) >= MOST_SYSTEMS:
        raise InputError(f"Compare takes {MOST_SYSTEMS} systems from elsewhere, so “{name}” has no room: remove some.")
    name = distinct([*systems, name])[-1]
    systems[name] = Upload(name, digest, origin)
    uploads.put(stems_shelf(recording, name), stems)


def _remove(recording: Recording, name: str) -> None:
    _systems(recording).pop(name, None)
    uploads.shelf(stems_shelf(recording, name)).clear()
