"""Experiment 4: does the mixture's fit hold the components that each instrument gives when it is fitted alone?"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.grouping.by_references import correlations
from separation.errors import InputError
from separation.evaluation.alignment import align_references
from separation.evaluation.bp_nmf_paper.preparation import RATE, as_in_paper
from separation.models import fit_bp_nmf, fit_nmf
from separation.models.bp_nmf import BpFactors
from separation.models.gap_nmf import FLOOR, GapFactors, fit_gap_nmf
from separation.models.nmf import Factors
from separation.progress import Progress, Report, unwatched

# The paper's frames for its woodwind quintet.
_STFT = Stft(RATE, 1024, overlap=2)
_AnyFactors = BpFactors | GapFactors | Factors


@dataclass(frozen=True)
class Matching:
    """How well the components of the solos were found again in the mixture's fit."""

    components: int  # The mixture's fit has so many.
    matched: np.ndarray  # This is the correlation of each solo component's activation with its partner's.
    random: np.ndarray  # This is its correlation with a random component's.
    p_value: float  # This is from Wilcoxon's signed-rank test that `matched` is the higher.


def dictionary_quality(
    mixture: Audio,
    references: Mapping[str, Audio],
    *,
    sizes: Sequence[int] = (5, 10, 20, 40),
    seed: int = 0,
    progress: Report = unwatched,
) -> dict[str, Matching]:
    """Test whether a mixture's fit holds the components of each solo's: the BP-NMF paper's fourth experiment.

    Components are paired by their templates, and the pairs' activations are then compared.

    Parameters
    ----------
    mixture : Audio
    references : mapping of str to Audio
        Each instrument alone.
    sizes : sequence of int
        The numbers of components of Itakura-Saito NMF, which is run beside BP-NMF and GaP-NMF.
    seed : int
    progress : callable, optional
        As in `separate`.

    Returns
    -------
    dict of str to Matching
        By model: the correlations of the ``matched`` activations and of ``random`` ones, each of shape (pairs,), and
        the ``p_value`` of Wilcoxon's signed-rank test that the first are higher.

    References
    ----------
    Liang, Hoffman and Ellis, "Beta process sparse nonnegative matrix factorization for music", ISMIR 2013.

    Examples
    --------
    >>> from separation.examples import load_example
    >>> solos = {name: solo.excerpt(0, 2) for name, solo in load_example("duet").references.items()}
    >>> list(dictionary_quality(load_example("duet").mixture.excerpt(0, 2), solos, sizes=[5]))
    ['BP-NMF', 'GaP-NMF', 'IS-NMF 5']
    """
    aligned = align_references(references, mixture)
    if not aligned.references:
        raise InputError(aligned.refusal or "Every reference is silent: give the instruments of this recording.")
    whole, *solos = (
        _STFT.magnitude(as_in_paper(audio).samples) for audio in (aligned.mixture, *aligned.references.values())
    )
    models: dict[str, Callable[[np.ndarray], _AnyFactors]] = {
        "BP-NMF": partial(fit_bp_nmf, seed=seed, warn=False),
        "GaP-NMF": partial(fit_gap_nmf, seed=seed),
        **{f"IS-NMF {size}": partial(_fit_itakura_saito, size=size, seed=seed) for size in sizes},
    }
    matchings, rng = {}, np.random.default_rng(seed)
    for place, (name, fit) in enumerate(models.items()):
        fits = []
        for number, X in enumerate((whole, *solos)):
            progress(Progress((place + number / (len(solos) + 1)) / len(models), f"Fitting {name}"))
            fits.append(fit(X))
        matchings[name] = _match(fits[0], fits[1:], rng)
    return matchings


def greedy_pairs(likeness: np.ndarray) -> list[tuple[int, int]]:
    """Pair rows with columns, always taking the most alike pair of those that are still free.

    >>> greedy_pairs(np.array([[0.8, 0.9], [0.1, 0.85]]))
    [(0, 1), (1, 0)]
    """
    remaining, pairs = likeness.astype(float), []
    for _ in range(min(remaining.shape)):
        row, column = divmod(int(remaining.argmax()), remaining.shape[1])
        pairs.append((row, column))
        remaining[row] = remaining[:, column] = -np.inf
    return pairs


def _fit_itakura_saito(X: np.ndarray, size: int, seed: int) -> Factors:
    # The same floor as GaP-NMF's, or the components would describe the hiss.
    return fit_nmf(X + np.float32(FLOOR * X.mean()), size, beta=0, iterations=50, seed=seed)


def _match(whole: _AnyFactors, solos: Sequence[_AnyFactors], rng: np.random.Generator) -> Matching:
    from scipy.stats import wilcoxon

    matched, random = [], []
    for solo in solos:
        in_time = correlations(solo.H, whole.H)
        for in_solo, in_mixture in greedy_pairs(correlations(solo.W.T, whole.W.T)):
            matched.append(in_time[in_solo, in_mixture])
            random.append(in_time[in_solo, rng.integers(len(whole.H))])
    lead = np.subtract(matched, random)
    p_value = float(wilcoxon(lead, alternative="greater").pvalue) if lead.any() else 1.0
    return Matching(len(whole.H), np.array(matched), np.array(random), p_value)
