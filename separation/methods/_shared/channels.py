"""How many sources the channels of a recording can tell apart."""

import numpy as np

from separation.audio import Audio
from separation.core.parameters import Parameter
from separation.errors import InputError
from separation.models.fastica import principal_axes

# Shares of the strongest direction's variance. A direction 60 dB down is taken for dither or rounding, unless the user
# asks for that many sources. At 100 dB down it is below the resolution of 16 bits, and never counts.
_AUDIBLE, _PRESENT = 1e-6, 1e-10
_ONE_CHANNEL_METHODS = "Spectrogram ICA, NMF or HPSS+NMF, which work on one channel"

SOURCES = Parameter(
    "sources",
    int,
    None,
    "How many sources to find; by default, as many as there are independent channels.",
    label="Sources",
    low=1,
    high=8,
    basic=True,
)


def independent_channels(audio: Audio) -> int:
    """Return how many channels are neither silent nor a weighted sum of the others."""
    _, variances, _ = principal_axes(audio.samples)
    return int(np.sum(variances > _AUDIBLE * variances[0]))


def count_sources(audio: Audio, asked: int | None, title: str) -> tuple[int, bool, tuple[str, ...]]:
    """Return how many sources to find, whether they account for the whole recording, and any notices.

    `asked` is the user's number, and `title` is what messages call the method.
    """
    if audio.channels == 1:
        raise InputError(f"{audio.label} has one channel, and {title} needs two or more: use {_ONE_CHANNEL_METHODS}.")
    _, variances, _ = principal_axes(audio.samples)
    audible, present = (int(np.sum(variances > share * variances[0])) for share in (_AUDIBLE, _PRESENT))
    available = present if asked and asked > audible else audible
    if available < 2:
        raise InputError(
            f"{audio.label} has {audio.channels} channels but only one signal (they are identical, scaled copies or "
            f"silent), and {title} needs two that differ: use {_ONE_CHANNEL_METHODS}."
        )
    if asked and asked > available:
        raise InputError(
            f"{audio.label} has {available} independent channels, so {title} cannot find {asked} sources: "
            f"ask for {available} or fewer, or use Multichannel NMF, which finds more sources than channels."
        )
    if asked:
        return asked, asked >= audible, ()
    if audible == audio.channels:
        return audible, True, ()
    notice = f"Only {audible} of the {audio.channels} channels are independent, so {audible} sources were sought."
    return audible, True, (notice,)
