"""Applying a network to every point of a spectrogram, one point at a time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from separation.models.network import Network

# Feature maps by name. Each broadcasts to (bands, frames), and its name begins with the cue that it belongs to.
Features = dict[str, np.ndarray]

# The features of this many points fit in the processor's cache.
_BLOCK_POINTS = 2**12


@dataclass(frozen=True)
class Perceptron:
    """A network, and the names of the features that it reads, in order."""

    names: tuple[str, ...]
    network: Network

    def __call__(self, features: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return the logits (outputs, bands, frames). A missing feature counts as 0, which says nothing."""
        bands, frames = np.broadcast_shapes(*(values.shape for values in features.values()))
        weights, biases = self.network.weights, self.network.biases

        # A feature of a whole band or a whole frame enters the first layer once, and not at each of its points.
        by_band = np.tile(biases[0][:, None, None], (1, bands, 1))
        by_frame = np.zeros((len(by_band), 1, frames), np.float32)
        point_weights, point_features = [], []
        for name, row in zip(self.names, weights[0], strict=True):
            if name not in features:
                continue
            if features[name].shape == (bands, frames):
                point_weights.append(row)
                point_features.append(features[name])
            elif features[name].shape[1] == 1:
                by_band += row[:, None, None] * features[name]
            else:
                by_frame += row[:, None, None] * features[name]
        first_layer = np.array(point_weights).T

        logits = np.empty((len(biases[-1]), bands, frames), np.float32)
        step = max(_BLOCK_POINTS // frames, 1)
        for first in range(0, bands, step):
            rows = slice(first, first + step)
            inputs = np.array([values[rows] for values in point_features], np.float32)
            layer = (first_layer @ inputs.reshape(len(inputs), -1)).reshape(len(first_layer), -1, frames)
            layer += by_band[:, rows]
            layer += by_frame
            layer = layer.reshape(len(layer), -1)
            zeros = np.zeros_like(layer[0])  # NumPy's maximum is several times slower against a scalar.
            for matrix, bias in zip(weights[1:], biases[1:], strict=True):
                layer = matrix.T @ np.maximum(layer, zeros, out=layer)
                layer += bias[:, None]
            logits[:, rows] = layer.reshape(len(layer), -1, frames)
        return logits
