"""Checking the arrays that users bring to `bss_eval` and `bss_eval_v4`."""

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError, in_one_line


def checked_pair(
    references: ArrayLike, estimates: ArrayLike, *, with_channels: bool
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return the sources of both as finite floats of one shape, (channels, frames). Floats are not copied."""
    true, guessed = _sources(references, "references", with_channels), _sources(estimates, "estimates", with_channels)
    shapes = [(len(sources), *sources[0].shape) for sources in (true, guessed)]
    true, guessed = ([_as_floats(source).reshape(len(source), -1).T for source in side] for side in (true, guessed))
    if (len(true), true[0].shape) != (len(guessed), guessed[0].shape):
        raise InputError(
            f"The references have shape {shapes[0]} and the estimates {shapes[1]}: make them equal, "
            "or use score(), which aligns them."
        )
    return true, guessed


def _sources(signals: ArrayLike, noun: str, with_channels: bool) -> list[np.ndarray]:
    try:
        # A list of sources is not stacked, since that would copy it.
        if isinstance(signals, list | tuple) and signals and np.ndim(signals[0]):
            sources = [np.asarray(source) for source in signals]
        else:
            sources = list(np.atleast_2d(signals))
    except ValueError as error:
        raise InputError(f"The {noun} are not arrays of one shape: cut them to one length, or use score().") from error
    except (TypeError, RuntimeError) as error:
        raise InputError(
            f"The {noun} cannot be made an array ({in_one_line(error)}): convert a tensor with "
            "tensor.detach().cpu().float().numpy()."
        ) from error
    if len({source.shape for source in sources}) > 1:
        raise InputError(f"The {noun} differ in shape: cut them to one length, or use score().")
    shape = (len(sources), *(sources[0].shape if sources else ()))
    expected, dimensions = ("(sources, samples, channels)", (2, 3)) if with_channels else ("(sources, frames)", (2,))
    if len(shape) not in dimensions or not all(shape) or any(source.dtype.kind not in "fiu" for source in sources):
        raise InputError(f"The {noun} must be real numbers of shape {expected}, and their shape is {shape}.")
    if max(shape) > shape[1]:
        raise InputError(f"The {noun} have shape {shape}, which is probably not {expected}: transpose them.")
    if not all(np.isfinite([source.min(), source.max()]).all() for source in sources):
        raise InputError(f"The {noun} hold NaN or infinite samples: replace them before scoring.")
    return sources


def _as_floats(samples: np.ndarray) -> np.ndarray:
    """Return PCM integers on the scale of floats, because museval's SDR allows no change of level."""
    if samples.dtype.kind == "f":
        return samples
    scaled = samples / 2.0 ** (8 * samples.dtype.itemsize - 1)
    return scaled - 1 if samples.dtype.kind == "u" else scaled
