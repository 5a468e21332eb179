"""A recording in memory."""

from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from separation.audio.notebook import audio_element
from separation.audio.resampling import resample
from separation.audio.tags import Tags
from separation.errors import InputError, in_one_line
from separation.limits import limits


@dataclass(frozen=True, eq=False)
class Audio:
    """A recording. In a notebook it plays.

    Parameters
    ----------
    samples : array_like of shape (channels, frames) or (frames,)
        Kept as float32, where full scale is ±1. Integers are PCM, and are scaled as soundfile scales them: int16 by
        1 / 32768, and uint8 about 128. soundfile and SciPy read (frames, channels), so transpose what they give.
    rate : int
        The sample rate, in hertz.
    name : str, optional
        What messages call the recording.
    notices : tuple of str, optional
        What was repaired or guessed while it was read.
    tags : Tags, optional
        The title, the artist, the cover and the like, from the file that was read. Stems and saved files inherit them.
    layout : int, optional
        Which loudspeaker each channel of surround sound is for, as WAV's channel mask: 0x3F is 5.1. It is 0 if unknown.

    Examples
    --------
    >>> Audio(np.zeros((2, 12000)), 8000, name="quiet")
    <Audio “quiet”: 1.50 s, 2 channels, 8000 Hz>
    >>> Audio(np.array([0, 16384, -32768], np.int16), 8000).samples
    array([[ 0. ,  0.5, -1. ]], dtype=float32)
    """

    samples: np.ndarray
    rate: int
    name: str = field(default="", kw_only=True)
    notices: tuple[str, ...] = field(default=(), kw_only=True)
    tags: Tags = field(default_factory=Tags, kw_only=True)
    layout: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        try:
            samples = np.asarray(self.samples)
        except ValueError as error:
            raise InputError("The channels differ in length: cut them to one length.") from error
        except (TypeError, RuntimeError) as error:
            raise InputError(
                f"The samples cannot be made an array ({in_one_line(error)}): convert a tensor with "
                "tensor.detach().cpu().float().numpy()."
            ) from error
        if samples.dtype.kind not in "fiu" or samples.ndim not in (1, 2):
            raise InputError(
                f"Samples must be real numbers of shape (channels, frames), not {samples.dtype} of {samples.shape}."
            )
        _check_rate(self.rate)
        samples = np.atleast_2d(samples)
        if len(samples) > samples.shape[1] > 0 and len(samples) > limits().channels >= samples.shape[1]:
            raise InputError(
                f"{self.label} has {len(samples)} channels of {samples.shape[1]} samples, so its array is probably "
                "(frames, channels): transpose it, as in Audio(samples.T, rate)."
            )
        if samples.dtype.kind != "f":
            samples = self._from_pcm(samples)
        object.__setattr__(self, "samples", np.ascontiguousarray(samples, dtype=np.float32))
        object.__setattr__(self, "rate", int(self.rate))
        if self.layout.bit_count() != len(samples):
            # A layout does not hold for a selection or a mix of the channels.
            object.__setattr__(self, "layout", 0)

    def _from_pcm(self, samples: np.ndarray) -> np.ndarray:
        """Return integer samples scaled to ±1, and add a notice if their scale had to be guessed."""
        bits, unsigned = 8 * samples.dtype.itemsize, samples.dtype.kind == "u"
        peak = max(int(samples.max(initial=0)), -int(samples.min(initial=0)))
        # Python's own integers, and sums of narrower ones, come as int64 whatever their scale.
        if bits == 64 and not unsigned and peak < 2**40:
            bits = 1 if peak <= 1 else 16 if peak < 2**20 else 32
            if bits > 1:
                guess = f"{self.label} came as 64-bit integers, which were scaled as {bits}-bit samples."
                object.__setattr__(self, "notices", (*self.notices, guess))
        scaled: np.ndarray = samples.astype(np.float32 if bits <= 16 else np.float64)
        scaled *= 2.0 ** (1 - bits)
        if unsigned:
            scaled -= 1
        return scaled

    def __repr__(self) -> str:
        name = f" “{self.name}”" if self.name else ""
        channels = "1 channel" if self.channels == 1 else f"{self.channels} channels"
        return f"<Audio{name}: {self.seconds:.2f} s, {channels}, {self.rate} Hz>"

    def _repr_html_(self) -> str:
        return audio_element(self.samples, self.rate, repr(self)[1:-1])

    @property
    def channels(self) -> int:
        """The number of channels."""
        return self.samples.shape[0]

    @property
    def frames(self) -> int:
        """The number of samples in each channel."""
        return self.samples.shape[1]

    @property
    def seconds(self) -> float:
        """The duration in seconds."""
        return self.frames / self.rate

    @property
    def peak(self) -> float:
        """The largest absolute sample."""
        return float(max(self.samples.max(initial=0), -self.samples.min(initial=0)))

    @property
    def label(self) -> str:
        """The words with which a message names this recording."""
        return f"“{self.name}”" if self.name else "The recording"

    def snapshot(self) -> "Audio":
        """Return the recording with samples that nobody else can change.

        Returns
        -------
        Audio
            A copy, or the recording itself if the memory of its samples is read-only.

        Examples
        --------
        >>> buffer = np.ones(4, np.float32)
        >>> audio = Audio(buffer, 8000).snapshot()
        >>> buffer[:] = 0
        >>> audio.peak
        1.0
        """
        owner = self.samples.base if isinstance(self.samples.base, np.ndarray) else self.samples
        if owner.flags.owndata and not owner.flags.writeable:
            return self
        return replace(self, samples=self.samples.copy())

    def mono(self) -> "Audio":
        """Return the mean of the channels.

        Returns
        -------
        Audio

        Examples
        --------
        >>> Audio([[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]], 8000).mono().samples
        array([[0.5, 0. , 0.5]], dtype=float32)
        """
        return self if self.channels == 1 else replace(self, samples=self.samples.mean(axis=0))

    def resample(self, rate: int) -> "Audio":
        """Return the same sound at another sample rate.

        Parameters
        ----------
        rate : int
            In hertz.

        Returns
        -------
        Audio

        Examples
        --------
        >>> Audio(np.zeros(8000), 8000).resample(22050).frames
        22050
        """
        if rate == self.rate:
            return self
        _check_rate(rate)
        return replace(self, samples=resample(self.samples, self.rate, rate), rate=rate)

    def excerpt(self, start: float = 0.0, duration: float | None = None) -> "Audio":
        """Return a part of the recording. It may share the recording's memory.

        Parameters
        ----------
        start : float
            In seconds.
        duration : float, optional
            In seconds, or as much of that as there is. The default is to the end.

        Returns
        -------
        Audio

        Examples
        --------
        >>> Audio(np.zeros(24000), 8000).excerpt(2, 5).seconds
        1.0
        """
        if not 0 <= start < self.seconds:
            raise InputError(
                f"{self.label} lasts {self.seconds:.2f} s, so an excerpt cannot start at {start:g} s: "
                "choose a start inside it."
            )
        if duration is not None and not duration > 0:
            raise InputError(f"An excerpt cannot last {duration:g} s: choose a duration above 0.")
        first = round(start * self.rate)
        last = self.frames if duration is None else first + round(min(duration, self.seconds) * self.rate)
        return replace(self, samples=self.samples[:, first:last])


def _check_rate(rate: object) -> None:
    if not isinstance(rate, Real) or rate < 1 or rate % 1:
        raise InputError(f"The sample rate must be a positive whole number of hertz, not {rate!r}.")
