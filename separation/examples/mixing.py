"""Mixtures of one's own: by a matrix, or in a room simulated by pyroomacoustics."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from separation.audio import Audio
from separation.errors import InputError
from separation.examples.loading import PEAK, Example
from separation.examples.synth.synthesis import convolve
from separation.limits import afford, limits
from separation.optional import require

__all__ = ["Room", "mix_by_matrix", "mix_in_room"]

# These limits keep a simulation quick, and were set by hand.
SIDES = (2.0, 20.0)  # metres
LONGEST_REVERBERATION = 1.0  # seconds
CLEARANCE = 0.05  # metres from a wall, and between a source and a microphone

_CEILING, _EAR_HEIGHT = 2.8, 1.3  # metres, as in an ordinary room with seated people
# Reflections are followed until they have lost 40 dB, up to an order that bounds the cost, which grows as its cube.
_FOLLOWED_DECAY, _HIGHEST_ORDER = math.log(1e4), 60

Point = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Room:
    """A box-shaped room, seen from above. Places are (x, y) in metres from one corner.

    Attributes
    ----------
    sources, microphones : tuple of (float, float)
    size : (float, float)
        Its width and depth, each 2 to 20 m.
    reverberation : float
        Its RT60: the seconds in which sound decays by 60 dB, from 0 to 1.

    Examples
    --------
    >>> Room(sources=((1, 1), (4, 3)), microphones=((3.0, 2.0), (3.1, 2.0)), reverberation=0.2).size
    (6.0, 5.0)
    """

    sources: tuple[Point, ...]
    microphones: tuple[Point, ...]
    size: Point = (6.0, 5.0)
    reverberation: float = 0.25

    def __post_init__(self) -> None:
        if not all(SIDES[0] <= side <= SIDES[1] for side in self.size):
            raise InputError(f"The room cannot be that size: make each side {SIDES[0]:g} to {SIDES[1]:g} m long.")
        if not 0 <= self.reverberation <= LONGEST_REVERBERATION:
            raise InputError(
                f"The reverberation cannot last {self.reverberation:g} s: choose 0 to {LONGEST_REVERBERATION:g} s."
            )
        _check_microphones(len(self.microphones))
        for noun, places in (("Source", self.sources), ("Microphone", self.microphones)):
            for number, place in enumerate(places, 1):
                if not all(0 < at < side for at, side in zip(place, self.size, strict=True)):
                    raise InputError(
                        f"{noun} {number} is not inside the room of {self.size[0]:g} × {self.size[1]:g} m: move it in."
                    )
        for number, place in enumerate(self.sources, 1):
            if any(math.dist(place, microphone) < CLEARANCE for microphone in self.microphones):
                raise InputError(f"Source {number} touches a microphone: move them {CLEARANCE * 100:g} cm apart.")

    def responses(self, rate: int) -> np.ndarray:
        """Return the impulse responses (sources, microphones, taps), by the image-source method."""
        require("pyroomacoustics", "Simulating a room")
        import pyroomacoustics

        width, depth = self.size
        volume, surface = width * depth * _CEILING, 2 * (width * depth + (width + depth) * _CEILING)
        # Eyring's formula, which unlike Sabine's has an answer for every room and time.
        loss = 0.161 * volume / (surface * self.reverberation) if self.reverberation else math.inf
        paths = []
        for place in self.sources:
            room = pyroomacoustics.ShoeBox(
                [width, depth, _CEILING],
                fs=rate,
                materials=pyroomacoustics.Material(1 - math.exp(-loss)),
                max_order=min(math.ceil(_FOLLOWED_DECAY / loss), _HIGHEST_ORDER),
            )
            room.add_source([*place, _EAR_HEIGHT])
            room.add_microphone_array(np.array([[x, y, _EAR_HEIGHT] for x, y in self.microphones]).T)
            room.compute_rir()
            paths.append([heard[0] for heard in room.rir])
        taps = max(len(path) for source in paths for path in source)
        return np.array([[np.pad(path, (0, taps - len(path))) for path in source] for source in paths], np.float32)


def mix_by_matrix(
    sources: Mapping[str, Audio], matrix: ArrayLike, *, snr: float | None = None, seed: int = 0
) -> Example:
    """Mix sources by levels alone, with no delay or echo.

    Parameters
    ----------
    sources : mapping of str to Audio
        They are made mono and equally loud, at the highest of their rates, and cut to the shortest.
    matrix : array_like of shape (microphones, sources)
    snr : float, optional
        Each microphone adds white noise that many decibels under the mixture. The noise is in no reference.
    seed : int
        Of that noise.

    Returns
    -------
    Example

    Examples
    --------
    >>> noises = np.random.default_rng(0).standard_normal((2, 8000))
    >>> sources = {"a": Audio(noises[0], 8000), "b": Audio(noises[1], 8000)}
    >>> mix_by_matrix(sources, [[1.0, 0.6], [0.5, 1.0], [0.2, 0.2]]).mixture.channels
    3
    """
    try:
        mixing = np.array(matrix, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("The mixing matrix is not a table of numbers: fill in every cell.") from error
    if mixing.ndim != 2 or mixing.shape[1] != len(sources):
        raise InputError(f"The mixing matrix has shape {mixing.shape}: give it {len(sources)} columns, one a source.")
    if not np.isfinite(mixing).all():
        raise InputError("The mixing matrix has a cell with no number: fill in every cell.")
    _check_microphones(len(mixing))
    dry, rate = _prepared(sources, len(mixing))
    for name, column in zip(dry, mixing.T, strict=True):
        if not column.any():
            raise InputError(f"No microphone hears “{name}”: give its column of the matrix a number other than 0.")
    columns = (mixing / np.abs(mixing).max()).T.astype(np.float32)
    images = {name: np.outer(column, dry[name]) for name, column in zip(dry, columns, strict=True)}
    return _recorded(images, rate, snr, seed, "by a matrix, with no delay or echo", mixing)


def mix_in_room(sources: Mapping[str, Audio], room: Room, *, snr: float | None = None, seed: int = 0) -> Example:
    """Play sources at their places in a simulated room.

    Parameters
    ----------
    sources : mapping of str to Audio
        They are made mono and equally loud, at the highest of their rates, and cut to the shortest.
    room : Room
        With one place for each source, in their order.
    snr : float, optional
        Each microphone adds white noise that many decibels under the mixture. The noise is in no reference.
    seed : int
        Of that noise.

    Returns
    -------
    Example

    References
    ----------
    Scheibler, Bezzam and Dokmanić, "Pyroomacoustics: a Python package for audio room simulation and array processing
    algorithms", ICASSP, 2018.

    Examples
    --------
    >>> noises = np.random.default_rng(0).standard_normal((2, 8000))
    >>> sources = {"a": Audio(noises[0], 8000), "b": Audio(noises[1], 8000)}
    >>> room = Room(sources=((1, 1), (4, 3)), microphones=((3.0, 2.0), (3.1, 2.0)), reverberation=0.1)
    >>> mix_in_room(sources, room).mixture.channels
    2
    """
    if len(room.sources) != len(sources):
        raise InputError(f"The room has places for {len(room.sources)} sources, not {len(sources)}: give each one.")
    dry, rate = _prepared(sources, len(room.microphones))
    images = {name: convolve(dry[name], paths) for name, paths in zip(dry, room.responses(rate), strict=True)}
    return _recorded(images, rate, snr, seed, f"in a simulated room (RT60 {room.reverberation:g} s)", None)


def _check_microphones(count: int) -> None:
    if not 1 <= count <= limits().channels:
        raise InputError(f"A mixture cannot have {count} microphones: use 1 to {limits().channels:g}.")


def _prepared(sources: Mapping[str, Audio], microphones: int) -> tuple[dict[str, np.ndarray], int]:
    """Return the sources in mono, at one rate, length and level, and that rate."""
    if not sources:
        raise InputError("There is nothing to mix: choose some sources.")
    rate = max(source.rate for source in sources.values())
    seconds = min(source.seconds for source in sources.values())
    memory = 4 * (len(sources) + 4) * microphones * rate * seconds
    afford("This mixture", memory=memory, advice="use shorter sources")
    dry = {name: _one_channel(source.excerpt(0, seconds)).resample(rate).samples[0] for name, source in sources.items()}
    frames = min(len(samples) for samples in dry.values())
    for name, samples in dry.items():
        level = samples[:frames].std(dtype=np.float64)
        if not level > 0:
            raise InputError(f"“{name}” is silent for the {seconds:.1f} s that the sources share: choose another.")
        dry[name] = (samples[:frames] / level).astype(np.float32)
    return dry, rate


def _one_channel(source: Audio) -> Audio:
    """Return the mean of the channels, or the loudest channel if they cancel in their mean."""
    mean, levels = source.mono(), source.samples.std(axis=1)
    return mean if mean.samples.std() >= 0.1 * levels.max() else Audio(source.samples[levels.argmax()], source.rate)


def _recorded(
    images: Mapping[str, np.ndarray], rate: int, snr: float | None, seed: int, how: str, mixing: np.ndarray | None
) -> Example:
    """Return the example that the sources' images add up to, with the microphones' noise if `snr` asks for it."""
    mixture = np.sum(list(images.values()), axis=0)
    description = f"{len(images)} sources mixed {how}"
    if snr is not None:
        if not -60 <= snr <= 200:
            raise InputError(f"The signal-to-noise ratio cannot be {snr:g} dB: choose -60 to 200 dB.")
        noise = np.random.default_rng(seed).standard_normal(mixture.shape, np.float32)
        mixture = mixture + noise * np.float32(mixture.std() * 10 ** (-snr / 20))
        description += f", and noise at a signal-to-noise ratio of {snr:g} dB"
    gain = PEAK / max(float(np.abs(samples).max()) for samples in (mixture, *images.values()))
    references = {name: Audio(samples * gain, rate, name=name) for name, samples in images.items()}
    title = "Your own mixture"
    return Example("own", title, description + ".", Audio(mixture * gain, rate, name=title), references, mixing)
