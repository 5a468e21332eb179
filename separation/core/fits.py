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

# The numbers of the components in one stem, and those of every stem by its name.
Members = tuple[int, ...]
Groups = Mapping[str, Members]

# This is added to every group's weight, so that where the model is silent the groups share the mixture evenly. It lies
# far below any sound, and above the smallest normal float32.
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
    """A fitted model of a mixture. Each subclass adds the arrays of its own model.

    Attributes
    ----------
    mixture : Audio
        What the model was fitted to.
    groups : mapping of str to tuple of int, optional
        The method's own named stems, if it has any.
    complete : bool
        Whether all components together give back the mixture. If not, the rest is the stem "residual".
    sortable : bool
        Whether a blind grouping may sort the components anew. If not, the method's own stems stay.
    notices : tuple of str
        What the method changed or guessed.
    component_noun : str
        What a page calls one component.
    """

    mixture: Audio
    groups: Groups | None = None
    complete: bool = True
    sortable: bool = True
    notices: tuple[str, ...] = ()
    component_noun: str = "component"

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of components."""

    @abstractmethod
    def energies(self) -> np.ndarray:
        """Return each component's energy, in any one unit."""

    @abstractmethod
    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        """Return the sound of the `wanted` groups as a new array. With `others` they hold every component once."""

    def render_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        """Return the sound of each of the `wanted` groups alone. Subclasses share the work between the groups."""
        return [self.render(alone, rest) for alone, rest in _one_against_the_rest(wanted, others)]

    def adjusted(self, values: Mapping[str, Value]) -> "Fit | None":
        """Return this fit under the parameters that need no new fit, or None if those change nothing in it."""
        return None

    def component_names(self) -> list[str]:
        """Return what a page calls each component."""
        return [f"{self.component_noun} {index + 1}" for index in range(self.count)]


@dataclass(kw_only=True, eq=False)
class MaskedFit(Fit):
    """A model of the magnitude spectrogram. Stems are soft masks on the mixture, so they add up to it.

    A group's weight is its modelled magnitude raised to `power`, and its mask is its share of all groups' weights.
    """

    stft: Stft
    power: float = 2.0

    @abstractmethod
    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        """Return the modelled magnitude of some components: (bins, frames), or (channels, bins, frames)."""

    def mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> np.ndarray | float:
        """Return the share of the mixture that goes to the `wanted` groups together."""
        wanted_weight = self._weight(wanted, frames) + _TINY * len(wanted)
        other_weight = self._weight(others, frames) + _TINY * len(others)
        return wanted_weight / (wanted_weight + other_weight)

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        def apply_mask(spectra: np.ndarray, frames: slice) -> np.ndarray:
            spectra *= self.mask(wanted, others, frames)
            return spectra

        return self.stft.filter(self.mixture.samples, apply_mask)

    def render_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        # A subclass with a `render` of its own does more than apply masks, so it cannot share one transform.
        if type(self).render is not MaskedFit.render:
            return super().render_each(wanted, others)
        return self._masked_each(wanted, others)

    def _masked_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        """Return each wanted group's sound, from one transform of the mixture."""

        def apply_masks(spectra: np.ndarray, frames: slice) -> Iterator[np.ndarray]:
            return (spectra * mask for mask in self._each_mask(wanted, others, frames))

        return self.stft.filter_each(self.mixture.samples, apply_masks, len(wanted))

    def _each_mask(
        self, wanted: Sequence[Members], others: Sequence[Members], frames: slice
    ) -> Iterator[np.ndarray | float]:
        """Return each wanted group's mask. The weights are computed once, unless a subclass makes its own masks."""
        if type(self).mask is not MaskedFit.mask:
            return (self.mask(alone, rest, frames) for alone, rest in _one_against_the_rest(wanted, others))
        weights = [self._weight([members], frames) + _TINY for members in wanted]
        total = sum(weights, start=self._weight(others, frames) + _TINY * len(others))
        return (weight / total for weight in weights)

    def _weight(self, groups: Sequence[Members], frames: slice) -> np.ndarray | float:
        """Return the summed weights of some groups."""
        return sum((raised(self.magnitude(members, frames), self.power) for members in groups), start=0.0)


@dataclass(kw_only=True, eq=False)
class FactorFit(MaskedFit):
    """Templates W (bins, components) and activations H (components, frames) whose product is a magnitude.

    `loss` has one value for each iteration, and `loss_name` says what it measures.
    """

    W: np.ndarray = field(repr=False)
    H: np.ndarray = field(repr=False)
    loss: np.ndarray = field(repr=False)
    loss_name: str = "loss"

    @property
    def count(self) -> int:
        return len(self.H)

    def energies(self) -> np.ndarray:
        return np.square(self.W, dtype=np.float64).sum(axis=0) * np.square(self.H, dtype=np.float64).sum(axis=1)

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        return _product(self.W[:, members], self.H[members, frames])

    def _weight(self, groups: Sequence[Members], frames: slice) -> np.ndarray | float:
        singles = [members[0] for members in groups if len(members) == 1]
        # A subclass with a magnitude of its own is not a plain product, so the shortcut would be wrong for it.
        if len(singles) < 2 or type(self).magnitude is not FactorFit.magnitude:
            return super()._weight(groups, frames)
        # The power of an outer product is the outer product of the powers, so one matrix product serves all the
        # groups that hold a single component.
        weight = _product(self.W[:, singles] ** self.power, self.H[singles, frames] ** self.power)
        return weight + super()._weight([members for members in groups if len(members) > 1], frames)


def _one_against_the_rest(
    wanted: Sequence[Members], others: Sequence[Members]
) -> Iterator[tuple[list[Members], list[Members]]]:
    """Yield each wanted group alone, together with all the remaining groups."""
    for index, members in enumerate(wanted):
        yield [members], [*wanted[:index], *wanted[index + 1 :], *others]


def _product(W: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Return W @ H, laid out in memory frame by frame as the spectra are, which makes masking them quicker."""
    return (H.T @ W.T).T
