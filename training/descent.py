"""Fitting one of the vote's perceptrons to its points."""

from collections.abc import Sequence

import numpy as np

from separation.models.network import cross_entropy, train_network
from separation.models.vote.feature_maps import logistic
from separation.models.vote.perceptron import Perceptron
from separation.models.vote.weighing import CUES
from training.points import Points

# All of these were tuned by hand, on the SDR of the held-out folds.
_BATCH, _LEARNING_RATE, _WEIGHT_DECAY = 512, 6e-3, 0.03
# Each cue is hidden from this share of the points, so that the vote leans on none alone and can do without any.
_CUE_DROPOUT = 0.03
# Points count by this power of their energy. At 1 the loss would be the SDR's own, which a few loud points rule.
_EMPHASIS = 0.7
# The standard deviation of the noise on every feature, which keeps a perceptron from learning the few songs by heart.
_NOISE = 0.35
# The squared error alone has no gradient where a mask is confidently wrong, so some cross-entropy is added.
_ENTROPY_WEIGHT = 0.15


def mask_loss(logits: np.ndarray, targets: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the loss of one logistic mask and its gradient: twice the squared error, and some cross-entropy."""
    targets = targets.reshape(logits.shape)
    masks = logistic(logits)
    losses = 2 * np.square(masks - targets) + _ENTROPY_WEIGHT * (np.logaddexp(0, logits) - targets * logits)
    return float(losses.mean()), (masks - targets) * (4 * masks * (1 - masks) + _ENTROPY_WEIGHT) / len(logits)


def fit_perceptron(parts: Sequence[Points], hidden: Sequence[int], *, steps: int, seed: int) -> Perceptron:
    """Fit a perceptron that gives masks: a logistic one for one target, and a softmax for several.

    Parameters
    ----------
    parts : sequence of Points
        The points of each song.
    hidden : sequence of int
        The width of each hidden layer.
    steps, seed : int
        How many batches to learn from, and the seed of all random choices.

    Returns
    -------
    Perceptron
    """
    rng = np.random.default_rng(seed)
    names = tuple(sorted(set().union(*(points.features for points in parts))))
    features = np.empty((sum(len(points.weights) for points in parts), len(names)), np.float32)
    np.concatenate([points.matrix(names) for points in parts], out=features)
    targets = np.clip(np.hstack([points.targets for points in parts]), 0, 1).T[:, None]
    odds = np.concatenate([points.weights for points in parts]).astype(np.float64) ** _EMPHASIS
    pool = np.repeat(np.arange(len(odds), dtype=np.int32), rng.poisson(8 * odds / odds.mean()))

    # Drawing new noise and dropout for every batch would take longer than the step, so batches share a stock of each.
    stock = 32 * _BATCH
    noise = np.float32(_NOISE) * rng.standard_normal((stock, len(names)), np.float32)
    cue_of_feature = np.array([[name.startswith(cue) for name in names] for cue in CUES], np.float32)
    shown = 1 - (rng.random((stock, len(CUES))) < _CUE_DROPOUT).astype(np.float32) @ cue_of_feature

    def batch(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        chosen, first = pool[rng.integers(len(pool), size=_BATCH)], rng.integers(stock - _BATCH)
        rows = slice(first, first + _BATCH)
        return (features.take(chosen, axis=0) + noise[rows]) * shown[rows], targets[chosen]

    loss = mask_loss if targets.shape[2] == 1 else cross_entropy
    network = train_network(
        batch, hidden, steps=steps, loss=loss, learning_rate=_LEARNING_RATE, weight_decay=_WEIGHT_DECAY, seed=seed
    )
    return Perceptron(names, network)
