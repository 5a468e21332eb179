"""Measures of how independent signals are, and how far from Gaussian. Entropies are in bits."""

import numpy as np


def kurtosis(signal: np.ndarray) -> float:
    """Return the excess kurtosis: 0 for a Gaussian, 3 for a Laplace and −1.2 for a uniform distribution."""
    squares = np.square(signal - signal.mean(dtype=np.float64))
    return float(np.mean(squares**2) / squares.mean() ** 2 - 3) if squares.any() else 0.0


def negentropy(signal: np.ndarray) -> float:
    """Return the entropy of a Gaussian of the same variance, minus the entropy of the signal.

    The entropy comes from the gaps between sorted samples: Vasicek, "A test for normality based on sample entropy"
    (JRSS B, 1976), with the narrower gaps at both ends weighted as such.
    """
    spread, count = signal.std(dtype=np.float64), len(signal)
    if not spread:
        return 0.0
    ordered, reach = np.sort(signal / spread), max(round(count**0.4), 1)
    low, high = np.maximum(np.arange(count) - reach, 0), np.minimum(np.arange(count) + reach, count - 1)
    # Digital silence has no density at all. It counts as lying within a thousandth of the signal's size.
    widths = np.maximum((ordered[high] - ordered[low]) * count / (high - low), 1e-3)
    bias = np.log2(np.e) / (4 * reach)
    return max(float(np.log2(2 * np.pi * np.e) / 2 - np.log2(widths).mean() - bias), 0.0)


def mutual_information(first: np.ndarray, second: np.ndarray) -> float:
    """Estimate the mutual information of two signals, which is 0 if they are independent.

    It comes from a grid of equally likely cells, with the Miller-Madow correction of the bias.
    """
    cells = int(np.clip(len(first) ** (1 / 3), 2, 48))
    quantiles = np.arange(1, cells) / cells
    rows, columns = (np.searchsorted(np.quantile(signal, quantiles), signal) for signal in (first, second))
    joint = np.bincount(rows * cells + columns, minlength=cells**2).reshape(cells, cells) / len(first)

    def entropy(probabilities: np.ndarray) -> float:
        used = probabilities[probabilities > 0]
        return float(-used @ np.log2(used) + (len(used) - 1) / (2 * len(first) * np.log(2)))

    return max(entropy(joint.sum(axis=0)) + entropy(joint.sum(axis=1)) - entropy(joint), 0.0)


def amari_distance(unmixing: np.ndarray, mixing: np.ndarray) -> float:
    """Return the Amari distance (Amari, Cichocki and Yang, NIPS 1995), from 0 to 1.

    It is 0 if `unmixing` undoes `mixing` up to the order and the scale of the sources.
    """
    product = np.abs(unmixing @ mixing)
    excess = sum(float((product.sum(axis=axis) / product.max(axis=axis) - 1).sum()) for axis in (0, 1))
    rows, columns = product.shape
    return excess / max(rows * (columns - 1) + columns * (rows - 1), 1)
