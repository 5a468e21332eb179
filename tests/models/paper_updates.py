"""The updates of the NMF variants as their papers state them, in slow and plain NumPy, as oracles."""

import numpy as np

from separation.models.gap_nmf import CONCENTRATION, FLOOR, SHAPE, Moments, gig_moments


def sparse_iteration(
    V: np.ndarray, W: np.ndarray, H: np.ndarray, template_weight: float, activation_weight: float
) -> tuple[np.ndarray, np.ndarray]:
    """One iteration. With both weights at 0 it is Lee and Seung's."""
    on_W, on_H = template_weight * V.shape[1] ** 0.5, activation_weight * len(V) ** 0.5

    def update_right(V: np.ndarray, W: np.ndarray, H: np.ndarray, on_W: float, on_H: float) -> np.ndarray:
        # Jensen's inequality bounds the divergence, and a parabola bounds ‖h‖₂. The bound is least where H is
        # multiplied by the positive root r of  a r² + b r − c = 0.
        a = on_W * W.sum(axis=0)[:, None] * H / np.linalg.norm(H, axis=1, keepdims=True)
        b = (W.sum(axis=0) + on_H * np.linalg.norm(W, axis=0))[:, None]
        c = W.T @ (V / (W @ H))
        return H * 2 * c / (b + np.sqrt(b**2 + 4 * a * c))

    H = update_right(V, W, H, on_W, on_H)
    W = update_right(V.T, H.T, W.T, on_H, on_W).T
    lengths = np.linalg.norm(W, axis=0)
    return W / lengths, H * lengths[:, None]


def convolutive_iteration(V: np.ndarray, W: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One iteration. Λ is the model, and `shift` the paper's arrow."""
    delays, ones = range(W.shape[2]), np.ones_like(V)

    def shift(matrix: np.ndarray, frames: int) -> np.ndarray:
        """The columns moved to the right, or for a negative number to the left, with zeros moving in."""
        return matrix @ np.eye(V.shape[1], k=frames)

    def model(H: np.ndarray) -> np.ndarray:
        return np.sum([W[:, :, tau] @ shift(H, tau) for tau in delays], axis=0)

    ratio = V / model(H)  # V / Λ
    numerator = sum(W[:, :, tau].T @ shift(ratio, -tau) for tau in delays)
    denominator = sum(W[:, :, tau].T @ shift(ones, -tau) for tau in delays)
    H = H * numerator / denominator

    ratio = V / model(H)
    return W * np.stack([(ratio @ shift(H, tau).T) / (ones @ shift(H, tau).T) for tau in delays], axis=2), H


def complex_iteration(
    X: np.ndarray, W: np.ndarray, H: np.ndarray, P: np.ndarray, *, templates: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One iteration: the phases, and W if `templates`, or else H. The paper's H and U are W and H here."""
    w, h = W.T[:, :, None], H[:, None, :]
    beta = w * h / (W @ H)  # each component's share of the error
    target = w * h * P + beta * (X - np.sum(w * h * P, axis=0))  # the auxiliary variable
    P = target / np.abs(target)
    if templates:
        return (np.sum(h * np.abs(target) / beta, axis=2) / np.sum(h**2 / beta, axis=2)).T, H, P
    return W, np.sum(w * np.abs(target) / beta, axis=1) / np.sum(w**2 / beta, axis=1), P


def gap_iteration(X: np.ndarray, W: Moments, H: Moments, theta: Moments, L: int) -> tuple[Moments, Moments, Moments]:
    """Update q(H), q(W) and q(θ) in turn, for X (M, N) of mean 1, W (M, l), H (l, N) and θ (l,)."""
    a = b = SHAPE
    X = X + FLOOR

    def tighten_bound() -> tuple[np.ndarray, np.ndarray]:
        """ω (M, N) = Σ_l E[θ W H], and φ (M, l, N) ∝ 1 / E[1 / (θ W H)]."""
        omega = (W[0] * theta[0]) @ H[0] + FLOOR
        phi = (W[1] * theta[1])[:, :, None] * H[1]
        return omega, phi / (phi.sum(axis=1, keepdims=True) + FLOOR)

    omega, phi = tighten_bound()
    rho = b + np.einsum("l,ml,mn->ln", theta[0], W[0], 1 / omega)
    tau = np.einsum("l,mn,mln,ml->ln", 1 / theta[1], X, phi**2, 1 / W[1])
    H = gig_moments(b, rho, tau)

    omega, phi = tighten_bound()
    rho = a + np.einsum("l,ln,mn->ml", theta[0], H[0], 1 / omega)
    tau = np.einsum("l,mn,mln,ln->ml", 1 / theta[1], X, phi**2, 1 / H[1])
    W = gig_moments(a, rho, tau)

    omega, phi = tighten_bound()
    rho = CONCENTRATION + np.einsum("ml,ln,mn->l", W[0], H[0], 1 / omega)
    tau = np.einsum("mn,mln,ml,ln->l", X, phi**2, 1 / W[1], 1 / H[1])
    return W, H, gig_moments(CONCENTRATION / L, rho, tau)
