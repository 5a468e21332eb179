"""How often alignment moves or refuses what is right, and how often it finds what is wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import av
import numpy as np
from scipy.signal import lfilter

from benchmarks.harness import StemFolder, Table, read_tracks
from separation import Audio, load
from separation.evaluation.alignment import align_references

ORDER = 2.7
NEEDS = ("songs", "produced", "karaoke", "multitracks", "chorales", "rooms", "drum_loops")
_SECONDS = (1, 2, 3, 5, 10)
_DRAWS = 120
_MP3_DELAY = 1105


@dataclass(frozen=True)
class Window:
    """A stretch of one track, in samples."""

    track: StemFolder
    start: int
    frames: int

    def cut(self, audio: Audio, early: int = 0) -> Audio:
        return Audio(audio.samples[:, self.start + early :][:, : self.frames], audio.rate)

    @property
    def mixture(self) -> Audio:
        return self.cut(self.track.mixture)

    @property
    def references(self) -> dict[str, Audio]:
        return {name: self.cut(reference) for name, reference in self.track.references.items()}


def every_window(tracks: Sequence[StemFolder]) -> Iterator[Window]:
    for track in tracks:
        for frames in (seconds * track.mixture.rate for seconds in _SECONDS):
            yield from (Window(track, start, frames) for start in range(0, track.mixture.frames - frames + 1, frames))


def drawn_window(sets: Sequence[Sequence[StemFolder]], rng: np.random.Generator) -> Window:
    """Return a window of 1 to 10 s, with half a second of the recording to spare on both sides."""
    tracks = sets[rng.integers(len(sets))]
    track = tracks[rng.integers(len(tracks))]
    rate, length = track.mixture.rate, track.mixture.frames
    frames = min(int(rate * 10 ** rng.random()), length - rate - 1)
    return Window(track, int(rng.integers(rate // 2, length - frames - rate // 2)), frames)


def mastered(audio: Audio) -> Audio:
    """Return the sound compressed at 4:1 from 8 dB under its RMS level, and then driven into a soft limiter."""
    samples = audio.samples - audio.samples.mean(axis=1, keepdims=True)
    speed = 1 / (0.03 * audio.rate)
    envelope = np.sqrt(lfilter([speed], [1, speed - 1], np.square(samples).mean(axis=0))) + 1e-9
    squeezed = samples * np.minimum(1, (envelope / (0.4 * samples.std() + 1e-9)) ** -0.75)
    return Audio(np.tanh(squeezed / (2.5 * squeezed.std() + 1e-9)), audio.rate)


def late_mp3(audio: Audio) -> Audio:
    """Return the sound after an MP3 that has no header to tell of the encoder's delay."""
    content, layout = BytesIO(), "mono" if audio.channels == 1 else "stereo"
    with av.open(content, "w", format="mp3", options={"write_xing": "0"}) as container:
        stream = container.add_stream("libmp3lame", rate=audio.rate, layout=layout)
        stream.bit_rate = 128_000
        frame = av.AudioFrame.from_ndarray(audio.samples / np.float32(max(audio.peak, 1)), "fltp", layout)
        frame.sample_rate = audio.rate
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return load(content.getvalue())


def is_left_alone(references: dict[str, Audio], mixture: Audio) -> bool:
    """Return whether nothing is moved, swapped, refused, or taken for a sum, a copy or a mix."""
    aligned = align_references(references, mixture)
    heard = {name for name, audio in references.items() if np.ptp(audio.samples, axis=1).any()}
    swapped = any("swapped" in notice for notice in aligned.notices)
    return set(aligned.references) == heard and not swapped and not any(aligned.lags.values())


def is_found(window: Window, rng: np.random.Generator, *, alone: bool, mix: Callable[[Audio], Audio]) -> bool | None:
    """Return whether every lag is found to the sample, or None if what was moved is silent."""
    references, rate = window.references, window.track.mixture.rate
    heard = [name for name, audio in references.items() if audio.samples.std() > 1e-3 * window.mixture.samples.std()]
    late = [rng.choice(heard)] if alone and heard else list(references)
    early = 0 if mix is late_mp3 else int(rng.choice([-1, 1]) * rng.choice([_MP3_DELAY, rng.integers(5, rate // 3)]))
    references |= {name: window.cut(window.track.references[name], early) for name in late}
    lags = align_references(references, mix(window.mixture)).lags
    delay = _MP3_DELAY if mix is late_mp3 else 0
    return all(lags.get(name) == delay + (early if name in late else 0) for name in heard) if heard else None


def run(data: Path) -> list[Table]:
    sets = {name: list(read_tracks(data / name)) for name in NEEDS}
    rng = np.random.default_rng(0)
    # A room's delays leave no one right lag, and MP3 holds two channels.
    exact = [tracks for name, tracks in sets.items() if name != "rooms"]

    def drawn(among: Sequence[Sequence[StemFolder]]) -> Iterator[Window]:
        return (drawn_window(among, rng) for _ in range(_DRAWS))

    def lone(window: Window) -> bool:
        name = str(rng.choice(list(window.references)))
        return is_left_alone({name: window.references[name]}, window.mixture)

    def is_refused(window: Window) -> bool:
        # Karaoke tracks recur, so the other song is from the sets at 44.1 kHz.
        others = [track for track in (*sets["songs"], *sets["chorales"]) if track is not window.track]
        other = replace(drawn_window([others], rng), frames=window.frames)
        return bool(align_references(window.references, other.mixture).refusal)

    def same(audio: Audio) -> Audio:
        return audio

    everything = list(sets.values())
    windows = every_window([track for tracks in everything for track in tracks])
    cases = {
        "aligned, every window: left alone": (is_left_alone(w.references, w.mixture) for w in windows),
        "aligned, one reference alone: left alone": map(lone, drawn(everything)),
        "aligned, mastered mix: left alone": (
            is_left_alone(w.references, mastered(w.mixture)) for w in drawn(everything)
        ),
        "an MP3's delay: found": (is_found(w, rng, alone=False, mix=late_mp3) for w in drawn(exact)),
        "all files offset: found": (is_found(w, rng, alone=False, mix=same) for w in drawn(exact)),
        "all files offset, mastered mix: found": (is_found(w, rng, alone=False, mix=mastered) for w in drawn(exact)),
        "one file offset: found": (is_found(w, rng, alone=True, mix=same) for w in drawn(exact)),
        "one file offset, mastered mix: found": (is_found(w, rng, alone=True, mix=mastered) for w in drawn(exact)),
        "references of another song: refused": map(is_refused, drawn(everything)),
    }
    rows: list[list[str | int | float | None]] = []
    for label, outcomes in cases.items():
        judged = [outcome for outcome in outcomes if outcome is not None]
        rows.append([label, len(judged), judged.count(False), 100 * judged.count(True) / len(judged)])
    method = (
        "Windows of 1 to 10 s of every set. The first row takes all that lie end to end, at five lengths; the others "
        "draw theirs from a fixed seed. Offsets are of 5 samples to a third of a second, and count as found only if "
        "every reference's is right to the sample. A mastered mix is compressed at 4:1 and soft-limited. "
        "The thresholds were set on other windows of the same recordings."
    )
    return [Table("Alignment", method, ["case", "windows", "wrong", "right, %"], rows)]
