"""Voice assignment: which instrument plays each note, judged by register, continuity, timbre and position.

The Viterbi algorithm chooses a permutation of the lines in each frame, so voices may cross. The first choice knows only
the voices' mean pitches. Each later one also uses the range, the partials and the position that each voice has shown.
Each voice's pitch is then tracked again, within its own range, which finds the notes that two voices share.

lines (N, T) → voices (N, T), lowest first, and the heights of their partials (N, P, partials)

The constants were tuned by hand, on three chorales and on passages of a vocal quartet.
"""

from itertools import combinations, permutations

import numpy as np
import scipy

from separation.models.instruments.analysis import TINY, Analysis
from separation.models.instruments.lines import (
    NOTE_WIDTH,
    PITCHES,
    REST,
    STEPS_PER_SEMITONE,
    near,
    strength,
    strongest_path,
    with_rests,
)
from separation.models.instruments.partials import Partials, learn_heights, usual_heights

MOST_PERMUTED = 5  # Six voices have 720 orders, so more than five are only sorted by pitch.
_ROUNDS = 2
# The weights of the cues, as log-probabilities for each frame.
_REGISTER, _TIMBRE, _POSITION, _CROSSING = 0.3, 3.0, 3.0, 0.15
# The log-probabilities of a step from one frame to the next: of holding a pitch, of a leap by an octave or more, and of
# going on rather than resting. The last is large, so that a solo does not pass from one voice to another.
_HOLD, _LEAP, _LEGATO = 3.0, 2.0, 15.0
# A line with this salience, or with this share of the strongest line's, is as likely to be an overtone as a note. An
# overtone must not push a note out of its voice.
_DOUBTFUL_SALIENCE, _DOUBTFUL_SHARE = 0.025, 0.1
# When a voice is tracked again, the others' notes keep this share of their salience, and its range has this weight.
_UNISON, _RANGE_WEIGHT = 0.08, 0.3
# A voice is taken to rest where it has notes of its own for less than this share of the four seconds around.
_LEAST_PRESENCE, _PRESENCE_FRAMES = 0.3, 87


def assign_voices(
    analysis: Analysis, paths: np.ndarray, salience: np.ndarray, *, track_again: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Give each note of the lines `paths` (N, T) to one of N voices.

    Return the voices' paths (N, T), lowest first, and the heights of their partials (N, pitches, partials). With
    `track_again`, a voice may take up notes that are in no line: pass False if another instrument plays those.
    """
    trust = _trust(paths, salience)
    paths, trust = _reassigned(paths, trust, scores_by_mean_pitch(paths, trust, 0.7))
    heights, partials = learn_heights(analysis, paths, usual_heights(len(paths)))
    for _ in range(_ROUNDS):
        paths, trust = _reassigned(paths, trust, scores_by_voice(paths, trust, heights, partials))
        if track_again:
            paths = _with_long_rests(_tracked_again(paths, _ranges(paths, trust), salience), trust)
        heights, partials = learn_heights(analysis, paths, heights)
    return paths, heights


def scores_by_mean_pitch(paths: np.ndarray, trust: np.ndarray, quantile: float) -> np.ndarray:
    """Return log-probabilities (line, voice, T) from the voices' mean pitches alone.

    The means come from the frames in which most lines sound: those from `quantile` up, by the sum of `trust`.
    """
    sounding = trust.sum(axis=0)
    fullest = sounding >= np.quantile(sounding, quantile)
    means = np.sort(np.where(paths == REST, paths.max(axis=0), paths)[:, fullest], axis=0).mean(axis=1)
    # A voice's pitch has a standard deviation of about four semitones.
    return -_REGISTER / 2 * np.square((paths[:, None] - means[:, None]) / (4 * STEPS_PER_SEMITONE))


def scores_by_voice(paths: np.ndarray, trust: np.ndarray, heights: np.ndarray, partials: Partials) -> np.ndarray:
    """Return log-probabilities (line, voice, T) from the range, timbre and position that each voice has shown."""
    by_range = _ranges(paths, trust)[:, paths].swapaxes(0, 1)
    by_position = _nearness(paths, partials.balance)
    return _REGISTER * by_range + _TIMBRE * _likeness(paths, heights, partials) + _POSITION * by_position


def best_orders(scores: np.ndarray, steps: np.ndarray, crossings: np.ndarray | None = None) -> np.ndarray:
    """Return which line each voice takes in each frame, as (voice, T), by the Viterbi algorithm.

    The arguments are log-probabilities: `scores` (line, voice, T) that a voice takes a line, `steps`
    (line, line, T − 1) that a voice goes from the first line to the second, and `crossings` (line, line, T) that a
    lower voice takes the first line while a higher one takes the second.
    """
    N, _, T = scores.shape
    orders = np.array(list(permutations(range(N))))
    emissions = scores[orders, np.arange(N)].sum(axis=1)
    if crossings is not None:
        for lower, higher in combinations(range(N), 2):
            emissions += crossings[orders[:, lower], orders[:, higher]]
    # This says which line follows which for every pair of orders, so that a frame's transitions are one product.
    follows = np.eye(N * N)[orders[:, None] * N + orders].sum(axis=2).reshape(-1, N * N)
    steps = steps.reshape(N * N, T - 1).T
    best, origins = emissions[:, 0], np.zeros((T, len(orders)), np.uint8)
    for frame in range(1, T):
        arrivals = best[:, None] + (follows @ steps[frame - 1]).reshape(len(orders), -1)
        origins[frame], best = arrivals.argmax(axis=0), arrivals.max(axis=0) + emissions[:, frame]
    chosen = np.full(T, best.argmax())
    for frame in range(T - 1, 0, -1):
        chosen[frame - 1] = origins[frame, chosen[frame]]
    return orders[chosen].T


def _trust(paths: np.ndarray, salience: np.ndarray) -> np.ndarray:
    """Return how likely each line (N, T) is to follow a note in each frame, and not an overtone or noise."""
    strengths = np.array([strength(path, salience) for path in paths], np.float64)
    doubtful = np.maximum(_DOUBTFUL_SALIENCE, _DOUBTFUL_SHARE * strengths.max(axis=0))
    return np.where(paths == REST, 0, strengths**4 / (strengths**4 + doubtful**4))


def _reassigned(paths: np.ndarray, trust: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `paths` and `trust` in the voices' order. Each line has as much say as it is trusted to be a note."""
    if len(paths) > MOST_PERMUTED:
        orders = np.argsort(paths, axis=0)
    else:
        say = np.where(paths == REST, 0, trust)
        semitones = np.abs(paths[:, None, :-1] - paths[None, :, 1:]) / STEPS_PER_SEMITONE
        steps = _HOLD * np.exp(-semitones / 2) - _LEAP * np.minimum(semitones / 12, 1) + _LEGATO
        is_above = paths[:, None] > paths[None] + STEPS_PER_SEMITONE / 2
        crossings = np.where(is_above, -_CROSSING * say[:, None] * say[None], 0)
        orders = best_orders(scores * say[:, None], steps * say[:, None, :-1] * say[None, :, 1:], crossings)
    return np.take_along_axis(paths, orders, axis=0), np.take_along_axis(trust, orders, axis=0)


def _tracked_again(paths: np.ndarray, ranges: np.ndarray, salience: np.ndarray) -> np.ndarray:
    """Return the voices, each tracked in turn through the salience that the others leave in its range."""
    paths = paths.copy()
    for voice, log_range in enumerate(ranges):
        left = salience.copy()
        for other in np.delete(paths, voice, axis=0):
            left[near(other, NOTE_WIDTH)] *= _UNISON
        paths[voice] = with_rests(strongest_path(left * np.exp(_RANGE_WEIGHT * log_range)[:, None]), left)
    return paths


def _with_long_rests(paths: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """Return the voices, with rests where one that is absent for a while only doubles another.

    Two voices may meet in a unison for a note or two. If one of them does nothing else, its player is resting.
    """
    pairs = list(permutations(range(len(paths)), 2))
    in_unison = np.abs(paths[:, None] - paths[None]) < STEPS_PER_SEMITONE
    own = np.where(paths == REST, 0, trust)
    for voice, other in pairs:
        own[voice, in_unison[voice, other] & (trust[voice] < trust[other])] = 0
    rested, presence = paths.copy(), scipy.ndimage.uniform_filter1d(own, _PRESENCE_FRAMES, axis=1)
    for voice, other in pairs:
        is_absent = presence[voice] < np.minimum(presence[other], _LEAST_PRESENCE)
        rested[voice, is_absent & in_unison[voice, other]] = REST
    return rested


def _ranges(paths: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """Return how usual each pitch is for each voice, as log-probabilities (voices, pitches) from −8 to 0."""
    counts = np.full((len(paths), len(PITCHES)), 1e-3)
    for voice, path in enumerate(paths):
        counts[voice] += np.bincount(path[path != REST], trust[voice, path != REST], len(PITCHES))
    logs = np.log(scipy.ndimage.gaussian_filter1d(counts, 2.5 * STEPS_PER_SEMITONE, axis=1))
    return np.maximum(logs - logs.max(axis=1, keepdims=True), -8)


def _likeness(paths: np.ndarray, heights: np.ndarray, partials: Partials) -> np.ndarray:
    """Return the Bhattacharyya coefficient (line, voice, T) of a line's partials and those that a voice would have."""

    def roots(values: np.ndarray) -> np.ndarray:
        return np.sqrt(values / (values.sum(axis=-1, keepdims=True) + TINY))

    measured = roots(partials.measured)
    return np.stack([(measured * roots(own[paths] * partials.unit)).sum(axis=2) for own in heights], axis=1)


def _nearness(paths: np.ndarray, balance: np.ndarray) -> np.ndarray:
    """Return values (line, voice, T) near 1 where a line stands where a voice usually does, and near 0 far from it."""
    usual = np.zeros(len(paths))
    for voice, sounds in enumerate(paths != REST):
        if sounds.any():
            usual[voice] = np.median(balance[voice, sounds])
    return 1 / (1 + np.square((balance[:, None] - usual[:, None]) / 0.2))
