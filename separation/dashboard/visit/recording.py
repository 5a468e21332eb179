"""The recording that a page works on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from separation.audio import Audio
from separation.audio.names import file_names, source_name
from separation.display.text import clock
from separation.examples import Example

# File systems allow 255 bytes, and a download's name also holds the excerpt and a stem's name.
_LONGEST_TITLE_BYTES = 100


def shelf_of(kind: str, sound: str) -> str:
    """Return the name of the shelf for one kind of uploads that belong to the recording with this `sound`."""
    return f"{kind}.{sound}"


@dataclass(frozen=True, kw_only=True)
class Recording:
    """A mixture and its references, cut to the excerpt.

    Attributes
    ----------
    identity : str
        Identifies the excerpt together with its references. Results are stored under it.
    sound : str
        Identifies the whole mixture, whatever the excerpt and the references. Hand work is kept under it.
    title : str
        What pages call the recording. It may be a visitor's text.
    mixture : Audio
    references : mapping of str to Audio
    shared : bool
        Whether it holds nothing of a visitor's, so that results on it may serve everybody.
    example : str, optional
        Its key among the built-in examples.
    mixing : ndarray of shape (channels, sources), optional
        The true mixing matrix, where there is one.
    files : tuple of str
        The names of the uploads that the mixture was read from. It is empty if `load` could not read it from them.
    reference_files : mapping of str to str
        The name of the upload that each reference was read from.
    credit : str
        Whom to name for a real recording, and its licence.
    notes : bytes, optional
        The score that came with a course's recording.
    start, duration : float
        The excerpt, in seconds. The duration is None for the whole.
    whole_seconds : float
        The length of the whole.
    cut_from : Audio, optional
        The whole mixture, where this is an excerpt.
    whole_references : mapping of str to Audio, optional
        The whole references, where this is an excerpt.
    """

    identity: str
    title: str
    mixture: Audio
    references: Mapping[str, Audio] = field(default_factory=dict)
    shared: bool = False
    example: str | None = None
    mixing: np.ndarray | None = None
    files: tuple[str, ...] = ()
    reference_files: Mapping[str, str] = field(default_factory=dict)
    credit: str = ""
    start: float = 0.0
    duration: float | None = None
    sound: str = ""
    whole_seconds: float = 0.0
    cut_from: Audio | None = None
    whole_references: Mapping[str, Audio] | None = None
    notes: bytes | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sound", self.sound or self.identity)
        object.__setattr__(self, "whole_seconds", self.whole_seconds or self.mixture.seconds)

    @classmethod
    def of(cls, example: Example, identity: str | None = None) -> "Recording":
        """Return a built-in example as a recording or, given an `identity`, a visitor's own mixture."""
        return cls(
            identity=identity or example.key,
            title=example.title,
            mixture=example.mixture,
            references=example.references,
            shared=identity is None,
            example=None if identity else example.key,
            mixing=example.mixing,
        )

    @property
    def own(self) -> bool:
        """Whether the visitor uploaded it or made it."""
        return not self.shared

    @property
    def length(self) -> str:
        """The length of the whole, as in "3:00"."""
        return clock(self.whole_seconds if self.whole_seconds < 10 else round(self.whole_seconds))

    @property
    def span(self) -> str:
        """Which part of the whole this is, as in "0:00–0:30 of 3:00"."""
        whole, end = self.length, self.start + self.mixture.seconds
        return f"{clock(self.start)}–{whole if end > self.whole_seconds - 0.01 else clock(end)} of {whole}"

    @property
    def heading(self) -> str:
        """The title, followed by the span if this is an excerpt."""
        return self.title if self.duration is None else f"{self.title}, {self.span}"

    @property
    def file_stem(self) -> str:
        """The beginning of every download's name, as in "My song (excerpt 0m00s-0m30s)"."""
        name = file_names([source_name(self.title).encode()[:_LONGEST_TITLE_BYTES].decode(errors="ignore")])[0]
        if self.duration is None:
            return name
        start, end = (clock(time).replace(":", "m") for time in (self.start, self.start + self.mixture.seconds))
        return f"{name} (excerpt {start}s-{end}s)"

    def shelf(self, kind: str) -> str:
        """Return the name of a shelf for uploads that belong to this recording alone, and go when it does."""
        return shelf_of(kind, self.sound)

    def excerpt(self, start: float, duration: float) -> "Recording":
        """Return `duration` seconds from `start` on, of the mixture and of each reference."""
        if start == 0 and duration >= self.mixture.seconds:
            return self
        references = {}
        for name, reference in self.references.items():
            ended = start >= reference.seconds
            references[name] = Audio(np.zeros(1), reference.rate) if ended else reference.excerpt(start, duration)
        return replace(
            self,
            identity=f"{self.identity} from {start} for {duration}",
            mixture=self.mixture.excerpt(start, duration),
            references=references,
            start=start,
            duration=duration,
            cut_from=self.cut_from or self.mixture,
            whole_references=self.whole_references or self.references,
        )
