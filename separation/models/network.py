"""A small multilayer perceptron, and its training by Adam. Deep NMF and the vote of `song` both use it.

scikit-learn's perceptron is not called, because it takes neither soft targets nor several softmaxes at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from separation.progress import Progress, Report, unwatched

# The first is the default of Kingma and Ba. The second is lower than their 0.999, since our runs are short.
_ADAM_BETA1, _ADAM_BETA2 = 0.9, 0.99
_WARM_UP_STEPS = 20

# Draws a batch: inputs of shape (samples, features), and the targets that the loss takes.
Batches = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]
# Takes logits (samples, outputs) and targets, and returns the mean loss and its gradient with respect to the logits.
Loss = Callable[[np.ndarray, np.ndarray], tuple[float, np.ndarray]]


def log_softmax(logits: np.ndarray) -> np.ndarray:
    """Return log-probabilities along the last axis. None lies far below -30, since denormal floats are slow."""
    logits = np.maximum(logits - logits.max(axis=-1, keepdims=True), -30)
    return logits - np.log(np.exp(logits).sum(axis=-1, keepdims=True))


def cross_entropy(logits: np.ndarray, targets: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the loss and its gradient for targets (samples, groups, classes), with one softmax for each group.

    The targets of a group may add up to less than 1, and it then counts that much less.
    """
    logs = log_softmax(logits.reshape(targets.shape))
    count = targets.shape[0] * targets.shape[1]
    gradient = (np.exp(logs) * targets.sum(axis=2, keepdims=True) - targets).reshape(logits.shape) / count
    return -float(np.vdot(targets, logs)) / count, gradient


@dataclass(frozen=True)
class Network:
    """Layers of rectified linear units, and a last linear layer that gives logits.

    Attributes
    ----------
    weights : list of ndarray, each of shape (inputs, outputs)
    biases : list of ndarray, each of shape (outputs,)
    loss : ndarray of shape (steps,)
        The loss at each step of training. It is empty for a network that was read from a file.
    """

    weights: list[np.ndarray]
    biases: list[np.ndarray]
    loss: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def layers(self, inputs: np.ndarray) -> list[np.ndarray]:
        """Return the inputs (samples, features), the values of each hidden layer, and the logits."""
        layers = [inputs]
        for weights, bias in zip(self.weights[:-1], self.biases, strict=False):
            layers.append(np.maximum(layers[-1] @ weights + bias, 0))
        return [*layers, layers[-1] @ self.weights[-1] + self.biases[-1]]

    def gradients(
        self, inputs: np.ndarray, targets: np.ndarray, loss: Loss = cross_entropy
    ) -> tuple[float, list[np.ndarray]]:
        """Return the loss, and by backpropagation its gradient for each of the weights and then of the biases."""
        *layers, logits = self.layers(inputs)
        value, error = loss(logits, targets)
        for_weights, for_biases = [], []
        for depth in reversed(range(len(layers))):
            for_weights.append(layers[depth].T @ error)
            for_biases.append(error.sum(axis=0))
            if depth:
                error = (error @ self.weights[depth].T) * (layers[depth] > 0)
        return value, for_weights[::-1] + for_biases[::-1]


def train_network(
    batches: Batches,
    hidden: Sequence[int],
    *,
    steps: int,
    loss: Loss = cross_entropy,
    learning_rate: float = 2e-3,
    weight_decay: float = 0.0,
    seed: int = 0,
    progress: Report = unwatched,
) -> Network:
    """Train a new network by Adam (Kingma and Ba, ICLR 2015), on a new batch at every step.

    Parameters
    ----------
    batches : callable
        Takes a random generator, and returns inputs (samples, features) and their targets.
    hidden : sequence of int
        The width of each hidden layer.
    steps : int
        How many batches to learn from.
    loss : callable
        What to minimise.
    learning_rate : float
        The rate after the warm-up. It falls to 0 over the second half of the steps.
    weight_decay : float
        The share of each weight that a step takes away, in units of the learning rate.
    seed : int
        Fixes the initial weights and the batches.
    progress : callable
        Called after each step.

    Returns
    -------
    Network
    """
    rng = np.random.default_rng(seed)
    inputs, targets = batches(rng)
    sizes = [inputs.shape[1], *hidden, targets[0].size]
    weights = [rng.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in pairwise(sizes)]
    network = Network(weights, [np.zeros(size, np.float32) for size in sizes[1:]], np.zeros(steps))

    parameters = network.weights + network.biases
    means = [np.zeros_like(parameter) for parameter in parameters]
    squares = [np.zeros_like(parameter) for parameter in parameters]
    for step in range(1, steps + 1):
        network.loss[step - 1], gradients = network.gradients(*batches(rng), loss)
        rate = learning_rate * min(step / _WARM_UP_STEPS, 1, 2 * (1 - (step - 1) / steps))
        bias_correction = (1 - _ADAM_BETA2**step) ** 0.5 / (1 - _ADAM_BETA1**step)
        for parameter, mean, square, gradient in zip(parameters, means, squares, gradients, strict=True):
            gradient += np.float32(1e-12)  # This keeps the averages of dead units from turning denormal.
            mean += (1 - _ADAM_BETA1) * (gradient - mean)
            square += (1 - _ADAM_BETA2) * (gradient * gradient - square)
            parameter -= np.float32(rate * bias_correction) * mean / (np.sqrt(square) + np.float32(1e-8))
            if weight_decay:
                parameter *= np.float32(1 - rate * weight_decay)
        progress(Progress(step / steps, "Training the network", {"loss": network.loss[step - 1]}))
    return network
