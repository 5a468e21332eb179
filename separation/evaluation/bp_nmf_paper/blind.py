"""Experiment 2: separate with both models, and score the best component for each instrument."""

from collections.abc import Mapping
from dataclasses import dataclass

from separation.audio import Audio
from separation.core.fits import MaskedFit
from separation.core.grouping.by_references import group_by_references
from separation.evaluation.scores import Scores
from separation.evaluation.scoring import Scorer
from separation.methods import separate
from separation.progress import Report, within


@dataclass(frozen=True)
class BlindScores:
    """One model's scores. The fit is blind, but each set of scores uses the references to choose components."""

    components: int  # The model kept so many.
    best_component: Scores  # Each reference has one component, by the grouping `best-component`.
    grouped: Scores  # All components are used, by the grouping `references`.
    by_envelope: Scores  # Each reference has one component, by the paper's rule: it follows its power envelope.


def blind_separation(
    mixture: Audio, references: Mapping[str, Audio], *, seed: int = 0, progress: Report | None = None
) -> dict[str, BlindScores]:
    """Separate with BP-NMF and GaP-NMF at their defaults, and score both: the BP-NMF paper's second experiment.

    Parameters
    ----------
    mixture : Audio
    references : mapping of str to Audio
        Each instrument alone.
    seed : int
    progress : callable, optional

    Returns
    -------
    dict of str to BlindScores
        By the method's name.

    References
    ----------
    Liang, Hoffman and Ellis (ISMIR 2013), section 4.3.

    Examples
    --------
    >>> from separation.examples import load_example
    >>> parts = {name: solo.excerpt(0, 2) for name, solo in load_example("duet").references.items()}
    >>> list(blind_separation(load_example("duet").mixture.excerpt(0, 2), parts))
    ['bp-nmf', 'gap-nmf']
    """
    scorer, by_method = Scorer(references, mixture), {}
    for place, method in enumerate(("bp-nmf", "gap-nmf")):
        result = separate(
            mixture, method, seed=seed, group="none", progress=within(progress, place / 2, (place + 1) / 2)
        )
        assert isinstance(result.fit, MaskedFit)
        best, grouped = (result.regroup(group, references=references) for group in ("best-component", "references"))
        in_step = result._preparation.cut_sources(references) or {}
        by_envelope = best.regroup(group_by_references(result.fit, in_step, one_each=True, envelope_only=True)[0])
        scores = (scorer.score(stems, ceiling=False) for stems in (best, grouped, by_envelope))
        by_method[method] = BlindScores(result.fit.count, *scores)
    return by_method
