"""HPSS+NMF beside librosa's HPSS, the drum patterns, and what a few marks add to NMF."""

from pathlib import Path

import numpy as np

from benchmarks.harness import StemFolder, Table, mean, read_tracks
from separation import Audio, Mark, separate
from separation.audio.stft import Stft
from separation.evaluation.scoring import Scorer
from separation.methods.hpss_nmf import cut_at
from separation.references.sums import sum_of

ORDER, NEEDS = 1, ("songs", "drum_loops")
_STEMS = ("drums", "bass", "melody")
# A listener's boxes are coarse: in hertz, and in seconds.
_BAND_EDGES = (0, 120, 300, 1000, 3000, 7000, 22_050)
_MARK_SECONDS, _MARKS_EACH = 2.0, 3


def run(data: Path) -> list[Table]:
    songs = [_three_stems(track) for track in read_tracks(data / "songs", mono=True)]
    return [_against_librosa(songs), _drums(data, songs), _marks(songs)]


def _three_stems(track: StemFolder) -> StemFolder:
    """Return the song with all but its drums and bass summed as `melody`."""
    rest = sum_of(audio for name, audio in track.references.items() if name not in _STEMS[:2])
    return StemFolder(track.folder, track.mixture, {name: track.references.get(name, rest) for name in _STEMS})


def _against_librosa(songs: list[StemFolder]) -> Table:
    import librosa

    ours, theirs = [], []
    for song in songs:
        scorer = Scorer(song.references, song.mixture)
        harmonic, percussive = (
            Audio(part, song.mixture.rate) for part in librosa.effects.hpss(song.mixture.samples[0])
        )
        stems = (percussive, *cut_at(harmonic, 200))
        measured = scorer.projectors[0].measure([stem.samples[0] for stem in stems])
        theirs.append([np.diagonal(measured.sdr), np.diagonal(measured.si_sdr)])
        for seed in range(3):
            scores = scorer.score(separate(song.mixture, "hpss-nmf", seed=seed), ceiling=False)
            ours.append([[row.sdr for row in scores], [row.si_sdr for row in scores]])
    (sdr, scale_invariant), (peer, peer_invariant) = np.mean(ours, axis=0), np.mean(theirs, axis=0)
    return Table(
        "Song stems",
        "`hpss-nmf`, over three seeds, against `librosa.effects.hpss` with its harmonic part cut at 200 Hz. Means over "
        "`songs` in mono at 44.1 kHz; `melody` is all but the drums and the bass.",
        ["stem", "SDR", "librosa's", "lead", "lead in SI-SDR"],
        list(zip(_STEMS, sdr, peer, sdr - peer, scale_invariant - peer_invariant, strict=True)),
    )


def _drums(data: Path, songs: list[StemFolder]) -> Table:
    import mir_eval

    def f_measures(audio: Audio, labels: Path, keys: tuple[str, ...]) -> list[float | None]:
        rows = [line.split() for line in labels.read_text().splitlines() if line.strip()]
        strokes = separate(audio, "drum-patterns").fit.pattern.strokes  # type: ignore[attr-defined]
        true = [np.array(sorted(float(at) for at, drum in rows if drum.startswith(key))) for key in keys]
        return [
            mir_eval.onset.f_measure(times, onsets.seconds)[0] if len(times) else None
            for times, onsets in zip(true, strokes.values(), strict=True)
        ]

    loops = list(read_tracks(data / "drum_loops"))
    labelled = [(song, song.folder / "drum_onsets.txt") for song in songs if (song.folder / "drum_onsets.txt").exists()]
    scores = [
        Scorer(loop.references, loop.mixture).score(separate(loop.mixture, "drum-patterns"), ceiling=False)
        for loop in loops
    ]
    by_track = {
        "SDR improvement on `drum_loops`, dB": [
            [of_loop[drum].sdr_gain for drum in ("kick", "snare", "hihat")] for of_loop in scores
        ],
        "onset F-measure on `drum_loops`": [
            f_measures(loop.mixture, loop.folder / "onsets.txt", ("1", "2", "3")) for loop in loops
        ],
        "onset F-measure on the songs' drum tracks": [
            f_measures(song.references["drums"], file, ("KD", "SD", "HH")) for song, file in labelled
        ],
        "onset F-measure on whole songs": [
            f_measures(song.mixture, file, ("KD", "SD", "HH")) for song, file in labelled
        ],
    }
    rows = []
    for label, values in by_track.items():
        by_drum = [mean(column) for column in zip(*values, strict=True)]
        rows.append([label, *by_drum, mean(by_drum)])
    text = "`drum-patterns`. Onsets are scored by mir_eval within 50 ms, for each drum that a track's labels hold."
    return Table("Drums", text, ["", "kick", "snare", "hi-hat", "mean"], rows)


def rough_marks(track: StemFolder) -> list[Mark]:
    """Return marks as a listener would draw them: the few cells of a coarse grid where each source leads the most."""
    stft, step = Stft.lasting(93, track.mixture.rate), round(_MARK_SECONDS * track.mixture.rate)
    bands = np.searchsorted(stft.frequencies, _BAND_EDGES[:-1])
    powers = np.array([np.add.reduceat(stft.magnitude(part.samples) ** 2, bands) for part in track.references.values()])
    cells = np.add.reduceat(powers, np.arange(0, powers.shape[2] - 8, step // stft.hop), axis=2)
    marks = []
    for name, own in zip(track.references, cells, strict=True):
        shares = own / (cells.sum(axis=0) + 1e-20)
        clearest = np.argsort(-(shares**4 * own**0.25), axis=None)[:_MARKS_EACH]
        for band, cell in zip(*np.unravel_index(clearest, own.shape), strict=True):
            marks.append(Mark(name, cell * _MARK_SECONDS, (cell + 1) * _MARK_SECONDS, *_BAND_EDGES[band : band + 2]))
    return marks


def _marks(songs: list[StemFolder]) -> Table:
    plain, marked = [], []
    for song in songs:
        scorer = Scorer(song.references, song.mixture)
        plain.append([row.sdr for row in scorer.score(separate(song.mixture, "nmf", stems=3), ceiling=False)])
        marked.append(
            [row.sdr for row in scorer.score(separate(song.mixture, "nmf", marks=rough_marks(song)), ceiling=False)]
        )
    before, after = np.mean(plain, axis=0), np.mean(marked, axis=0)
    return Table(
        "Marks",
        f"`nmf` on `songs` with {_MARKS_EACH} boxes for each source, against the same fit with none, grouped by "
        "timbre. Each box is "
        f"{_MARK_SECONDS:g} s long and at least an octave high. A program placed them by reading the references, as "
        "a listener would by ear.",
        ["stem", "SDR unmarked", "marked \\*", "improvement"],
        list(zip(_STEMS, before, after, after - before, strict=True)),
    )
