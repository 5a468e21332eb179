"""The titles and descriptions of the built-in examples."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType


@dataclass(frozen=True)
class Entry:
    """The description of one example in `CATALOG`.

    Attributes
    ----------
    key : str
        The argument of `load_example`.
    title, description : str

    Examples
    --------
    >>> CATALOG["duet"].title
    'Piano and clarinet (synthetic)'
    """

    key: str
    title: str
    description: str


@dataclass(frozen=True)
class Recording(Entry):
    """The description of one real recording in `RECORDINGS`.

    Attributes
    ----------
    key, title, description : str
    credit, source, licence, licence_url : str
        The licence asks that these be shown wherever the recording is used.

    Examples
    --------
    >>> from separation.examples.real import RECORDINGS
    >>> RECORDINGS["libri1"].licence
    'CC BY 4.0'
    """

    credit: str
    source: str
    licence: str
    licence_url: str


_ENTRIES = (
    Entry(
        "song",
        "Song (synthetic)",
        "A synthetic singer, at times in harmony, over drums, bass and guitar in stereo. The band repeats two bars.",
    ),
    Entry(
        "cocktail",
        "Cocktail party (synthetic)",
        "Three synthetic voices talk at once. Three microphones hear each at a different level, with no delay or echo.",
    ),
    Entry(
        "band",
        "Band (synthetic)",
        "A synthetic band in stereo: drums, plucked bass, guitar chords on the left and a flute melody on the right.",
    ),
    Entry(
        "panned",
        "Four places in stereo (synthetic)",
        "The synthetic band from left to right: guitar, bass, drums and flute. Four sources, and only two channels.",
    ),
    Entry(
        "duet",
        "Piano and clarinet (synthetic)",
        "A synthetic duet in one channel, played freely. It comes with its score and a solo of each instrument.",
    ),
    Entry(
        "notes",
        "Ten notes (synthetic)",
        "Five piano and five clarinet notes, one of each at a time: the synthetic set-up of the BP-NMF paper.",
    ),
    Entry(
        "drums",
        "Drum loop (synthetic)",
        "A synthetic kick, snare and hi-hat play one bar four times, at 100 beats a minute.",
    ),
    Entry(
        "trio",
        "Violin, clarinet and bassoon (synthetic)",
        "A synthetic trio in one channel, with score and solos. All three hold their notes, so it is hard to part.",
    ),
    Entry(
        "room",
        "Two voices in a room (synthetic)",
        "Two synthetic voices reach two microphones in a simulated room, with delays and echoes that defeat plain ICA.",
    ),
    Entry(
        "glides",
        "Slides and warbles (synthetic)",
        "A synthetic violin slides up while a flute warbles down. No single spectrum describes either gesture.",
    ),
    Entry(
        "unison",
        "Unison (synthetic)",
        "A synthetic clarinet and violin play apart, then the same notes together, so that their partials overlap.",
    ),
    Entry(
        "moving",
        "Two voices crossing (synthetic)",
        "Two synthetic voices swap sides in stereo as they talk, so no fixed matrix can unmix them.",
    ),
    Entry(
        "noisy",
        "Speech in noise (synthetic)",
        "A synthetic voice over hiss, mains hum and a fan that swells and fades, in one channel.",
    ),
)

CATALOG: Mapping[str, Entry] = MappingProxyType({entry.key: entry for entry in _ENTRIES})
