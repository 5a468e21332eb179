"""One stem and all the rest, as for karaoke or a backing track."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from separation.audio.signal import Audio
from separation.errors import InputError


def two_stems(stems: Mapping[str, Audio], name: str) -> dict[str, Audio]:
    """Return one stem, and the sum of all the others under the name ``no_`` + its name, as Demucs does.

    Parameters
    ----------
    stems : mapping of str to Audio
        Such as `Result.stems`.
    name : str
        The stem to keep apart, in any letter case.

    Returns
    -------
    dict of str to Audio

    Examples
    --------
    >>> stems = {name: Audio(np.full(4, 0.25), 8000) for name in ("vocals", "drums", "bass")}
    >>> {name: stem.peak for name, stem in two_stems(stems, "vocals").items()}
    {'vocals': 0.25, 'no_vocals': 0.5}
    """
    if name not in stems:
        matches = [known for known in stems if known.casefold() == name.strip().casefold()]
        if not matches:
            raise InputError(f"There is no stem “{name}” to keep apart: choose one of {', '.join(stems)}.")
        name = matches[0]
    stem = stems[name]
    rest = np.zeros_like(stem.samples)
    for other_name in stems:
        if other_name == name:
            continue
        other = stems[other_name]
        if (other.samples.shape, other.rate) != (stem.samples.shape, stem.rate):
            raise InputError(f"“{other_name}” and “{name}” differ in length, channels or rate: give stems of one mix.")
        rest += other.samples
    return {name: stem, f"no_{name}": replace(stem, samples=rest, name=f"no_{name}")}
