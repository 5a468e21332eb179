"""The vote on one passage, from its cues to its masks.

cues → first perceptron → a rough voice → its pitch, and the accompaniment modelled around it → second perceptron,
twice → the mean of the passes → the voice → the accompaniment's own features → third perceptron → drums, bass and other
"""

from collections.abc import Collection
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from separation.models.network import Network
from separation.models.predominant_pitch import PitchTrack
from separation.models.vote.backing import backing_features
from separation.models.vote.bands import Bands
from separation.models.vote.cues import first_features
from separation.models.vote.feature_maps import by_frame, log_odds_of, logistic
from separation.models.vote.passage import Passage, analyse
from separation.models.vote.perceptron import Features, Perceptron
from separation.models.vote.second_pass import second_features
from separation.progress import Progress, Report, unwatched

CUES = ("repet-sim", "rpca", "two-stage-hpss", "pitch-nmf", "modulation", "centre")
SHIPPED = Path(__file__).with_name("weights.npz")


@dataclass(frozen=True)
class Weights:
    """The three perceptrons, which are all that was trained on songs."""

    first: Perceptron
    second: Perceptron
    backing: Perceptron

    def save(self, path: Path) -> None:
        """Write a file that `read_weights` reads."""
        arrays = {}
        for stage, perceptron in vars(self).items():
            arrays[f"{stage} names"] = np.array(perceptron.names, "S")
            for depth, weights in enumerate(perceptron.network.weights):
                arrays[f"{stage} {depth}"] = np.column_stack([weights.T, perceptron.network.biases[depth]])
        np.savez_compressed(path, allow_pickle=False, **arrays)


@cache
def read_weights(path: Path = SHIPPED) -> Weights:
    """Return the weights in a file, by default those that come with the package."""
    perceptrons = {}
    with np.load(path) as arrays:
        for stage in (field.name for field in fields(Weights)):
            # Each layer is stored as one matrix (outputs, inputs + 1), whose last column is the bias.
            layers = [arrays[key] for key in sorted(arrays) if key.startswith(stage) and key[-1].isdigit()]
            network = Network([layer[:, :-1].T for layer in layers], [layer[:, -1] for layer in layers])
            perceptrons[stage] = Perceptron(tuple(arrays[f"{stage} names"].astype(str).tolist()), network)
    return Weights(**perceptrons)


@dataclass(frozen=True)
class VoiceEstimate:
    """What the vote found: the features of its last pass, the voice's log-odds (bands, frames), and its pitch."""

    features: Features
    log_odds: np.ndarray
    track: PitchTrack


def vote(
    passage: Passage,
    weights: Weights,
    *,
    passes: int = 3,
    without: Collection[str] = (),
    seed: int = 0,
    progress: Report = unwatched,
) -> VoiceEstimate:
    """Find the voice in a passage.

    Parameters
    ----------
    passage : Passage
    weights : Weights
    passes : int
        How often the cues vote, at least 2.
    without : collection of str
        Cues that have no say in any pass.
    seed : int
        Of the NMF of the accompaniment.
    progress : callable
        Called before each pass after the first.

    Returns
    -------
    VoiceEstimate

    Examples
    --------
    >>> bands, hum = Bands.at(8000), np.sin(0.05 * np.arange(16000))[None]
    >>> voice = vote(analyse(bands.stft.forward(hum), bands), read_weights())
    >>> voice.log_odds.shape, bool(voice.log_odds[4].mean() < 0)
    ((235, 126), True)
    """

    def heard(features: Features) -> Features:
        return {name: values for name, values in features.items() if not name.startswith(tuple(without))}

    features = first_features(passage)
    log_odds = [weights.first(heard(features))[0]]
    for done in range(1, passes):
        progress(Progress(done / passes, "Weighing the cues"))
        features, track = second_features(passage, features, log_odds[-1], seed)
        log_odds.append(weights.second(heard(features))[0])
    # A later pass is usually better, but it also hardens the errors of the one before it.
    # So all passes are averaged, and each counts by its number.
    pass_numbers = np.arange(1, passes + 1, dtype=np.float32)
    return VoiceEstimate(features, np.average(log_odds, axis=0, weights=pass_numbers), track)


def backing_shares(passage: Passage, voice: VoiceEstimate, weights: Weights, seed: int = 0) -> np.ndarray:
    """Return how the drums, the bass and the other instruments share what the voice leaves, as (3, bands, frames)."""
    logits = weights.backing(backing_features(passage, voice.features, voice.log_odds, seed))
    shares = np.exp(np.maximum(logits - logits.max(axis=0), -30))
    return shares / shares.sum(axis=0)


def song_masks(samples: np.ndarray, rate: int, weights: Weights | None = None) -> tuple[Bands, np.ndarray]:
    """Return the bands, and the masks (4, bands, frames) of vocals, drums, bass and other, which add up to 1.

    This is the quickest form of the vote, for one passage of samples (channels, length) with its channels in phase.
    """
    bands, weights = Bands.at(rate), weights or read_weights()
    passage = analyse(bands.stft.forward(samples), bands)
    voice = vote(passage, weights, passes=2)
    vocals = logistic(voice.log_odds)
    return bands, np.array([vocals, *((1 - vocals) * backing_shares(passage, voice, weights))])


def cue_log_odds(passage: Passage, features: Features) -> dict[str, np.ndarray]:
    """Return what each cue would say alone, as log-odds (bands, frames). Mono has no `centre`."""
    masks = {
        "repet-sim": 1 - np.exp(-features["repet-sim: excess"]),
        "rpca": features["rpca: sparse share"] / 2,
        "two-stage-hpss": (features["two-stage-hpss: voice"] + 1) / 3,
        "pitch-nmf": (1 - np.exp(-features["pitch-nmf: excess"])) * (features["pitch-nmf: wide comb"] + 1) / 2,
        "modulation": logistic(2 * features["modulation: speed nearby"] - 1),
    }
    if passage.stereo is not None:
        masks["centre"] = logistic(-3 * features["centre: side nearby"] - 1)
    return {name: log_odds_of(mask * passage.bands.above(110)) for name, mask in masks.items()}


def sung_pitch(passage: Passage, voice: VoiceEstimate) -> np.ndarray:
    """Return the pitch of each frame in hertz, and NaN where the vote hears little voice on its partials."""
    heard = (voice.features["pitch-nmf: comb"] + 0.5) * passage.V * passage.voice_range
    voiced = (by_frame(logistic(voice.log_odds), heard, 5)[0] > 0.35) & (voice.track.strength > 0.25)
    return np.where(voiced, voice.track.hertz, np.nan)
