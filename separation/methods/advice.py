"""Listening to a recording, and saying which method suits it."""

from dataclasses import dataclass, replace

import numpy as np

from separation.audio import Audio
from separation.audio.repair import repaired
from separation.audio.stft import Stft
from separation.core.method import Task
from separation.methods._shared.channels import independent_channels
from separation.methods._shared.voting import fit_vote
from separation.models.directions import find_pans, has_delays
from separation.models.fastica import fit_fastica

_SECONDS, _FRAME_MS = 20, 64
_BAND_BINS = 16
_DELAYED, _CROWDED, _OVERLAPPING = 0.14, 0.2, 0.38
# The vote hears this many excerpts of so many seconds, spread over the recording.
_EXCERPTS, _EXCERPT_SECONDS = 3, 4
_SHORTEST_SECONDS = 0.5


@dataclass(frozen=True)
class Advice:
    """The name of a `method`, and the `reason` for it in one sentence."""

    method: str
    reason: str


_SONG = Advice("song", "This sounds like a voice over an accompaniment, which is what the song method takes apart.")
_BAND = Advice("hpss-nmf", "This sounds like a band with no singer, which HPSS+NMF parts into drums, bass and melody.")
_DRUMS = Advice("drum-patterns", "This sounds like drums alone, which can be parted into kick, snare and hi-hat.")
_VOICE = Advice(
    "vocals", "This sounds like a voice with little else, which the vocals method parts from its background."
)
_NOTES = Advice("nmf", "This sounds like pitched instruments with no singer or drums, whose notes NMF can find.")
_LEVELS = Advice("ica", "The channels seem to differ only in level, which is the case that FastICA solves.")
_PANNED = Advice("mnmf", "The sources seem to outnumber the channels, each panned to a place of its own.")
_ROOM = Advice("ilrma", "The channels differ by delays or echoes, which one matrix cannot undo.")


def recommend(audio: Audio) -> Advice:
    """The method to try first on any recording. It hears only some seconds of the mixture: a hint, and no promise.

    Parameters
    ----------
    audio : Audio
        The recording. Silent and very short ones get advice too, and the method then says what is wrong.

    Returns
    -------
    Advice

    Examples
    --------
    >>> from separation.examples import load_example
    >>> recommend(load_example("cocktail").mixture).method
    'ica'
    """
    return _judged(audio)[0]


def _judged(audio: Audio) -> tuple[Advice, Advice | None]:
    """The best advice, and that by the channels alone if they were looked at."""
    audio = _excerpts(audio)
    if audio.seconds < _SHORTEST_SECONDS or not audio.peak:
        return Advice("nmf", "There is too little sound to judge by, and NMF assumes the least about it."), None
    count = independent_channels(audio)
    spatial = _by_channels(audio, count) if count > 1 else None
    if spatial is _LEVELS or (spatial is _ROOM and count > 2):
        return spatial, spatial
    heard = _by_sound(audio)
    return (spatial if spatial and heard is _VOICE else heard), spatial


def advise(audio: Audio) -> Advice:
    """As `recommend`, for somebody who wants ICA: a song goes to `song`, and all else to the kind of ICA that fits."""
    best, spatial = _judged(audio)
    if best is _SONG:
        return best
    count = independent_channels(audio)
    if count < 2:
        what = "one channel" if audio.channels == 1 else "channels that all carry the same signal"
        return Advice("tf-ica", f"This recording has {what}, so there is nothing for ICA to unmix.")
    if best is not _BAND:
        heard_whole = audio.seconds <= _EXCERPTS * _EXCERPT_SECONDS
        return spatial if spatial and heard_whole else _by_channels(audio, count)
    X = Stft.lasting(2 * _FRAME_MS, audio.rate, overlap=2).forward(_excerpts(audio).samples).swapaxes(0, 1)
    return _PANNED if not has_delays(X) and len(find_pans(X)) > count else _BAND


def _by_channels(audio: Audio, count: int) -> Advice:
    delayed, crowded, overlapping = coherences(audio, count)
    if delayed > _DELAYED:
        return _ROOM
    if crowded > _CROWDED or overlapping > _OVERLAPPING:
        return Advice(
            "mnmf",
            f"The best unmixing still leaves sound in several outputs: there seem to be more than {count} sources, "
            "or they move.",
        )
    return _LEVELS


def _by_sound(audio: Audio) -> Advice:
    vocals, drums, bass, other = stem_shares(audio)
    if vocals > 0.05:
        return _SONG if drums + bass + other > 0.15 else _VOICE
    return _DRUMS if drums > 0.7 else _BAND if drums > 0.04 else _NOTES


def stem_shares(audio: Audio) -> np.ndarray:
    """How the vote shares the energy among vocals, drums, bass and other."""
    energies = fit_vote(Task(audio.resample(min(audio.rate, 16_000))), four_stems=True, passes=3).energies()
    return energies / (energies.sum() + 1e-30)


def _excerpts(audio: Audio) -> Audio:
    """A few seconds from here and there, end to end at full level, since a song may begin without its singer."""
    length = _EXCERPT_SECONDS * audio.rate
    if audio.frames > _EXCERPTS * length:
        starts = np.linspace(0, audio.frames - length, 2 * _EXCERPTS + 1).astype(int)[1::2]
        picked = np.hstack([audio.samples[:, start : start + length] for start in starts])
        audio = replace(audio, samples=picked) if picked.any() else audio.excerpt(0, _SECONDS)
    audio = repaired(audio)
    return replace(audio, samples=audio.samples / np.float32(audio.peak or 1))


def coherences(audio: Audio, count: int) -> tuple[float, float, float]:
    """What the outputs of ICA still share, from 0 to 1: out of phase, in phase, and in their spectrograms alone.

    Sound that reaches all microphones at once stays in phase under any real matrix, however many sources there are.
    """
    middle = audio.excerpt(max(audio.seconds - _SECONDS, 0) / 2, _SECONDS)
    samples = (middle if independent_channels(middle) >= count else audio).samples / np.float32(audio.peak)
    model = fit_fastica(samples, count, iterations=40, tolerance=1e-5)
    Y = Stft.lasting(_FRAME_MS, audio.rate, overlap=2).forward(model.unmixing.astype(np.float32) @ samples)[:, 2:]
    first, second = np.triu_indices(count, 1)
    cross = Y[first] * Y[second].conj()
    bands = np.add.reduceat(cross, np.arange(0, Y.shape[1], _BAND_BINS), axis=1)
    stretches = np.add.reduceat(bands, np.arange(0, Y.shape[2], max(Y.shape[2] // 4, 1)), axis=2)
    whole = float(np.abs(cross).sum()) + 0.02 * float(np.square(np.abs(Y)).sum()) + 1e-30
    overlap = float(np.abs(cross).sum(axis=(1, 2)).max() / np.square(np.abs(Y)).sum(axis=(1, 2)).mean())
    return float(np.abs(bands.sum(axis=2).imag).sum()) / whole, float(np.abs(stretches.real).sum()) / whole, overlap
