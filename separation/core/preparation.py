"""What `separate` does to a recording before the fit, and how that is undone in the stems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.core.pauses import Pauses, find_pauses

# Between these peaks float32 arithmetic is safe as it is, and the recording need not be copied.
_ORDINARY_PEAKS = (2.0**-6, 2.0**6)


@dataclass(frozen=True)
class Preparation:
    """How the recording that was fitted differs from the mixture. The default is that it does not.

    `gain` leads from the level at which the model was fitted back to the mixture's.
    """

    gain: float = 1.0
    removed_dc: bool = False
    pauses: Pauses = field(default_factory=Pauses)

    @property
    def leaves_sound_out(self) -> bool:
        """Whether part of the mixture was kept from the fit, which one stem must carry for the stems to add up."""
        return self.removed_dc or bool(self.pauses)

    def cut_sources(self, sources: Mapping[str, Audio] | None) -> Mapping[str, Audio] | None:
        """Return the true sources of the mixture without its pauses, so that they are in step with the fit."""
        if not sources or not self.pauses:
            return sources
        return {name: self.pauses.cut_from(source) for name, source in sources.items()}

    def undo(self, samples: np.ndarray) -> np.ndarray:
        """Return samples that the fit rendered at the mixture's level and length. The argument may be overwritten."""
        if self.gain != 1:
            samples *= np.float32(self.gain)
        return self.pauses.put_back(samples)

    def notices(self, carrier: str | None) -> list[str]:
        """Return what the user should know, given the name of the stem that carries what was left out."""
        notices = []
        if self.removed_dc and carrier:
            notices.append(
                f"The recording's DC offset was left out of the fit. It is in “{carrier}”, so that the stems add up."
            )
        if self.pauses:
            notices.append(
                f"The model was fitted without {self.pauses.describe()}, and its figures and arrays skip that time. "
                f"The stems have the recording's length, and any hiss of the pauses is in “{carrier}”."
            )
        return notices


def prepare(audio: Audio, *, remove_dc: bool, skip_pauses: bool) -> tuple[Audio, Preparation]:
    """Return the recording as a method should get it, and what was done to it."""
    heard = centred(audio) if remove_dc else audio
    removed_dc = heard is not audio

    # Division by a power of two is exact.
    peak = heard.peak
    gain = 1.0 if _ORDINARY_PEAKS[0] <= peak <= _ORDINARY_PEAKS[1] else 2.0 ** math.floor(math.log2(peak))
    if gain != 1:
        heard = replace(heard, samples=heard.samples / np.float32(gain))

    pauses = find_pauses(heard) if skip_pauses else Pauses()
    return pauses.cut_from(heard), Preparation(gain, removed_dc, pauses)


def polarities(samples: np.ndarray) -> np.ndarray:
    """Return a sign for each channel, of shape (channels, 1), that puts it in phase with the loudest channel.

    A method that adds the channels or compares their phases multiplies by these first. An inverted channel then
    changes nothing but the sign of the whole.

    >>> polarities(np.array([[1.0, -2.0], [-0.5, 1.0]])).ravel().tolist()
    [1.0, -1.0]
    """
    products = samples @ samples.T
    return np.where(products[:, [products.diagonal().argmax()]] < 0, -1, 1).astype(samples.dtype)


def centred(audio: Audio) -> Audio:
    """Remove the DC offset, unless the signal is only a constant. Return `audio` itself if nothing is removed."""
    if not dc_offset(audio):
        return audio
    without_offset = without_dc(audio)
    return without_offset if without_offset.peak else audio
