"""The player's tracks for each system, named and coloured so that a flip between systems compares like with like."""

from collections.abc import Mapping, Sequence

import numpy as np

from separation.audio import Audio
from separation.audio.names import distinct
from separation.display.multitrack.scored import reference_tracks, row_colour, stands_for
from separation.display.multitrack.tracks import PlayerTrack, audible_stems, conform
from separation.display.palette import NEUTRAL, source_colours
from separation.evaluation.comparison import Comparison, System
from separation.evaluation.comparison.ranking import Basis
from separation.evaluation.scores import Row

_THE_REST = "the rest"
# Stems are paired by their sound at this rate, which is quick and holds most of any source's energy.
_PAIRING_RATE = 8000


def colours_of(comparison: Comparison) -> dict[str, str]:
    """Return the colour of every reference, and of the stems that are shown under their own names."""
    if len(comparison.systems) > 1:
        return colours_by_source(comparison)
    system = comparison.systems[0]
    return source_colours(system.stems, comparison.references, stands_for(system.scores))


def colours_by_source(comparison: Comparison) -> dict[str, str]:
    """Return the colours where stems are named after their sources, as they are among several systems."""
    spare = []
    for system in comparison.systems:
        used = {name for row in system.scores or () for name in row.stems}
        spare += [name for name in system.stems if name not in used]
    return source_colours(spare, comparison.references)


def heard_stems(system: System) -> Mapping[str, Audio]:
    """Return a system's stems as sound. Where a method has too many to listen to, the last is all the others."""
    return audible_stems(system.result) if system.result else system.stems


def sounds_by_source(system: System) -> dict[str, Audio]:
    """Return a system's estimate of each source under that source's name, and then the stems that stand for none.

    No stem sounds twice. A system without scores keeps the names of its stems.
    """
    sounds: dict[str, Audio] = {}
    used: set[str] = set()
    for row in system.scores.leading if system.scores else ():
        if row.stems and used.isdisjoint(row.stems):
            used.update(row.stems)
            sounds[row.source] = system.sum_of(row.stems)
    if not sounds:
        return dict(heard_stems(system))
    spare = [name for name in system.stems if name not in used]
    if len(spare) > len(sounds):
        return sounds | {f"{len(spare)} other stems": system.sum_of(spare)}
    return sounds | {f"{name} (spare)" if name in sounds else name: system.stems[name] for name in spare}


def takes_of(
    comparison: Comparison, sounds: Mapping[str, Mapping[str, Audio]] | None = None
) -> dict[str, list[PlayerTrack]]:
    """Return a take for each system, in their order, and then one of the references.

    `sounds` holds each system's `sounds_by_source`, if the caller has them already.
    """
    if len(comparison.systems) == 1 and sounds is None:
        system, colours = comparison.systems[0], colours_of(comparison)
        stems = [PlayerTrack(name, audio, colours.get(name, NEUTRAL)) for name, audio in heard_stems(system).items()]
        return _named(comparison, [stems, reference_tracks(comparison.references, system.scores, colours)])
    takes, colours = [], colours_by_source(comparison)
    for system in comparison.systems:
        rows = {row.source: row for row in system.scores.leading} if system.scores else {}
        own = sounds[system.name] if sounds else sounds_by_source(system)
        takes.append([_track(audio, rows.get(name, Row(name)), colours) for name, audio in own.items()])
    return _named(comparison, [*takes, reference_tracks(comparison.references, None, colours)])


def blind_takes_of(comparison: Comparison, basis: Basis) -> dict[str, list[PlayerTrack]]:
    """Return takes in which every system has the same list of tracks, so that nothing but their sound differs.

    The tracks are the sources of the `basis`, and one more for whatever else a system has.
    """
    systems = comparison.systems
    parts = {row.source: row.sum_of for scores in comparison.scored.values() for row in scores.all_rows}
    groupings = [_stems_by_source(system, basis) for system in systems] if basis.sources else _paired_stems(comparison)
    for system, grouping in zip(systems, groupings, strict=True):
        used = {name for stems in grouping.values() for name in stems}
        grouping[_THE_REST] = [*grouping.get(_THE_REST, ()), *(name for name in system.stems if name not in used)]
    names = [name for name in groupings[0] if any(grouping[name] for grouping in groupings)]
    unnamed = [name for name in names if name not in (*parts, _THE_REST)]
    colours = source_colours(unnamed, comparison.references)
    silence = Audio(np.zeros((1, comparison.mixture.frames), np.float32), comparison.mixture.rate)
    takes = []
    for system, grouping in zip(systems, groupings, strict=True):
        sounds = {name: system.sum_of(grouping[name]) if grouping[name] else silence for name in names}
        takes.append([_track(audio, Row(name, sum_of=parts.get(name, ())), colours) for name, audio in sounds.items()])
    return _named(comparison, [*takes, reference_tracks(comparison.references, None, colours)])


def _track(audio: Audio, row: Row, colours: Mapping[str, str]) -> PlayerTrack:
    """Return the track of a row's source. If that is a sum, a solo of any of its parts follows to it in a flip."""
    return PlayerTrack(row.source, audio, row_colour(row, colours), sources=row.sum_of)


def _named(comparison: Comparison, takes: Sequence[list[PlayerTrack]]) -> dict[str, list[PlayerTrack]]:
    names = distinct([*(system.name for system in comparison.systems), "References"])
    return {name: tracks for name, tracks in zip(names, takes, strict=True) if tracks}


def _stems_by_source(system: System, basis: Basis) -> dict[str, list[str]]:
    stems = {row.source: row.stems for row in system.scores.all_rows} if system.scores else {}
    return {source: list(stems.get(source, ())) for source in basis.sources}


def _paired_stems(comparison: Comparison) -> list[dict[str, list[str]]]:
    """Return each system's stems under the same names, where no reference can name them.

    The names that every system uses are kept. If there is none, the system with the fewest stems sets the number of
    tracks, and every other stem joins the one of those that it sounds most like.
    """
    systems = comparison.systems
    shared = [name for name in systems[0].stems if all(name in system.stems for system in systems)]
    if shared:
        return [{name: [name] for name in shared} for _ in systems]
    frames = round(comparison.mixture.seconds * _PAIRING_RATE)

    def unit_vector(audio: Audio) -> np.ndarray:
        samples = conform(audio, rate=_PAIRING_RATE, frames=frames, channels=1)[0]
        return samples / (np.linalg.norm(samples) or 1)

    fewest = min(systems, key=lambda system: len(system.stems))
    models = np.array([unit_vector(audio) for audio in fewest.stems.values()])
    groupings = []
    for system in systems:
        grouping: dict[str, list[str]] = {f"stem {number + 1}": [] for number in range(len(models))}
        for name, audio in system.stems.items():
            grouping[f"stem {np.argmax(np.abs(models @ unit_vector(audio))) + 1}"].append(name)
        groupings.append(grouping)
    return groupings
