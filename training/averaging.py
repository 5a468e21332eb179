"""Averaging newly fitted weights with those of an earlier training.

`earlier/` holds the weights of release b836e4e, which that release's `python -m training` makes. They come from remixes
that pair songs across folds, without `bands`, `rated` and `ensembles`, and have the same folds. The two trainings err
in different places: on held-out `bands`, their mean scored 0.3 dB more for the four stems than the new one alone.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from separation.models.network import Network
from separation.models.vote.perceptron import Perceptron
from separation.models.vote.weighing import Weights, read_weights


def with_earlier(weights: Weights, file_name: str) -> Weights:
    """Return weights whose second and third perceptrons are averaged with those of `earlier/file_name`."""
    earlier = read_weights(Path(__file__).with_name("earlier") / file_name)
    second, backing = mean_of(weights.second, earlier.second), mean_of(weights.backing, earlier.backing)
    return replace(weights, second=second, backing=backing)


def mean_of(new: Perceptron, old: Perceptron) -> Perceptron:
    """Return one perceptron whose logits are the mean of those of two. `new` must read every feature of `old`."""
    ours, theirs = new.network, old.network
    first_of_old = np.zeros((len(new.names), theirs.weights[0].shape[1]), np.float32)
    first_of_old[[new.names.index(name) for name in old.names]] = theirs.weights[0]

    # The hidden units of the two stand side by side, and meet only in the last layer.
    weights = [np.hstack([ours.weights[0], first_of_old])]
    weights += [block_diag(*pair) for pair in zip(ours.weights[1:-1], theirs.weights[1:-1], strict=True)]
    weights.append(np.vstack([ours.weights[-1], theirs.weights[-1]]) / 2)
    biases = [np.concatenate(pair) for pair in zip(ours.biases[:-1], theirs.biases[:-1], strict=True)]
    biases.append((ours.biases[-1] + theirs.biases[-1]) / 2)
    return Perceptron(new.names, Network(weights, biases))
