"""Choosing the part of a recording that a page of a given size plays."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from separation.audio import Audio
from separation.display.multitrack.encoding import LOWEST_RATE, TAKE_SAMPLES, Layout
from separation.display.multitrack.packing import FEWEST_BITS
from separation.display.text import clock
from separation.errors import InputError

# Stereo is given up before the excerpt gets shorter than this, which is about one musical phrase.
_SHORTEST_STEREO_SECONDS = 8
# A higher rate would spend the page's room on sound that nobody hears.
HIGHEST_RATE = 48_000


@dataclass(frozen=True)
class Excerpt:
    """The part that is played, from `start` seconds on.

    `layout` gives its rate, channels and length. It is `shortened` if the page's size limit cut it.
    """

    start: float
    layout: Layout
    shortened: bool

    @property
    def seconds(self) -> float:
        return self.layout.frames / self.layout.rate

    def of(self, audio: Audio) -> Audio:
        """Return `audio` from the excerpt's start on. The encoder cuts the end."""
        return replace(audio, samples=audio.samples[:, round(self.start * audio.rate) :])


def choose_excerpt(
    mixture: Audio, sources: Iterable[Audio], *, tracks: int, room: float, start: float | None, duration: float | None
) -> Excerpt:
    """Return as much of the requested excerpt as fits, if `tracks` tracks have to share `room` bytes.

    Without a `start`, the excerpt lies where the most `sources` sound.
    """
    for name, value in (("start", start), ("duration", duration)):
        if value is not None and (not isinstance(value, Real) or math.isnan(value)):
            raise InputError(f"The {name} cannot be {value!r}: give it in seconds.")
    wanted = mixture.excerpt(start or 0, duration).seconds
    rate, channels = min(max(mixture.rate, LOWEST_RATE), HIGHEST_RATE), min(mixture.channels, 2)
    mono_seconds = min(8 * room / FEWEST_BITS, TAKE_SAMPLES) / tracks / rate
    if mono_seconds / channels < min(wanted, _SHORTEST_STEREO_SECONDS):
        channels = 1
    seconds = wanted if wanted <= mono_seconds / channels else math.floor(mono_seconds / channels)
    if seconds < min(wanted, 1):
        raise InputError(f"Not one second of {tracks} tracks fits into a file of that size: allow more megabytes.")
    if start is None:
        start = fullest_start(sources, seconds, mixture.seconds)
    return Excerpt(start, Layout(rate, max(1, round(seconds * rate)), channels), seconds < wanted)


def fullest_start(sources: Iterable[Audio], seconds: float, total: float) -> int:
    """Return the whole second at which to start an excerpt, so that all sources sound in as much of it as possible.

    >>> late = Audio(np.r_[np.zeros(48), np.ones(32)], 8)
    >>> fullest_start([Audio(np.ones(80), 8), late], 3, 10)
    6
    """
    count, width = int(total), math.ceil(seconds)
    if count <= width:
        return 0
    fullness = np.zeros(count)
    for audio in sources:
        whole = min(count, int(audio.seconds))
        blocks = audio.samples[:, : whole * audio.rate].reshape(audio.channels, whole, audio.rate)
        energy = np.einsum("csn,csn->s", blocks, blocks)
        if energy.any():
            # The fourth root makes a quiet passage count almost as much as a loud one, and only silence as nothing.
            fullness[:whole] += (energy / energy.max()) ** 0.25
    return int(np.argmax(np.convolve(fullness, np.ones(width), "valid").round(6)))


def describe_excerpt(excerpt: Excerpt, mixture: Audio, noise_db: float | None) -> str:
    """Return the sentences that tell the listener how the page's sound differs from the result."""
    layout, sentences = excerpt.layout, []
    if excerpt.seconds < mixture.seconds - 0.01:
        span = f"{clock(excerpt.start)}–{clock(excerpt.start + excerpt.seconds)} of {clock(mixture.seconds)}"
        why = ", to keep the file small" if excerpt.shortened else ""
        sentences.append(f"This plays an excerpt, {span}{why}. Any scores and figures are of the whole.")
    changes = []
    if layout.channels < mixture.channels:
        changes.append("in mono" if layout.channels == 1 else "folded to stereo")
    if layout.rate < mixture.rate:
        changes.append(f"at {layout.rate / 1000:g} kHz")
    if changes:
        sentences.append(f"It plays {' and '.join(changes)}.")
    if noise_db is not None:
        sentences.append(f"The sound is compressed, with noise at least {int(-noise_db)} dB below each track.")
    return " ".join(sentences)
