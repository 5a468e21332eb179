"""Checks on the arrays that users pass to a model, and arithmetic that several models share."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError

# The floor of a factor's non-zero entries. A product of three such entries is still a normal float32, and arithmetic on
# denormal numbers is many times slower. An entry at the floor can also grow again, which a zero cannot.
SMALLEST = 1e-12
# Loops over a large array take this many entries at a time: 256 kB of float32, which a second-level cache holds.
TILE = 2**16


def non_negative_matrix(given: ArrayLike, name: str) -> np.ndarray:
    """Return `given` as a float32 or float64 matrix, without copying it if it is one already."""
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


def check_whole_number(name: str, value: object, low: int, high: int | None = None) -> None:
    """Raise an `InputError` unless the setting is a whole number within its bounds."""
    if not isinstance(value, Integral) or int(value) < low or (high is not None and int(value) > high):
        bounds = f", {low} or more" if high is None else f" from {low} to {high}"
        raise InputError(f"{name} cannot be {value!r}: give a whole number{bounds}.")


def check_number(name: str, value: object, low: float, high: float) -> None:
    """Raise an `InputError` unless the setting is a number within its bounds."""
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} cannot be {value!r}: give a number from {low} to {high}.")


def mean_level(V: np.ndarray) -> float:
    """Return the mean of a spectrogram, or 1 for silence. Models divide by it, so that level changes nothing."""
    return float(V.mean(dtype=np.float64)) or 1.0


def runs(count: int, length: int) -> list[slice]:
    """Return consecutive slices of `length` items that cover `count` items. The last may reach past the end."""
    return [slice(first, first + length) for first in range(0, count, length)]


def nearest_odd(length: float) -> int:
    """Return the odd number that is nearest to a length, so that a filter of that size has a centre."""
    return 2 * int(length / 2) + 1


def multiplicative_update(
    factor: np.ndarray, numerator: np.ndarray, denominator: np.ndarray, exponent: float = 1.0
) -> np.ndarray:
    """Return ``factor * (numerator / denominator) ** exponent``. Zeros stay zero, and nothing else becomes zero."""
    # Masked arithmetic is several times slower, so the masks are built only if there is a zero.
    can_divide = True if denominator.min() > 0 else denominator > 0
    is_positive = True if factor.min() > 0 else factor > 0
    updated = np.divide(numerator, denominator, out=np.ones_like(factor), where=can_divide)
    if exponent != 1:
        updated **= exponent
    updated *= factor
    return np.maximum(updated, SMALLEST, out=updated, where=is_positive)


def raised(base: np.ndarray, power: float) -> np.ndarray:
    """Return ``base ** power``, ten times as fast as NumPy for the masks' usual power of 1.5."""
    if power != 1.5:
        return base**power
    product = np.sqrt(base)
    product *= base
    return product
