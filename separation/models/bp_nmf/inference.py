"""Fitting BP-NMF, and using a fit.

X (F, T) ≈ W (F, K) @ H (K, T). W is the paper's D, and H = S ⊙ Z is zero wherever the mask Z (K, T) is off.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError
from separation.models.arrays import check_number, check_whole_number, non_negative_matrix
from separation.models.bp_nmf.doubts import doubt_about_count
from separation.models.bp_nmf.laplace import beta_prior
from separation.models.bp_nmf.posterior import Posterior
from separation.models.bp_nmf.schedule import infer_as_in_paper, infer_with_merging
from separation.progress import Report, unwatched

PROCEDURES = ("merging", "paper")
# Eight times the paper's truncation, as a bound on the memory.
LARGEST_TRUNCATION = 4096
# The priors have a fixed scale, so the data is brought to this root mean square. It is not the paper's, and was tuned
# by hand, on data that were not noted.
_RMS = 6.0


@dataclass(frozen=True)
class BpFactors:
    """The surviving components of BP-NMF, by descending `pi`.

    Attributes
    ----------
    W : ndarray of shape (F, K)
        The dictionary, the paper's D.
    H : ndarray of shape (K, T)
        The activations S ⊙ Z, in the units of X.
    Z : ndarray of bool, shape (K, T)
        Where each component is on.
    pi : ndarray of shape (K,)
        The probability that each is on.
    counts : ndarray of shape (iterations + 1,)
        The number of components, at the initialisation and after each iteration. It jumps up where the fit grew.
    loss : ndarray of shape (iterations,)
        The squared error.
    noise : float
        The noise's standard deviation, in the units of X.
    notices : tuple of str
        Why the count should not be trusted, if it should not.
    """

    W: np.ndarray
    H: np.ndarray
    Z: np.ndarray
    pi: np.ndarray
    counts: np.ndarray
    loss: np.ndarray
    noise: float
    notices: tuple[str, ...] = ()


def fit_bp_nmf(
    X: ArrayLike,
    max_components: int = 512,
    *,
    procedure: str = "merging",
    noise_floor: float = 0.02,
    templates: ArrayLike | None = None,
    grow: bool = True,
    merge_notes: bool = False,
    iterations: int = 150,
    seed: int = 0,
    progress: Report | None = None,
    warn: bool = True,
) -> BpFactors:
    """Factor X with as many components as it needs, and at most `max_components`.

    Parameters
    ----------
    X : array_like of shape (F, T)
        Non-negative, such as a magnitude spectrogram. Its level does not matter.
    max_components : int
        The truncation K of the beta process, up to 4096.
    procedure : {"merging", "paper"}
        "merging" is initialised by a short NMF, and drops components that the others can stand in for. "paper" is
        initialised at random with all K components, and prunes by π alone.
    noise_floor : float
        With "merging", the least variance of the noise, as a share of X's mean square. A component that explains
        less than such noise would is dropped, so lower it to count faint ones.
    templates : array_like of shape (F, any), optional
        What the short NMF starts from. Without them it has 48 random ones.
    grow : bool
        With "merging", fit again from more components, up to `max_components`, while they prove too few. If False,
        the count never exceeds that of the first initialisation.
    merge_notes : bool
        With "merging", also merge components that have the same peaks and sound together, as the parts of one note do.
        X must be a spectrogram.
    iterations : int
        The most iterations of each fit.
    seed : int
        Fixes the initialisation's random numbers.
    progress : callable, optional
        Called after each iteration.
    warn : bool
        Whether each of the result's ``notices`` is also given as a Python warning.

    Returns
    -------
    BpFactors
        ``W`` (F, K), ``H`` and ``Z`` (K, T) and ``pi`` (K,), for the K components that are left.

    References
    ----------
    Liang, Hoffman and Ellis, "Beta Process Sparse Nonnegative Matrix Factorization for Music", ISMIR 2013.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.gamma(0.5, size=(60, 3)) @ (rng.gamma(2, size=(3, 200)) * (rng.random((3, 200)) < 0.4))
    >>> len(fit_bp_nmf(X).pi)
    3
    """
    X = non_negative_matrix(X, "X")
    check_whole_number("max_components", max_components, 1, LARGEST_TRUNCATION)
    check_whole_number("iterations", iterations, 1, 10**6)
    check_whole_number("seed", seed, 0, 2**64)
    check_number("noise_floor", noise_floor, 0, 1)
    if procedure not in PROCEDURES:
        raise InputError(f"procedure cannot be {procedure!r}: give {' or '.join(PROCEDURES)}.")
    peak = float(X.max())
    if not peak:
        raise InputError("X is all zeros, so it has no components: give a matrix with something in it.")

    scaled = (X / X.dtype.type(peak)).astype(np.float32, copy=False)
    gain = _RMS / float(np.einsum("ij,ij->", scaled, scaled, dtype=np.float64) / X.size) ** 0.5
    scaled *= np.float32(gain)
    report = progress or unwatched
    if procedure == "merging":
        given = None if templates is None else non_negative_matrix(templates, "templates")
        least_variance = noise_floor * _RMS**2
        inference = infer_with_merging(scaled, max_components, given, least_variance, grow, iterations, seed, report)
    else:
        inference = infer_as_in_paper(scaled, max_components, iterations, seed, report)
    doubt = doubt_about_count(scaled, len(inference.q.D), inference.loss[-1])
    if merge_notes and procedure == "merging":
        inference.merge_notes()

    # Round the mask, drop the components that are never on, and return to the units of X.
    q, unit = inference.q, X.dtype.type(peak / gain)
    Z = q.Z > 0.5
    order = [k for k in np.argsort(-q.pi, kind="stable") if Z[k].any()] or [int(q.pi.argmax())]
    notices: tuple[str, ...] = ()
    if doubt:
        advice = "Allow more components" if 2 * len(order) > max_components else "Lower the noise floor"
        notices = (f"The count of {len(order)} may be far too low: {doubt}. {advice}, or use NMF with a given number.",)
        if warn:
            warnings.warn(notices[0], stacklevel=2)
    with np.errstate(over="ignore"):
        loss = np.array(inference.loss) * np.float64(unit) ** 2
    return BpFactors(
        W=q.D[order].T.astype(X.dtype),
        H=(q.S * Z)[order].astype(X.dtype) * unit,
        Z=Z[order],
        pi=q.pi[order],
        counts=np.array([*inference.counts[:-1], len(order)]),
        loss=loss,
        noise=float(unit) / q.gamma**0.5,
        notices=notices,
    )


def encode(X: np.ndarray, fitted: BpFactors, rows: slice, *, iterations: int = 30) -> np.ndarray:
    """Return the activations (K, T) of new frames X, of which only some `rows` are seen. The fit stays as it is."""
    unit = float(fitted.H[fitted.Z].mean()) if fitted.Z.any() else 1.0
    D, scaled = np.ascontiguousarray(fitted.W[rows].T, np.float32), (X / unit).astype(np.float32)
    S = np.full((len(D), X.shape[1]), 0.1, np.float32)
    q = Posterior(D, D * D, S, S * S, np.ones_like(S), (unit / fitted.noise) ** 2, len(D))
    for _ in range(iterations):
        q.update_activations(scaled, np.log(fitted.pi / (1 - fitted.pi)))
    return q.S * q.Z * unit


def draw_from_prior(truncation: int, frames: int, *, mass: float = 1.0, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Draw π (K,), in descending order, and a mask Z (K, frames) from the prior. `mass` is the paper's a0."""
    rng, (a, b) = np.random.default_rng(seed), beta_prior(truncation)
    pi = np.sort(rng.beta(mass * a, b, truncation))[::-1]
    return pi, rng.random((truncation, frames)) < pi[:, None]
