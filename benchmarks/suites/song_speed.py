"""How long the methods that look for a voice take, beside librosa's HPSS."""

from functools import partial
from pathlib import Path

from benchmarks import long_songs
from benchmarks.harness import Table, best_seconds, read_track
from separation import Audio, separate

ORDER, NEEDS = 0.6, ("multitracks",)
_SECONDS = 30
_METHODS = ("song", "vocals", "repet-sim", "rpca", "two-stage-hpss", "pitch-nmf")


def _all_stems(song: Audio, method: str) -> dict[str, Audio]:
    return dict(separate(song, method).stems)


def run(data: Path) -> list[Table]:
    import librosa

    folder = min(path for path in (data / "multitracks").iterdir() if path.is_dir())
    song = read_track(folder).mixture.excerpt(0, _SECONDS)
    peer = best_seconds(lambda: librosa.effects.hpss(song.samples[0]), 2)
    rows: list[list[str | float | None]] = [["`librosa.effects.hpss` on one channel", peer, 1.0]]
    for method in _METHODS:
        seconds = best_seconds(partial(_all_stems, song, method), 2)
        rows.append([f"`{method}`", seconds, seconds / peer])
    seconds, peak, _ = long_songs.measure(folder, 5, "song")
    text = (
        f"The fit and every stem, on {_SECONDS} s of stereo at 44.1 kHz. On five minutes, `song` takes {seconds:.0f} s "
        f"of CPU time, and its process peaks at {peak:.2f} GiB."
    )
    return [Table("Speed on a song", text, ["", "seconds", "over librosa's"], rows)]
