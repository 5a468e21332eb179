"""One iteration of BP-NMF's mean-field updates in the paper's own form, with the residual, as an oracle."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, expit

from separation.models.bp_nmf.laplace import C0, D0, beta_prior, dictionary_factor, moments, weight_factor


@dataclass
class Expectations:
    """⟨D⟩ and ⟨D²⟩ (F, K); ⟨S⟩, ⟨S²⟩ and ⟨Z⟩ (K, T); the two shapes of each π's Beta distribution (K,); and ⟨γ⟩."""

    D: np.ndarray
    D2: np.ndarray
    S: np.ndarray
    S2: np.ndarray
    Z: np.ndarray
    alpha_pi: np.ndarray
    beta_pi: np.ndarray
    gamma: float


def iterate(X: np.ndarray, q: Expectations, truncation: int) -> None:
    """Update every factor of the variational posterior once, in place. `truncation` is the K of the prior."""
    D, D2, S, S2, Z = q.D, q.D2, q.S, q.S2, q.Z
    (F, T), components = X.shape, range(len(S))

    def residual_without(k: int) -> np.ndarray:
        return X - D @ (S * Z) + np.outer(D[:, k], S[k] * Z[k])

    for k in components:
        # (8) to (10): Φ = log D is normal about the maximum of a e^Φ − b e^2Φ / 2 − Φ² / 2.
        a, b = q.gamma * residual_without(k) @ (S[k] * Z[k]), q.gamma * S2[k] @ Z[k]
        phi, precision = dictionary_factor(a, b)
        D[:, k], D2[:, k] = moments(np.exp(phi), precision)

    for k in components:
        # (11): so is Ψ = log S, about the maximum of ⟨Z⟩ (A e^Ψ − B e^2Ψ / 2) + α Ψ − β e^Ψ.
        A, B = q.gamma * D[:, k] @ residual_without(k), q.gamma * D2[:, k].sum()
        S[k], S2[k] = moments(*weight_factor(A, B, Z[k]))
        # (12) and (13): ⟨Z⟩ = P1 / (P0 + P1), from log P1 − log P0.
        Z[k] = expit(digamma(q.alpha_pi[k]) - digamma(q.beta_pi[k]) + A * S[k] - B * S2[k] / 2)

    # (14)
    a0_over_K, b0_share = beta_prior(truncation)
    q.alpha_pi, q.beta_pi = a0_over_K + Z.sum(axis=1), b0_share + T - Z.sum(axis=1)

    # (15)
    variance = np.sum(D2 @ (S2 * Z) - D**2 @ (S * Z) ** 2)
    q.gamma = (C0 + F * T / 2) / (D0 + (np.sum((X - D @ (S * Z)) ** 2) + variance) / 2)
