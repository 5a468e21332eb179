"""Real recordings with their true sources. Other people publish them, so each is downloaded on request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

from separation.audio import Audio, load
from separation.errors import InputError
from separation.examples.catalog import Recording
from separation.examples.downloads import fetch
from separation.examples.loading import Example, example_from


@dataclass(frozen=True)
class Multitrack(Recording):
    """The description of one real recording with true sources in `MULTITRACKS`.

    Attributes
    ----------
    key, title, description, credit, source, licence, licence_url : str
        As for a `Recording`.
    megabytes : float
        The size of the download.
    pages : tuple of str
        The addresses of the dashboard's pages whose methods suit the recording.

    Examples
    --------
    >>> MULTITRACKS["falcon69"].licence
    'CC BY-NC-SA 3.0'
    """

    megabytes: float
    pages: tuple[str, ...]


_MULTITRACKS = (
    Multitrack(
        "falcon69",
        "Falcon 69 (real band)",
        "Six seconds of a band with a singer, in stereo, as vocals, drums, bass and other.",
        "“Falcon 69” by The Easton Ellises, from the test data of stempeg",
        "https://github.com/faroit/stempeg",
        "CC BY-NC-SA 3.0",
        "https://creativecommons.org/licenses/by-nc-sa/3.0/",
        megabytes=1.0,
        pages=("song", "ensemble", "nmf", "hpss_nmf", "bp_nmf"),
    ),
    Multitrack(
        "quartet",
        "Niño Dios (real vocal quartet)",
        "Soprano, alto, tenor and bass sing the first half minute of a carol, in one channel.",
        "“Niño Dios”, from the Choral Singing Dataset (Cuesta et al., 2018), through the repository umss",
        "https://github.com/schufo/umss",
        "reported as CC BY 4.0",
        "https://creativecommons.org/licenses/by/4.0/",
        megabytes=13.4,
        pages=("ensemble", "nmf", "bp_nmf"),
    ),
    Multitrack(
        "talkers",
        "Two talkers (real room)",
        "Two women talk at once in a real room, and two microphones 5 cm apart hear them.",
        "From the development data of SiSEC 2011, by Sawada, Araki and Vincent, through the repository HVA",
        "https://github.com/EKiritsugu/HVA",
        "CC BY-NC-SA 2.0",
        "https://creativecommons.org/licenses/by-nc-sa/2.0/",
        megabytes=1.3,
        pages=("ica",),
    ),
    Multitrack(
        "noisy-speech",
        "A sentence in noise (real speech)",
        "One voice reads a sentence over recorded background noise, in one channel.",
        "From VoiceBank-DEMAND by Valentini-Botinhao, through the samples of CMGAN",
        "https://github.com/ruizhecao96/CMGAN",
        "reported as CC BY 4.0",
        "https://creativecommons.org/licenses/by/4.0/",
        megabytes=0.5,
        pages=("speech",),
    ),
)

MULTITRACKS: Mapping[str, Multitrack] = MappingProxyType({entry.key: entry for entry in _MULTITRACKS})


def load_multitrack(key: str) -> Example:
    """Fetch a real recording with its true sources.

    Its files are downloaded once, checked against their SHA-256 digests, and kept in the user's cache folder, or in
    `SEPARATION_DATA_DIR` if that is set.

    Parameters
    ----------
    key : str
        A key of `MULTITRACKS`, which also holds the credit and the licence.

    Returns
    -------
    Example
        Its mixture is the sum of its references, which keep their published balance.

    Raises
    ------
    InputError
        If the key is unknown, or the files cannot be downloaded or saved.

    Examples
    --------
    >>> list(MULTITRACKS)
    ['falcon69', 'quartet', 'talkers', 'noisy-speech']
    >>> list(load_multitrack("quartet").references)  # doctest: +SKIP
    ['soprano', 'alto', 'tenor', 'bass']
    """
    if key not in MULTITRACKS:
        raise InputError(f"There is no multitrack {key!r}: choose one of {', '.join(MULTITRACKS)}.")
    entry = MULTITRACKS[key]
    sources = _read_sources(key, lambda name: fetch(name, entry.title))
    rate = next(iter(sources.values())).rate
    return example_from(entry, {name: source.samples for name, source in sources.items()}, rate)


def _read_sources(key: str, file: Callable[[str], Path]) -> dict[str, Audio]:
    """Return the sources of a multitrack. `file` gives the path of a published file by its name."""
    if key == "falcon69":
        # The streams are in MUSDB18's order, after the mixture. Each begins and ends with a click, which is left out.
        path, streams = file("falcon69.stem.mp4"), {"vocals": 4, "drums": 1, "bass": 2, "other": 3}
        return {name: load(path, stream=stream).excerpt(0.08, 5.92) for name, stream in streams.items()}
    if key == "quartet":
        # The carol lasts 104 s, which would make a page slow. The singers come in after 4 s.
        voices = ("soprano", "alto", "tenor", "bass")
        return {voice: load(file(f"choir_{voice}.wav"), start=4, duration=30) for voice in voices}
    if key == "talkers":
        return {f"talker {number}": load(file(f"room_talker{number}.wav")) for number in (1, 2)}
    clean, noisy = load(file("speech_clean.wav")), load(file("speech_noisy.wav"))
    return {"speech": clean, "noise": Audio(noisy.samples - clean.samples, clean.rate)}
