"""How sure a figure over some tracks is: bootstrap intervals, and paired tests with Holm's correction."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

STATISTICS = ("mean", "median")
# The conventional level of significance. Intervals cover one minus this.
SIGNIFICANCE = 0.05
# With this many resamples, an end of an interval moves by a few percent of its width from one seed to the next.
RESAMPLES = 2000
# Resamples are drawn in batches of about this many figures, which bounds the memory for a large dataset.
_FIGURES_AT_ONCE = 2**22

# One system's figures by track, and then by source.
Figures = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Interval:
    """A `value` that rests on `count` tracks or listeners, with its 95% interval. A count of one gives no interval."""

    value: float
    count: int
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class PairedTest:
    """Two systems on the tracks and sources that both have. `ahead` has the better mean."""

    ahead: str
    behind: str
    sources: tuple[str, ...]
    tracks: int
    wins: int  # `ahead` is the better one on so many of the tracks.
    mean_lead: float
    median_lead: float  # This may be negative.
    p_value: float
    corrected_p_value: float  # This is corrected by Holm's rule for all the tests that were made together.


def bootstrap(figures: np.ndarray, statistic: str, seed: int) -> Interval:
    """Return the mean over the columns of each column's statistic, with its percentile bootstrap interval.

    `figures` has one row for each track. Whole rows are resampled, because the sources of one track share a mixture and
    are not independent.

    >>> interval = bootstrap(np.arange(101.0)[:, None], "mean", seed=0)
    >>> interval.value, round(interval.low), round(interval.high)
    (50.0, 44, 56)
    """
    from scipy import stats

    over_tracks = getattr(np, statistic)

    def summary(*columns: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.mean([over_tracks(column, axis=axis) for column in columns], axis=0)

    value = float(summary(*figures.T))
    if len(figures) < 2:
        return Interval(value, len(figures))
    low, high = stats.bootstrap(
        tuple(figures.T),
        summary,
        paired=True,
        method="percentile",
        confidence_level=1 - SIGNIFICANCE,
        n_resamples=RESAMPLES,
        batch=max(_FIGURES_AT_ONCE // figures.size, 1),
        rng=np.random.default_rng(seed),
    ).confidence_interval
    return Interval(value, len(figures), float(low), float(high))


def paired_test(
    figures: Mapping[str, Figures], first: str, second: str, *, higher_is_better: bool = True
) -> PairedTest | None:
    """Return Wilcoxon's two-sided signed-rank test of two systems, or None if they share no figure.

    A track counts once, by its mean over the sources that both systems have. The p-value is not yet corrected.
    """
    from scipy.stats import wilcoxon

    differences, sources = defaultdict(list), []
    for track, own in figures[first].items():
        other = figures[second].get(track, {})
        for source in own:
            if source in other:
                differences[track].append(own[source] - other[source])
                sources.append(source)
    if not differences:
        return None
    # Rounding lets differences that are equal in the table be ties in the test, whatever floating point made of them.
    leads = np.round([fmean(values) for values in differences.values()], 9) * (1 if higher_is_better else -1)
    if leads.mean() < 0:
        first, second, leads = second, first, -leads
    p_value = float(wilcoxon(leads).pvalue) if leads.any() else 1.0
    return PairedTest(
        ahead=first,
        behind=second,
        sources=tuple(dict.fromkeys(sources)),
        tracks=len(leads),
        wins=int((leads > 0).sum()),
        mean_lead=float(leads.mean()),
        median_lead=float(np.median(leads)),
        p_value=p_value,
        corrected_p_value=p_value,
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values that are corrected for being tested together (Holm, 1979). SciPy has no such function.

    >>> holm([0.04, 0.01, 0.5])
    [0.08, 0.03, 0.5]
    """
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1).tolist()
