"""A track: where its mixture, its references and its score are, and reading them."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from separation.audio import Audio, load
from separation.audio.files.seal import names_a_stem
from separation.audio.names import printable
from separation.errors import InputError
from separation.limits import check_reference_count
from separation.references.sums import SortedSources, sort_sources, sum_of

OTHER_LAYOUTS = (
    "If each file is a recording of its own, give --layout files, or --layout channels if it holds a source in each "
    "channel, as in MIR-1K. For a folder for each source, give --layout parallel, and for stems, --layout folders."
)
# A sound file's seal lies within this many bytes of its start.
_HEADER_BYTES = 4096


@dataclass(frozen=True)
class SoundFile:
    """A sound that a file holds: all of it, or one `stream` or one `channel`, counted from 0."""

    name: str
    source: Path | bytes = field(repr=False)
    stream: int | None = None
    channel: int | None = None
    as_16_bits: bool = False

    @classmethod
    def at(cls, path: Path, *, stream: int | None = None, channel: int | None = None) -> "SoundFile":
        """Return the sound of the file at a path."""
        return cls(path.name, path, stream, channel)

    def in_memory(self) -> "SoundFile":
        """Return the same sound with the file's bytes in place of its path."""
        return replace(self, source=read_bytes(self.source)) if isinstance(self.source, Path) else self

    def load(self, *, start: float = 0.0, duration: float | None = None) -> Audio:
        """Decode the sound, or `duration` seconds of it from `start` on."""
        audio = load(self.source, name=self.name, start=start, duration=duration, stream=self.stream)
        if self.as_16_bits:
            audio = replace(audio, samples=np.rint(audio.samples * 32768).clip(-32768, 32767) / 32768)
        if self.channel is None:
            return audio
        if self.channel >= audio.channels:
            raise InputError(f"{audio.label} has one channel, so its channels cannot be sources: use --layout files.")
        return replace(audio, samples=audio.samples[self.channel])


@dataclass(frozen=True)
class Track:
    """One recording of a dataset. If it has no `mixture`, that is found among the references, or is their sum."""

    name: str  # This is its path under the dataset's folder, such as "test/Song".
    mixture: SoundFile | None
    references: Mapping[str, tuple[SoundFile, ...]] = field(default_factory=dict)  # Each is its files' sum.
    notes: Path | None = None  # This is the file of its score.
    subset: str = ""  # This is the part of the dataset that it is in, such as "test".
    place: str = ""  # This is the name, made safe for the output's folders.
    doubtful: bool = False  # This is true if only their folder suggests that the references belong together.

    def files(self) -> Iterator[SoundFile]:
        """Yield the mixture's file, and then those of the references."""
        if self.mixture:
            yield self.mixture
        for parts in self.references.values():
            yield from parts

    def in_memory(self) -> "Track":
        """Return the same track with the files' bytes in place of their paths, to be sent to another machine."""
        paths = {sound.source for sound in self.files() if isinstance(sound.source, Path)}
        contents = {path: read_bytes(path) for path in paths}

        def held(sound: SoundFile) -> SoundFile:
            return replace(sound, source=contents[sound.source]) if isinstance(sound.source, Path) else sound

        references = {name: tuple(map(held, parts)) for name, parts in self.references.items()}
        return replace(self, mixture=self.mixture and held(self.mixture), references=references)

    def read(self, *, start: float = 0.0, duration: float | None = None) -> SortedSources:
        """Read the mixture and the references, whole or for `duration` seconds from `start` on.

        A reference that is the mix, or a sum of others, is found by its sound, and is not added in twice.
        """
        self.check_count()
        mixture = self.mixture.load(start=start, duration=duration) if self.mixture else None
        sounds, notices = {}, []
        for name, files in self.references.items():
            parts = [file.load(start=start, duration=duration) for file in files]
            sounds[name] = parts[0] if len(parts) == 1 else sum_of(parts)
            notices += [notice for part in parts for notice in part.notices]
            if any(is_our_stem(file.source) for file in files):
                notices.append(
                    f"The reference “{name}” is a stem that Separation Lab saved, and perhaps no true source."
                )
        if mixture and not sounds:
            return SortedSources(mixture, None, {}, {}, ())
        sources = sort_sources(sounds, mixture)
        if not (mixture or sources.mixture_name) and have_unrelated_lengths(sounds):
            if self.doubtful:
                raise InputError(
                    f"Its {len(sounds)} files differ in length and are not named as stems are, so they were not added "
                    f"together. {OTHER_LAYOUTS}"
                )
            notices.append(f"Its files differ in length, but were added together as stems. {OTHER_LAYOUTS}")
        return replace(sources, notices=tuple(dict.fromkeys([*notices, *sources.notices])))

    def check_count(self) -> None:
        """Refuse more references than the limit allows, before any is read."""
        try:
            # Without a mixture, one of the files may turn out to be the mix, which does not count.
            may_hold_mix = not self.mixture and not self.doubtful
            check_reference_count(len(self.references) - 1 if may_hold_mix else len(self.references))
        except InputError as error:
            raise InputError(f"{error} {OTHER_LAYOUTS}" if self.doubtful else str(error)) from None


@dataclass(frozen=True)
class ListedTrack:
    """A track as the reader of a layout reports it, before it gets its full name."""

    track: Track
    parents: Sequence[str]  # These are the folders above it, from the top of the dataset down.
    layout: str  # This describes the layout in words.
    notice: str = ""


def have_unrelated_lengths(sounds: Mapping[str, Audio]) -> bool:
    """Return whether three or more sounds all differ in length, and widely, as an album's songs do."""
    seconds = [sound.seconds for sound in sounds.values()]
    return len({round(length, 1) for length in seconds}) == len(seconds) > 2 and max(seconds) > 1.2 * min(seconds)


def is_our_stem(source: Path | bytes) -> bool:
    """Return whether a sound file's header calls it one of our stems."""
    if isinstance(source, bytes):
        return names_a_stem(source)
    with opened(source) as file:
        return names_a_stem(file.read(_HEADER_BYTES))


def read_bytes(path: Path) -> bytes:
    """Return a file's content."""
    with opened(path) as file:
        return file.read()


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file for reading, and turn any system error into an `InputError` that names the file."""
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"“{printable(os.fspath(path))}” cannot be opened ({error.strerror}): check it.") from error
