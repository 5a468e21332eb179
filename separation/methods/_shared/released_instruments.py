"""The grouping `instruments`. This module exists only for programs, links and settings files of release b836e4e.

That grouping did not sort a fit's components, but played a second model of whole instruments in the fit's place. The
second model is now the method `instruments`. Here it still stands in for the fit, with a notice that says so, and the
fit's components still address its sound, so that groups which were edited by hand keep their meaning.
"""

from dataclasses import dataclass, field

import numpy as np

from separation.core.fits import MaskedFit, Members
from separation.core.grouping import Grouping
from separation.core.grouping.blind import analyse_instruments
from separation.core.grouping.descriptors import profiles
from separation.core.grouping.partition import fullest_owners
from separation.core.grouping.timbre import count_notices, split_by_timbre, timbre_clusters
from separation.methods._shared.instruments_fit import InstrumentsFit, rendering_stft
from separation.models.instruments.analysis import TINY, Analysis
from separation.models.instruments.designs import Design, merged
from separation.models.instruments.model import CUES, InstrumentModel, interpolated, placed
from separation.models.instruments.refit import Instrument, soft_masks
from separation.progress import Report

_NOTICE = (
    "These stems come from the method Instruments, and hardly depend on this method's model: the grouping "
    "“instruments” remains only for older settings. Choose the grouping “blind” to hear this method's own components."
)
_TINY = np.float32(1e-12)
# As released: the components' prior never rules an instrument out altogether.
_PRIOR_FLOOR = np.float32(1e-3)


@dataclass(kw_only=True, eq=False)
class RefittedFit(InstrumentsFit):
    """A model of whole instruments, each shared out among the components of another fit that overlap it most.

    A group that holds all the components of an instrument sounds as that instrument. A component that is moved to
    another stem takes its share of the instrument along.

    Attributes
    ----------
    components : Instrument
        The other fit's W and H, on the model's bins and frames.
    shares : ndarray of shape (instruments, components)
        How much of each component lies in each instrument. The components, so shared out, are a prior on the masks.
    owners : ndarray of int, shape (components,)
        Each component's instrument.
    """

    components: Instrument = field(repr=False)
    shares: np.ndarray = field(repr=False)
    owners: np.ndarray = field(repr=False)

    @property
    def count(self) -> int:
        return len(self.owners)

    def energies(self) -> np.ndarray:
        W, H = self.components
        return np.square(W, dtype=np.float64).sum(axis=0) * np.square(H, dtype=np.float64).sum(axis=1)

    def _masks(self, positions: np.ndarray) -> np.ndarray:
        W, H = self.components.W, interpolated(self.components.H, positions)
        prior = np.array([(W * shares) @ H for shares in self.shares])
        prior = prior / (prior.sum(axis=0) + _TINY) + _PRIOR_FLOOR
        return soft_masks(self.model.magnitudes(positions) * np.sqrt(np.sqrt(prior)), self.power)

    def _part(self, whole: np.ndarray, members: Members, positions: np.ndarray) -> np.ndarray:
        W, H = self.components.W, interpolated(self.components.H, positions)

        def magnitude(chosen: np.ndarray) -> np.ndarray:
            return W[:, chosen] @ H[chosen] + _TINY * int(chosen.sum())

        wanted, part = np.isin(np.arange(self.count), members), np.zeros_like(whole)
        for instrument in np.unique(self.owners[wanted]):
            own = self.owners == instrument
            part[instrument] = whole[instrument]
            if not wanted[own].all():
                part[instrument] *= magnitude(own & wanted) / magnitude(own)
        return part


def group_by_instruments(fit: MaskedFit, stems: int | None, progress: Report) -> Grouping:
    """Give each component to the instrument that it overlaps most, and let the instruments' model render the stems."""
    if not fit.count:
        return Grouping({})
    analysis = Analysis(fit.mixture.samples, fit.mixture.rate)
    components = _on_the_grid(fit, analysis)
    model, refit = analyse_instruments(fit.mixture, stems, progress), None
    if model is None:
        groups = timbre_clusters(fit, stems, _positions(analysis, components) if fit.mixture.channels > 1 else None)
    else:
        if model.count > fit.count:
            fewer = merged(model.instruments, np.array_split(np.arange(model.count), fit.count))
            model = placed(analysis, Design(model.design, fewer))
        refit = _refitted(fit, analysis, components, model)
        owned = [tuple(np.flatnonzero(refit.owners == owner).tolist()) for owner in range(model.count)]
        groups = split_by_timbre(fit, owned, stems)
    named = {f"instrument {number}": members for number, members in enumerate(groups, 1)}
    notices = count_notices("instruments", len(named), stems, CUES[model.design if model else "clusters"])
    return Grouping(named, notices=(_NOTICE, *notices) if refit else tuple(notices), refit=refit)


def _refitted(fit: MaskedFit, analysis: Analysis, components: Instrument, model: InstrumentModel) -> RefittedFit:
    overlaps = np.zeros((model.count, fit.count))
    for passage in analysis.passages:
        overlaps += _overlaps(analysis, components, passage, soft_masks(model.magnitudes(np.array(passage)), 2))
    return RefittedFit(
        mixture=fit.mixture,
        complete=fit.complete,
        stft=rendering_stft(model),
        # A model of whole instruments is less sure of each point than a sum of components is.
        power=fit.power**0.5,
        component_noun=fit.component_noun,
        model=model,
        components=components,
        shares=(overlaps / overlaps.sum(axis=0)).astype(np.float32),
        owners=fullest_owners(overlaps.T),
    )


def _positions(analysis: Analysis, components: Instrument) -> np.ndarray:
    """Return each component's share of each channel, as (components, channels)."""
    overlaps = np.zeros((len(analysis.samples), len(components.H)))
    for passage in analysis.passages:
        magnitudes = np.abs(analysis.spectra(passage))
        overlaps += _overlaps(analysis, components, passage, magnitudes / (magnitudes.sum(axis=0) + TINY))
    return (overlaps / overlaps.sum(axis=0)).T


def _overlaps(analysis: Analysis, components: Instrument, passage: range, masks: np.ndarray) -> np.ndarray:
    """Return the mixture's energy (masks, components) that falls both to a mask and to a component."""
    W, H = components.W, components.H[:, passage]
    energy = np.square(analysis.magnitude(passage)) / (W @ H + TINY)
    return np.array([(W.T @ (energy * mask) * H).sum(axis=1) for mask in masks], np.float64) + 1e-20


def _on_the_grid(fit: MaskedFit, analysis: Analysis) -> Instrument:
    """Return the components' spectra and activations on the bins and frames of the analysis, at a mean of about 1."""
    spectra, activations = profiles(fit)
    norms = np.linalg.norm(spectra, axis=1) * np.linalg.norm(activations, axis=1) + 1e-30
    W = interpolated(spectra.astype(np.float64), analysis.hertz / fit.stft.frequencies[1]).T
    H = interpolated(activations.astype(np.float64), np.arange(analysis.frames) * analysis.stft.hop / fit.stft.hop)
    H *= (np.sqrt(fit.energies()) / norms * W.max(axis=0))[:, None]
    W /= W.max(axis=0) + 1e-30
    return Instrument(W.astype(np.float32), (H / (W.mean(axis=0) @ H.mean(axis=1) + 1e-30)).astype(np.float32))
