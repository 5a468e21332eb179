"""Real recordings, downloaded on request: librosa's examples, and a few multitracks with their true sources."""

from collections.abc import Mapping
from types import MappingProxyType

from separation.audio import Audio, load
from separation.errors import InputError
from separation.examples.catalog import Recording
from separation.examples.downloads import download_errors
from separation.examples.multitracks import MULTITRACKS, Multitrack, load_multitrack
from separation.optional import require

__all__ = ["MULTITRACKS", "RECORDINGS", "Multitrack", "Recording", "load_multitrack", "load_recording"]

_CC_BY_3 = ("CC BY 3.0", "https://creativecommons.org/licenses/by/3.0/")
_CC_BY_4 = ("CC BY 4.0", "https://creativecommons.org/licenses/by/4.0/")
_LIBRISPEECH = "https://www.openslr.org/12/"
_MACLEOD = "https://freemusicarchive.org/music/Kevin_MacLeod/"

_RECORDINGS = (
    Recording(
        "vibeace",
        "Vibe Ace",
        "A jazz piece for a small band.",
        "“Vibe Ace” by Kevin MacLeod, from the Free Music Archive",
        _MACLEOD + "Jazz_Sampler/Vibe_Ace",
        *_CC_BY_3,
    ),
    Recording(
        "nutcracker",
        "Dance of the Sugar Plum Fairy",
        "An orchestral dance from The Nutcracker.",
        "Tchaikovsky's “Dance of the Sugar Plum Fairy” by Kevin MacLeod, from the Free Music Archive",
        _MACLEOD + "Classical_Sampler/Dance_of_the_Sugar_Plum_Fairy",
        *_CC_BY_3,
    ),
    Recording(
        "trumpet",
        "Solo trumpet",
        "A short jazz phrase on one trumpet.",
        "From “Jazz Trumpet Loops Pack in F 90 bpm” by Mihai Sorohan, on Freesound",
        "https://freesound.org/s/77711/",
        *_CC_BY_3,
    ),
    Recording(
        "libri1",
        "Reading: The Ashiel Mystery",
        "One voice reads from a detective story.",
        "“The Ashiel Mystery”, chapter XVI, read by Garth Comira, from LibriSpeech",
        _LIBRISPEECH,
        *_CC_BY_4,
    ),
    Recording(
        "libri2",
        "Reading: The Age of Chivalry",
        "One voice reads from the legends of King Arthur.",
        "“The Age of Chivalry”, chapter IX, “The Adventure of the Cart”, read by Anders Lankford, from LibriSpeech",
        _LIBRISPEECH,
        *_CC_BY_4,
    ),
    Recording(
        "libri3",
        "Reading: Sense and Sensibility",
        "One voice reads from Jane Austen's novel.",
        "“Sense and Sensibility”, chapter 18, read by Heather Barnett, from LibriSpeech",
        _LIBRISPEECH,
        *_CC_BY_4,
    ),
)

RECORDINGS: Mapping[str, Recording] = MappingProxyType({recording.key: recording for recording in _RECORDINGS})


def load_recording(key: str) -> Audio:
    """Fetch a real recording from librosa's collection. It has no true sources, so it cannot be scored.

    librosa downloads it once, and keeps it in the user's cache folder, or in `LIBROSA_DATA_DIR` if that is set
    before the first call.

    Parameters
    ----------
    key : str
        A key of `RECORDINGS`, which also holds the credit and the licence.

    Returns
    -------
    Audio
        The whole recording, named by its title.

    Examples
    --------
    >>> RECORDINGS["trumpet"].title
    'Solo trumpet'
    >>> trumpet = load_recording("trumpet")  # doctest: +SKIP
    """
    if key not in RECORDINGS:
        raise InputError(f"There is no real recording {key!r}: choose one of {', '.join(RECORDINGS)}.")
    title = RECORDINGS[key].title
    require("librosa", f"The recording “{title}”")
    import librosa

    with download_errors(title, "librosa.org", "LIBROSA_DATA_DIR"):
        path = librosa.example(key, hq=True)
    return load(path, name=title)
