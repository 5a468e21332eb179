"""Calling a user's function, and turning what it returns into a `Fit`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.fits import FactorFit, Fit, Members
from separation.core.grouping import RESIDUAL
from separation.core.method import Task
from separation.core.parameters import Value
from separation.errors import InputError
from separation.methods._shared.shares import ShareFit
from separation.methods.plugins.signature import Argument
from separation.methods.plugins.source import code_of, describe_error, describe_return
from separation.progress import Progress, Report

# Stems that miss the mixture by less than this share of its peak (−100 dB) miss it by float32's rounding alone.
_ROUNDING = 1e-5


@dataclass(kw_only=True, eq=False)
class GivenStemsFit(Fit):
    """Stems that a function returned as sound. Each is one component."""

    stems: Mapping[str, np.ndarray] = field(repr=False)

    def __post_init__(self) -> None:
        self.groups = {name: (index,) for index, name in enumerate(self.stems)}

    @property
    def count(self) -> int:
        return len(self.stems)

    def component_names(self) -> list[str]:
        return list(self.stems)

    def energies(self) -> np.ndarray:
        return np.array([np.square(samples, dtype=np.float64).sum() for samples in self.stems.values()])

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        sounds, total = list(self.stems.values()), np.zeros_like(self.mixture.samples)
        for members in wanted:
            for index in members:
                total += sounds[index]
        return total


@dataclass(kw_only=True, eq=False)
class GivenMasksFit(ShareFit):
    """Masks (bins, frames) that a function returned. Each is one component, and is applied as it is."""

    given: Sequence[np.ndarray] = field(repr=False)
    sortable: bool = False

    def share(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        total = np.zeros_like(self.given[0][:, frames])
        for index in members:
            total += self.given[index][:, frames]
        return total


class _WrongReturn(Exception):
    """The function returned something that is no separation. The message says what, and what to return instead."""


@dataclass(frozen=True)
class UserFunction:
    """A user's function as the `fit` of a method. `supplied` lists which of seed, progress and rate it takes."""

    function: Callable[..., object]
    name: str
    takes_spectrogram: bool
    arguments: Mapping[str, Argument]
    supplied: tuple[str, ...]

    def __call__(self, task: Task, **values: Any) -> Fit:
        try:
            if not self.takes_spectrogram:
                # The function gets a copy, so that changing it in place cannot change the mixture.
                mixture = replace(task.audio, samples=task.audio.samples.copy())
                return _fit_of_stems(self._call(mixture, task, values), task.audio)
            stft = task.stft(values["frame_ms"])
            V = stft.magnitude(task.audio.samples)
            shape = V.shape
            returned = self._call(V, task, values)
            if isinstance(returned, Mapping):
                return _fit_of_masks(returned, task.audio, stft, shape)
            return _fit_of_factors(returned, task.audio, stft, shape, values.get("mask_power", FactorFit.power))
        except _WrongReturn as error:
            raise InputError(f"{self._subject()} returned {error} See {describe_return(self.function)}.") from None

    def _call(self, given: Audio | np.ndarray, task: Task, values: Mapping[str, Value]) -> object:
        progress = _UserProgress(task.progress)
        offered = {"seed": task.seed, "progress": progress, "rate": task.audio.rate}
        keywords = {name: argument.passed(values[name]) for name, argument in self.arguments.items()}
        try:
            return self.function(given, **keywords, **{name: offered[name] for name in self.supplied})
        except (Exception, SystemExit) as error:
            # A signal handler's exit and a cancellation are not the function's fault, and must reach the caller.
            if error is progress.raised or _is_signalled_exit(error):
                raise
            code = code_of(self.function)
            cause = describe_error(error, code.co_filename if code else None)
            raise InputError(f"{self._subject()} failed: {cause}") from error

    def _subject(self) -> str:
        function_name = getattr(self.function, "__name__", self.name)
        return f"“{self.name}”" if function_name == self.name else f"“{self.name}” (the function {function_name})"


class _UserProgress:
    """The `progress` that a function is given. It takes a fraction from 0 to 1, or can be handed on to our own fits."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.raised: BaseException | None = None

    def __call__(self, fraction: float | Progress, stage: str = "") -> None:
        step = fraction if isinstance(fraction, Progress) else Progress(float(fraction), str(stage))
        try:
            self._report(step)
        except BaseException as error:
            self.raised = error
            raise


def _is_signalled_exit(error: BaseException) -> bool:
    """Return whether this is the exit by which the command answers a signal: 128 plus the signal's number."""
    return isinstance(error, SystemExit) and isinstance(error.code, int) and error.code > 128


def _fit_of_stems(returned: object, mixture: Audio) -> GivenStemsFit:
    stems = {}
    for name, stem in _named(returned, "samples").items():
        if isinstance(stem, Audio) and stem.rate != mixture.rate:
            raise _WrongReturn(f"the stem “{name}” at {stem.rate} Hz: resample it to the mixture's {mixture.rate} Hz.")
        samples = np.atleast_2d(_numbers(stem.samples if isinstance(stem, Audio) else stem, f"the stem “{name}”"))
        _check_shape(samples, mixture.samples.shape, f"the stem “{name}”", "(channels, frames)")
        stems[name] = samples
    left = np.abs(mixture.samples - sum(stems.values())).max()
    return GivenStemsFit(mixture=mixture, stems=stems, complete=_is_complete(returned, left / mixture.peak))


def _fit_of_masks(returned: Mapping[Any, Any], mixture: Audio, stft: Stft, shape: tuple[int, ...]) -> GivenMasksFit:
    masks = {}
    for name, given in _named(returned, "mask").items():
        mask = _not_negative(given, f"the mask “{name}”")
        # A single column is a filter that never changes, and a single row is a fader.
        if mask.shape in ((shape[0], 1), (1, shape[1])):
            mask = np.broadcast_to(mask, shape)
        _check_shape(mask, shape, f"the mask “{name}”", "(bins, frames)")
        masks[name] = mask
    complete = _is_complete(returned, np.abs(1 - sum(masks.values())).max())
    return GivenMasksFit(mixture=mixture, stft=stft, names=tuple(masks), given=list(masks.values()), complete=complete)


def _fit_of_factors(returned: Any, mixture: Audio, stft: Stft, shape: tuple[int, ...], power: float) -> FactorFit:
    if hasattr(returned, "W") and hasattr(returned, "H"):
        returned = returned.W, returned.H, getattr(returned, "loss", ())
    if not isinstance(returned, tuple | list) or len(returned) not in (2, 3):
        raise _WrongReturn(f"{_kind_name(returned)}: return W, H or a dictionary of masks.")
    W, H = _not_negative(returned[0], "W"), _not_negative(returned[1], "H")
    if W.ndim != 2 or H.ndim != 2 or not len(H) or (len(W), W.shape[1], H.shape[1]) != (shape[0], len(H), shape[1]):
        raise _WrongReturn(
            f"W of shape {W.shape} and H of shape {H.shape}: they must have the shapes ({shape[0]}, components) and "
            f"(components, {shape[1]})."
        )
    if not (W.any(axis=0) & H.any(axis=1)).any():
        raise _WrongReturn("factors whose product is zero everywhere: check their initialisation.")
    # Our masks raise the factors to a power in float32, which would overflow or vanish at extreme scales.
    if not all(1e-6 < factor.max() < 1e6 for factor in (W, H)):
        peaks = np.maximum(W.max(axis=0), np.finfo(np.float32).tiny)
        W, H = W / peaks, H * peaks[:, None]
    loss = _numbers(returned[2], "the loss").ravel() if len(returned) == 3 else np.zeros(0)
    return FactorFit(mixture=mixture, stft=stft, power=power, W=W, H=H, loss=loss)


def _named(returned: object, noun: str) -> dict[str, object]:
    """Return a dictionary's entries without the residual, which is always made from what the others leave."""
    if not isinstance(returned, Mapping):
        raise _WrongReturn(f'{_kind_name(returned)}: return a dictionary, such as {{"vocals": {noun}}}.')
    named = {str(name): value for name, value in returned.items() if name != RESIDUAL}
    if not named:
        raise _WrongReturn(f'no stems: return at least one, such as {{"vocals": {noun}}}.')
    if not all(name.strip() for name in named):
        raise _WrongReturn("a stem with no name: give each stem a name.")
    return named


def _is_complete(returned: Any, share_left: float) -> bool:
    return bool(share_left < _ROUNDING) and RESIDUAL not in returned


def _numbers(value: Any, what: str) -> np.ndarray:
    """Return a new float32 array of finite numbers, from an array, a list or a tensor."""
    try:
        array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise _WrongReturn(f"{what} as {_kind_name(value)}, which is no array of numbers: convert it.") from error
    if array.dtype.kind not in "biuf":
        kind = "complex numbers" if array.dtype.kind == "c" else _kind_name(value)
        raise _WrongReturn(f"{what} as {kind}: return an array of real numbers.")
    with np.errstate(over="ignore"):
        array = array.astype(np.float32)
    if not np.isfinite(array).all():
        kind = "NaN" if np.isnan(array).any() else "infinite values"
        raise _WrongReturn(f"{what} with {kind} in it: look for a division by zero, and add a small constant there.")
    return array


def _not_negative(value: object, what: str) -> np.ndarray:
    array = _numbers(value, what)
    if (array < 0).any():
        raise _WrongReturn(f"{what} with negative values, down to {array.min():.3g}: keep it at zero or above.")
    return array


def _check_shape(array: np.ndarray, shape: tuple[int, ...], what: str, axes: str) -> None:
    if array.shape != shape:
        advice = "transpose it to" if array.shape == shape[::-1] else "it must have"
        raise _WrongReturn(f"{what} with the shape {array.shape}: {advice} the shape {axes}, here {shape}.")


def _kind_name(value: object) -> str:
    return "nothing" if value is None else f"a value of type {type(value).__name__}"
