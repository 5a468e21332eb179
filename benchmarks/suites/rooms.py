"""The ICA family and multichannel NMF beside pyroomacoustics: in rooms, and on four sources in stereo."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Table, read_track, read_tracks
from benchmarks.room_peers import peer_stems
from separation import Audio, load, separate
from separation.evaluation.scoring import Scorer
from separation.examples.mixing import Room, mix_by_matrix, mix_in_room
from separation.methods.registry import find_method

ORDER, NEEDS = 5, ("rooms", "recordings", "chorales", "songs", "multitracks")
_RATE, _SECONDS = 16_000, 10
_PEERS = {"auxiva": "AuxIVA", "ilrma": "ILRMA", "mnmf": "FastMNMF2"}
_HOPS = {"auxiva": "1/4", "ilrma": "1/4", "mnmf": "1/2"}
# The second setting that each side may use: pyroomacoustics' own defaults, on windows that are usual in papers.
_SECOND: dict[str, dict[str, Any]] = {
    "auxiva": {"prior": "laplace", "iterations": 20, "frame_ms": 128, "hop": "1/2"},
    "ilrma": {"components": 2, "iterations": 20, "frame_ms": 256, "hop": "1/2"},
    "mnmf": {"components": 8, "iterations": 30, "frame_ms": 256, "hop": "1/2"},
}


@dataclass
class _Case:
    name: str
    mixture: Audio
    references: Mapping[str, Audio]

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.references, self.mixture)


class _Runs(NamedTuple):
    """The SDR improvement and the time on each recording."""

    sdri: np.ndarray
    seconds: np.ndarray


def run(data: Path) -> list[Table]:
    """Score and time both sides in rooms, and on four sources in stereo."""
    chorales, songs = (
        [track.references for track in read_tracks(data / name, rate=_RATE, mono=True)]
        for name in ("chorales", "songs")
    )
    rooms = list(_rooms(data, chorales[3], songs[2]))
    for method in _HOPS:  # imports and compiling are not what is compared
        for ours in (True, False):
            _measure(rooms[:1], method, _defaults(method) | {"iterations": 5}, ours=ours)
    return [*_room_tables(rooms), _stereo_table(list(_stereo(data, chorales[4], songs[6])))]


def _rooms(data: Path, chorale: Mapping[str, Audio], song: Mapping[str, Audio]) -> Iterator[_Case]:
    yield from (_Case(f"{room.folder.name} †", room.mixture, room.references) for room in read_tracks(data / "rooms"))
    voices = [load(path).resample(_RATE) for path in sorted((data / "recordings").glob("[0-9]*.ogg"))]
    places, microphones = ((1.6, 3.1), (3.9, 3.7), (4.6, 1.9)), ((2.92, 2.0), (3.04, 2.02), (2.97, 2.1))
    for name, sources, seconds in (
        ("two voices", voices[::2], 0.3),
        ("three voices", voices, 0.2),
        ("clarinet and saxophone", [chorale["clarinet"], chorale["saxophone"]], 0.2),
        ("vocals and guitar", [song["vocals"], song["other"]], 0.25),
    ):
        room = Room(sources=places[: len(sources)], microphones=microphones[: len(sources)], reverberation=seconds)
        mixed = mix_in_room({str(n): source.excerpt(2, _SECONDS) for n, source in enumerate(sources)}, room)
        yield _Case(f"{name}, simulated, RT60 {seconds} s", mixed.mixture, mixed.references)


def _stereo(data: Path, chorale: Mapping[str, Audio], song: Mapping[str, Audio]) -> Iterator[_Case]:
    folders = [(folder, 45) for folder in sorted((data / "multitracks").iterdir())]
    for folder, start in [*folders, (data / "songs" / "bearlin_roads", 0)]:
        track = read_track(folder, rate=_RATE).excerpt(start, _SECONDS)
        yield _Case(f"{folder.name} †", track.mixture, track.references)
    for name, parts, degrees in (("a chorale", chorale, (68, 12, 52, 30)), ("a song", song, (38, 72, 17, 53))):
        angles = np.radians(degrees)
        excerpts = {part: solo.excerpt(2, _SECONDS) for part, solo in parts.items()}
        mixed = mix_by_matrix(excerpts, [np.cos(angles), np.sin(angles)])
        yield _Case(f"{name}, panned to four places", mixed.mixture, mixed.references)


def _defaults(method: str) -> dict[str, Any]:
    values = find_method(method).resolve({"hop": _HOPS[method]})
    return {name: values[name] for name in _SECOND[method]}


def _measure(cases: Sequence[_Case], method: str, settings: Mapping[str, Any], *, ours: bool = True) -> _Runs:
    """Separate each recording once, with its number as the seed."""
    sdri, seconds = [], []
    for seed, case in enumerate(cases):
        given = {"sources": len(case.references), "seed": seed, **settings}
        started = time.perf_counter()
        stems = dict(
            separate(case.mixture, method, **given).stems if ours else peer_stems(case.mixture, method, **given)
        )
        seconds.append(time.perf_counter() - started)
        stems.pop("residual", None)
        sdri.append(case.scorer.score(stems, ceiling=False).mean("sdr_gain"))
    return _Runs(np.array(sdri, float), np.array(seconds))


def _lead(ours: _Runs, theirs: _Runs) -> list[str | float]:
    leads = ours.sdri - theirs.sdri
    error = leads.std(ddof=1) / len(leads) ** 0.5
    return [float(ours.sdri.mean()), float(theirs.sdri.mean()), f"{leads.mean():+.1f} ± {error:.1f}"]


def _speed(ours: _Runs, theirs: _Runs, chosen: np.ndarray) -> str:
    mine, other = ours.seconds[chosen].mean(), theirs.seconds[chosen].mean()
    return f"{other / mine:.1f} ({mine:.2f} s to {other:.2f} s)"


def _room_tables(cases: Sequence[_Case]) -> list[Table]:
    pairs = np.array([case.mixture.channels == 2 for case in cases])
    rows, columns = [], {"`ica`": _measure(cases, "ica", {}).sdri}
    for method in _HOPS:
        first, post_filtered = _defaults(method), method != "mnmf"
        ours = _measure(cases, method, first | ({"clean_up": 0} if post_filtered else {}))
        theirs = _measure(cases, method, first, ours=False)
        our_tries = [
            _measure(cases, method, first) if post_filtered else ours,
            _measure(cases, method, _SECOND[method]),
        ]
        their_tries = [theirs, _measure(cases, method, _SECOND[method], ours=False)]
        best = [max(tries, key=lambda runs: runs.sdri.mean()) for tries in (our_tries, their_tries)]
        for label, (mine, other) in (("equal settings", (ours, theirs)), ("each side's best", best)):
            speeds = [_speed(mine, other, chosen) for chosen in (pairs, ~pairs)]
            rows.append([f"`{method}`", label, *_lead(mine, other), *speeds])
        columns |= {f"`{method}`": ours.sdri, f"their {_PEERS[method]}": theirs.sdri}
    text = (
        f"Mean SDR improvement in dB over {len(cases)} recordings, at every microphone, with the number of sources "
        "given; the lead has its standard error over the recordings. **Equal settings** are our defaults on both sides "
        "(microphones, window, hop, components, iterations), without our post-filter `clean_up`. Our initialisations "
        "and permutation alignment stay, since they are the method, and their iterations of AuxIVA, ILRMA and "
        "FastMNMF2 are counted. For **each side's best**, both also try pyroomacoustics' defaults, the references "
        "choose the better mean, and ours has its post-filter. Each side gets one try of each recording. Times are "
        "from waveform to waveform, without imports or compiling. We work in float32, and pyroomacoustics in float64."
    )
    speeds = ["times as fast, 2 microphones", "3 microphones"]
    one_by_one = (
        "SDR improvement in dB with equal settings. Our defaults were tuned on the recordings marked †, and on other "
        "simulated rooms, some with the same voices."
    )
    return [
        Table("Rooms", text, ["method", "settings", "ours", "pyroomacoustics", "lead", *speeds], rows),
        Table("Rooms, one by one", one_by_one, ["recording", *columns], _by_recording(cases, list(columns.values()))),
    ]


def _stereo_table(cases: Sequence[_Case]) -> Table:
    ours, theirs = (_measure(cases, "mnmf", _defaults("mnmf"), ours=side) for side in (True, False))
    tf_ica = _measure(cases, "tf-ica", {})
    speed = _speed(ours, theirs, np.arange(len(cases)))
    text = (
        f"SDR improvement in dB on {_SECONDS} s at {_RATE // 1000} kHz, with `sources=4` and one try. With equal "
        f"settings, `mnmf` leads pyroomacoustics by {_lead(ours, theirs)[2]} dB (mean and standard error), and is "
        f"{speed} times as fast. It leads `tf-ica` at its defaults by {_lead(ours, tf_ica)[2]} dB. It was tuned on the "
        "songs marked †. In those, two or three sources share the centre; panning by plain gains is far easier."
    )
    rows = _by_recording(cases, [ours.sdri, theirs.sdri, tf_ica.sdri])
    return Table("Four sources in stereo", text, ["recording", "`mnmf`", "their FastMNMF2", "`tf-ica`"], rows)


def _by_recording(cases: Sequence[_Case], columns: Sequence[np.ndarray]) -> list[list[Any]]:
    figures = np.transpose(columns)
    return [*([case.name, *row] for case, row in zip(cases, figures, strict=True)), ["**mean**", *figures.mean(axis=0)]]
