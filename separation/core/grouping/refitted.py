"""Stems that come from a second model, of whole instruments, and are still edited by the first one's components."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from separation.audio.stft import Stft
from separation.core.fits import MaskedFit, Members
from separation.core.grouping.descriptors import profiles
from separation.models.instruments.analysis import Analysis
from separation.models.instruments.positions import wiener_filters
from separation.models.instruments.refit import Factors, soft_masks

_TINY = np.float32(1e-12)
_DOUBT = np.float32(1e-3)


@dataclass(kw_only=True, eq=False)
class RefittedFit(MaskedFit):
    """A model of each instrument, shared out among the components that were grouped into it.

    A group that holds all of an instrument's components sounds as that instrument. A component that is moved to
    another stem takes along its share of the instrument, so the stems always add up to the mixture.

    Attributes
    ----------
    passages : list of range
        Runs of frames at half overlap. `stft` has twice as many frames, which makes for smoother masks.
    instruments : list of list of Factors
        For each passage, each instrument's model.
    components : Factors
        The first model's, on the same bins and frames.
    shares : ndarray of shape (instruments, components)
        How much of each component lies in each instrument. The components so shared out are a prior on the masks.
    owners : ndarray of int, shape (components,)
        Each component's instrument.
    covariances : ndarray of shape (passages, instruments, 3, bins, 1), or None
        In stereo, where each instrument stands.
    """

    passages: list[range] = field(repr=False)
    instruments: list[list[Factors]] = field(repr=False)
    components: Factors = field(repr=False)
    shares: np.ndarray = field(repr=False)
    owners: np.ndarray = field(repr=False)
    covariances: np.ndarray | None = field(repr=False)
    level: float

    @property
    def count(self) -> int:
        return len(self.owners)

    def energies(self) -> np.ndarray:
        W, H = self.components
        return np.square(W, dtype=np.float64).sum(axis=0) * np.square(H, dtype=np.float64).sum(axis=1)

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        parts = [self._wanted(self._magnitudes(*piece), members, piece[1]) for piece in self._pieces(frames)]
        return np.hstack([each.sum(axis=0) for each in parts]) * np.float32(self.level)

    def mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> np.ndarray:
        return next(self._each_mask([_joined(wanted)], others, frames))

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        return self.render_each([_joined(wanted)], others)[0]

    def render_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        if (covariances := self.covariances) is None:
            return self._masked_each(wanted, others)

        def apply_filters(spectra: np.ndarray, frames: slice) -> np.ndarray:
            images = np.empty((len(wanted), *spectra.shape), spectra.dtype)
            for place, steps in self._pieces(frames):
                masks, here = self._masks(place, steps), slice(steps[0] - frames.start, steps[-1] + 1 - frames.start)
                parts = (self._wanted(masks, members, steps) for members in wanted)
                for n, image in enumerate(wiener_filters(spectra[..., here], masks, parts, covariances[place])):
                    images[n, ..., here] = image
            return images

        return self.stft.filter_each(self.mixture.samples, apply_filters, len(wanted))

    def _each_mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> Iterator[np.ndarray]:
        pieces = [(self._masks(place, steps), steps) for place, steps in self._pieces(frames)]
        for members in wanted:
            yield np.hstack([self._wanted(masks, members, steps).sum(axis=0) for masks, steps in pieces])

    def _pieces(self, frames: slice) -> list[tuple[int, np.ndarray]]:
        """The frames, cut where passages meet: each passage's number, and those frames that lie in it."""
        steps = np.arange(*frames.indices(self.stft.frame_count(self.mixture.frames)))
        places = np.searchsorted([each.start for each in self.passages], steps // 2, side="right") - 1
        return [(int(place), steps[places == place]) for place in np.unique(places)]

    def _magnitudes(self, place: int, steps: np.ndarray) -> np.ndarray:
        steps = steps - 2 * self.passages[place].start
        return np.array([W @ _halfway(H, steps) for W, H in self.instruments[place]])

    def _masks(self, place: int, steps: np.ndarray) -> np.ndarray:
        W, H = self.components.W, _halfway(self.components.H, steps)
        prior = np.array([(W * shares) @ H for shares in self.shares])
        prior /= prior.sum(axis=0) + _TINY
        prior += _DOUBT
        return soft_masks(self._magnitudes(place, steps) * np.sqrt(np.sqrt(prior)), self.power)

    def _wanted(self, whole: np.ndarray, members: Sequence[int], steps: np.ndarray) -> np.ndarray:
        """The part of each instrument's `whole` (instruments, bins, frames) that falls to some components."""
        chosen, parts = np.isin(np.arange(self.count), members), np.zeros_like(whole)
        W, H = self.components.W, _halfway(self.components.H, steps)
        for instrument in np.unique(self.owners[chosen]):
            own = self.owners == instrument
            parts[instrument] = whole[instrument]
            if not chosen[own].all():
                ours, everyone = (W[:, each] @ H[each] + _TINY * int(each.sum()) for each in (own & chosen, own))
                parts[instrument] *= ours / everyone
        return parts


def components_for(analysis: Analysis, fit: MaskedFit) -> Factors:
    """Each component's spectrum and activation, on the bins and frames of the analysis and at a mean of about 1."""
    spectra, activations = profiles(fit)
    sizes = np.linalg.norm(spectra, axis=1) * np.linalg.norm(activations, axis=1) + 1e-30
    W = _resampled(spectra, fit.stft.frequencies, analysis.hertz).T
    H = _resampled(activations, fit.stft.times(activations.shape[1]), analysis.stft.times(analysis.frames))
    H *= (np.sqrt(fit.energies()) / sizes)[:, None]
    H *= W.max(axis=0)[:, None]
    W /= W.max(axis=0) + 1e-30
    return Factors(W.astype(np.float32), (H / (W.mean(axis=0) @ H.mean(axis=1) + 1e-30)).astype(np.float32))


def rendering_stft(analysis: Analysis) -> Stft:
    """The analysis's transform with a frame between every two."""
    return Stft(analysis.stft.rate, analysis.stft.size, 2 * analysis.stft.overlap)


def _joined(groups: Sequence[Members]) -> Members:
    return tuple(index for group in groups for index in group)


def _resampled(rows: np.ndarray, given: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.array([np.interp(wanted, given, row) for row in rows])


def _halfway(H: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Activations at every half frame."""
    last = H.shape[1] - 1
    return (H[:, np.minimum(steps // 2, last)] + H[:, np.minimum((steps + 1) // 2, last)]) / 2
