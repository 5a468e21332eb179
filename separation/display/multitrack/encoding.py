"""The copy of the tracks that the browser plays.

It is bare 16-bit PCM, one channel after the other, and each track fills the 16 bits by a scale of its own. No codec
can shift it by a sample, and a faint stem is as clean as a loud one.
"""

import hashlib
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from separation.audio import Audio
from separation.display.multitrack.tracks import PlayerTrack, Takes, conform
from separation.display.palette import NEUTRAL

# The browser holds one take and the mixture at 4 bytes a sample, and the server every take at 2: 320 MB for each.
TAKE_SAMPLES = 80_000_000
TOTAL_SAMPLES = 160_000_000
# Browsers play the rates between these two.
LOWEST_RATE, HIGHEST_RATE = 8_000, 192_000
# The loudest peak plays at −3 dB, which leaves room to pan it to one side.
PLAYED_PEAK = 0.7
FULL_SCALE = 32767


@dataclass(frozen=True)
class Layout:
    """The rate and shape of every track in the browser."""

    rate: int
    frames: int
    channels: int

    def at(self, rate: int) -> "Layout":
        """Return the same duration at another rate."""
        return replace(self, rate=rate, frames=max(1, round(self.frames * rate / self.rate)))


@dataclass(frozen=True)
class Encoded:
    """`manifest` tells the browser about the tracks, and names their samples in `files` by digest."""

    manifest: dict[str, Any]
    files: dict[str, bytes]

    @property
    def size(self) -> int:
        return sum(map(len, self.files.values()))


def choose_layout(mixture: Audio, track_counts: list[int]) -> Layout:
    """Return the best layout that fits the browser. Ultrasound is given up first, then stereo, treble and the end."""
    room = min(TAKE_SAMPLES // (1 + max(track_counts, default=0)), TOTAL_SAMPLES // (1 + sum(track_counts)))
    full = Layout(mixture.rate, mixture.frames, min(mixture.channels, 2))
    full = full.at(min(max(full.rate, LOWEST_RATE), HIGHEST_RATE))
    audible = full.at(min(full.rate, 48_000))
    mono = [replace(full.at(min(full.rate, rate)), channels=1) for rate in (48_000, 32_000, 22_050, 16_000)]
    fitting = (layout for layout in (full, audible, *mono) if layout.frames * layout.channels <= room)
    return next(fitting, replace(mono[-1], frames=room))


def describe(layout: Layout, mixture: Audio) -> str:
    """Return a sentence on how `layout` differs from the recording, or an empty text if it does not."""
    losses = []
    if layout.frames < mixture.seconds * layout.rate - 2:
        minutes, seconds = divmod(layout.frames // layout.rate, 60)
        losses.append(f"only the first {minutes}:{seconds:02d}")
    if layout.channels == 1 < mixture.channels:
        losses.append("in mono")
    if layout.rate < mixture.rate:
        losses.append(f"at {layout.rate / 1000:g} kHz")
    if losses:
        return (
            f"To spare the browser's memory, this plays {', '.join(losses)}. Downloads hold the whole recording at "
            "full quality. Choose a shorter excerpt to hear that here."
        )
    return f"The {mixture.channels} channels are folded to stereo for listening." if mixture.channels > 2 else ""


def encode(mixture: Audio, takes: Takes, layout: Layout) -> Encoded:
    """Encode the mixture and every take, with the one `gain` at which they all play."""
    whole = encode_takes({"Mixture": [PlayerTrack("Mixture", mixture, NEUTRAL)]}, layout)
    parts = encode_takes(takes, layout)
    manifest = {
        **parts.manifest,
        "gain": played_gain([*whole.manifest["takes"], *parts.manifest["takes"]]),
        "nyquist": mixture.rate // 2,
        "mixture": whole.manifest["takes"][0],
        "notice": describe(layout, mixture),
    }
    return Encoded(manifest, whole.files | parts.files)


def encode_takes(takes: Takes, layout: Layout) -> Encoded:
    """Encode some takes. In the manifest a track's `peak` is its true peak, and a take's that of its tracks' sum."""
    files: dict[str, bytes] = {}
    described = []
    for name, tracks in takes.items():
        rows = []
        together = np.zeros((layout.channels, layout.frames), np.float32)
        for track in tracks:
            samples = conform(track.audio, rate=layout.rate, frames=layout.frames, channels=layout.channels)
            together += samples
            peak = Audio(samples, layout.rate).peak
            data = _to_pcm(samples, peak)
            digest = hashlib.sha256(data).hexdigest()
            files[digest] = data
            strip = track.strip or track.name
            labels = {"name": track.name, "strip": strip, "sources": list(track.sources or [strip])}
            rows.append(labels | {"colour": track.colour, "file": digest, "peak": peak})
        if rows:
            described.append({"name": name, "tracks": rows, "peak": Audio(together, layout.rate).peak})
    return Encoded({**asdict(layout), "takes": described}, files)


def played_gain(takes: list[dict[str, Any]]) -> float:
    """Return the gain that brings the loudest of some encoded takes, or of their tracks, to `PLAYED_PEAK`."""
    loudest = max(max(take["peak"], *(track["peak"] for track in take["tracks"])) for take in takes)
    return PLAYED_PEAK / loudest if loudest else 1.0


def _to_pcm(samples: np.ndarray, peak: float) -> bytes:
    scaled = samples / np.float32(peak or 1)
    scaled *= FULL_SCALE
    return np.rint(scaled, out=scaled).astype("<i2").tobytes()
