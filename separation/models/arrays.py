"""Checks on the arrays that people bring to a model, and arithmetic that several models share."""

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError

# No entry that is not zero falls below this. Products then never turn denormal, which is slow, and it can grow again.
SMALLEST = 1e-12


def non_negative_matrix(given: ArrayLike, name: str) -> np.ndarray:
    """`given` as a float32 or float64 matrix, not copied if it is one already."""
    try:
        matrix = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths: give a matrix.") from error
    if matrix.dtype.kind == "c":
        raise InputError(f"{name} is complex: give its magnitude, np.abs({name}).")
    if matrix.dtype.kind not in "fiub" or matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name} is {matrix.dtype} of shape {matrix.shape}: give a non-empty matrix of numbers.")
    least, greatest = matrix.min(), matrix.max()
    if not np.isfinite([least, greatest]).all():
        raise InputError(f"{name} holds NaN or infinite values: replace them first.")
    if least < 0:
        raise InputError(f"{name} holds negative values: give magnitudes or powers, not decibels.")
    return matrix.astype(np.float32 if matrix.dtype.itemsize <= 4 else np.float64, copy=False)


def stepped(factor: np.ndarray, above: np.ndarray, below: np.ndarray, exponent: float = 1.0) -> np.ndarray:
    """factor · (above / below)^exponent, in which zeros stay zero and nothing else becomes zero."""
    # Masked arithmetic is several times as slow, and seldom needed.
    result = np.divide(above, below, out=np.ones_like(factor), where=True if below.min() > 0 else below > 0)
    if exponent != 1:
        result **= exponent
    result *= factor
    return np.maximum(result, SMALLEST, out=result, where=True if factor.min() > 0 else factor > 0)


def raised(base: np.ndarray, power: float) -> np.ndarray:
    """`base ** power`. NumPy vectorises squares and roots, and takes ten times as long for the masks' usual 1.5."""
    if power != 1.5:
        return base**power
    result = np.sqrt(base)
    result *= base
    return result
