"""Real recordings with their true sources. Other people publish them, so each is downloaded on request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

import numpy as np

from separation.audio import Audio, load
from separation.errors import InputError
from separation.examples.catalog import Recording
from separation.examples.downloads import RemoteFile, fetch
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

# Each address names a commit, so that the file behind it cannot change.
_GITHUB = "https://raw.githubusercontent.com/"
_STEMPEG = _GITHUB + "faroit/stempeg/a41eaabb6761c9cdc3a079c45a1a2ccd575afea6/stempeg/data/"
_UMSS = _GITHUB + "schufo/umss/0e6adcc8ba2c244d2940a0a8215d7a914190e869/"
_CHOIR = _UMSS + "Datasets/ChoralSingingDataset/Nino_Dios/audio_16kHz/"
_HVA = _GITHUB + "EKiritsugu/HVA/af57da8e7f811b422423e37e7cf71c87b56d2fee/data/"
_CMGAN = _GITHUB + "ruizhecao96/CMGAN/39946005d9b66fa1e824edf4bb6bc9a06088e443/AudioSamples/"
FILES = {
    "falcon69": (
        RemoteFile(
            "falcon69.stem.mp4",
            "874a2552f4d6e2421789e9816f0db58337e97e20539579e34a6100029e3cde5d",
            _STEMPEG + "The%20Easton%20Ellises%20-%20Falcon%2069.stem.mp4",
        ),
    ),
    "quartet": (
        RemoteFile(
            "choir_soprano.wav",
            "e6df7b739af50601760507873673666b2f89c093555163fcf5743f5b29fbd328",
            _CHOIR + "nino_Soprano_105.wav",
        ),
        RemoteFile(
            "choir_alto.wav",
            "face25cc274a4155b7a32b99bd1645fc1c0d6c0e24dea54f3cee14aec459d3d9",
            _CHOIR + "nino_ContraAlt_107.wav",
        ),
        RemoteFile(
            "choir_tenor.wav",
            "a1159475df82d6c4fffbd2987867c57bcec1cde802172a3c9e8341047ff6d52e",
            _CHOIR + "nino_tenor1-06-2.wav",
        ),
        RemoteFile(
            "choir_bass.wav",
            "dcaced2f0ed807fdadf243d9cee45ee1ea4ea682834d25d6963cf968bd2c5b68",
            _CHOIR + "nino_Bajos_104.wav",
        ),
    ),
    "talkers": (
        RemoteFile(
            "room_talker1.wav",
            "57ed528a6f3c5bb372a840d395587e5aeda37326ac8196ba2b319bd2fde9e5c6",
            _HVA + "dev1_female4_liverec_130ms_5cm_sim_1.wav",
        ),
        RemoteFile(
            "room_talker2.wav",
            "2375413bcefa69ce33ed46e8dde8c44a41169042a165b2be90a6fd9ba1b3dc84",
            _HVA + "dev1_female4_liverec_130ms_5cm_sim_4.wav",
        ),
    ),
    "noisy-speech": (
        RemoteFile(
            "speech_clean.wav",
            "8b9aad54e3467ca27de0ab36f89e03ef5120ca0e9dec1a738c2371f185956c64",
            _CMGAN + "clean/p232_003.wav",
        ),
        RemoteFile(
            "speech_noisy.wav",
            "935349c664fcb537392dd2da15d2269649964f25b2e0e5d2caacd6c3caef1fc4",
            _CMGAN + "noisy/p232_003.wav",
        ),
    ),
}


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
    sources = _READERS[key](*(fetch(file, entry.title) for file in FILES[key]))
    rate = next(iter(sources.values())).rate
    return example_from(entry, {name: source.samples for name, source in sources.items()}, rate)


def _read_band(path: Path) -> dict[str, Audio]:
    # The streams are in MUSDB18's order, after the mixture. Each begins and ends with a click, which is left out.
    streams = {"vocals": 4, "drums": 1, "bass": 2, "other": 3}
    return {name: load(path, stream=stream).excerpt(0.08, 5.92) for name, stream in streams.items()}


def _read_quartet(*paths: Path) -> dict[str, Audio]:
    # The carol lasts 104 s, which would make a page slow. The singers come in after 4 s.
    parts = zip(("soprano", "alto", "tenor", "bass"), paths, strict=True)
    return {name: load(path, start=4, duration=30) for name, path in parts}


def _read_talkers(*paths: Path) -> dict[str, Audio]:
    return {f"talker {number}": load(path) for number, path in enumerate(paths, 1)}


def _read_speech(clean_path: Path, noisy_path: Path) -> dict[str, Audio]:
    clean, noisy = load(clean_path), load(noisy_path)
    return {"speech": clean, "noise": Audio(np.subtract(noisy.samples, clean.samples), clean.rate)}


_READERS: dict[str, Callable[..., dict[str, Audio]]] = {
    "falcon69": _read_band,
    "quartet": _read_quartet,
    "talkers": _read_talkers,
    "noisy-speech": _read_speech,
}
