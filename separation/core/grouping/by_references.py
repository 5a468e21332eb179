"""The two groupings that read the true sources."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.audio.repair import repaired
from separation.core.fits import FactorFit, Groups, MaskedFit
from separation.limits import check_reference_count
from separation.references.conform import conform_all, fit_length

# Groupings are judged on about this many points of the spectrogram, however long the recording.
_POINTS = 40_000
# A component that holds less of a point than this does not change the masks there enough to matter.
_SMALLEST_SHARE = 0.01
_MOST_ITERATIONS = 8
_TINY = 1e-30


def group_by_references(
    fit: MaskedFit, references: Mapping[str, Audio], *, one_each: bool, envelope_only: bool = False
) -> tuple[Groups, list[str]]:
    """Give every component to one reference, or with `one_each` give each reference its one best component.

    `envelope_only` chooses that one exactly as the BP-NMF paper does.
    """
    check_reference_count(len(references))
    notices: list[str] = []
    heard: dict[str, Audio] = {}
    named = {name: repaired(replace(each, name=name)) for name, each in references.items()}
    centred = {name: without_dc(each) if dc_offset(each) else each for name, each in named.items()}
    for name, conformed in conform_all(centred, fit.mixture).items():
        notices += conformed.notices
        aligned = fit_length(conformed.audio, fit.mixture.frames)
        if aligned.peak > 0:
            heard[name] = aligned
    owners: dict[int, int] = {}
    if heard and fit.count:
        sources = list(heard.values())
        owners = (
            _best_components(fit, sources, envelope_only) if one_each else _share_out(_sample(fit, sources), fit.power)
        )
    names = list(heard)
    groups = {name: tuple(index for index in sorted(owners) if names[owners[index]] == name) for name in references}
    for name, members in groups.items():
        if not members:
            cause = "gets none of the components" if name in heard else "is silent"
            notices.append(f"The reference “{name}” {cause}, so its stem is silent.")
    return groups, notices


def _power(fit: MaskedFit, audio: Audio, level: float, frames: slice) -> np.ndarray:
    """(bins, frames), summed over the channels. Dividing by `level` first keeps the squares inside float32."""
    return np.square(np.abs(fit.stft.forward(audio.samples, frames)) / np.float32(level)).sum(axis=0)


def _magnitude(fit: MaskedFit, index: int, frames: slice) -> np.ndarray:
    magnitude = fit.magnitude((index,), frames)
    return magnitude if magnitude.ndim == 2 else magnitude.mean(axis=0)


def _plain_factors(fit: MaskedFit) -> tuple[np.ndarray, np.ndarray] | None:
    """W and H, if each component is just their outer product and so need never be spelt out."""
    return (fit.W, fit.H) if isinstance(fit, FactorFit) and type(fit).magnitude is FactorFit.magnitude else None


def _best_components(fit: MaskedFit, sources: list[Audio], envelope_only: bool) -> dict[int, int]:
    """The activation that correlates best with a source's power envelope, none used twice: the BP-NMF paper's rule.

    Departure: the correlation is weighted by the share of the component that lies in that source. Players swell and
    pause together, so the envelope alone now and then picks another instrument's note, which scores about −20 dB.
    """
    from scipy.optimize import linear_sum_assignment

    blocks = list(fit.stft.blocks(fit.mixture.frames))
    envelopes = np.hstack([[_power(fit, each, each.peak, frames).sum(axis=0) for each in sources] for frames in blocks])
    if factors := _plain_factors(fit):
        activations = factors[1]
    else:
        indices = range(fit.count)
        activations = np.hstack([[_magnitude(fit, k, frames).sum(axis=0) for k in indices] for frames in blocks])
    merits = correlations(activations, envelopes)
    if not envelope_only:
        overlaps = _sample(fit, sources).overlaps()
        merits = np.where(merits > 0, merits * overlaps / (overlaps.sum(axis=1, keepdims=True) + _TINY), merits)
    components, places = linear_sum_assignment(merits, maximize=True)
    return dict(zip(components.tolist(), places.tolist(), strict=True))


def correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Pearson's correlation of each row of `first` with each row of `second`. A constant row gives 0."""

    def standardised(rows: np.ndarray) -> np.ndarray:
        centred = rows - rows.mean(axis=1, keepdims=True, dtype=np.float64)
        lengths = np.linalg.norm(centred, axis=1, keepdims=True)
        return centred / np.where(lengths > 0, lengths, 1)

    return standardised(first) @ standardised(second).T


@dataclass(frozen=True)
class _Points:
    """A weighted sample of the spectrogram."""

    energy: np.ndarray  # (points,) the mixture's energy that each point stands for
    ideal: np.ndarray  # (sources, points) the ideal masks
    shares: np.ndarray  # (components, points) each component's part of the modelled magnitude

    def overlaps(self) -> np.ndarray:
        """(components, sources): the energy that falls to both."""
        return self.shares @ (self.ideal * self.energy).T


def _sample(fit: MaskedFit, sources: list[Audio]) -> _Points:
    """Draw points in proportion to what they mean to the mixture or to any one source, so that quiet sources count."""
    level = max(source.peak for source in sources)
    blocks = list(fit.stft.blocks(fit.mixture.frames))
    factors = _plain_factors(fit)
    energies, ideals, parts = [], [], []
    for frames in blocks:
        mixed = _power(fit, fit.mixture, fit.mixture.peak, frames)
        powers = np.array([_power(fit, source, level, frames) for source in sources])
        importance = np.sum([each / (each.sum() + _TINY) for each in (mixed, *powers)], axis=0).ravel()
        # Evenly spaced marks on the running total make a sample that needs no random numbers.
        total = np.cumsum(importance, dtype=np.float64)
        draws = _POINTS * mixed.shape[1] // blocks[-1].stop + 1
        marks = (np.arange(draws) + 0.5) * total[-1] / draws
        chosen, hits = np.unique(np.searchsorted(total, marks), return_counts=True)
        bins, times = np.unravel_index(chosen, mixed.shape)
        energies.append(mixed[bins, times] * hits * (total[-1] / draws) / (importance[chosen] + _TINY))
        ideals.append(powers[:, bins, times])
        if factors:
            parts.append(factors[0][bins].T * factors[1][:, frames][:, times])
        else:
            parts.append(np.array([_magnitude(fit, index, frames)[bins, times] for index in range(fit.count)]))
    ideal, shares = (each / (each.sum(axis=0) + _TINY) for each in (np.hstack(ideals), np.hstack(parts)))
    return _Points(np.hstack(energies), ideal.astype(np.float64), shares)


def _share_out(points: _Points, power: float) -> dict[int, int]:
    """Start each component with the source that it overlaps most, then move one at a time while the stems improve."""
    owners = points.overlaps().argmax(axis=1)
    places = np.eye(len(points.ideal))
    stems = places[owners].T @ points.shares
    wanted = np.square(points.ideal) @ points.energy

    def sums(magnitudes: np.ndarray, where: np.ndarray | slice) -> np.ndarray:
        """Each stem's product with its ideal stem, and its own energy."""
        masks = np.maximum(magnitudes, 0) ** power
        masks /= masks.sum(axis=-2, keepdims=True) + _TINY
        return np.array([masks * points.ideal[:, where], masks * masks]) @ points.energy[where]

    totals = sums(stems, slice(None))
    for _ in range(_MOST_ITERATIONS):
        before = owners.copy()
        for index, share in enumerate(points.shares):
            where = np.flatnonzero(share > _SMALLEST_SHARE)
            moves = places - places[owners[index]]
            tried = sums(stems[:, where] + moves[:, :, None] * share[where], where)
            product, energy = totals[:, None] + tried - tried[:, owners[index], None]
            unexplained = 1 - np.square(product) / (np.maximum(energy, 1e-6 * wanted) * wanted + _TINY)
            # The sum of the stems' errors in decibels, so that a quiet source counts as much as a loud one.
            errors = np.log(np.maximum(unexplained, 1e-3)).sum(axis=1)
            if errors.min() < errors[owners[index]] - 1e-4:
                owners[index] = errors.argmin()
                stems += np.outer(moves[owners[index]], share)
                totals = sums(stems, slice(None))
        if np.array_equal(owners, before):
            break
    return dict(enumerate(owners.tolist()))
