"""Non-negative matrix factorisation for any β-divergence, by multiplicative updates or by `hals`.

Lee and Seung, "Algorithms for non-negative matrix factorization" (NIPS 2000); Févotte and Idier, "Algorithms for
nonnegative matrix factorization with the β-divergence" (Neural Computation, 2011).

V (F, T) ≈ W (F, K) @ H (K, T)

`update_H` and `update_W` are the papers' rules. `fit_nmf` takes the same steps through `nmf_updates`, which is arranged
for speed, and a test checks that the two agree. It departs from the papers in three ways:

- It lowers D(V + ε | WH + ε), where ε is a billionth of V's mean. Digital silence then causes no division by zero, and
  the fit does not depend on V's level.
- For β = 2 each factor is updated twice in a row, since the second update is nearly free (Gillis and Glineur, 2012).
- A non-zero entry stays above a tiny floor, so that it can grow again.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError
from separation.models.arrays import check_number, check_whole_number, non_negative_matrix
from separation.models.hals import hals_steps
from separation.models.nmf_initialisation import Initialisation, initial_factors
from separation.models.nmf_updates import EuclideanUpdates, Updates, step_exponent
from separation.progress import Progress, Report, unwatched

SOLVERS = ("mu", "hals")
# As a share of V's mean. It lies 180 dB down, below the rounding error of any recording.
EPSILON = 1e-9
# Far beyond the useful range of about 0 to 2, and still safe from overflow in float64.
_LARGEST_BETA = 10


@dataclass(frozen=True)
class Factors:
    """The result of an NMF.

    Attributes
    ----------
    W : ndarray, shape (F, K)
        The templates, one in each column.
    H : ndarray, shape (K, T)
        The activations, one in each row.
    loss : ndarray, shape (iterations,)
        The divergence after each iteration.
    """

    W: np.ndarray
    H: np.ndarray
    loss: np.ndarray


def beta_divergence(V: np.ndarray, model: np.ndarray, beta: float) -> float:
    """Return D_β(V | model): half the squared error for β = 2, Kullback-Leibler for 1, and Itakura-Saito for 0."""
    if beta == 1:
        return float(np.sum(V * np.log(V / model) - V + model))
    if beta == 0:
        return float(np.sum(V / model - np.log(V / model) - 1))
    return float(np.sum(V**beta + (beta - 1) * model**beta - beta * V * model ** (beta - 1)) / (beta * (beta - 1)))


def update_H(V: np.ndarray, W: np.ndarray, H: np.ndarray, beta: float) -> np.ndarray:
    """Return H after one multiplicative update. β = 2 and β = 1 are Lee and Seung's theorems 1 and 2."""
    WH = W @ H
    numerator = W.T @ (V * WH ** (beta - 2))  # the negative part of the divergence's gradient, (K, T)
    denominator = W.T @ WH ** (beta - 1)  # the positive part, (K, T)
    return H * (numerator / denominator) ** step_exponent(beta)


def update_W(V: np.ndarray, W: np.ndarray, H: np.ndarray, beta: float) -> np.ndarray:
    """Return W after one multiplicative update. One iteration is `update_H` and then `update_W`."""
    WH = W @ H
    numerator = (V * WH ** (beta - 2)) @ H.T  # (F, K)
    denominator = WH ** (beta - 1) @ H.T  # (F, K)
    return W * (numerator / denominator) ** step_exponent(beta)


def fit_nmf(
    V: ArrayLike,
    components: int,
    *,
    beta: float = 1.0,
    iterations: int = 100,
    tolerance: float = 0.0,
    init: Initialisation = "random",
    fixed: Sequence[int] = (),
    solver: str = "mu",
    seed: int = 0,
    progress: Report | None = None,
    measure_loss: bool = True,
) -> Factors:
    """Factor a non-negative matrix into templates and activations, ``V ≈ W @ H``.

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
        which are left unchanged. H may be None. Under multiplicative updates, zeros stay zero.
    fixed : sequence of int, optional
        The columns of a given W that are not updated, as in supervised NMF.
    solver : {"mu", "hals"}, default "mu"
        Multiplicative updates, or hierarchical alternating least squares, which needs ``beta=2`` and reaches a given
        loss in far fewer iterations.
    seed : int, default 0
        Fixes the initialisation's random numbers.
    progress : callable, optional
        Called with a `Progress` after each iteration. An exception that it raises cancels the fit.
    measure_loss : bool, default True
        If False, the factors are the same and come sooner, and ``loss`` is empty unless `tolerance` needs it.

    Returns
    -------
    Factors
        ``W`` (F, K) and ``H`` (K, T), in float32 if V is and otherwise in float64, and ``loss``, the divergence after
        each iteration, which never rises. The factors are not normalised, so multiplicative updates that continue
        from them go as one longer fit would.

    Raises
    ------
    InputError
        If V is not such a matrix, or a setting is out of range.

    References
    ----------
    Lee and Seung, "Algorithms for non-negative matrix factorization", NIPS 2000.

    Févotte and Idier, "Algorithms for nonnegative matrix factorization with the β-divergence", Neural
    Computation, 2011.

    Cichocki and Phan, "Fast local algorithms for large scale nonnegative matrix and tensor factorizations", IEICE
    Transactions on Fundamentals, 2009.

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
    check_whole_number("components", components, 1)
    check_whole_number("iterations", iterations, 0)
    check_whole_number("seed", seed, 0)
    check_number("beta", beta, -_LARGEST_BETA, _LARGEST_BETA)
    check_number("tolerance", tolerance, 0, 1)
    if solver not in SOLVERS:
        raise InputError(f"solver cannot be {solver!r}: give {' or '.join(SOLVERS)}.")
    if solver == "hals" and beta != 2:
        raise InputError(f'HALS lowers only the Euclidean distance, not β = {beta:g}: give beta=2, or solver="mu".')
    is_fixed, report = _fixed_columns(fixed, components, init), progress or unwatched
    beta, measure_loss = float(beta), measure_loss or tolerance > 0

    mean = float(V.mean(dtype=np.float64))
    initial_W, initial_H = initial_factors(V, components, init, seed, mean)

    # Scale V and the templates into the range of float32. Powers of two come off again without rounding.
    level = math.ldexp(1.0, math.frexp(mean)[1])
    if solver == "hals" and V.dtype == np.float32 and 2**-8 <= level <= 2**8:
        level = 1.0  # which saves a copy of V, the cost of several iterations
    template_scales = 2.0 ** (16 * np.round(np.frexp(initial_W.max(axis=0))[1] / 16))
    with np.errstate(over="ignore"):
        loss_scale = float(np.float64(level) ** beta)
    W, H = initial_W / template_scales, initial_H * (template_scales[:, None] / level)

    if solver == "hals":
        scaled = V if level == 1 else V / np.float64(level)
        steps = hals_steps(scaled.astype(np.float32, copy=False), W, H, is_fixed)
    else:
        steps = _multiplicative_steps(V, level, EPSILON * (mean / level or 1), W, H, is_fixed, beta, measure_loss)
    W, H, previous_loss = next(steps)
    losses: list[float] = []
    for iteration, step in enumerate(islice(steps, iterations), 1):
        W, H, loss = step
        if measure_loss:
            losses.append(loss * loss_scale)
        report(Progress(iteration / iterations, "Factorising", {"loss": losses[-1]} if measure_loss else {}))
        # HALS undoes a step that overshoots. Its loss then stays exactly the same, though it has not converged.
        undone = solver == "hals" and loss == previous_loss
        if tolerance and not undone and previous_loss - loss <= tolerance * previous_loss:
            break
        previous_loss = loss

    W, H = np.where(is_fixed, initial_W, W * template_scales), H * (level / template_scales[:, None])
    return Factors(W.astype(V.dtype), H.astype(V.dtype), np.array(losses))


def _multiplicative_steps(
    V: np.ndarray,
    level: float,
    epsilon: float,
    W: np.ndarray,
    H: np.ndarray,
    is_fixed: np.ndarray,
    beta: float,
    measure: bool,
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Yield W, H and their loss against V / level: first as they were given, and then after each iteration."""
    all_fixed = bool(is_fixed.all())
    if beta == 2:
        updates: Updates = EuclideanUpdates(V, level, epsilon, fixed_W=all_fixed)
    else:
        updates = Updates(V, level, epsilon, beta, fixed_W=all_fixed)
    W, H = np.asfortranarray(W, updates.dtype), np.ascontiguousarray(H, updates.dtype)
    while True:
        # The update of H forms WH anyway, so the loss of the present factors comes with it.
        next_H, loss = updates.next_H(W, H, measure=measure)
        yield W, H, loss
        H = next_H
        if not all_fixed:
            next_W = updates.next_W(W, H)
            W = np.where(is_fixed, W, next_W) if is_fixed.any() else next_W


def _fixed_columns(fixed: Sequence[int], components: int, init: Initialisation) -> np.ndarray:
    """Check `fixed`, and return for each column of W whether it is fixed."""
    columns = np.asarray(fixed)
    if columns.size and isinstance(init, str):
        raise InputError("fixed lists columns of a given W: pass init=(W, H) as well.")
    if columns.size and (columns.dtype.kind not in "iu" or columns.min() < 0 or columns.max() >= components):
        raise InputError(f"fixed cannot be {fixed!r}: list columns of W, from 0 to {components - 1}.")
    return np.isin(np.arange(components), columns)
