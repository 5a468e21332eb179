"""The speed of `denoise` beside noisereduce."""

from pathlib import Path

import numpy as np

from benchmarks.harness import Table, best_seconds, read_tracks
from separation import Audio, separate

ORDER, NEEDS = 1.6, ("noisy_speech",)


def run(data: Path) -> list[Table]:
    """Time both programs on the clips of `noisy_speech`, end to end, at three formats."""
    samples = np.hstack([track.mixture.samples for track in read_tracks(data / "noisy_speech", rate=16_000)])
    speech, rows = Audio(samples, 16_000), []
    for rate, channels in ((16_000, 1), (48_000, 1), (44_100, 2)):
        audio = Audio(np.repeat(speech.resample(rate).samples, channels, axis=0), rate)
        rows.append([f"{rate / 1000:g}", channels, *_times_real_time(audio)])
    text = f"Times real time, on {speech.seconds:.0f} s of speech, from samples to samples, the best of three runs."
    return [Table("Speech in noise: speed", text, ["kHz", "channels", "`denoise`", "noisereduce"], rows)]


def _times_real_time(audio: Audio) -> list[int]:
    from noisereduce import reduce_noise

    ours = best_seconds(lambda: separate(audio, "denoise").stems["speech"])
    theirs = best_seconds(lambda: reduce_noise(audio.samples, audio.rate))
    return [round(audio.seconds / ours), round(audio.seconds / theirs)]
