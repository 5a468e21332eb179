"""The order of training. Each perceptron learns from what those before it make of new remixes, so there are rounds.

A remix is made of the songs of one fold, and is analysed by perceptrons that were fitted on the other folds. So a later
perceptron meets the errors that the earlier ones make on songs that they do not know (stacked generalisation).
"""

from collections.abc import Mapping, Sequence

import numpy as np

from separation.models.vote.backing import STEMS, backing_features
from separation.models.vote.cues import first_features
from separation.models.vote.feature_maps import logistic
from separation.models.vote.perceptron import Perceptron
from separation.models.vote.second_pass import second_features
from separation.models.vote.weighing import Weights
from training.descent import fit_perceptron
from training.points import Points, best_masks, draw
from training.remixes import remix
from training.songs import FOLDS, NO_FOLD, Song

HIDDEN = {"first": (32, 12), "second": (48, 16), "backing": (32, 12)}
# For each round: its share of the remixes, the perceptrons that are fitted after it, and their share of the steps.
_ROUNDS = ((0.13, ("first",), 0.2), (0.2, ("first", "second"), 0.3), (0.67, tuple(HIDDEN), 1.0))
# Neighbouring points are much alike, so more remixes help more than more points of each.
_POINTS = 1200


def gather(song: Song, known: Mapping[str, Perceptron], rng: np.random.Generator) -> list[tuple[str, Points]]:
    """Return a song's points for each perceptron whose features can be had with those that are `known`."""
    passage, masks = best_masks(song)
    V = passage.V
    voice = masks.get("vocals", np.zeros_like(V))[None]
    energy = V * V * passage.bands.widths[:, None].astype(np.float32)
    odds = energy**0.6 * (0.25 + passage.voice_range)

    features = first_features(passage)
    gathered = [("first", draw(features, voice, energy, odds, _POINTS, rng))]
    if "first" not in known:
        return gathered
    log_odds = known["first"](features)[0]
    for _ in range(2):
        features = second_features(passage, features, log_odds)[0]
        gathered.append(("second", draw(features, voice, energy, odds, _POINTS, rng)))
        if "second" not in known:
            return gathered
        log_odds = known["second"](features)[0]

    if "accompaniment" not in song.stems:
        energy *= logistic(-log_odds) ** 2
        # Low notes hold most of the energy, and would leave too few points for the bass's harmonics and the cymbals.
        energy *= 1 + 2 * passage.bands.above(220)
        targets = np.array([masks.get(name, np.zeros_like(V)) for name in STEMS])
        features = backing_features(passage, features, log_odds)
        gathered.append(("backing", draw(features, targets, energy, energy**0.6, 2 * _POINTS, rng)))
    return gathered


def train(songs: Sequence[Song], remixes: int, steps: int, seed: int) -> tuple[Weights, list[Weights]]:
    """Return the weights that were fitted on all folds, and for each fold those that were fitted without it."""
    rng = np.random.default_rng(seed)
    held_out: list[dict[str, Perceptron]] = [{} for _ in range(FOLDS)]
    gathered: list[tuple[int, str, Points]] = []

    def fit(stage: str, without_fold: int | None, effort: float) -> Perceptron:
        parts = [points for fold, name, points in gathered if name == stage and fold != without_fold]
        return fit_perceptron(parts, HIDDEN[stage], steps=round(effort * steps), seed=int(rng.integers(2**31)))

    for share, stages, effort in _ROUNDS:
        for number in range(max(round(share * remixes), FOLDS)):
            fold = number % FOLDS
            song = remix([song for song in songs if song.fold in (fold, NO_FOLD)], rng)
            gathered += [(fold, stage, points) for stage, points in gather(song, held_out[fold], rng)]
        for fold in range(FOLDS):
            held_out[fold] |= {stage: fit(stage, fold, effort) for stage in stages}
    shipped = Weights(**{stage: fit(stage, None, 1.5) for stage in HIDDEN})
    return shipped, [Weights(**perceptrons) for perceptrons in held_out]
