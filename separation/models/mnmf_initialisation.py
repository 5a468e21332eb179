"""Initialisations of FastMNMF2. Its likelihood has many local optima, so these decide much of the result.

Each shares the mixture's power among the sources, fits an NMF to each part, and sets Q and G to match.
"""

import numpy as np
import scipy

from separation.models.demixing import Demixer, iterative_projection
from separation.models.directions import delayed_steering, find_pans, has_delays
from separation.models.ilrma import fit_ilrma
from separation.models.nmf import fit_nmf
from separation.models.source_models import SourceModels
from separation.models.spatial_clustering import distances, refined_shares
from separation.progress import Report

# The constants of this module were tuned by hand, on the recordings that the benchmark `rooms` marks.
# The least weight of a source in an output, since multiplicative updates could not raise a zero.
_LEAST_WEIGHT = 0.015
# A point is diffuse if the squared sine of its angle to every direction is above about this.
_DIFFUSE_DISTANCE = 0.08
_NMF_ITERATIONS = 15
# With so few templates, ILRMA seldom swaps the sources over a band.
_ILRMA_COMPONENTS = 2


class Initialiser:
    """The ways to initialise FastMNMF2 on one recording. Each sets a demixer's Q and returns source models.

    The spectra X (F, channels, T) lie at `frequencies` in hertz, and `outputs` is M, the number of independent
    channels. Each source gets `components` templates.
    """

    def __init__(self, X: np.ndarray, frequencies: np.ndarray, outputs: int, components: int, seed: int) -> None:
        self.X, self.outputs = X / np.float32(np.abs(X).mean(dtype=np.float64) or 1), outputs
        self._frequencies, self._components, self._seed = frequencies, components, seed
        self._power = np.square(np.abs(self.X)).sum(axis=1) + np.float32(1e-12)
        # The real steering vectors (directions, channels), or None if the channels differ by delays.
        self.pans = None if has_delays(self.X) else find_pans(self.X)

    def run_ilrma(self, sources: int, iterations: int, progress: Report) -> Demixer:
        """Separate the recording by ILRMA, and return its demixer."""
        separated = Demixer(self.X, sources)
        fit_ilrma(separated, components=_ILRMA_COMPONENTS, iterations=iterations, seed=self._seed, progress=progress)
        return separated

    def from_ilrma(self, demixer: Demixer, separated: Demixer) -> SourceModels:
        """Give each point mostly to the source that is loudest there in ILRMA's result."""
        power = separated.power() * separated.image_gains()
        shares = _to_shares(np.square(_to_shares(power + np.float32(1e-30))))
        # The clustering has no class for what spare microphones hear besides the sources.
        return self._from_shares(demixer, refined_shares(demixer, shares) if len(shares) == self.outputs else shares)

    def from_directions(self, demixer: Demixer, sources: int, separated: Demixer | None = None) -> SourceModels:
        """Give each point mostly to the nearest direction. ILRMA's result, if given, helps to find the delays."""
        if self.pans is not None:
            return self._from_pans(demixer, self.pans[:sources], sources)
        steering = delayed_steering(self.X, self._frequencies, sources, separated.mixing() if separated else None)
        shares = _to_shares((distances(self.X, steering) + np.float32(0.02)) ** -2)
        return self._from_shares(demixer, refined_shares(demixer, shares))

    def _from_shares(self, demixer: Demixer, shares: np.ndarray) -> SourceModels:
        """Initialise from shares (N, F, T). The first M sources get an output each, and further ones are in all."""
        G = np.maximum(np.eye(len(shares), self.outputs, dtype=np.float32), _LEAST_WEIGHT)
        G[self.outputs :] = 0.5
        V = demixer.covariances(1 / np.tensordot(G.T, (shares + np.float32(1e-3)) * self._power, 1))
        for _ in range(3):
            iterative_projection(demixer.W, V)
        return self._factorise(list(shares * self._power), G)

    def _from_pans(self, demixer: Demixer, pans: np.ndarray, sources: int) -> SourceModels:
        """Initialise from pans. If they are too few, add a diffuse source and split the loudest by register."""
        distance = distances(self.X, pans)
        covariances = [np.outer(pan, pan) for pan in pans]
        diffuse_power = self._power[distance.min(axis=0) > 2 * _DIFFUSE_DISTANCE].sum()
        if sources - len(pans) >= 2 and diffuse_power > 0.02 * self._power.sum():
            distance = np.concatenate([distance, np.full_like(distance[:1], _DIFFUSE_DISTANCE)])
            covariances.append(np.eye(pans.shape[1]) / pans.shape[1])
        parts = list(_to_shares(1 / (distance + np.float32(0.003)) ** 3) * self._power)
        while len(parts) < sources:
            loudest = int(np.argmax([part.sum() for part in parts]))
            cumulative = np.cumsum(parts[loudest].sum(axis=1, dtype=np.float64))
            edge = int(np.searchsorted(cumulative, 0.6 * cumulative[-1])) + 1
            low = 1 / (1 + (np.arange(len(cumulative), dtype=np.float32)[:, None] / edge) ** 4)
            parts[loudest : loudest + 1] = parts[loudest] * low, parts[loudest] * (1 - low)
            covariances.insert(loudest, covariances[loudest])
        Q = self._null_beamformers(pans)
        demixer.assign(Q)
        G = np.einsum("mi,nij,mj->nm", Q, np.array(covariances), Q)
        return self._factorise(parts, G + _LEAST_WEIGHT * G.sum(axis=1, keepdims=True))

    def _null_beamformers(self, pans: np.ndarray) -> np.ndarray:
        """Return rows (M, channels) that each pass one of the M directions farthest apart, and block the others."""
        covariance = (self.X @ self.X.conj().mT).real.sum(axis=0, dtype=np.float64)
        axes = np.linalg.eigh(covariance)[1][:, -self.outputs :]
        # Pivoting takes the longest column first: an outermost direction. The axes fill in for missing directions.
        lengths = 1 + 0.01 * (np.arange(len(pans)) == np.abs(pans @ pans.T).min(axis=1).argmin())
        columns = np.hstack([axes.T @ pans.T * lengths, 0.03 * np.eye(self.outputs)])
        chosen = columns[:, scipy.linalg.qr(columns, mode="r", pivoting=True)[1][: self.outputs]]
        rows = np.linalg.inv(chosen) @ axes.T
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    def _factorise(self, parts: list[np.ndarray], G: np.ndarray) -> SourceModels:
        """Fit a source model to each part. A KL-NMF of magnitudes finds notes far sooner than Itakura-Saito does."""
        fits = [
            fit_nmf(np.sqrt(part), self._components, iterations=_NMF_ITERATIONS, seed=seed, measure_loss=False)
            for seed, part in enumerate(parts, self._seed)
        ]
        W, H = np.square([fit.W for fit in fits]), np.square([fit.H for fit in fits])
        W, H = (factor + 0.01 * factor.mean(axis=2, keepdims=True) + 1e-10 for factor in (W, H))
        return SourceModels(W.astype(np.float32), H.astype(np.float32), G.astype(np.float32))


def _to_shares(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=0)
