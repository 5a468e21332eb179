"""Training examples: points of a song's spectrogram, with their features and the masks that would have been best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from separation.models.vote.bands import Bands
from separation.models.vote.passage import Passage, analyse
from separation.models.vote.perceptron import Features
from training.songs import Song


@dataclass(frozen=True)
class Points:
    """Features by name, each (points,), the masks (outputs, points) that they should get, and their weights."""

    features: Mapping[str, np.ndarray]
    targets: np.ndarray
    weights: np.ndarray

    def matrix(self, names: Sequence[str]) -> np.ndarray:
        """Return the features as (points, names). What a song lacks, as mono lacks the centre, is 0."""
        missing = np.zeros(len(self.weights), np.float16)
        return np.array([self.features.get(name, missing) for name in names]).T


def best_masks(song: Song) -> tuple[Passage, dict[str, np.ndarray]]:
    """Return the analysed mixture, and each stem's mask (bands, frames) that leaves the least squared error."""
    bands = Bands.at(song.rate)
    X = bands.stft.forward(song.mixture)
    power = bands.pool((X.real**2 + X.imag**2).sum(axis=0))
    power += 1e-12 * power.max()
    masks = {
        name: bands.pool((bands.stft.forward(stem) * X.conj()).real.sum(axis=0)) / power
        for name, stem in song.stems.items()
        if name != "accompaniment"
    }
    return analyse(X, bands), masks


def draw(
    features: Features, targets: np.ndarray, energy: np.ndarray, odds: np.ndarray, count: int, rng: np.random.Generator
) -> Points:
    """Return points drawn in proportion to `odds` and weighted to stand for `energy`. Both are (bands, frames)."""
    edges = np.cumsum(odds, dtype=np.float64)
    places = np.searchsorted(edges, (np.arange(count) + rng.random(count)) * (edges[-1] / count))
    chosen = np.unravel_index(np.minimum(places, odds.size - 1), odds.shape)
    weights = energy[chosen] / odds[chosen]
    drawn = {name: np.broadcast_to(values, odds.shape)[chosen].astype(np.float16) for name, values in features.items()}
    return Points(drawn, targets[:, *chosen], weights / weights.mean())
