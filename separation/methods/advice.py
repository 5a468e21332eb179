"""Listening to a few seconds of a recording, and saying which method suits it.

The recording is judged to be of one kind, such as "song" or "room". The advice is then the method that names that kind
in its `suits`. All thresholds were set by hand, on the built-in examples and about eighty real recordings.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from separation.audio import Audio
from separation.audio.repair import repaired
from separation.audio.stft import Stft
from separation.core.method import Method, Task
from separation.core.pauses import find_pauses
from separation.core.preparation import centred
from separation.methods._shared.channels import independent_channels
from separation.methods._shared.voting import VoteFit, fit_vote
from separation.methods.registry import built_in_methods, find_method
from separation.models.directions import find_pans, has_delays, out_of_phase_share
from separation.models.fastica import fit_fastica

_REASONS = {
    "song": "This sounds like a singer with a band, and {title} parts it into vocals, drums, bass and the rest.",
    "voice": "This sounds like a singer with little else, and {title} parts the voice from its background.",
    "speech in noise": "This sounds like speech, and {title} takes the noise out from behind it.",
    "band": "This sounds like a band with no singer, and {title} parts it into drums, bass and melody.",
    "drums": "This sounds like drums alone, and {title} parts them into kick, snare and hi-hat.",
    "ensemble": "This sounds like pitched instruments or voices with no drums, and {title} gives each a stem.",
    "mixed by level": "The channels seem to differ only in level, which is the case that {title} solves.",
    "room": "The channels differ by delays or echoes, as in a room. One matrix cannot undo that, but {title} can.",
    "more sources than channels": "The sources seem to outnumber the channels, and {title} can still part them.",
    "one channel for ica": "This recording has only one signal, so there are no channels to unmix. {title} needs none.",
}
# The page of the methods that unmix channels. They fail outright on the wrong recording, so they get advice unasked.
_UNMIXING_PAGE = "ica"
_EXCERPTS, _EXCERPT_SECONDS = 3, 4
_SHORTEST_SECONDS = 0.5
# Of `out_of_phase_share`. Produced songs reached 0.09, and microphones 6 cm apart or more began at 0.09.
_SURELY_A_ROOM = 0.1


@dataclass(frozen=True)
class Advice:
    """The name of a `method` to try, the `reason` in words for a page, and the names of others that suit too."""

    method: str
    reason: str
    alternatives: tuple[str, ...] = ()

    @property
    def notice(self) -> str:
        """The advice in words for the command line, which need the names."""
        methods = [f"{find_method(name).title} ({name})" for name in (self.method, *self.alternatives)]
        return f"{self.reason} Try {' or '.join(methods)}."


def recommend(audio: Audio) -> Advice:
    """Return the method to try first on a recording. Only some seconds are heard, so this is a hint and no promise.

    Silent and very short recordings get advice too, and the method then says what is wrong.

    >>> from separation.examples import load_example
    >>> recommend(load_example("cocktail").mixture).method
    'ica'
    """
    audio = _excerpts(audio)
    if audio.seconds < _SHORTEST_SECONDS or not audio.peak:
        return Advice("nmf", "There is too little sound to judge by, and NMF assumes the least about it.")
    channels = independent_channels(audio)
    by_channels = _kind_by_channels(audio, channels)
    if by_channels == "mixed by level" or (by_channels == "room" and channels > 2):
        return _advice_for(by_channels)

    by_sound, has_rhythm_section = _kind_by_sound(audio)
    if by_channels == "room":
        # Stereo reverberation looks a little like a room. And two microphones are too few to unmix a whole band.
        is_talk = by_sound == "speech in noise" and has_delays(_spectra(audio))
        if is_talk or (out_of_phase_share(_spectra(audio)) > _SURELY_A_ROOM and not has_rhythm_section):
            return _advice_for("room")
    return _advice_for(by_sound)


def better_method(audio: Audio, method: str) -> Advice | None:
    """Return what to try instead if a method that unmixes channels does not suit the recording, and otherwise None.

    For all other methods this returns None at once, without listening.

    >>> from separation.examples import load_example
    >>> better_method(load_example("room").mixture, "ica").method
    'mnmf'
    """
    chosen = find_method(method)
    if chosen.page != _UNMIXING_PAGE:
        return None
    audio = _excerpts(audio)
    if audio.seconds < _SHORTEST_SECONDS or not audio.peak:
        return None
    kind = _kind_for_unmixing(audio)
    return None if kind in chosen.suits else _advice_for(kind)


def _kind_for_unmixing(audio: Audio) -> str:
    """Return the kind of a recording for somebody who wants to unmix it. Only produced music is sent elsewhere."""
    channels = independent_channels(audio)
    by_channels = _kind_by_channels(audio, channels)
    if by_channels == "mixed by level":
        return by_channels
    X = _spectra(audio)
    if channels > 1 and (out_of_phase_share(X) > _SURELY_A_ROOM or (by_channels == "room" and channels > 2)):
        return "room"
    by_sound, _ = _kind_by_sound(audio)
    if by_sound == "song":
        return by_sound
    if by_sound == "band" and channels > 1:
        is_panned = not has_delays(X) and len(find_pans(X)) > channels
        return "more sources than channels" if is_panned else by_sound
    return by_channels


def _advice_for(kind: str) -> Advice:
    """Return the methods that suit a kind. The one that suits the most kinds assumes the least, and comes first."""
    suited: list[Method] = [method for method in built_in_methods().values() if kind in method.suits]
    best, *others = sorted(suited, key=lambda method: -len(method.suits))
    return Advice(best.name, _REASONS[kind].format(title=best.title), tuple(method.name for method in others))


def _excerpts(audio: Audio) -> Audio:
    """Return a few seconds from here and there, end to end and at full level, since a singer may come in late."""
    audio = centred(repaired(audio))
    length = _EXCERPT_SECONDS * audio.rate
    # The excerpts are spread over what lies between the pauses. Cutting those out first would copy a long recording.
    stretches = find_pauses(audio).between(audio.frames)
    sounding = [audio.samples[:, stretch] for stretch in stretches]
    ends = np.cumsum([samples.shape[1] for samples in sounding])
    if ends[-1] > _EXCERPTS * length:
        starts = np.linspace(0, ends[-1] - length, 2 * _EXCERPTS + 1).astype(int)[1::2]
        pieces = []
        for start in starts:
            for samples, end in zip(sounding, ends, strict=True):
                first = start - (end - samples.shape[1])
                pieces.append(samples[:, max(first, 0) : max(first + length, 0)])
        sounding = pieces
    audio = replace(audio, samples=np.hstack(sounding))
    return replace(audio, samples=audio.samples / np.float32(audio.peak or 1))


def _spectra(audio: Audio) -> np.ndarray:
    """Return the STFT as (bins, channels, frames), through a window that is long beside any delay."""
    return Stft.lasting(128, audio.rate, overlap=2).forward(audio.samples).swapaxes(0, 1)


def _kind_by_channels(audio: Audio, channels: int) -> str:
    """Return the kind of mixture, by what the outputs of FastICA still have in common.

    Sound that reaches all microphones at once stays in phase under any real matrix, however many sources there are.
    So what the outputs share out of phase shows delays, and what they share otherwise shows too many sources.
    """
    if channels < 2:
        return "one channel for ica"
    model = fit_fastica(audio.samples, channels, iterations=40, tolerance=1e-5)
    Y = Stft.lasting(64, audio.rate, overlap=2).forward(model.unmixing.astype(np.float32) @ audio.samples)[:, 2:]
    power = np.square(np.abs(Y))
    first, second = np.triu_indices(channels, 1)
    cross = Y[first] * Y[second].conj()
    in_bands = np.add.reduceat(cross, np.arange(0, Y.shape[1], 16), axis=1)
    in_quarters = np.add.reduceat(in_bands, np.arange(0, Y.shape[2], max(Y.shape[2] // 4, 1)), axis=2)
    scale = float(np.abs(cross).sum()) + 0.02 * float(power.sum()) + 1e-30

    out_of_phase = np.abs(in_bands.sum(axis=2).imag).sum() / scale
    in_phase = np.abs(in_quarters.real).sum() / scale
    overlap = np.abs(cross).sum(axis=(1, 2)).max() / power.sum(axis=(1, 2)).mean()
    if out_of_phase > 0.14:
        return "room"
    return "more sources than channels" if in_phase > 0.2 or overlap > 0.38 else "mixed by level"


def _kind_by_sound(audio: Audio) -> tuple[str, bool]:
    """Return the kind of recording by the stems that `song` finds in it, and whether it has both drums and a bass."""
    fit = fit_vote(Task(audio.resample(min(audio.rate, 16_000))), four_stems=True, passes=3)
    energies = fit.energies()
    vocals, drums, bass, _ = energies / (energies.sum() + 1e-30)
    has_rhythm_section = bool(min(drums, bass) > 0.04)
    if vocals < 0.08:
        return "drums" if drums > 0.7 else "band" if drums > 0.04 else "ensemble", has_rhythm_section

    assert fit.pitch is not None
    tonality, pulse = _musicality_of_background(fit)
    background_is_noise = tonality < 0.15 and pulse < 0.22
    if _share_of_held_notes(fit.pitch) < 0.25 and (vocals > 0.7 or background_is_noise):
        return "speech in noise", False
    # A choir never stops to breathe, and what it leaves beside the one voice that is followed is more notes.
    if np.isfinite(fit.pitch).mean() > 0.85 and tonality > 0.55 and max(drums, bass) < 0.04:
        return "ensemble", False
    return "song" if vocals < 0.85 else "voice", has_rhythm_section


def _share_of_held_notes(pitch: np.ndarray) -> float:
    """Return the share of the voiced frames around which the pitch stays within 0.8 semitones for 160 ms."""
    if not np.isfinite(pitch).any():
        return 0.0
    ranges = np.ptp(sliding_window_view(12 * np.log2(pitch), 11), axis=1)
    return float(np.sum(ranges < 0.8) / np.isfinite(pitch).sum())


def _musicality_of_background(fit: VoteFit) -> tuple[float, float]:
    """Return how much of what the voice leaves is notes, and how much of a beat it has, each from about 0 to 1."""
    share = fit.bands.pool(fit.share((1, 2, 3)))
    background = fit.bands.magnitude(fit.stft.forward(fit.mixture.samples)) * share

    # The spectral peaks of notes outlast a window. Those that never move are hum, and are taken off.
    rows, lag = (fit.bands.hertz > 90) & (fit.bands.hertz < 3100), 5
    logs = np.log(background[rows] / background.max() + 1e-4)
    peaks = logs - sliding_window_view(np.pad(logs, ((4, 4), (0, 0)), mode="edge"), 9, axis=0).mean(axis=2)
    peaks -= peaks.mean(axis=1, keepdims=True)
    weights = (share[rows, lag:] * share[rows, :-lag]) ** 4
    tonality = np.sum(weights * peaks[:, lag:] * peaks[:, :-lag]) / (np.sum(weights * peaks[:, lag:] ** 2) + 1e-30)

    # A beat makes the onsets repeat after 0.25 to 1.6 s.
    onsets = np.maximum(np.diff(np.sqrt(background.sum(axis=0))), 0)
    onsets -= onsets.mean()
    autocorrelation = np.correlate(onsets, onsets, "full")[len(onsets) - 1 :]
    return float(tonality), float(autocorrelation[15:100].max() / (autocorrelation[0] + 1e-30))
