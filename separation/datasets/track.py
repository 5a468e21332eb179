"""A track: where its mixture, its references and its score are, and reading them."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from separation.audio import Audio, load
from separation.audio.names import printable
from separation.errors import InputError
from separation.limits import check_reference_count
from separation.references.sums import SortedSources, sort_sources, sum_of

OTHER_LAYOUTS = (
    "If each file is a recording of its own, give --layout files, or --layout channels if it holds a source in each "
    "channel, as in MIR-1K. For a folder for each source, give --layout parallel, and for stems, --layout folders."
)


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
        """The sound at a path."""
        return cls(path.name, path, stream, channel)

    def in_memory(self) -> "SoundFile":
        """The same sound with the file's bytes in place of its path."""
        return replace(self, source=read_bytes(self.source)) if isinstance(self.source, Path) else self

    def load(self, *, start: float = 0.0, duration: float | None = None) -> Audio:
        """The sound, or `duration` seconds of it from `start` on."""
        audio = load(self.source, name=self.name, start=start, duration=duration, stream=self.stream)
        if self.as_16_bits:
            audio = replace(audio, samples=np.rint(audio.samples * 32768).clip(-32768, 32767) / 32768)
        if self.channel is None:
            return audio
        if self.channel >= audio.channels:
            raise InputError(f"{audio.label} has one channel, so it holds no source a channel: use --layout files.")
        return replace(audio, samples=audio.samples[self.channel])


@dataclass(frozen=True)
class Track:
    """One recording of a dataset.

    Attributes
    ----------
    name : str
        Its path under the dataset's folder, such as "test/Song".
    mixture : SoundFile or None
        With none, the mixture is found among the references, or is their sum.
    references : mapping of str to tuple of SoundFile
        Each reference is the sum of its files.
    notes : Path or None
        Its score.
    subset : str
        The part of the dataset that it is in, such as "test".
    place : str
        The name made safe for the output's folders.
    doubtful : bool
        Whether only their sharing a folder says that the references belong together.
    """

    name: str
    mixture: SoundFile | None
    references: Mapping[str, tuple[SoundFile, ...]] = field(default_factory=dict)
    notes: Path | None = None
    subset: str = ""
    place: str = ""
    doubtful: bool = False

    def files(self) -> Iterator[SoundFile]:
        """The mixture's file, then the references'."""
        yield from [self.mixture] if self.mixture else []
        for parts in self.references.values():
            yield from parts

    def in_memory(self) -> "Track":
        """The same track with the files' bytes in place of their paths, to be sent to another machine."""
        contents = {path: read_bytes(path) for path in {each.source for each in self.files()} if isinstance(path, Path)}

        def held(sound: SoundFile) -> SoundFile:
            return replace(sound, source=contents[sound.source]) if isinstance(sound.source, Path) else sound

        references = {name: tuple(map(held, parts)) for name, parts in self.references.items()}
        return replace(self, mixture=self.mixture and held(self.mixture), references=references)

    def read(self, *, start: float = 0.0, duration: float | None = None) -> SortedSources:
        """The mixture and the references, whole or for `duration` seconds from `start` on.

        Returns
        -------
        SortedSources
            A reference that is the mix, or a sum of others, is found by its sound, and is not added in twice.
        """
        self.check_count()
        mixture = self.mixture.load(start=start, duration=duration) if self.mixture else None
        sounds, notices = {}, []
        for name, files in self.references.items():
            parts = [each.load(start=start, duration=duration) for each in files]
            sounds[name] = parts[0] if len(parts) == 1 else sum_of(parts)
            notices += [notice for part in parts for notice in part.notices]
        if mixture and not sounds:
            return SortedSources(mixture, None, {}, {}, ())
        found = sort_sources(sounds, mixture)
        if not (mixture or found.mixture_name) and have_unrelated_lengths(sounds):
            if self.doubtful:
                raise InputError(
                    f"Its {len(sounds)} files differ in length and are not named as stems are, so they were not added "
                    f"together. {OTHER_LAYOUTS}"
                )
            notices.append(f"Its files differ in length, but were added together as stems. {OTHER_LAYOUTS}")
        return replace(found, notices=tuple(dict.fromkeys([*notices, *found.notices])))

    def check_count(self) -> None:
        """Refuse more references than the limit allows, before any is read."""
        try:
            # One of the files may be a mix of the others, and not count.
            check_reference_count(len(self.references) - (not self.mixture and not self.doubtful))
        except InputError as error:
            raise InputError(f"{error} {OTHER_LAYOUTS}" if self.doubtful else str(error)) from None


def have_unrelated_lengths(sounds: Mapping[str, Audio]) -> bool:
    """Whether three or more sounds end as an album's songs do: no two together, and far apart."""
    seconds = [each.seconds for each in sounds.values()]
    return len({round(each, 1) for each in seconds}) == len(seconds) > 2 and max(seconds) > 1.2 * min(seconds)


def read_bytes(path: Path) -> bytes:
    """A file's content."""
    with opened(path) as file:
        return file.read()


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedReader]:
    """A file to read. The system's complaints become an InputError that names it."""
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"“{printable(os.fspath(path))}” cannot be opened ({error.strerror}): check it.") from error
