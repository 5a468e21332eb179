"""The two groupings that read the true sources: `references` and `best-component`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import scipy

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.audio.repair import repaired
from separation.core.fits import Groups, MaskedFit
from separation.core.grouping.descriptors import profiles
from separation.core.grouping.partition import Points, best_partition, power_spectrogram, sample_points
from separation.limits import check_reference_count
from separation.references.conform import conform_all, fit_length

_TINY = 1e-30


def group_by_references(
    fit: MaskedFit, references: Mapping[str, Audio], *, one_each: bool, envelope_only: bool = False
) -> tuple[Groups, list[str]]:
    """Give every component to one reference, and return the groups and the notices.

    With `one_each`, give each reference only its one best component. With `envelope_only` too, choose that component
    exactly as the BP-NMF paper does.
    """
    check_reference_count(len(references))
    sources, notices = _sounding_sources(references, fit.mixture)
    owners: dict[int, int] = {}
    if sources and fit.count:
        if one_each:
            owners = _best_components(fit, list(sources.values()), envelope_only)
        else:
            owners = dict(enumerate(best_partition(_sample(fit, list(sources.values())), fit.power).tolist()))
    names = list(sources)
    groups = {name: tuple(index for index in sorted(owners) if names[owners[index]] == name) for name in references}
    for name, members in groups.items():
        if not members:
            cause = "gets none of the components" if name in sources else "is silent"
            notices.append(f"The reference “{name}” {cause}, so its stem is silent.")
    return groups, notices


def _sounding_sources(references: Mapping[str, Audio], mixture: Audio) -> tuple[dict[str, Audio], list[str]]:
    """Return the references that are not silent, in the mixture's format and length, and notices of what changed."""
    centred = {}
    for name, reference in references.items():
        reference = repaired(replace(reference, name=name))
        centred[name] = without_dc(reference) if dc_offset(reference) else reference
    sources, notices = {}, list[str]()
    for name, conformed in conform_all(centred, mixture).items():
        notices += conformed.notices
        source = fit_length(conformed.audio, mixture.frames)
        if source.peak > 0:
            sources[name] = source
    return sources, notices


def _sample(fit: MaskedFit, sources: list[Audio]) -> Points:
    level = max(source.peak for source in sources)
    return sample_points(
        fit, lambda frames: np.array([power_spectrogram(fit, source, level, frames) for source in sources])
    )


def _best_components(fit: MaskedFit, sources: list[Audio], envelope_only: bool) -> dict[int, int]:
    """Return, for each source, the component whose activation correlates best with the source's power envelope.

    No component is used twice. This is the BP-NMF paper's rule, with one departure: the correlation is weighted by the
    share of the component that lies in that source. Players swell and pause together, so the envelope alone sometimes
    picks another instrument's note, which scores about −20 dB.
    """
    blocks = list(fit.stft.blocks(fit.mixture.frames))
    envelopes = []
    for source in sources:
        envelopes.append(np.hstack([power_spectrogram(fit, source, source.peak, run).sum(axis=0) for run in blocks]))
    _, activations = profiles(fit)
    merits = correlations(activations, np.array(envelopes))
    if not envelope_only:
        overlaps = _sample(fit, sources).overlaps()
        merits = np.where(merits > 0, merits * overlaps / (overlaps.sum(axis=1, keepdims=True) + _TINY), merits)
    components, owners = scipy.optimize.linear_sum_assignment(merits, maximize=True)
    return dict(zip(components.tolist(), owners.tolist(), strict=True))


def correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return Pearson's correlation of each row of `first` with each row of `second`. A constant row gives 0."""

    def standardised(rows: np.ndarray) -> np.ndarray:
        centred = rows - rows.mean(axis=1, keepdims=True, dtype=np.float64)
        lengths = np.linalg.norm(centred, axis=1, keepdims=True)
        return centred / np.where(lengths > 0, lengths, 1)

    return standardised(first) @ standardised(second).T
