"""Find the partition of a fit's components whose stems come nearest to some target spectrograms.

The targets are the true sources for the grouping `references`, and estimates of them for `blind`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from separation.audio import Audio
from separation.core.fits import MaskedFit
from separation.core.grouping.descriptors import component_magnitude, plain_factors

# The next three were set by hand, to bound the cost. A partition is judged on about this many points of the
# spectrogram, however long the recording is.
_POINTS = 40_000
# A component that holds less of a point than this changes the masks there too little to matter.
_SMALLEST_SHARE = 0.01
_MOST_SWEEPS = 8
_TINY = 1e-30


@dataclass(frozen=True)
class Points:
    """A weighted sample of the points of a spectrogram.

    Attributes
    ----------
    energy : ndarray of shape (points,)
        The mixture's energy that each point stands for.
    masks : ndarray of shape (targets, points)
        The targets' power-ratio masks.
    shares : ndarray of shape (components, points)
        Each component's share of the modelled magnitude.
    """

    energy: np.ndarray
    masks: np.ndarray
    shares: np.ndarray

    def overlaps(self) -> np.ndarray:
        """Return the energy (components, targets) that falls both to a component and to a target."""
        return self.shares @ (self.masks * self.energy).T


def power_spectrogram(fit: MaskedFit, audio: Audio, level: float, frames: slice) -> np.ndarray:
    """Return the power (bins, frames) of `audio` in the fit's transform, summed over the channels.

    The spectra are divided by `level` first, so that their squares stay within the range of float32.
    """
    return np.square(np.abs(fit.stft.forward(audio.samples, frames)) / np.float32(level)).sum(axis=0)


def sample_points(fit: MaskedFit, target_powers: Callable[[slice], np.ndarray]) -> Points:
    """Draw points in proportion to their share of the mixture or of any one target, so that quiet targets count too.

    `target_powers(frames)` returns the targets' power (targets, bins, frames) on a run of the fit's frames.
    """
    blocks = list(fit.stft.blocks(fit.mixture.frames))
    factors, peak = plain_factors(fit), fit.mixture.peak
    energies, targets, magnitudes = [], [], []
    for frames in blocks:
        mixture, powers = power_spectrogram(fit, fit.mixture, peak, frames), target_powers(frames)
        importance = np.sum([power / (power.sum() + _TINY) for power in (mixture, *powers)], axis=0).ravel()
        # Systematic sampling: evenly spaced marks on the running total need no random numbers.
        running = np.cumsum(importance, dtype=np.float64)
        draws = _POINTS * mixture.shape[1] // blocks[-1].stop + 1
        marks = (np.arange(draws) + 0.5) * running[-1] / draws
        chosen, hits = np.unique(np.searchsorted(running, marks), return_counts=True)
        bins, times = np.unravel_index(chosen, mixture.shape)
        energies.append(mixture[bins, times] * hits * (running[-1] / draws) / (importance[chosen] + _TINY))
        targets.append(powers[:, bins, times])
        if factors:
            W, H = factors
            magnitudes.append(W[bins].T * H[:, frames][:, times])
        else:
            magnitudes.append(np.array([component_magnitude(fit, k, frames)[bins, times] for k in range(fit.count)]))
    masks, shares = np.hstack(targets), np.hstack(magnitudes)
    masks = masks / (masks.sum(axis=0) + _TINY)
    return Points(np.hstack(energies), masks.astype(np.float64), shares / (shares.sum(axis=0) + _TINY))


def fullest_owners(overlaps: np.ndarray) -> np.ndarray:
    """Return the target that each component overlaps most, changed as little as needed to leave no target empty.

    `overlaps` has the shape (components, targets).
    """
    owners = overlaps.argmax(axis=1)
    if len(set(owners)) == overlaps.shape[1]:
        return owners
    shares = overlaps / (overlaps.sum(axis=1, keepdims=True) + _TINY)
    targets, components = scipy.optimize.linear_sum_assignment((shares.max(axis=1, keepdims=True) - shares).T)
    owners[components] = targets
    return owners


def best_partition(points: Points, mask_power: float, *, fill_all: bool = False) -> np.ndarray:
    """Return each component's target, found by moving one component at a time while the stems improve.

    Each component starts with the target that it overlaps most. With `fill_all`, no target is left empty.
    """
    owners = fullest_owners(points.overlaps()) if fill_all else points.overlaps().argmax(axis=1)
    one_hot = np.eye(len(points.masks))
    stems = one_hot[owners].T @ points.shares
    target_energy = np.square(points.masks) @ points.energy

    def inner_products(magnitudes: np.ndarray, where: np.ndarray | slice) -> np.ndarray:
        """Return each stem's inner product with its target, and with itself, over some of the points."""
        masks = np.maximum(magnitudes, 0) ** mask_power
        masks /= masks.sum(axis=-2, keepdims=True) + _TINY
        return np.array([masks * points.masks[:, where], masks * masks]) @ points.energy[where]

    totals = inner_products(stems, slice(None))
    for _ in range(_MOST_SWEEPS):
        before = owners.copy()
        for index, share in enumerate(points.shares):
            owner = owners[index]
            if fill_all and np.count_nonzero(owners == owner) == 1:
                continue
            where = np.flatnonzero(share > _SMALLEST_SHARE)
            moves = one_hot - one_hot[owner]
            after_moves = inner_products(stems[:, where] + moves[:, :, None] * share[where], where)
            product, energy = totals[:, None] + after_moves - after_moves[:, owner, None]
            explained = np.square(product) / (np.maximum(energy, 1e-6 * target_energy) * target_energy + _TINY)
            # The stems' errors are summed in decibels, so that a quiet target counts as much as a loud one.
            errors = np.log(np.maximum(1 - explained, 1e-3)).sum(axis=1)
            if errors.min() < errors[owner] - 1e-4:
                owners[index] = errors.argmin()
                stems += np.outer(moves[owners[index]], share)
                totals = inner_products(stems, slice(None))
        if np.array_equal(owners, before):
            break
    return owners
