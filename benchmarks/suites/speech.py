"""Speech in noise: `denoise` beside noisereduce, in SDR and in intelligibility (STOI)."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

from benchmarks.harness import Table, read_tracks
from separation import Audio, load, score, separate

ORDER, NEEDS = 1.5, ("noisy_speech", "recordings")
_RATE = 16_000
# What noisereduce may choose from: `stationary`, `prop_decrease` and `n_fft`.
_PEER_SETTINGS = list(product((True, False), (0.25, 0.5, 0.75, 1.0), (512, 1024)))

_Clip = tuple[np.ndarray, np.ndarray]  # the speech and the noise
_Enhancer = Callable[[np.ndarray], np.ndarray]


def run(data: Path) -> list[Table]:
    """Score both programs on four sets of clips, and `denoise` on clean speech."""
    tracks = list(read_tracks(data / "noisy_speech", rate=_RATE))
    clips = [(track.references["speech"].samples[0], track.references["noise"].samples[0]) for track in tracks]
    readers = [load(path).mono() for path in sorted((data / "recordings").glob("[0-9]*.ogg"))]
    sentences = [reader.excerpt(6, 6).resample(_RATE).samples[0] for reader in readers]

    high_pass = butter(4, 100, "highpass", fs=_RATE, output="sos")
    noises = [sosfilt(high_pass, noise) for _, noise in clips[1::2]]
    time = np.arange(6 * _RATE) / _RATE
    hum = sum(np.sin(2 * np.pi * 60 * number * time) / number for number in range(1, 8))
    hiss = np.random.default_rng(0).normal(0, 0.5, len(time))
    sets = {
        "`noisy_speech`, odd clips †": clips[::2],
        "`noisy_speech`, even clips": clips[1::2],
        "three readers in real noise without rumble": [
            _mixed(sentences[place % len(sentences)], noise, 5) for place, noise in enumerate(noises)
        ],
        "three readers in hiss and hum": [_mixed(sentence, hum + hiss, 10) for sentence in sentences],
    }
    clean = {
        "the 14 sentences of `noisy_speech`": [track.references["speech"] for track in tracks],
        "the same at 48 kHz": [track.references["speech"].resample(48_000) for track in tracks],
        "three readers": readers,
    }
    return [_noisy_table(sets), _clean_table(clean)]


def _mixed(speech: np.ndarray, noise: np.ndarray, snr: float) -> _Clip:
    noise = np.resize(noise, len(speech))
    return speech, (noise * speech.std() / noise.std() * 10 ** (-snr / 20)).astype(np.float32)


def _ours(samples: np.ndarray) -> np.ndarray:
    return separate(Audio(samples, _RATE), "denoise").stems["speech"].samples[0]


def _theirs(samples: np.ndarray, stationary: bool, prop_decrease: float, n_fft: int) -> np.ndarray:
    from noisereduce import reduce_noise

    return reduce_noise(samples, _RATE, stationary=stationary, prop_decrease=prop_decrease, n_fft=n_fft)


def _mean_scores(clips: list[_Clip], enhance: _Enhancer) -> np.ndarray:
    """Return the mean SDR and the mean STOI of the enhanced clips."""
    from fast_bss_eval.numpy import sdr
    from pystoi import stoi

    scores = []
    for speech, noise in clips:
        enhanced = enhance(speech + noise).astype(float)
        scores.append((sdr(speech[None].astype(float), enhanced[None])[0], stoi(speech, enhanced, _RATE)))
    return np.mean(scores, axis=0)


def _noisy_table(sets: Mapping[str, list[_Clip]]) -> Table:
    rows: list[list[str | float]] = []
    for name, clips in sets.items():
        sdr_before, stoi_before = _mean_scores(clips, lambda samples: samples)
        our_sdr, our_stoi = _mean_scores(clips, _ours)
        peers = [
            partial(_theirs, stationary=stationary, prop_decrease=decrease, n_fft=size)
            for stationary, decrease, size in _PEER_SETTINGS
        ]
        their_sdr, their_stoi = np.max([_mean_scores(clips, peer) for peer in peers], axis=0)
        intelligibility = [f"{value:.3f}" for value in (stoi_before, our_stoi, their_stoi)]
        rows.append([name, our_sdr - sdr_before, their_sdr - sdr_before, *intelligibility])
    text = (
        f"Mean SDR improvement in dB, and mean STOI, at {_RATE // 1000} kHz. `denoise` runs at its defaults. In each "
        f"cell, noisereduce has the best of {len(_PEER_SETTINGS)} settings, as chosen by the references. Much of the "
        "noise in `noisy_speech` is rumble below 60 Hz, which is easy to remove, so the third row has the even clips' "
        "noises above 100 Hz, 5 dB below the speech. Hiss and hum are 10 dB below it. The constants were tuned on the "
        "clips marked †, and on other sentences of the same readers. The even clips were looked at during the tuning."
    )
    columns = ["", "SDRi, `denoise`", "noisereduce", "STOI, untouched", "`denoise`", "noisereduce"]
    return Table("Speech in noise", text, columns, rows)


def _clean_table(sets: Mapping[str, list[Audio]]) -> Table:
    rows: list[list[str | float]] = []
    for name, recordings in sets.items():
        sdrs = []
        for clean in recordings:
            speech = separate(clean, "denoise").stems["speech"]
            sdrs.append(score({"speech": speech}, {"speech": clean})["speech"].sdr or 0.0)
        rows.append([name, min(sdrs), float(np.median(sdrs))])
    text = (
        "The SDR in dB of the stem `speech` against the recording, when `denoise` is given speech with no noise added."
    )
    return Table("Clean speech", text, ["", "worst", "median"], rows)
