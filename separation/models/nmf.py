"""Non-negative matrix factorisation by multiplicative updates, for any β-divergence.

Lee and Seung, "Algorithms for non-negative matrix factorization" (NIPS 2000); Févotte and Idier, "Algorithms for
nonnegative matrix factorization with the β-divergence" (Neural Computation, 2011).

V (F, T) ≈ W (F, K) @ H (K, T)

`update_H` and `update_W` are the papers' rules. `fit_nmf` takes the same steps through `nmf_updates`, which works in
float32 on tiles that stay in cache, and a test holds the two equal. Its departures from the papers:

- It lowers D(V + ε | WH + ε), with ε a billionth of V's mean. Digital silence then divides nothing by zero, and the fit
  does not depend on V's level.
- For β = 2 each factor is updated twice in a row, since the second time is nearly free (Gillis and Glineur, 2012).
- An entry that is not zero stays above a tiny floor, so that it can grow again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError
from separation.models.arrays import non_negative_matrix
from separation.models.nmf_initialisation import Initialisation, initial_factors
from separation.models.nmf_updates import Updates, step_exponent
from separation.progress import Progress, Report, unwatched

EPSILON = 1e-9
_LARGEST_BETA = 10


@dataclass(frozen=True)
class Factors:
    """The result of an NMF.

    Attributes
    ----------
    W : ndarray, shape (F, K)
        The templates, one a column.
    H : ndarray, shape (K, T)
        The activations, one a row.
    loss : ndarray, shape (iterations,)
        The divergence after each iteration.
    """

    W: np.ndarray
    H: np.ndarray
    loss: np.ndarray


def beta_divergence(V: np.ndarray, model: np.ndarray, beta: float) -> float:
    """D_β(V | model): half the squared Euclidean distance for 2, Kullback-Leibler for 1, Itakura-Saito for 0."""
    if beta == 1:
        return float(np.sum(V * np.log(V / model) - V + model))
    if beta == 0:
        return float(np.sum(V / model - np.log(V / model) - 1))
    return float(np.sum(V**beta + (beta - 1) * model**beta - beta * V * model ** (beta - 1)) / (beta * (beta - 1)))


def update_H(V: np.ndarray, W: np.ndarray, H: np.ndarray, beta: float) -> np.ndarray:
    """H times the negative part of the divergence's gradient over its positive part, to the power γ(β).

    β = 2 and β = 1 are Lee and Seung's theorems 1 and 2.
    """
    WH = W @ H
    return H * ((W.T @ (V * WH ** (beta - 2))) / (W.T @ WH ** (beta - 1))) ** step_exponent(beta)


def update_W(V: np.ndarray, W: np.ndarray, H: np.ndarray, beta: float) -> np.ndarray:
    """The same rule for W. One iteration is `update_H`, and then this."""
    WH = W @ H
    return W * (((V * WH ** (beta - 2)) @ H.T) / (WH ** (beta - 1) @ H.T)) ** step_exponent(beta)


def fit_nmf(
    V: ArrayLike,
    components: int,
    *,
    beta: float = 1.0,
    iterations: int = 100,
    tolerance: float = 0.0,
    init: Initialisation = "random",
    fixed: Sequence[int] = (),
    seed: int = 0,
    progress: Report | None = None,
) -> Factors:
    """Factor a non-negative matrix into templates and activations, ``V ≈ W @ H``, by multiplicative updates.

    Parameters
    ----------
    V : array_like, shape (F, T)
        Finite and non-negative, such as a magnitude or power spectrogram of F bins and T frames. Not decibels.
    components : int
        K, the number of templates.
    beta : float, default 1
        The divergence: 2 is Euclidean, 1 Kullback-Leibler and 0 Itakura-Saito. From -10 to 10.
    iterations : int, default 100
        The most iterations to run. Each updates H, and then W. 0 returns the initialisation.
    tolerance : float, default 0
        Stop once an iteration lowers the divergence by less than this fraction. 0 runs every iteration.
    init : {"random", "nndsvd", "nndsvda"} or (W, H), default "random"
        The initialisation: noise, or singular vectors with their zeros kept or filled in (NNDSVD), or given factors,
        which are left unchanged. H may be None. Zeros stay zero.
    fixed : sequence of int, optional
        The columns of a given W that are not updated, as in supervised NMF.
    seed : int, default 0
        Fixes the initialisation's random numbers.
    progress : callable, optional
        Called with a `Progress` after each iteration. An exception that it raises cancels the fit.

    Returns
    -------
    Factors
        ``W`` (F, K) and ``H`` (K, T), in float32 if V is and otherwise in float64, and ``loss``, the divergence after
        each iteration, which never rises. The factors are not normalised, so a fit continued from them goes as one
        longer fit would.

    Raises
    ------
    InputError
        If V is not such a matrix, or a setting is out of range.

    References
    ----------
    Lee and Seung, "Algorithms for non-negative matrix factorization", NIPS 2000.

    Févotte and Idier, "Algorithms for nonnegative matrix factorization with the β-divergence", Neural
    Computation, 2011.

    Boutsidis and Gallopoulos, "SVD based initialization: a head start for nonnegative matrix factorization",
    Pattern Recognition, 2008.

    Examples
    --------
    >>> import numpy as np
    >>> from separation.models import fit_nmf
    >>> V = np.outer([1.0, 2.0], [3.0, 0.0, 1.0])
    >>> fit = fit_nmf(V, 1)
    >>> fit.W.shape, fit.H.shape, np.allclose(fit.W @ fit.H, V, atol=1e-5)
    ((2, 1), (1, 3), True)

    With a known template fixed, only its activation is fitted:

    >>> fit_nmf(V, 1, init=(np.array([[1.0], [2.0]]), None), fixed=[0]).H.round(3)
    array([[3., 0., 1.]])
    """
    V = non_negative_matrix(V, "V")
    _check_settings(components, beta, iterations, tolerance, seed)
    is_fixed = _fixed_columns(fixed, components, init)
    return _fit(V, init, is_fixed, seed, iterations, progress or unwatched, beta=float(beta), tolerance=tolerance)


def fit_without_loss(
    V: np.ndarray,
    components: int,
    *,
    iterations: int,
    init: Initialisation = "random",
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """The factors of `fit_nmf` for β = 1, to initialise another model. The loss, a third of the work, is left empty."""
    V = non_negative_matrix(V, "V")
    return _fit(V, init, np.zeros(components, bool), seed, iterations, progress, measure=False)


def _fit(
    V: np.ndarray,
    init: Initialisation,
    is_fixed: np.ndarray,
    seed: int,
    iterations: int,
    progress: Report,
    *,
    beta: float = 1.0,
    tolerance: float = 0.0,
    measure: bool = True,
) -> Factors:
    mean = float(V.mean(dtype=np.float64))
    # Powers of two bring everything into the range of float32, and come off again without rounding.
    level = math.ldexp(1.0, math.frexp(mean)[1])
    W, H = initial_factors(V, len(is_fixed), init, seed, mean)
    sizes = 2.0 ** (16 * np.round(np.frexp(W.max(axis=0))[1] / 16))
    updates = Updates(V, level, EPSILON * (mean / level or 1), beta, fixed=bool(is_fixed.all()))
    A, B = (np.ascontiguousarray(each, updates.dtype) for each in ((W / sizes).T, H * (sizes[:, None] / level)))
    fitted = _descend(updates, A, B, is_fixed, iterations, tolerance, progress, measure)
    fitted_W = np.where(is_fixed, W, fitted.W * sizes)
    return Factors(fitted_W.astype(V.dtype), (fitted.H * (level / sizes[:, None])).astype(V.dtype), fitted.loss)


def _descend(
    updates: Updates,
    A: np.ndarray,
    B: np.ndarray,
    is_fixed: np.ndarray,
    iterations: int,
    tolerance: float,
    progress: Report,
    measure: bool,
) -> Factors:
    loss: list[float] = []
    # An update of H forms the model that the iteration before it left, so it yields that iteration's loss as well.
    next_B, before = updates.activations(A, B, measure=measure)
    for iteration in range(1, iterations + 1):
        B = next_B
        if not is_fixed.all():
            A = np.where(is_fixed[:, None], A, updates.templates(A, B)) if is_fixed.any() else updates.templates(A, B)
        next_B, after = updates.activations(A, B, measure=measure)
        if measure:
            loss.append(after * updates.loss_unit)
        progress(Progress(iteration / iterations, "Factorising", {"loss": loss[-1]} if measure else {}))
        if tolerance and before - after <= tolerance * before:
            break
        before = after
    return Factors(A.T, B, np.array(loss))


def _check_settings(components: object, beta: object, iterations: object, tolerance: object, seed: object) -> None:
    for name, value, least in (("components", components, 1), ("iterations", iterations, 0), ("seed", seed, 0)):
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} cannot be {value!r}: give a whole number, {least} or more.")
    for name, value, low, high in (("beta", beta, -_LARGEST_BETA, _LARGEST_BETA), ("tolerance", tolerance, 0, 1)):
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise InputError(f"{name} cannot be {value!r}: give a number from {low} to {high}.")


def _fixed_columns(fixed: Sequence[int], components: int, init: Initialisation) -> np.ndarray:
    columns = np.asarray(fixed)
    if columns.size and isinstance(init, str):
        raise InputError("fixed lists columns of a given W: pass init=(W, H) as well.")
    if columns.size and (columns.dtype.kind not in "iu" or columns.min() < 0 or columns.max() >= components):
        raise InputError(f"fixed cannot be {fixed!r}: list columns of W, from 0 to {components - 1}.")
    return np.isin(np.arange(components), columns)
