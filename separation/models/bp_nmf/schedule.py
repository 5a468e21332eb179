"""The order in which BP-NMF's updates run, and when components are dropped.

The paper's procedure starts at random with all K components, and drops those whose π is tiny (its section 3.3). The
default procedure departs from it in four ways:

- It is initialised by NMF, with few components at first, and fits again from more if those prove too few.
- It drops components that the others can stand in for, and in a spectrogram it can merge those of one note.
- It keeps the noise's variance above a floor.
- It stops once the count and the error have settled.
"""

from copy import deepcopy

import numpy as np

from separation.limits import afford
from separation.models.bp_nmf import initialisation
from separation.models.bp_nmf.merging import drop_redundant
from separation.models.bp_nmf.notes import merge_same_notes
from separation.models.bp_nmf.posterior import Posterior
from separation.progress import Progress, Report, within

# The paper's rule: a component is dropped once its π is this small a share of the largest.
_RAREST = 1e-3
# The upper quartile of a standard normal distribution, which turns a median error into a standard deviation.
_NORMAL_QUARTILE = 0.6745
# The next three were tuned by hand, on matrices of known rank. The error has settled once an iteration lowers it by
# less than the first share of the noise's energy.
_SETTLED = 2e-3
# How many iterations the fit gets to recover after a component was dropped on trial.
_TRIAL_ITERATIONS = 8
# If this share of the initial components survives, they may have been too few, and at the second share they were.
_CROWDED, _FULL = 0.7, 0.92


class Inference:
    """The iterations over a posterior `q`, with the history of its `counts` and its `loss`, the squared error."""

    def __init__(self, q: Posterior, X: np.ndarray, least_variance: float, iterations: int, progress: Report) -> None:
        self.q, self._X, self._least_variance = q, X, least_variance
        self._iterations, self.progress = iterations, progress
        self.counts: list[int] = [len(q.D)]
        self.loss: list[float] = []
        q.gamma = 1 / max(1 / q.gamma, least_variance)

    @property
    def iterations_left(self) -> int:
        return self._iterations - len(self.loss)

    def iterate(self, times: int = 1) -> None:
        """Update every variable `times` times, or as often as the limit on the iterations still allows."""
        for _ in range(min(times, self.iterations_left)):
            q = self.q
            q.update_dictionary(self._X)
            q.update_activations(self._X)
            q.keep(q.pi >= _RAREST * q.pi.max())
            self.loss.append(q.update_noise(self._X))
            q.gamma = 1 / max(1 / q.gamma, self._least_variance)
            self.counts.append(len(q.D))
            readings = {"components": self.counts[-1], "loss": self.loss[-1]}
            self.progress(Progress(len(self.loss) / self._iterations, "Inferring", readings))

    def settle(self) -> None:
        """Iterate until the count has been the same for five iterations and the error has stopped falling."""
        self.iterate(2)
        while self.iterations_left and (len(set(self.counts[-6:])) > 1 or self._still_falling()):
            self.iterate()

    def merge(self) -> None:
        """Drop the components that are plainly redundant, and then those that prove so once the others have moved."""
        self.iterate(2)
        while self.iterations_left > 2:
            dropped, _ = drop_redundant(self.q, self._noise_variance(), max(len(self.q.D) * 3 // 10, 1))
            if dropped or self._still_falling(5):
                self.iterate(2)  # the survivors need these to take over before more are judged
            elif not self._drop_on_trial():
                break

    def merge_notes(self) -> None:
        """Merge the components that are one note."""
        while self.iterations_left and merge_same_notes(self.q):
            self.iterate()

    def _drop_on_trial(self) -> bool:
        """Drop one doubtful component, and bring it back unless the error recovers. Return whether it stayed out."""
        before, error = deepcopy(self.q), self.loss[-1]
        dropped, price = drop_redundant(self.q, self._noise_variance(), 1, on_trial=True)
        if dropped:
            for _ in range(_TRIAL_ITERATIONS):
                self.iterate()
                if self.loss[-1] < error + price:
                    return True
        self.q = before
        return False

    def prepend_history(self, earlier: "Inference", size: int) -> None:
        """Put an earlier, smaller fit before this one's history. Its iterations do not count against the limit."""
        self.counts = [*earlier.counts, size, *self.counts[1:]]
        self.loss = [*earlier.loss, earlier.loss[-1], *self.loss]
        self._iterations += len(earlier.loss) + 1

    def _still_falling(self, pace: float = 1) -> bool:
        return self.loss[-2] - self.loss[-1] > pace * _SETTLED * self._X.size / self.q.gamma

    def _noise_variance(self) -> float:
        """Estimate the variance from the median error. By the mean, each drop would make the next one cheaper."""
        frames = slice(None, None, self._X.shape[1] // 64 + 1)
        error = self._X[:, frames] - self.q.D.T @ (self.q.S * self.q.Z)[:, frames]
        return max(float(np.median(np.abs(error)) / _NORMAL_QUARTILE) ** 2, self._least_variance)


def infer_as_in_paper(X: np.ndarray, truncation: int, iterations: int, seed: int, progress: Report) -> Inference:
    """Run the paper's procedure on X (F, T)."""
    q = initialisation.initialise_at_random(X, truncation, np.random.default_rng(seed))
    inference = Inference(q, X, 0, iterations, progress)
    inference.settle()
    return inference


def infer_with_merging(
    X: np.ndarray,
    truncation: int,
    templates: np.ndarray | None,
    least_variance: float,
    grow: bool,
    iterations: int,
    seed: int,
    progress: Report,
) -> Inference:
    """Run the default procedure on X (F, T). The arguments are those of `fit_bp_nmf`."""

    def infer(q: Posterior, report: Report) -> Inference:
        inference = Inference(q, X, least_variance, iterations, report)
        inference.merge()
        inference.settle()
        return inference

    # The first fit fills 70% of the progress bar, and each larger fit half of what is left.
    size, done = initialisation.first_size(X, templates), 0.7
    q = initialisation.initialise_from_nmf(X, truncation, templates, seed, within(progress, 0, 0.15, "Initialising"))
    best = infer(q, within(progress, 0.15, done))
    while grow:
        larger = _next_size(X, best, size, truncation, least_variance)
        if larger <= size:
            break
        size, step = larger, (1 - done) / 4
        afford(
            f"A fit of {size} components",
            memory=4 * (3 * X.size + 10 * size * sum(X.shape)),
            operations=600 * X.size * size,
            advice="use a shorter excerpt, or allow fewer components",
        )
        report = within(progress, done, done + step, f"Growing to {size} components")
        q = initialisation.initialise_larger(X, size, truncation, templates, seed, report)
        grown = infer(q, within(progress, done + step, done + 2 * step))
        done += 2 * step
        if grown.loss[-1] >= best.loss[-1]:
            break
        grown.prepend_history(best, size)
        best = grown
    best.progress = within(progress, done, 1)
    return best


def _next_size(X: np.ndarray, fitted: Inference, size: int, truncation: int, least_variance: float) -> int:
    """Return how many components the next initialisation should have, or `size` if that many were enough.

    Too few components show in three ways. Nearly all of them survive. Or the error is large, and the singular values
    show that it is structure and not noise. Or X has a clear rank that is above the count.
    """
    most, count = min(truncation, 2 * min(X.shape)), len(fitted.q.D)
    is_full, is_poor = count > _FULL * size, fitted.loss[-1] > 2 * least_variance * X.size
    if size >= most or not (count > _CROWDED * size or is_poor):
        return size
    examined = 2 * size
    rank, is_clear = initialisation.significant_rank(X, examined, least_variance)
    while rank > _FULL * examined and examined < most:
        examined *= 2
        rank, is_clear = initialisation.significant_rank(X, examined, least_variance)
    if is_full or (is_poor and rank > size) or (is_clear and rank > count):
        return min(max(rank, size) * 3 // 2, most)
    return size
