"""Synthesise the built-in examples on request, and keep them in memory."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import attrgetter

import numpy as np

from separation.audio import Audio
from separation.errors import InputError
from separation.examples.catalog import CATALOG, Entry
from separation.examples.synth import pieces, speech
from separation.examples.synth.notation import Note, Piece, midi_file, perform, study
from separation.examples.synth.studio import record
from separation.examples.synth.synthesis import RATE

PEAK = 0.8  # The peak of every example, which leaves a little headroom for its stems.

_SPEECH = {"cocktail": speech.cocktail, "room": speech.room, "moving": speech.moving, "noisy": speech.noisy}
_PIECES = {
    "song": pieces.song,
    "band": pieces.band,
    "panned": pieces.panned,
    "duet": pieces.duet,
    "notes": pieces.notes,
    "drums": pieces.drums,
    "trio": pieces.trio,
    "glides": pieces.glides,
    "unison": pieces.unison,
}
_WITH_SOLOS = ("duet", "notes", "trio", "unison")
_DRY_PARTS = {
    "Drums": ("band", "drums"),
    "Bass": ("band", "bass"),
    "Guitar": ("band", "chords"),
    "Flute": ("band", "melody"),
    "Piano": ("duet", "piano"),
    "Clarinet": ("duet", "clarinet"),
    "Violin": ("trio", "violin"),
}


@dataclass(frozen=True, eq=False)
class Example:
    """A mixture and the references that add up to it.

    Attributes
    ----------
    key, title, description : str
    mixture : Audio
    references : mapping of str to Audio
        Each source as the microphones hear it.
    mixing : ndarray of shape (channels, sources), or None
        The matrix of an instantaneous mixture, with a column for each reference.

    Examples
    --------
    >>> load_example("cocktail").mixing.shape
    (3, 3)
    """

    key: str
    title: str
    description: str
    mixture: Audio
    references: Mapping[str, Audio]
    mixing: np.ndarray | None


class _ReadOnlySources(Mapping[str, Audio]):
    """Sources by name, which every caller shares and none may change. Unlike a mapping proxy, it can be pickled."""

    def __init__(self, sources: Mapping[str, np.ndarray], rate: int = RATE) -> None:
        self._sources = {name: _frozen(samples, name, rate) for name, samples in sources.items()}

    def __getitem__(self, name: str) -> Audio:
        return self._sources[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)


@cache
def load_example(key: str) -> Example:
    """Synthesise a built-in example. Nothing is downloaded.

    Parameters
    ----------
    key : str
        A key of `CATALOG`, such as "duet".

    Returns
    -------
    Example
        Its arrays are read-only, since every caller shares them.

    Examples
    --------
    >>> list(load_example("duet").references)
    ['piano', 'clarinet']
    """
    entry = _entry(key)
    piece = _piece(key)
    example = example_from(entry, record(piece) if piece else _SPEECH[key](), RATE)
    if key != "cocktail":
        return example
    mixing = np.array(speech.COCKTAIL_MIXING)
    mixing.setflags(write=False)
    return replace(example, mixing=mixing)


def example_from(entry: Entry, sources: Mapping[str, np.ndarray], rate: int) -> Example:
    """Return the example whose mixture is the sum of `sources`, each of shape (channels, frames)."""
    sources = _scaled(sources)
    mixture = _frozen(np.sum(list(sources.values()), axis=0), entry.title, rate)
    return Example(entry.key, entry.title, entry.description, mixture, _ReadOnlySources(sources, rate), None)


@cache
def load_solos(key: str) -> Mapping[str, Audio]:
    """Return each instrument of an example alone, playing other music over its whole range.

    Parameters
    ----------
    key : str
        A key of `CATALOG`, such as "duet".

    Returns
    -------
    mapping of str to Audio
        For the `examples` of `separate`. It is empty if the example has no solos.

    Examples
    --------
    >>> list(load_solos("duet"))
    ['piano', 'clarinet']
    """
    piece = _piece(key)
    parts = piece.parts if piece and key in _WITH_SOLOS else {}
    return _ReadOnlySources({name: _scaled(record(study(part)))["solo"] for name, part in parts.items()})


def load_notes(key: str) -> bytes | None:
    """Return an example's score: the piece as written, not as performed.

    Parameters
    ----------
    key : str
        A key of `CATALOG`, such as "duet".

    Returns
    -------
    bytes or None
        A MIDI file with one named track a part, for the `notes` of `separate`. None for speech.

    Examples
    --------
    >>> load_notes("duet")[:4]
    b'MThd'
    """
    piece = _piece(key)
    return midi_file(piece) if piece else None


def note_events(key: str) -> tuple[Note, ...]:
    """Return an example's notes as they were performed.

    Parameters
    ----------
    key : str
        A key of `CATALOG`, such as "duet".

    Returns
    -------
    tuple of Note
        In order of time. Drums have General MIDI's numbers for pitches. Empty for speech.

    Examples
    --------
    >>> sorted({note.part for note in note_events("duet")})
    ['clarinet', 'piano']
    """
    piece = _piece(key)
    return perform(piece) if piece else ()


@cache
def note_tracks() -> Mapping[str, Audio]:
    """Return the ten notes of the example `notes`, each alone.

    Returns
    -------
    mapping of str to Audio
        A track for each `Note.name`. They add up to the example's mixture.

    Examples
    --------
    >>> len(note_tracks())
    10
    """
    return _ReadOnlySources(_scaled(record(pieces.notes(), attrgetter("name"))))


def dry_sources() -> Mapping[str, Callable[[], Audio]]:
    """Return mono sources with no room, for mixtures of one's own.

    Returns
    -------
    mapping of str to callable
        By title, a function that synthesises the source and returns its `Audio`.

    Examples
    --------
    >>> dry_sources()["Piano (synthetic)"]().channels
    1
    """
    voices = {f"The {name}'s voice (synthetic)": partial(_dry_voice, name) for name in speech.VOICES}
    parts = {f"{title} (synthetic)": partial(_dry_part, *place, title.lower()) for title, place in _DRY_PARTS.items()}
    return voices | parts


@cache
def _dry_voice(name: str) -> Audio:
    return _frozen(_scaled({name: speech.voice(name)})[name], name)


@cache
def _dry_part(key: str, part: str, name: str) -> Audio:
    piece = _PIECES[key]()
    alone = replace(piece, parts={name: replace(piece.parts[part], reverb=0)}, channels=1)
    return _frozen(_scaled(record(alone))[name], name)


def _entry(key: str) -> Entry:
    if key not in CATALOG:
        raise InputError(f"There is no built-in example {key!r}: choose one of {', '.join(CATALOG)}.")
    return CATALOG[key]


def _piece(key: str) -> Piece | None:
    return _PIECES[key]() if _entry(key).key in _PIECES else None


def _scaled(tracks: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Scale all tracks by one gain, so that neither a track nor their sum exceeds `PEAK`."""
    peak = max(float(np.abs(samples).max()) for samples in (sum(tracks.values()), *tracks.values()))
    return {name: samples * (PEAK / peak) for name, samples in tracks.items()}


def _frozen(samples: np.ndarray, name: str, rate: int = RATE) -> Audio:
    audio = Audio(samples, rate, name=name)
    audio.samples.setflags(write=False)
    return audio
