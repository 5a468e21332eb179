"""BP-NMF's model and its mean-field updates, in the paper's letters and with its equation numbers.

Liang, Hoffman and Ellis, "Beta Process Sparse Nonnegative Matrix Factorization for Music" (ISMIR 2013).

    X = D (S ⊙ Z) + E                                                              (1)
    Z[k, t] ~ Bernoulli(π[k]),  π[k] ~ Beta(a0 / K, b0 (K − 1) / K)                (2)
    log D ~ N(0, 1),  S ~ Gamma(α, β),  E ~ N(0, 1 / γ),  γ ~ Gamma(c0, d0)        (3)

The paper's updates read the residual without component k. It is never formed here: with H = S ⊙ Z, the products of X, D
and H hold every sum that is needed. A test checks these updates against the paper's own form.

Departures from the paper: X is scaled to a fixed level, since the priors have one; the modes of (5) come from Newton's
method and from a quadratic, not from L-BFGS; and (15) includes the posterior's variance. `schedule` lists the further
departures of the default procedure.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from separation.models.arrays import runs
from separation.models.bp_nmf.laplace import C0, D0, beta_prior, dictionary_factor, mask_factor, moments, weight_factor


@dataclass
class Posterior:
    """The expectations under the variational posterior. Each array has one row for each component.

    Attributes
    ----------
    D, D2 : ndarray of shape (K, F)
        ⟨D⟩ and ⟨D²⟩, the transpose of the paper's dictionary.
    S, S2, Z : ndarray of shape (K, T)
        ⟨S⟩, ⟨S²⟩ and ⟨Z⟩.
    gamma : float
        ⟨γ⟩, the precision of the noise.
    truncation : int
        The K of the prior, which stays the same while components are dropped.
    """

    D: np.ndarray
    D2: np.ndarray
    S: np.ndarray
    S2: np.ndarray
    Z: np.ndarray
    gamma: float
    truncation: int

    @property
    def pi_shapes(self) -> tuple[np.ndarray, np.ndarray]:
        """The two shapes (K,) of each π's Beta distribution, equation (14)."""
        frames_on, (a, b) = self.Z.sum(axis=1, dtype=np.float64), beta_prior(self.truncation)
        return a + frames_on, b + self.Z.shape[1] - frames_on

    @property
    def pi(self) -> np.ndarray:
        """⟨π⟩, of shape (K,)."""
        a, b = self.pi_shapes
        return a / (a + b)

    def keep(self, kept: np.ndarray) -> None:
        """Drop every component for which `kept` (K,) is false."""
        self.D, self.D2, self.S, self.S2, self.Z = (rows[kept] for rows in (self.D, self.D2, self.S, self.S2, self.Z))

    def update_dictionary(self, X: np.ndarray) -> None:
        """Update q(D), one component at a time: equations (8) to (10)."""
        H = self.S * self.Z
        products, gram = H @ X.T, H @ H.T
        np.fill_diagonal(gram, 0)
        b = self.gamma * np.einsum("kt,kt->k", self.S2, self.Z)
        for k in range(len(H)):
            # Φ = log D is normal about the maximum of a e^Φ − b e^2Φ / 2 − Φ² / 2.
            a = self.gamma * (products[k] - gram[k] @ self.D)  # γ times the residual without k, times H[k]; (F,)
            mode, precision = dictionary_factor(a, float(b[k]))
            self.D[k], self.D2[k] = moments(np.exp(mode), precision)

    def update_activations(self, X: np.ndarray, logits: np.ndarray | None = None) -> None:
        """Update q(S) and q(Z), one component at a time. `logits` (K,), if given, replace the log odds of π."""
        H = self.S * self.Z
        products, gram = self.D @ X, self.D @ self.D.T
        np.fill_diagonal(gram, 0)
        B = (self.gamma * self.D2.sum(axis=1)).tolist()
        prior_logits = (np.subtract(*digamma(self.pi_shapes)) if logits is None else logits).tolist()
        for k in range(len(H)):
            # Equation (11): Ψ = log S is normal about the maximum of ⟨Z⟩ (A e^Ψ − B e^2Ψ / 2) + α Ψ − β e^Ψ.
            A = self.gamma * (products[k] - gram[k] @ H)  # γ times D[k], times the residual without k; (T,)
            self.S[k], self.S2[k] = moments(*weight_factor(A, B[k], self.Z[k]))
            # Equations (12) and (13): the probability that the component is on.
            self.Z[k] = mask_factor(A, B[k], self.S[k], self.S2[k], prior_logits[k])
            H[k] = self.S[k] * self.Z[k]

    def update_noise(self, X: np.ndarray) -> float:
        """Update γ by equation (15), and return the squared error of the mean reconstruction."""
        H, error = self.S * self.Z, 0.0
        for frames in runs(X.shape[1], 256):
            residual = self.D.T @ H[:, frames]
            residual -= X[:, frames]
            error += float(np.vdot(residual, residual))
        mean_squares = self.D2.sum(axis=1, dtype=np.float64) @ (self.S2 * self.Z).sum(axis=1, dtype=np.float64)
        squared_means = np.square(self.D).sum(axis=1, dtype=np.float64) @ np.square(H).sum(axis=1, dtype=np.float64)
        variance = max(mean_squares - squared_means, 0)
        self.gamma = float((C0 + X.size / 2) / (D0 + (error + variance) / 2))
        return error
