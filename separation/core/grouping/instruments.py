"""The grouping `instruments`: model whole instruments, and give each component to the one that it overlaps most."""

import hashlib
import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from separation.core.fits import Groups, MaskedFit, Members
from separation.core.grouping.blind import cluster, count_clusters, count_notices, timbre_points
from separation.core.grouping.descriptors import describe_components
from separation.core.grouping.refitted import RefittedFit, components_for, rendering_stft
from separation.limits import afford
from separation.models.instruments.analysis import TINY, Analysis
from separation.models.instruments.designs import Design, Designs, Models, merged
from separation.models.instruments.positions import fit_covariances
from separation.models.instruments.refit import Factors, soft_masks
from separation.progress import Report, unwatched

_POSITION = 10.0  # a tenth of the way from the middle to one side counts as a standard deviation of timbre
_KEPT_DESIGNS, _KEPT_BYTES = 16, 48 * 2**20


@dataclass(frozen=True)
class Instruments:
    """The instruments of a fit.

    Attributes
    ----------
    groups : mapping of str to tuple of int
        Each stem's components.
    refit : RefittedFit or None
        The model from which the stems are rendered. None where they come from the fit's own components.
    notices : tuple of str
    """

    groups: Groups
    refit: RefittedFit | None
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Placed:
    """A design's instruments and, in stereo, their covariances between the channels."""

    cues: str
    models: Models
    covariances: np.ndarray | None

    @property
    def size(self) -> int:
        return sum(W.nbytes + H.nbytes for each in self.models for W, H in each)


# A design depends on the recording alone, so a page that fits one recording again and again finds it once.
_designs: OrderedDict[bytes, _Placed | None] = OrderedDict()
_lock = threading.Lock()


def find_instruments(fit: MaskedFit, stems: int | None, progress: Report = unwatched) -> Instruments:
    """Find the instruments in a fit's recording, without its references.

    Parameters
    ----------
    fit : MaskedFit
    stems : int or None
        How many to find; None estimates it. Each needs a component, so there may be fewer.
    progress : callable, optional

    Returns
    -------
    Instruments
    """
    if not fit.count:
        return Instruments({}, None)
    analysis = Analysis(fit.mixture.samples, fit.mixture.rate)
    points = len(analysis.hertz) * len(analysis.passages[0])
    advice = "use a shorter excerpt or a lower sample rate, or the grouping timbre"
    afford("The grouping instruments", memory=points * (100 + 30 * fit.mixture.channels), advice=advice)
    return _grouped(fit, analysis, _remembered(analysis, stems, progress), stems)


def instruments_by(fit: MaskedFit, design: str, stems: int) -> Instruments:
    """The same by one design whatever the texture, to compare them: a method of `Designs`, or "clusters"."""
    analysis = Analysis(fit.mixture.samples, fit.mixture.rate)
    found = None if design == "clusters" else getattr(Designs(analysis), design)(stems)
    return _grouped(fit, analysis, _placed(analysis, found), stems)


def _remembered(analysis: Analysis, stems: int | None, progress: Report) -> _Placed | None:
    digest = hashlib.sha256(repr((analysis.samples.shape, analysis.stft.rate, stems)).encode())
    for channel in analysis.samples:
        digest.update(np.ascontiguousarray(channel).data)
    key = digest.digest()
    with _lock:
        if key in _designs:
            _designs.move_to_end(key)
            return _designs[key]
    placed = _placed(analysis, Designs(analysis, progress).fitting(stems))
    with _lock:
        _designs[key] = placed
        while len(_designs) > _KEPT_DESIGNS or sum(each.size for each in _designs.values() if each) > _KEPT_BYTES:
            _designs.popitem(last=False)
    return placed


def _placed(analysis: Analysis, design: Design | None) -> _Placed | None:
    if design is None:
        return None
    if len(analysis.samples) != 2:
        return _Placed(design.cues, design.models, None)
    covariances = [
        fit_covariances(analysis.spectra(passage), _masks(instruments), analysis.hertz)
        for passage, instruments in zip(analysis.passages, design.models, strict=True)
    ]
    return _Placed(design.cues, design.models, np.array(covariances))


def _grouped(fit: MaskedFit, analysis: Analysis, placed: _Placed | None, stems: int | None) -> Instruments:
    components, refit = components_for(analysis, fit), None
    if placed and len(placed.models[0]) > fit.count:
        fewer = merged(placed.models, np.array_split(np.arange(len(placed.models[0])), fit.count))
        placed = _placed(analysis, Design(placed.cues, fewer))
    if placed is None:
        groups = _clusters(fit, analysis, components, stems)
    else:
        pairs = zip(analysis.passages, placed.models, strict=True)
        overlaps = np.sum([_overlaps(analysis, components, passage, _masks(each)) for passage, each in pairs], axis=0)
        shares = overlaps / overlaps.sum(axis=0)
        owners = _owners(shares)
        refit = RefittedFit(
            mixture=fit.mixture,
            complete=fit.complete,
            stft=rendering_stft(analysis),
            # A model of whole instruments is less sure of each point than a sum of components is.
            power=fit.power**0.5,
            component_noun=fit.component_noun,
            passages=analysis.passages,
            instruments=placed.models,
            components=components,
            shares=shares.astype(np.float32),
            owners=owners,
            covariances=placed.covariances,
            level=analysis.level,
        )
        groups = _split(fit, [tuple(np.flatnonzero(owners == each).tolist()) for each in range(len(shares))], stems)
    cues = placed.cues if placed else "the components' timbre and position"
    named = {f"instrument {place + 1}": each for place, each in enumerate(groups)}
    return Instruments(named, refit, tuple(count_notices("instruments", len(named), stems, cues)))


def _masks(instruments: list[Factors]) -> np.ndarray:
    return soft_masks(np.array([W @ H for W, H in instruments]), 2)


def _overlaps(analysis: Analysis, components: Factors, passage: range, masks: np.ndarray) -> np.ndarray:
    """(masks, components): the mixture's energy that falls both to a mask and to a component."""
    W, H = components.W, components.H[:, passage]
    energy = np.square(analysis.magnitude(passage)) / (W @ H + TINY)
    return np.array([(W.T @ (energy * mask) * H).sum(axis=1) for mask in masks], np.float64) + 1e-20


def _owners(shares: np.ndarray) -> np.ndarray:
    """Each component's instrument, from shares (instruments, components). Every instrument gets at least one."""
    owners = shares.argmax(axis=0)
    if len(set(owners)) == len(shares):
        return owners
    from scipy.optimize import linear_sum_assignment

    instruments, components = linear_sum_assignment(shares.max(axis=0) - shares)
    owners[components] = instruments
    return owners


def _clusters(fit: MaskedFit, analysis: Analysis, components: Factors, stems: int | None) -> list[Members]:
    """Components that sound alike and stand in one place, from the darkest to the brightest."""
    found = describe_components(fit)
    points, weights = timbre_points(found), found.share + 1e-9
    if fit.mixture.channels > 1:
        places = np.zeros((fit.mixture.channels, fit.count))
        for passage in analysis.passages:
            magnitudes = np.abs(analysis.spectra(passage))
            places += _overlaps(analysis, components, passage, magnitudes / (magnitudes.sum(axis=0) + TINY))
        points = np.hstack([points, _POSITION * (places / places.sum(axis=0)).T])
    groups = cluster(points, weights, stems or count_clusters(points, weights))
    return sorted(groups, key=lambda each: np.average(found.centroid[list(each)], weights=weights[list(each)]))


def _split(fit: MaskedFit, groups: list[Members], stems: int | None) -> list[Members]:
    """Where a design knows fewer instruments than are wanted, the largest group is parted by timbre, and so on."""
    if stems is None or len(groups) >= stems:
        return groups
    found = describe_components(fit)
    points = timbre_points(found)
    for _ in range(stems - len(groups)):
        place = max(range(len(groups)), key=lambda each: len(groups[each]))
        members = np.array(groups[place])
        halves = cluster(points[members], found.share[members] + 1e-9, 2)
        groups[place : place + 1] = [tuple(members[list(half)].tolist()) for half in halves]
    return groups
