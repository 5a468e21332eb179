"""The trials of a listening test in the manner of MUSHRA (ITU-R BS.1534): what is played, and what it measures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.errors import InputError
from separation.evaluation.comparison.ranking import Basis
from separation.evaluation.comparison.systems import Comparison, System
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.scores import Row
from separation.evaluation.scoring import Scorer
from separation.references.conform import fit_length
from separation.references.sums import sum_of

# What a sound is in a trial. Only a system's sound bears a name of the user's.
SYSTEM, REFERENCE, ANCHOR = ROLES = ("system", "reference", "anchor")
HIDDEN_REFERENCE, DISTORTED_ANCHOR, MIXTURE_ANCHOR = "Hidden reference", "Anchor: distorted", "Anchor: mixture"

# The cut-off of BS.1534's low anchor. That filter leaves a bass as it is, so a share of the spectrogram's cells is
# silenced too. The share and the window were not tuned.
_ANCHOR_HERTZ, _SILENCED_SHARE, _ANCHOR_WINDOW_SECONDS = 3500, 0.2, 0.046
# The loudness of EBU R 128. A trial is made quieter than that if one of its sounds would clip.
_LOUDNESS_LUFS, _HIGHEST_PEAK = -23.0, 0.98
# The sounds are looped, and a fade of this length at each end keeps the joint from clicking.
_FADE_SECONDS = 0.01
# BS.1770 measures loudness in blocks of 0.4 s, and nobody can rate less than a second.
_SHORTEST_SECONDS = 1.0


@dataclass(frozen=True)
class Stimulus:
    """One sound that is rated, with its `role` and the `measures` of just this excerpt."""

    name: str
    role: str
    audio: Audio
    measures: Mapping[str, float]


@dataclass(frozen=True)
class Trial:
    """One source of one track. The first of the `stimuli` is the hidden reference, and all are equally loud."""

    track: str
    source: str
    metric: str
    stimuli: tuple[Stimulus, ...]


def target_of(comparison: Comparison, source: str) -> Audio:
    """Return the true sound of a source, which may be a sum of references."""
    return sum_of(comparison.references[name] for name in _parts_of(comparison, source))


def make_trial(comparison: Comparison, track: str, source: str, start: float, seconds: float) -> Trial:
    """Return the trial of one source, which every system has a score for, on `seconds` of sound from `start` on."""
    check_length(seconds)
    whole = comparison.mixture

    def cut(audio: Audio) -> Audio:
        excerpt = fit_length(audio.resample(whole.rate), whole.frames).excerpt(start, seconds)
        samples = excerpt.samples if excerpt.channels == whole.channels else excerpt.mono().samples
        return Audio(np.broadcast_to(samples, (whole.channels, excerpt.frames)), whole.rate)

    target, mixture = cut(target_of(comparison, source)), cut(whole)
    others = [audio for name, audio in comparison.references.items() if name not in _parts_of(comparison, source)]
    scorer = Scorer({"target": target} | {f"rival {n}": cut(audio) for n, audio in enumerate(others)}, mixture)
    metric = next(iter(comparison.scored.values())).metric

    def measured(audio: Audio) -> dict[str, float]:
        scores = scorer.score({"target": audio}, metric=metric, measures=LISTENER_MEASURES, ceiling=False)
        figures = {name: Basis(("target",)).figure(scores, name) for name in scores.headings}
        return {name: round(figure, 3) for name, figure in figures.items() if figure is not None}

    sounds = [(HIDDEN_REFERENCE, REFERENCE, target)]
    for system in comparison.systems:
        sounds.append((system.label, SYSTEM, cut(system.sum_of(row_of(system, source).stems))))
    sounds += [(DISTORTED_ANCHOR, ANCHOR, distorted(target)), (MIXTURE_ANCHOR, ANCHOR, mixture)]
    levelled = equally_loud([audio for _, _, audio in sounds])
    stimuli = (
        Stimulus(name, role, played, {} if role == REFERENCE else measured(audio))
        for (name, role, audio), played in zip(sounds, levelled, strict=True)
    )
    return Trial(track, source, metric, tuple(stimuli))


def distorted(audio: Audio) -> Audio:
    """Return the anchor for artefacts: the sound without its treble, and with random holes in its spectrogram."""
    from scipy.signal import ShortTimeFFT

    size = 4 * round(_ANCHOR_WINDOW_SECONDS * audio.rate / 4)
    stft = ShortTimeFFT.from_window("hann", audio.rate, size, size // 2)
    spectrogram = stft.stft(audio.samples)
    kept = np.random.default_rng(0).random(spectrogram.shape[1:]) >= _SILENCED_SHARE
    kept[stft.f > _ANCHOR_HERTZ] = False
    return Audio(stft.istft(spectrogram * kept, k1=audio.frames), audio.rate)


def equally_loud(sounds: list[Audio]) -> list[Audio]:
    """Return sounds of one shape at the same loudness by ITU-R BS.1770, in stereo at most. Silence stays silent."""
    import pyloudnorm

    rate, frames = sounds[0].rate, sounds[0].frames
    fade = np.minimum(np.minimum(np.arange(frames), np.arange(frames)[::-1]) / (_FADE_SECONDS * rate), 1)
    levelled = []
    for audio in sounds:
        # The meter ignores whatever is below -70 LUFS, so a faint stem is raised before it is measured.
        samples = fade * (audio.mono() if audio.channels > 2 else audio).samples / (audio.peak or 1)
        loudness = pyloudnorm.Meter(rate).integrated_loudness(samples.T) if samples.any() else -np.inf
        levelled.append(samples * 10 ** ((_LOUDNESS_LUFS - loudness) / 20) if np.isfinite(loudness) else samples * 0)
    gain = _HIGHEST_PEAK / max(_HIGHEST_PEAK, *(np.abs(samples).max() for samples in levelled))
    return [Audio(gain * samples, rate) for samples in levelled]


def check_length(seconds: float) -> None:
    """Refuse an excerpt that is too short to be rated."""
    if seconds < _SHORTEST_SECONDS:
        raise InputError(f"A trial of {seconds:.2g} s is too short to be rated: give {_SHORTEST_SECONDS:g} s or more.")


def row_of(system: System, source: str) -> Row:
    """Return the scores' row that says which of a system's stems hold a source."""
    rows = system.scores.all_rows if system.scores else ()
    for row in rows:
        if row.source == source and row.stems:
            return row
    raise InputError(f"“{system.name}” has no stem for “{source}”: leave that system out, or choose another source.")


def _parts_of(comparison: Comparison, source: str) -> tuple[str, ...]:
    return row_of(comparison.systems[0], source).sum_of or (source,)
