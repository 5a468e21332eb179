"""Projecting estimates onto filtered references, from correlations alone.

Vincent, Gribonval and Févotte, "Performance measurement in blind audio source separation" (IEEE TASLP, 2006).
An estimate is split into target (its reference through the best 512-tap filter), interference (what filtering all
references adds to that) and artefacts (the remainder). The three are orthogonal, so their energies are differences of
the energies of two projections, and one Cholesky factor of the references' Gram matrix serves every estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from separation.evaluation.correlation import Correlator, Signals, convolve_and_add, energy

TAPS = 512
# A difference of energies below this share of the whole has lost too many digits, and is measured on the waveforms.
_CANCELLED = 1e-7
# Tried in turn on the diagonal: duplicate or band-limited references make the Gram matrix singular.
_LOADINGS = (0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)
# A second try with this many references would cost seconds, so the first has enough loading to succeed.
_COSTLY_ROWS, _COSTLY_LOADING = 6 * TAPS, 1e-11


@dataclass(frozen=True)
class Energies:
    """Each field has shape (estimates, references). The energies of several channels add."""

    target: np.ndarray
    interference: np.ndarray
    artefacts: np.ndarray
    scaled: np.ndarray  # the target when only a gain is allowed, for SI-SDR

    def __add__(self, other: "Energies") -> "Energies":
        return Energies(
            *(ours + theirs for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def sdr(self) -> np.ndarray:
        return decibels(self.target, self.interference + self.artefacts)

    @property
    def sir(self) -> np.ndarray:
        return decibels(self.target, self.interference)

    @property
    def sar(self) -> np.ndarray:
        return decibels(self.target + self.interference, self.artefacts)

    @property
    def si_sdr(self) -> np.ndarray:
        return decibels(self.scaled, np.maximum(self.target - self.scaled, 0) + self.interference + self.artefacts)


def decibels(wanted: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    """Infinite where nothing is unwanted, and NaN where there is no sound at all."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(wanted / unwanted)


class Projector:
    """One channel of some references, ready to measure any number of estimates. Silent references explain nothing."""

    def __init__(self, references: Signals, taps: int = TAPS) -> None:
        self._references, self._taps = references, taps
        self._correlate = Correlator(references, taps)
        lagged = self._correlate(references)
        norms = np.sqrt(np.maximum(np.diagonal(lagged[:, :, 0]), 0))
        # At unit energy, one loading suits references of any level.
        self._scales = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)
        lagged = lagged * np.outer(self._scales, self._scales)[:, :, None]
        np.fill_diagonal(lagged[:, :, 0], 1)
        self._together = _factor(lambda: _gram(lagged))
        self._alone = [_factor(lambda r=r: _gram(lagged[r : r + 1, r : r + 1])) for r in range(len(references))]  # type: ignore[misc]

    def measure(self, estimates: Signals, *, split: bool = True) -> Energies:
        """The parts of every estimate against every reference.

        Unless `split`, only the sum of interference and artefacts is sure to be exact, which is all that SDR needs.
        """
        cross = self._cross(estimates)
        total = np.array([[energy(estimate)] for estimate in estimates])
        explained = _projected_energy(self._together, cross.reshape(len(cross), -1))[:, None]
        target = np.column_stack([_projected_energy(factor, cross[:, r]) for r, factor in enumerate(self._alone)])
        interference = np.maximum(explained - target, 0)
        artefacts = np.repeat(np.maximum(total - explained, 0), len(self._alone), axis=1)
        smallest = (np.minimum if split else np.add)(interference.min(axis=1), artefacts[:, 0])
        doubtful = np.flatnonzero(smallest < _CANCELLED * total[:, 0]).tolist()
        for e, whole in zip(doubtful, self._project(cross[doubtful]) if doubtful else (), strict=True):
            artefacts[e] = energy(np.pad(estimates[e], (0, self._taps - 1)) - whole)
            for r in np.flatnonzero(interference[e] < _CANCELLED * total[e]).tolist():
                interference[e, r] = energy(whole - self._project(cross[[e]], r)[0])
        return Energies(target, interference, artefacts, np.square(cross[:, :, 0]))

    def project(self, estimate: np.ndarray, reference: int | None = None) -> np.ndarray:
        """The part of an estimate that one filtered reference explains, or all of them. It is `taps` − 1 longer."""
        return self._project(self._cross([estimate]), reference)[0]

    def _cross(self, estimates: Signals) -> np.ndarray:
        return self._correlate(estimates) * self._scales[:, None]

    def _project(self, cross: np.ndarray, reference: int | None = None) -> np.ndarray:
        chosen = slice(None) if reference is None else slice(reference, reference + 1)
        factor = self._together if reference is None else self._alone[reference]
        solved = linalg.cho_solve((factor, True), cross[:, chosen].reshape(len(cross), -1).T, check_finite=False)
        filters = solved.T.reshape(len(cross), -1, self._taps) * self._scales[chosen, None]
        return convolve_and_add(self._references[chosen], filters)


def _gram(lagged: np.ndarray) -> np.ndarray:
    """Inner products of all delayed references: block (i, j) at (a, b) is Σ r_i[n − a] r_j[n − b].

    The blocks above the diagonal stay zero, since Cholesky's method does not read them.
    """
    count, _, taps = lagged.shape
    both_ways = np.concatenate([lagged.swapaxes(0, 1)[:, :, :0:-1], lagged], axis=2)
    blocks = sliding_window_view(both_ways, taps, axis=2)[:, :, ::-1]
    gram = np.zeros((count, taps, count, taps))
    for i in range(count):
        gram[i, :, i:] = blocks[i, i:].swapaxes(0, 1)
    # Symmetric, so the transpose is the same matrix in the order that LAPACK can factor in place.
    return gram.reshape(count * taps, -1).T


def _factor(build: Callable[[], np.ndarray]) -> np.ndarray:
    for loading in _LOADINGS:
        gram = build()
        if len(gram) > _COSTLY_ROWS:
            loading = max(100 * loading, _COSTLY_LOADING)
        gram[np.diag_indices_from(gram)] += loading
        factor, failed_at = linalg.lapack.dpotrf(gram, lower=True, overwrite_a=True, clean=False)
        if not failed_at:
            return factor
    raise np.linalg.LinAlgError("the references' correlations are not finite")


def _projected_energy(factor: np.ndarray, cross: np.ndarray) -> np.ndarray:
    return np.square(linalg.solve_triangular(factor, cross.T, lower=True, check_finite=False)).sum(axis=0)
