"""What a method found: components, and how any group of them becomes sound."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.parameters import Value
from separation.models.arrays import raised

Members = tuple[int, ...]
Groups = Mapping[str, Members]

# Added to every share of a mask, so that where the model is silent the groups split the mixture evenly.
_TINY = 1e-30


@runtime_checkable
class HasMasks(Protocol):
    """A fit whose stems are masks on a spectrogram, and which can say what each component adds to it."""

    stft: Stft

    def magnitude(self, members: Members, frames: slice = ...) -> np.ndarray: ...

    def mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> np.ndarray | float: ...


@runtime_checkable
class HasFactors(HasMasks, Protocol):
    """A fit with templates W and activations H (components, frames).

    W has the shape (bins, components), or one more axis if its templates move in time.
    """

    W: np.ndarray
    H: np.ndarray


@runtime_checkable
class HasDemixing(Protocol):
    """A fit with a matrix for each frequency: `unmixing` (bins, outputs, channels) and its inverse, `mixing`."""

    stft: Stft
    unmixing: np.ndarray
    mixing: np.ndarray


@runtime_checkable
class HasLoss(Protocol):
    """A fit that recorded its loss at each iteration. The array is empty if a plug-in gave none."""

    loss: np.ndarray


@dataclass(kw_only=True, eq=False)
class Fit(ABC):
    """A fitted model of `mixture`. Subclasses add what their page shows."""

    mixture: Audio
    groups: Groups | None = None  # the method's own named stems, where it has any
    complete: bool = True  # whether all components together give back the mixture
    notices: tuple[str, ...] = ()
    component_noun: str = "component"

    @property
    @abstractmethod
    def count(self) -> int:
        """How many components there are."""

    @abstractmethod
    def energies(self) -> np.ndarray:
        """Each component's energy, in any one unit."""

    @abstractmethod
    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        """A new array with the `wanted` groups' sound. With `others` they hold every component once."""

    def render_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        """What `render` gives for each of the `wanted` groups alone. Subclasses share the work between them."""
        return [self.render(alone, rest) for alone, rest in _in_turn(wanted, others)]

    def adjusted(self, values: Mapping[str, Value]) -> "Fit | None":
        """The same components as the parameters that need no new fit would have them; None if they change nothing."""
        return None

    def component_names(self) -> list[str]:
        return [f"{self.component_noun} {index + 1}" for index in range(self.count)]


@dataclass(kw_only=True, eq=False)
class MaskedFit(Fit):
    """A model of the magnitude spectrogram. Stems are soft masks on the mixture, so they add up to it."""

    stft: Stft
    power: float = 2.0

    @abstractmethod
    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        """The modelled magnitude of some components: (bins, frames), or (channels, bins, frames)."""

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        def apply_mask(spectra: np.ndarray, frames: slice) -> np.ndarray:
            spectra *= self.mask(wanted, others, frames)
            return spectra

        return self.stft.filter(self.mixture.samples, apply_mask)

    def render_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        # A subclass that renders in its own way is more than its masks.
        plain = type(self).render is MaskedFit.render
        return self._masked_each(wanted, others) if plain else super().render_each(wanted, others)

    def mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> np.ndarray | float:
        ours, theirs = (self._weight(groups, frames) + _TINY * len(groups) for groups in (wanted, others))
        return ours / (ours + theirs)

    def _masked_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        def apply_masks(spectra: np.ndarray, frames: slice) -> Iterator[np.ndarray]:
            return (spectra * mask for mask in self._each_mask(wanted, others, frames))

        return self.stft.filter_each(self.mixture.samples, apply_masks, len(wanted))

    def _each_mask(
        self, wanted: Sequence[Members], others: Sequence[Members], frames: slice
    ) -> Iterator[np.ndarray | float]:
        if type(self).mask is not MaskedFit.mask:
            return (self.mask(alone, rest, frames) for alone, rest in _in_turn(wanted, others))
        weights = [self._weight([members], frames) + _TINY for members in wanted]
        total = sum(weights, start=self._weight(others, frames) + _TINY * len(others))
        return (weight / total for weight in weights)

    def _weight(self, groups: Sequence[Members], frames: slice) -> np.ndarray | float:
        return sum((raised(self.magnitude(members, frames), self.power) for members in groups), start=0.0)


@dataclass(kw_only=True, eq=False)
class FactorFit(MaskedFit):
    """Templates W (bins, components) and activations H (components, frames) whose product is a magnitude."""

    W: np.ndarray = field(repr=False)
    H: np.ndarray = field(repr=False)
    loss: np.ndarray = field(repr=False)  # by iteration
    loss_name: str = "loss"

    @property
    def count(self) -> int:
        return len(self.H)

    def energies(self) -> np.ndarray:
        return np.square(self.W, dtype=np.float64).sum(axis=0) * np.square(self.H, dtype=np.float64).sum(axis=1)

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        return _product(self.W[:, members], self.H[members, frames])

    def _weight(self, groups: Sequence[Members], frames: slice) -> np.ndarray | float:
        alone = [members[0] for members in groups if len(members) == 1]
        # A subclass with a magnitude of its own is not a plain product, so the shortcut would be wrong for it.
        if len(alone) < 2 or type(self).magnitude is not FactorFit.magnitude:
            return super()._weight(groups, frames)
        # The power of an outer product is the outer product of the powers: one matrix product serves them all.
        weight = _product(self.W[:, alone] ** self.power, self.H[alone, frames] ** self.power)
        return weight + super()._weight([members for members in groups if len(members) > 1], frames)


def _in_turn(wanted: Sequence[Members], others: Sequence[Members]) -> Iterator[tuple[list[Members], list[Members]]]:
    """Each wanted group alone, with all the rest."""
    return (([each], [*wanted[:n], *wanted[n + 1 :], *others]) for n, each in enumerate(wanted))


def _product(W: np.ndarray, H: np.ndarray) -> np.ndarray:
    """W @ H, laid out in memory frame by frame as the spectra are, which makes masking them quicker."""
    return (H.T @ W.T).T
