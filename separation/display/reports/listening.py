"""The multitrack player with its sound inside the page."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from separation.audio import Audio
from separation.audio.names import source_name
from separation.display.multitrack.encoding import encode
from separation.display.multitrack.packing import pack
from separation.display.multitrack.scored import describe_scores
from separation.display.reports.blocks import Block, data
from separation.display.reports.document import Document, document, room_for_sound
from separation.display.reports.excerpts import choose_excerpt, describe_excerpt
from separation.display.reports.takes import blind_takes_of, colours_of, takes_of
from separation.errors import InputError
from separation.evaluation.comparison.ranking import Basis
from separation.evaluation.comparison.systems import Comparison, GivenScores, Separations, compare
from separation.examples.real import MULTITRACKS, RECORDINGS

# A notebook stores the output of every cell, and Colab has limited one output to about 10 MB.
PLAYER_MEGABYTES = 8


def player(
    result: Separations,
    references: Mapping[str, Audio] | None = None,
    *,
    mixture: Audio | None = None,
    scores: GivenScores = None,
    metric: str = "sources",
    start: float | None = None,
    duration: float | None = None,
    megabytes: float | None = None,
) -> Document:
    """Return the multitrack player, for a notebook or a page of your own. It needs no server and no network.

    Parameters
    ----------
    result : Result, mapping of str to Audio, or mapping of str to either
        What `separate` returned; stems by name; or several systems by name, to flip between.
    references : mapping of str to Audio, optional
        The true sources. They can be flipped to, and each system's SDRs show under the tracks.
    mixture : Audio, optional
        The recording, for stems from elsewhere. By default it is the sum of the references, or else of the stems.
    scores : Scores or mapping of str to Scores, optional
        Scores that you have already, by system if there are several. They are then not computed again.
    metric : {"sources", "museval"}
        As in `score`. "museval" adds a lane with SDR, ISR, SIR and SAR over time.
    start, duration : float, optional
        The excerpt to play, in seconds. By default it is as much as fits, from where the most sources sound.
    megabytes : float, optional
        The largest size of the page. By default 8, or whatever a given `duration` needs.

    Returns
    -------
    Document
        A notebook shows it. ``.save(path)`` writes it, and ``str()`` gives its HTML.

    Examples
    --------
    >>> from separation import separate
    >>> from separation.examples import load_example
    >>> result = separate(load_example("band").mixture.excerpt(0, 2), "hpss")
    >>> "percussive" in str(player(result))
    True
    """
    limit = size_limit(megabytes, duration, PLAYER_MEGABYTES)
    comparison = compare(result, references, mixture=mixture, scores=scores, metric=metric, measures=())
    block = player_block(comparison, room_for_sound(limit), start=start, duration=duration)
    title = source_name(comparison.mixture.name) or "Stems"
    return document(title, block, credit=credit_of(comparison.mixture), bare=True)


def player_block(
    comparison: Comparison,
    room: float,
    *,
    start: float | None = None,
    duration: float | None = None,
    blind_on: Basis | None = None,
) -> Block:
    """Return a player whose sound takes at most `room` bytes, as `room_for_sound` counts them.

    With `blind_on`, it is the player of a blind report, in which every system has these sources as its tracks.
    """
    mixture, colours = comparison.mixture, colours_of(comparison)
    takes = blind_takes_of(comparison, blind_on) if blind_on else takes_of(comparison)
    scores = {name: system.scores for name, system in zip(takes, comparison.systems, strict=False) if system.scores}
    room -= len(data(describe_scores(scores, colours)))
    excerpt = choose_excerpt(
        mixture,
        comparison.references.values() or [track.audio for track in next(iter(takes.values()))],
        tracks=1 + sum(map(len, takes.values())),
        room=room,
        start=start,
        duration=duration,
    )
    cut = {name: [replace(track, audio=excerpt.of(track.audio)) for track in tracks] for name, tracks in takes.items()}
    encoded = encode(excerpt.of(mixture), cut, excerpt.layout)
    packed = pack(encoded, room)
    content = {
        **encoded.manifest,
        "identity": "",
        "title": source_name(mixture.name),
        "logFrequency": True,
        "origin": excerpt.start,
        "notice": describe_excerpt(excerpt, mixture, packed.noise_db),
        "scores": describe_scores(scores, colours, start=excerpt.start),
    }
    seat = f'<div class="seat{" blind" if blind_on else ""}"><noscript>The player needs JavaScript.</noscript></div>'
    return Block(seat + data(content), packed.files)


def size_limit(megabytes: float | None, duration: float | None, default: float) -> float:
    """Return the megabytes that a page may weigh. A `duration` that was asked for lifts the default limit."""
    if megabytes is None:
        return default if duration is None else math.inf
    if not isinstance(megabytes, Real) or not megabytes > 0:
        raise InputError(f"A page cannot weigh {megabytes!r} megabytes: give a number above 0.")
    return float(megabytes)


def credit_of(mixture: Audio) -> str:
    """Return the credit that the licence of a real example recording asks for, or "" for any other recording."""
    for entry in (*RECORDINGS.values(), *MULTITRACKS.values()):
        if entry.title == mixture.name:
            return f"{entry.credit} ({entry.source}). {entry.licence} ({entry.licence_url})."
    return ""
