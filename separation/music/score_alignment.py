"""Finding where, how fast and at what pitch a recording plays a score."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from separation.audio.stft import Stft
from separation.errors import InputError
from separation.models.warping import subsequence_costs, warp
from separation.music.notes import Score
from separation.music.transposition import part_shifts, transposed, transposition_notices

# The costs and counts below were tuned by hand, on the Bach10 chorales with right and wrong scores.
_LOW, _HIGH = 28, 108  # MIDI pitches that the features cover
_STEP_SECONDS = 0.04
# The key, the tempo and the place are found from this much sound, in steps this many times as long.
_PROBE_SECONDS, _COARSE = 25, 4
_TEMPOS = 2 ** np.linspace(-1.5, 1.5, 10)  # in seconds of the score for each second of the recording
_SHIFTS = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, 6])  # semitones, the likeliest first
_OUTSIDE = 0.72  # the cost of a frame that the score does not cover
_MARGIN = 0.35  # once the cost of a match is known, one that costs this much more is outside the score
# Mean costs of a match. The right score costs up to about 0.3, and another piece in a like style 0.5 or more.
_FOREIGN, _DOUBTFUL, _CLOSE = 0.47, 0.38, 0.34
# A costly match that leads the other keys by this much is the right piece all the same, in a dense recording.
_CLEAR_LEAD = 0.2
_TRANSPOSING_ITERATIONS = 3
_MOST_GUIDES = 4  # parts that are tried alone where the whole score cannot be aligned
_SLACK = 0.01  # mean costs closer than this are as good as each other


@dataclass(frozen=True)
class Alignment:
    """The notes that are heard, timed in the recording. They sound `semitones` above their written pitch."""

    score: Score
    semitones: float
    cost: float
    notices: tuple[str, ...]


@dataclass(frozen=True)
class _Match:
    """A score that is timed to the recording, and how well it fits."""

    timed: Score
    shift: int  # semitones, of all parts
    cost: float  # of the first `_PROBE_SECONDS`
    lead: float  # over the other keys
    path_cost: float  # of the whole recording


class _Placement(NamedTuple):
    """One try of the coarse search. Tuples compare by their cost first."""

    cost: float
    tempo: float
    shift: int  # semitones
    start: float  # the second of the score at which the recording begins


def align_score(score: Score, V: np.ndarray, stft: Stft, label: str, *, transpose: bool = True) -> Alignment:
    """Time a written score to the magnitudes V (bins, frames) that `stft` gave. `label` is what messages call it.

    With `transpose`, each part may sound in an octave or key of its own.
    """
    if not score.pitched.any():
        return Alignment(score, 0, 0, (f"{label} has only drums, which cannot be aligned: it is used as timed.",))
    cents = estimate_tuning(V, stft)
    frame_step = max(round(_STEP_SECONDS * stft.rate / stft.hop), 1)
    pitches = _pitch_energies(V[:, ::frame_step], stft, cents)
    matched = partial(_match, pitches=pitches, step=frame_step * stft.hop / stft.rate)

    def with_parts_transposed(match: _Match) -> tuple[_Match, np.ndarray]:
        """Alternate between finding the parts' keys and aligning, since each improves the other."""
        shifts = np.zeros(len(score.parts), int)
        for _ in range(_TRANSPOSING_ITERATIONS if transpose else 0):
            further_shifts = part_shifts(match.timed, match.shift + cents / 100, V, stft)
            if not further_shifts.any():
                break
            tried_shifts = _relative(shifts + further_shifts + match.shift, match.timed)
            tried = matched(transposed(score, tried_shifts))
            if tried.path_cost > match.path_cost + _SLACK:
                break
            match, shifts = tried, tried_shifts
        return match, shifts

    match, shifts = with_parts_transposed(matched(score))
    # With half the parts in other keys the whole score cannot be aligned, but one part alone may show the way.
    note_counts = np.bincount(score.part[score.pitched])
    if transpose and np.count_nonzero(note_counts) > 1:
        for guide in np.argsort(-note_counts)[:_MOST_GUIDES]:
            if match.cost < _CLOSE or not note_counts[guide]:
                break
            guided, guided_shifts = with_parts_transposed(matched(score, guide=guide))
            if guided_shifts.any() and guided.cost < _CLOSE:
                match, shifts = guided, guided_shifts

    notices = []
    if score.without_repeats:
        shorter = matched(transposed(score.without_repeats, shifts))
        if shorter.path_cost < match.path_cost - _SLACK:
            match = shorter
            notices.append(f"The recording leaves out the repeats of {label}.")
    if match.cost > _FOREIGN and match.lead < _CLEAR_LEAD:
        raise InputError(f"{label} does not match the recording in any key or tempo: give the score of this piece.")
    if match.cost > _DOUBTFUL:
        notices.append(f"{label} matches the recording poorly: check that it is this piece.")
    semitones = match.shift + cents / 100
    if abs(semitones) >= 0.2:
        notices.append(
            f"The recording is {abs(semitones) * 100:.0f} cents {'above' if semitones > 0 else 'below'} the score."
        )
    return Alignment(match.timed, semitones, match.cost, (*notices, *transposition_notices(score, shifts)))


def as_timed(score: Score, V: np.ndarray, stft: Stft, *, transpose: bool = True) -> Alignment:
    """Return the alignment of a score that is already timed as performed. Only its tuning and keys are found."""
    semitones = estimate_tuning(V, stft) / 100
    shifts = part_shifts(score, semitones, V, stft) if transpose else np.zeros(len(score.parts), int)
    return Alignment(transposed(score, shifts), semitones, 0, tuple(transposition_notices(score, shifts)))


def _relative(shifts: np.ndarray, heard: Score) -> np.ndarray:
    """Return the parts' shifts less that of the whole recording, which is 0 if any part is in its written key."""
    playing = np.isin(np.arange(len(shifts)), heard.part[heard.pitched])
    keys = ((shifts[playing] + 5) % 12 - 5).tolist()
    common = 0 if 0 in keys else max(sorted(keys, key=abs), key=keys.count)
    return np.where(playing, shifts - common, 0)


def _match(score: Score, pitches: np.ndarray, step: float, guide: int | None = None) -> _Match:
    """Find the key, tempo and place on the first seconds, and then follow the whole recording.

    `pitches` (frames, pitches) has a frame every `step` seconds. With a `guide`, only that part is compared with the
    recording, and the others are timed by it.
    """
    whole = score
    if guide is not None:
        # Drums take no part in the alignment, so the other parts are passed off as drums.
        score = replace(score, drums=frozenset(set(score.part) - {guide}))
    loudness = pitches.sum(axis=1)
    sounding = loudness > 0.05 * np.quantile(loudness, 0.9)
    first = int(sounding.argmax())
    opening = slice(first, first + round(_PROBE_SECONDS / step))
    probe = pitches[opening][sounding[opening]] if sounding.any() else pitches

    placements = _search(score, probe, step)
    cost, tempo, shift, start = min(placements)
    # A score that is shorter than the probe is judged on the part that it can cover.
    covered = min((score.end.max() - score.start.min()) / tempo / (len(probe) * step), 1)
    costs_by_key = [placement.cost for placement in placements if placement.tempo == tempo]
    lead = float(np.median(costs_by_key) - cost) / covered
    cost = _OUTSIDE - (_OUTSIDE - cost) / covered
    heard, written = _features(pitches) * sounding[:, None], _features(_roll(score, step * tempo, shift))
    path = warp(heard, written, round(start / step / tempo), cost + _MARGIN)
    inside = (path >= 0) & (path < len(written))
    costs = np.where(inside, 1 - np.sum(heard * written[path * inside], axis=1), _OUTSIDE)
    return _Match(_retimed(whole, path, step * tempo, step), shift, float(cost), lead, float(costs.mean()))


def estimate_tuning(V: np.ndarray, stft: Stft) -> float:
    """Return the cents above A = 440 Hz, from −50 to 50: the circular mean of the peaks' places in their semitones.

    `librosa.estimate_tuning` is not called, because the page would wait for numba to compile its peak picker.
    """
    low, high = np.searchsorted(stft.frequencies, [150, 3000])
    part = V[max(low, 1) : high, :: V.shape[1] // 1000 + 1]
    logs = np.log(part + 1e-9 * part.max(initial=0) + 1e-30)
    bins, frames = np.nonzero((logs[1:-1] > logs[:-2]) & (logs[1:-1] >= logs[2:]))
    # A parabola through each peak and its neighbours gives its frequency between the bins.
    left, peak, right = (logs[bins + place, frames].astype(float) for place in range(3))
    hertz = (max(low, 1) + 1 + bins + (left - right) / (left - 2 * peak + right) / 2) * stft.rate / stft.size
    return float(np.angle(np.exp(peak) @ np.exp(2j * np.pi * 12 * np.log2(hertz / 440))) * 50 / np.pi)


def _pitch_energies(V: np.ndarray, stft: Stft, cents: float) -> np.ndarray:
    """Return the magnitude in each semitone's band, as (frames, pitches)."""
    hertz = stft.frequencies[1:][stft.frequencies[1:] < 4500]
    distance = 69 + 12 * np.log2(hertz / 440) - cents / 100 - np.arange(_LOW, _HIGH)[:, None]
    return np.sqrt(np.square(V[1 : len(hertz) + 1].T) @ np.maximum(1 - np.abs(distance) / 0.7, 0).T.astype(np.float32))


def _roll(score: Score, step: float, shift: int) -> np.ndarray:
    """Return what `_pitch_energies` would be for the score, played with plain harmonic tones."""
    pitched = score.pitched
    changes = np.zeros((int(score.end.max() / step) + 3, 128), np.float32)
    first = np.rint(score.start[pitched] / step).astype(int)
    after = np.maximum(np.rint(score.end[pitched] / step).astype(int), first + 1)
    np.add.at(changes, (first, score.pitch[pitched]), 1)
    np.add.at(changes, (after, score.pitch[pitched]), -1)
    partials = np.arange(1, 9)[:, None, None]
    distance = np.arange(128)[:, None] + shift + 12 * np.log2(partials) - np.arange(_LOW, _HIGH)
    tones = (np.maximum(1 - np.abs(distance) / 0.7, 0) / partials**2).sum(axis=0).astype(np.float32)
    return np.sqrt(np.cumsum(changes[:-2], axis=0) @ tones)


def _features(pitches: np.ndarray) -> np.ndarray:
    """Return rows of unit length: the pitches, which tell voicings apart, and chroma, which forgives octaves."""

    def unit(rows: np.ndarray) -> np.ndarray:
        return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)

    levels = np.log1p(10 * pitches / (pitches.max(axis=1, keepdims=True) + 1e-30))
    nearby = np.abs(np.arange(_LOW, _HIGH)[:, None] - np.arange(_LOW, _HIGH)) <= 4
    peaks = levels - levels @ (nearby / nearby.sum(axis=0)).astype(np.float32)
    chroma = peaks @ np.eye(12, dtype=np.float32)[np.arange(_LOW, _HIGH) % 12]
    return unit(np.hstack([unit(peaks), 0.7 * unit(chroma - chroma.mean(axis=1, keepdims=True))]))


def _search(score: Score, pitches: np.ndarray, step: float) -> list[_Placement]:
    """Return the best placement for every tempo near the written key, and then for every key at the best tempo."""
    heard = _features(pitches[::_COARSE])

    def placements_at(tempo: float, shifts: np.ndarray) -> list[_Placement]:
        spacing = step * _COARSE * tempo
        written = np.array([_features(_roll(score, spacing, shift)) for shift in shifts])
        costs, starts = subsequence_costs(1 - np.moveaxis(written @ heard.T, 2, 0), _OUTSIDE)
        # A score in another key is rarer than a wrong score that happens to fit in one.
        costs += 0.02 * np.minimum(np.abs(shifts), 3)
        return [
            _Placement(float(cost), float(tempo), int(shift), float(start * spacing))
            for cost, shift, start in zip(costs, shifts, starts, strict=True)
        ]

    placements = []
    for tempo in _TEMPOS:
        placements += placements_at(tempo, _SHIFTS[:3])
    return placements + placements_at(min(placements).tempo, _SHIFTS[3:])


def _retimed(score: Score, path: np.ndarray, spacing: float, step: float) -> Score:
    """Return the notes that the path passes, each timed by the first frames that reach its start and its end."""
    first, last = (np.rint(times / spacing) for times in (score.start, score.end))
    last = np.maximum(last, first + 1)
    heard = (last > path[0]) & (first <= path[-1])
    start, end = ((np.searchsorted(path, steps[heard]) - 0.5) * step for steps in (first, last))
    return replace(
        score,
        part=score.part[heard],
        pitch=score.pitch[heard],
        start=np.maximum(start, 0),
        end=np.maximum(end, start + step),
    )
