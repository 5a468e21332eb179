"""Finding the pauses of a recording: stretches of digital silence or of faint, steady hiss.

A fit's statistics and its random initialisation depend on every frame that it is given. So a method that hears a pause
separates the music around it differently, and often much worse. Cutting the pauses out, to the sample, avoids that.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from separation.audio import Audio
from separation.audio.stft import Stft

# Levels are measured in blocks of this length. A pause lasts a second or more; anything shorter is a rest in the music.
_BLOCK_SECONDS = 0.05
_SHORTEST_PAUSE_BLOCKS = 19
# The three limits below are set by hand, with wide margins. Powers are relative to that of the loud blocks.
# A pause is at least 25 dB quieter, and its level stays within 3 dB, so a decaying note is no pause.
_LOUDEST_PAUSE = 10**-2.5
_STEADY_WITHIN = 2.0
# From 50 dB down, steady sound is a pause whatever it is. Above that, it must be noise and not a quiet chord.
_LOUDEST_HUM = 10**-5
# Pauses stay in a recording that would otherwise be too short for the longest window of a method.
_SHORTEST_REMAINDER_SECONDS = 2.0


@dataclass(frozen=True)
class Pauses:
    """The pauses of one recording. An instance is false if there are none.

    Each span is the first sample of a pause and the first sample after it, counted at `rate`.
    """

    spans: tuple[tuple[int, int], ...] = ()
    rate: int = 1

    def __bool__(self) -> bool:
        return bool(self.spans)

    def between(self, length: int, rate: int | None = None) -> list[slice]:
        """Return the stretches between the pauses, for a recording of `length` samples at `rate`, by default ours."""
        scale = (rate or self.rate) / self.rate
        edges = [0, *(min(round(sample * scale), length) for span in self.spans for sample in span), length]
        return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]

    def cut_from(self, audio: Audio) -> Audio:
        """Return the recording, or one of its sources at any rate, without the pauses."""
        if not self:
            return audio
        pieces = [audio.samples[:, stretch] for stretch in self.between(audio.frames, audio.rate)]
        return replace(audio, samples=np.hstack(pieces))

    def put_back(self, samples: np.ndarray) -> np.ndarray:
        """Undo `cut_from` on samples (channels, length), with zeros in the pauses."""
        if not self:
            return samples
        length = samples.shape[1] + sum(stop - start for start, stop in self.spans)
        whole = np.zeros((len(samples), length), samples.dtype)
        used = 0
        for stretch in self.between(length):
            size = stretch.stop - stretch.start
            whole[:, stretch] = samples[:, used : used + size]
            used += size
        return whole

    def sounding_frames(self, stft: Stft, length: int) -> np.ndarray:
        """Return the numbers of the STFT frames whose windows reach outside the pauses."""
        centres = np.arange(stft.frame_count(length)) * stft.hop
        first, last = np.maximum(centres - stft.size // 2, 0), np.minimum(centres + stft.size // 2, length)
        sounding = np.ones(len(centres), bool)
        for start, stop in self.spans:
            sounding &= (first < start) | (last > stop)
        return np.flatnonzero(sounding)

    def describe(self) -> str:
        """Return the pauses in words, such as "the pause from 0.0 to 4.0 s"."""
        if len(self.spans) == 1:
            start, stop = self.spans[0]
            return f"the pause from {start / self.rate:.1f} to {stop / self.rate:.1f} s"
        seconds = sum(stop - start for start, stop in self.spans) / self.rate
        return f"{len(self.spans)} pauses of {seconds:.1f} s in all"


def find_pauses(audio: Audio) -> Pauses:
    """Return the stretches of a second or more that hold only silence or faint, steady hiss.

    >>> tone = np.cos(0.3 * np.arange(24000))
    >>> find_pauses(Audio(np.pad(tone, (12345, 0)), 8000)).spans
    ((0, 12345),)
    """
    block = max(round(_BLOCK_SECONDS * audio.rate), 2)
    count = audio.frames // block
    if count < _SHORTEST_PAUSE_BLOCKS:
        return Pauses()
    power, treble_power = _block_powers(audio.samples, block, count)
    # Weighting each block by its own power gives a level that no amount of silence changes.
    loud_power = np.square(power).sum() / max(power.sum(), np.finfo(float).tiny)

    # Rumble makes the power of short blocks flutter, so steadiness is judged on the treble.
    treble_windows = sliding_window_view(treble_power, _SHORTEST_PAUSE_BLOCKS)
    is_steady = treble_windows.max(axis=1) <= _STEADY_WITHIN * treble_windows.min(axis=1)
    is_quiet = sliding_window_view(power, _SHORTEST_PAUSE_BLOCKS).max(axis=1) < _LOUDEST_PAUSE * loud_power
    in_pause = np.convolve(is_steady & is_quiet, np.ones(_SHORTEST_PAUSE_BLOCKS)) > 0

    spans: list[tuple[int, int]] = []
    for first, after in np.flatnonzero(np.diff(in_pause, prepend=False, append=False)).reshape(-1, 2).tolist():
        start, stop = first * block, after * block
        is_audible = np.median(power[first:after]) > _LOUDEST_HUM * loud_power
        if is_audible and not _is_noise(audio.excerpt(start / audio.rate, 0.9)):
            continue
        # The exact edges lie within a block or so of the rough ones.
        start, stop = start + block, stop - block
        earliest = spans[-1][1] if spans else 0
        before = audio.samples[:, max(start - 3 * block, earliest) : start][:, ::-1]
        start -= _continues_for(before, audio.samples[:, start : start + block])
        stop += _continues_for(audio.samples[:, stop : stop + 3 * block], audio.samples[:, stop - block : stop])
        spans.append((start, stop))

    remainder = audio.frames - sum(stop - start for start, stop in spans)
    return Pauses(tuple(spans), audio.rate) if remainder >= _SHORTEST_REMAINDER_SECONDS * audio.rate else Pauses()


def _block_powers(samples: np.ndarray, block: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the power of each block, and that of its differences from sample to sample, which favour the treble."""
    power, treble_power = np.zeros(count), np.zeros(count)
    for first in range(0, count, 64):
        last = min(first + 64, count)
        blocks = samples[:, first * block : last * block].reshape(len(samples), -1, block)
        differences = np.diff(blocks)
        power[first:last] = np.einsum("cbn,cbn->b", blocks, blocks)
        treble_power[first:last] = np.einsum("cbn,cbn->b", differences, differences)
    return power, treble_power


def _is_noise(audio: Audio) -> bool:
    """Return whether less than half of the power lies in peaks that stand 6 dB above the spectrum around them."""
    spectrum = np.square(Stft.lasting(128, audio.rate).magnitude(audio.samples)).mean(axis=1)
    surroundings = np.median(sliding_window_view(np.pad(spectrum, 7, mode="edge"), 15), axis=1)
    return bool(spectrum[spectrum > 4 * surroundings].sum() < 0.5 * spectrum.sum())


def _continues_for(samples: np.ndarray, pause: np.ndarray) -> int:
    """Return how many of the `samples` (channels, length) still belong to the `pause` that they follow.

    This is the most likely point at which Gaussian noise of the pause's variance gives way to noise of any other.
    """
    if not samples.size:
        return 0
    squares = np.square(samples, dtype=np.float64).mean(axis=0)
    tiny = 1e-100
    variance = np.square(pause, dtype=np.float64).mean() + tiny
    # Both costs are minus twice the log-likelihood, for each place of the change from 0 to the length.
    cost_before = np.append(0, np.cumsum(squares / variance + np.log(variance)))
    lengths_after = np.arange(len(squares), 0, -1)
    variances_after = np.cumsum(squares[::-1])[::-1] / lengths_after + tiny
    # A change must earn the price of its parameters (Schwarz's criterion, doubled), or steady noise would show one.
    cost_after = np.append(lengths_after * (1 + np.log(variances_after)) + 4 * np.log(len(squares) + 1), 0)
    return int(np.argmin(cost_before + cost_after))
