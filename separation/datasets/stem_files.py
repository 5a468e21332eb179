"""MUSDB18's `.stem.mp4`: one file whose five sound tracks are the mixture and its references."""

import os
import re
from dataclasses import replace
from pathlib import Path

from separation.audio import Audio
from separation.audio.files.read import count_streams
from separation.audio.names import printable, source_name
from separation.datasets.track import SoundFile, Track
from separation.errors import InputError

# The streams after the mixture. Nothing in MUSDB18's files but their order says which is which.
SOURCES = ("drums", "bass", "other", "vocals")
# A browser numbers a second download before the last extension.
_STEM_SUFFIX = re.compile(r"\.stems?( ?\(\d+\))?\.(mp4|m4a)\Z", re.IGNORECASE)


def has_stem_name(name: str) -> bool:
    """Return whether a file is named as those of MUSDB18 are, such as "Song.stem.mp4"."""
    return bool(_STEM_SUFFIX.search(name))


def is_stem_file(name: str, source: Path | bytes) -> bool:
    """Return whether a file has both the name and the five sound tracks of a `.stem.mp4`."""
    return has_stem_name(name) and count_streams(source) == 1 + len(SOURCES)


def title_of(name: str) -> str:
    """Return a file's name without its extension, which may be `.stem.mp4`."""
    return printable(_STEM_SUFFIX.sub("", name) or name) if has_stem_name(name) else source_name(name)


def stem_track(name: str, source: Path | bytes) -> Track:
    """Return the track that a stem file holds. Nothing is decoded yet."""
    # musdb decodes to 16 bits, and published scores depend on it: the rounding decides which windows are silent, and
    # its noise above AAC's cut-off keeps the distortion filters tame. Without it, the SAR can be 20 dB lower.
    references = {stem: (SoundFile(name, source, n, as_16_bits=True),) for n, stem in enumerate(SOURCES, 1)}
    return Track(title_of(name), SoundFile(name, source, 0), references)


def read_stem_file(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    start: float = 0.0,
    duration: float | None = None,
) -> tuple[Audio, dict[str, Audio]]:
    """Return the mixture and the references of a `.stem.mp4`, or of an excerpt of it. `name` is for messages.

    The mixture is not the references' exact sum. It has a notice of the order in which the sound tracks were taken.
    """
    content = source if isinstance(source, bytes) else Path(source)
    name = printable(name or (content.name if isinstance(content, Path) else "recording"))
    mixture = SoundFile(name, content, 0).load(start=start, duration=duration)
    count = count_streams(content)
    if count != 1 + len(SOURCES):
        raise InputError(f"“{name}” has {count} sound tracks, not the five of MUSDB18: give its references as files.")
    references = {
        stem: replace(sound.load(start=start, duration=duration), name=stem)
        for stem, (sound,) in stem_track(name, content).references.items()
    }
    notice = f"“{name}” brings its references: its sound tracks were read as mixture, drums, bass, other and vocals."
    return replace(mixture, notices=(*mixture.notices, notice)), references
