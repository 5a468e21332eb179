"""The grouping `instruments`. This module exists only for programs, links and settings files of release b836e4e.

That grouping did not sort a fit's components, but played a second model of whole instruments in the fit's place. The
second model is now the method `instruments`. Here it still stands in for the fit, with a notice that says so, and the
fit's components still address its sound, so that groups which were edited by hand keep their meaning.

For the same reason the instruments are found as that release found them, and not as the method finds them today.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from separation.core.fits import MaskedFit, Members
from separation.core.grouping import Grouping
from separation.core.grouping.analysis_cache import cached_instruments
from separation.core.grouping.descriptors import profiles
from separation.core.grouping.partition import fullest_owners
from separation.core.grouping.timbre import count_notices, split_by_timbre, timbre_clusters
from separation.methods._shared.instruments_fit import InstrumentsFit, rendering_stft
from separation.models.instruments.analysis import TINY, Analysis, interpolated
from separation.models.instruments.designs import (
    CLEAN_NOISINESS,
    FAINTEST_LINE,
    SPEECH_STEADINESS,
    Design,
    Designs,
    lines_for,
    neighbours_that_move_together,
    roles_by_rank,
)
from separation.models.instruments.lines import MOST_LINES, REST, STEPS_PER_SEMITONE, Lines, track_lines
from separation.models.instruments.model import CUES, InstrumentModel, placed
from separation.models.instruments.partials import learn_heights, usual_heights
from separation.models.instruments.refit import Instrument, merged, soft_masks
from separation.models.instruments.voices import MOST_PERMUTED, best_orders, scores_by_mean_pitch, scores_by_voice
from separation.progress import Report

_NOTICE = (
    "These stems come from the separator “instruments”, and hardly depend on this method's model. That grouping "
    "remains for older settings: choose “blind” to hear this method's components, or use the method Instruments."
)
_TINY = np.float32(1e-12)
# These constants are the release's. The first keeps the components' prior from ruling an instrument out altogether.
_PRIOR_FLOOR = np.float32(1e-3)
_CHORD_ATTACK = 0.4
_SAME_NOTE, _LEAP_OF_AN_OCTAVE, _ENTRY = 3.0, 2.0, 0.5


class _ReleasedDesigns(Designs):
    """The designs as released: with no chords, no choirs, and no second tracking of the voices."""

    @cached_property
    def lines(self) -> Lines:
        return track_lines(self.analysis, self._progress, note_width=STEPS_PER_SEMITONE)

    def best_suited(self, count: int | None) -> Design | None:
        if self.texture.noisiness < CLEAN_NOISINESS:
            lines, shares = count or self.lines.polyphony, self.lines.shares
            if lines >= MOST_LINES or shares[lines - 1] < FAINTEST_LINE:
                return None
            has_chords = self.texture.attack > _CHORD_ATTACK and shares[lines] >= shares[lines - 1] / 4
            return None if has_chords else self.voices(lines)
        if self.is_drums_alone():
            return self.kit(count)
        if unmixed := self.independent_positions(count):
            return unmixed
        return None if self.texture.steadiness < SPEECH_STEADINESS else self.roles(count)

    def voices(self, count: int | None) -> Design:
        count = count or self.lines.polyphony
        paths = self.lines.paths[: lines_for(self.lines, count)]
        paths = _reassigned(paths, scores_by_mean_pitch(paths, paths != REST, 0.8))
        heights, partials = learn_heights(self.analysis, paths, usual_heights(len(paths)))
        paths = _reassigned(paths, scores_by_voice(paths, np.ones(paths.shape), heights, partials))
        heights, _ = learn_heights(self.analysis, paths, heights)
        return self.of_lines(paths, heights, neighbours_that_move_together(paths, count))

    def roles(self, count: int | None) -> Design:
        instruments, shares = self.four_roles()
        return Design("roles", merged(instruments, roles_by_rank(shares, count)))


def _reassigned(paths: np.ndarray, scores: np.ndarray) -> np.ndarray:
    if len(paths) > MOST_PERMUTED:
        return np.sort(paths, axis=0)
    before, after = paths[:, None, :-1], paths[None, :, 1:]
    semitones = np.abs(before - after) / STEPS_PER_SEMITONE
    continuity = np.where(semitones <= 0.5, _SAME_NOTE, 0) - _LEAP_OF_AN_OCTAVE * np.minimum(semitones / 12, 1)
    steps = np.where((before != REST) & (after != REST), continuity, -_ENTRY)
    orders = best_orders(np.where(paths[:, None] == REST, 0, scores), steps)
    return np.take_along_axis(paths, orders, axis=0)


def _find_instruments(analysis: Analysis, count: int | None, progress: Report) -> InstrumentModel | None:
    design = _ReleasedDesigns(analysis, progress).best_suited(count)
    return None if design is None else placed(analysis, design)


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
    model, saved_seconds = cached_instruments(_find_instruments, fit.mixture, stems, progress)
    refit = None
    if model is None:
        groups = timbre_clusters(fit, stems, _positions(analysis, components) if fit.mixture.channels > 1 else None)
    else:
        if model.count > fit.count:
            fewer = merged(
                model.design.instruments, [run.tolist() for run in np.array_split(range(model.count), fit.count)]
            )
            model = placed(analysis, Design(model.design.name, fewer))
        refit = _refitted(fit, analysis, components, model)
        owned = [tuple(np.flatnonzero(refit.owners == owner).tolist()) for owner in range(model.count)]
        groups = split_by_timbre(fit, owned, stems)
    named = {f"instrument {number}": members for number, members in enumerate(groups, 1)}
    notices = count_notices("instruments", len(named), stems, CUES[model.design.name if model else "clusters"])
    return Grouping(named, notices=(_NOTICE, *notices) if refit else tuple(notices), refit=refit, seconds=saved_seconds)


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
