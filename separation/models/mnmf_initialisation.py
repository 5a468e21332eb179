"""Initialisations of FastMNMF2. Its likelihood has many local optima, so these decide much of the result.

Each shares the mixture's power among the sources, fits an NMF to each part, and sets Q and G to match.
"""

import numpy as np

from separation.models.demixing import Demixer, iterative_projection
from separation.models.directions import delayed_steering, find_pans, has_delays
from separation.models.ilrma import fit_ilrma
from separation.models.nmf import fit_without_loss
from separation.models.source_models import SourceModels
from separation.models.spatial_clustering import distances, refined_shares
from separation.progress import Report

# How much of a source an output hears at the least. Multiplicative updates could not raise a zero.
_LEAK = 0.015
# A point is diffuse if the squared sine of its angle to every direction is above about this.
_DIFFUSE = 0.08
_NMF_ITERATIONS = 15
# With so few templates, ILRMA seldom swaps the sources over a band.
_ILRMA_COMPONENTS = 2


class Initialiser:
    """For spectra X (F, channels, T) at these frequencies in Hz, of which `outputs` channels are independent."""

    def __init__(self, X: np.ndarray, frequencies: np.ndarray, outputs: int, components: int, seed: int) -> None:
        self.X, self.outputs = X / np.float32(np.abs(X).mean(dtype=np.float64) or 1), outputs
        self._frequencies, self._components, self._seed = frequencies, components, seed
        self._power = np.square(np.abs(self.X)).sum(axis=1) + np.float32(1e-12)
        # Real steering vectors (directions, channels), unless the channels differ by delays.
        self.pans = None if has_delays(self.X) else find_pans(self.X)

    def run_ilrma(self, sources: int, iterations: int, progress: Report) -> Demixer:
        separated = Demixer(self.X, sources)
        fit_ilrma(separated, components=_ILRMA_COMPONENTS, iterations=iterations, seed=self._seed, progress=progress)
        return separated

    def from_ilrma(self, demixer: Demixer, separated: Demixer) -> SourceModels:
        """Each point goes mostly to the source that ILRMA hears loudest there."""
        power = separated.power() * separated.image_gains()
        shares = _normalised(np.square(_normalised(power + np.float32(1e-30))))
        # The clustering has no class for what spare microphones hear besides the sources.
        return self._from_shares(demixer, refined_shares(demixer, shares) if len(shares) == self.outputs else shares)

    def from_directions(self, demixer: Demixer, sources: int, separated: Demixer | None = None) -> SourceModels:
        """Each point goes mostly to the direction that it lies nearest to. ILRMA's result helps to find the delays."""
        if self.pans is not None:
            return self._from_pans(demixer, self.pans[:sources], sources)
        steering = delayed_steering(self.X, self._frequencies, sources, separated.mixing() if separated else None)
        shares = _normalised((distances(self.X, steering) + np.float32(0.02)) ** -2)
        return self._from_shares(demixer, refined_shares(demixer, shares))

    def _from_shares(self, demixer: Demixer, shares: np.ndarray) -> SourceModels:
        """The first M sources get an output each, and any further one is heard in all."""
        G = np.maximum(np.eye(len(shares), self.outputs, dtype=np.float32), _LEAK)
        G[self.outputs :] = 0.5
        V = demixer.covariances(1 / np.tensordot(G.T, (shares + np.float32(1e-3)) * self._power, 1))
        for _ in range(3):
            iterative_projection(demixer.W, V)
        return self._factored(list(shares * self._power), G)

    def _from_pans(self, demixer: Demixer, pans: np.ndarray, sources: int) -> SourceModels:
        """With too few directions, diffuse sound becomes a source, and the loudest part is split by register."""
        apart = distances(self.X, pans)
        covariances = [np.outer(each, each) for each in pans]
        if sources - len(pans) >= 2 and self._power[apart.min(axis=0) > 2 * _DIFFUSE].sum() > 0.02 * self._power.sum():
            apart = np.concatenate([apart, np.full_like(apart[:1], _DIFFUSE)])
            covariances.append(np.eye(pans.shape[1]) / pans.shape[1])
        parts = list(_normalised(1 / (apart + np.float32(0.003)) ** 3) * self._power)
        while len(parts) < sources:
            loudest = int(np.argmax([part.sum() for part in parts]))
            below = np.cumsum(parts[loudest].sum(axis=1, dtype=np.float64))
            edge = int(np.searchsorted(below, 0.6 * below[-1])) + 1
            low = 1 / (1 + (np.arange(len(below), dtype=np.float32)[:, None] / edge) ** 4)
            parts[loudest : loudest + 1] = parts[loudest] * low, parts[loudest] * (1 - low)
            covariances.insert(loudest, covariances[loudest])
        Q = self._nulls(pans)
        demixer.assign(Q)
        G = np.einsum("mi,nij,mj->nm", Q, np.array(covariances), Q)
        return self._factored(parts, G + _LEAK * G.sum(axis=1, keepdims=True))

    def _nulls(self, pans: np.ndarray) -> np.ndarray:
        """Rows that each hear one of the directions that lie farthest apart, and none of the others."""
        from scipy.linalg import qr

        covariance = (self.X @ self.X.conj().mT).real.sum(axis=0, dtype=np.float64)
        axes = np.linalg.eigh(covariance)[1][:, -self.outputs :]
        # Pivoting takes the longest column first: an outermost direction. The axes fill in for missing directions.
        lengths = 1 + 0.01 * (np.arange(len(pans)) == np.abs(pans @ pans.T).min(axis=1).argmin())
        columns = np.hstack([axes.T @ pans.T * lengths, 0.03 * np.eye(self.outputs)])
        chosen = columns[:, qr(columns, mode="r", pivoting=True)[1][: self.outputs]]
        rows = np.linalg.inv(chosen) @ axes.T
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    def _factored(self, parts: list[np.ndarray], G: np.ndarray) -> SourceModels:
        """An NMF of magnitudes under Kullback-Leibler finds notes far sooner than the model's own Itakura-Saito."""
        fits = [
            fit_without_loss(np.sqrt(part), self._components, iterations=_NMF_ITERATIONS, seed=self._seed + n)
            for n, part in enumerate(parts)
        ]
        W, H = np.square([fit.W for fit in fits]), np.square([fit.H for fit in fits])
        W, H = (each + 0.01 * each.mean(axis=2, keepdims=True) + 1e-10 for each in (W, H))
        return SourceModels(W.astype(np.float32), H.astype(np.float32), G.astype(np.float32))


def _normalised(claims: np.ndarray) -> np.ndarray:
    return claims / claims.sum(axis=0)
