"""Data augmentation: making many songs out of a few, with other pairings, pitches, levels, tones, pans and rooms."""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy import fft

from training.songs import Song

Stems = dict[str, np.ndarray]

_BACKING = ("drums", "bass", "other")
# All odds and ranges in this module are set by hand, to cover what recordings vary in. The odds say how often each
# recording of a collection lends its voice or its accompaniment, and favour the long, real multitracks.
_VOICE_ODDS = {
    "bands": 4.0,
    "multitracks": 3.0,
    "produced": 2.0,
    "rated": 2.5,
    "songs": 2.0,
    "karaoke": 0.6,
    "speech": 0.5,
    "choir": 0.4,
    "synthetic": 0.25,
}
_BACKING_ODDS = {
    "bands": 5.0,
    "multitracks": 4.5,
    "songs": 3.0,
    "produced": 1.8,
    "rated": 2.2,
    "karaoke": 0.5,
    "pieces": 2.0,
    "ensembles": 2.0,
    "chorales": 0.5,
    "solos": 0.4,
    "synthetic": 0.25,
}
# A voice over its own band shares its key and its beat, and is mixed as songs really are. Remixes of new pairings alone
# scored 0.3 dB less on held-out songs than with the songs themselves beside them.
_SHARE_AS_MIXED = 0.5


def remix(songs: Sequence[Song], rng: np.random.Generator) -> Song:
    """Return a new song that is made of these songs alone."""
    band = _draw([song for song in songs if song.collection in _BACKING_ODDS], _BACKING_ODDS, rng)
    rate = 16000 if rng.random() < 0.75 else 32000
    seconds = min(rng.choice([4, 6, 8, 13, 24], p=[0.25, 0.37, 0.22, 0.11, 0.05]), band.seconds / 1.2 + 1)
    length, speed, place = int(seconds * rate), 2 ** rng.uniform(-0.3, 0.3), rng.random()
    stems = {name: _stretch(band, name, rate, length, speed, place) for name in band.stems}
    stereo = rng.random() < 0.55
    if "vocals" in stems and rng.random() < _SHARE_AS_MIXED:
        stems = {name: _produce(stem, name, rate, stereo, rng, gently=True) for name, stem in stems.items()}
    else:
        stems = _rearranged(stems, band, songs, rate, stereo, rng)
    return Song("remixes", band.name, band.fold, rate, stems)


def _rearranged(
    stems: Stems, band: Song, songs: Sequence[Song], rate: int, stereo: bool, rng: np.random.Generator
) -> Stems:
    """Return a stretch of the `band` with parts of other songs in it, produced anew, and at times with no voice."""
    length = next(iter(stems.values())).shape[1]
    level = _level(sum(stem for name, stem in stems.items() if name != "vocals"))

    def borrowed(lender: Song, name: str, lowest: float, highest: float) -> np.ndarray:
        return _stretch(lender, name, rate, length, 2 ** rng.uniform(lowest, highest), rng.random())

    singer = band
    if "vocals" not in stems or rng.random() < 0.75:
        singer = _draw([song for song in songs if "vocals" in song.stems], _VOICE_ODDS, rng)
        stems["vocals"] = borrowed(singer, "vocals", -0.3, 0.4)
    if rng.random() < 0.15:
        second_voice = borrowed(singer, "vocals", -0.4, 0.5)
        stems["vocals"] = stems["vocals"] + second_voice * np.float32(rng.uniform(0.3, 0.8))

    is_instrumental = "vocals" not in band.stems and len(band.stems) == 1
    drops_voice = rng.random() < (0.55 if is_instrumental else 0.15)
    for name in _BACKING:
        if name in stems:
            chance = 0.3
        elif "accompaniment" in stems:
            chance = 0.15 if name == "other" else 0
        else:
            chance = 0.25 if drops_voice else 0.7
        lenders = [song for song in songs if name in song.stems]
        if rng.random() < chance:
            part = borrowed(_draw(lenders, _BACKING_ODDS | {"drum_loops": 1.5}, rng), name, -0.3, 0.3)
            stems[name] = part * (0.55 * level / _level(part))

    stems = {name: _produce(_effects(stem, name, rate, rng), name, rate, stereo, rng) for name, stem in stems.items()}
    voice = stems.pop("vocals")
    if len(stems) > 2 and rng.random() < 0.15:
        del stems[rng.choice([name for name in stems if name != "other"])]
    if drops_voice:
        return stems
    if rng.random() < 0.25:
        # The voice comes in after an introduction, or stops for a break.
        voice *= np.clip((np.arange(length) / length - rng.uniform(0.2, 0.6)) * 100, 0, 1)[:: rng.choice([-1, 1])]
    gain = _level(sum(stems.values())) / max(_level(voice), 0.05 * level) * 10 ** (rng.normal(-3, 3.5) / 20)
    return stems | {"vocals": voice * np.float32(gain)}


def _draw(songs: Sequence[Song], odds: dict[str, float], rng: np.random.Generator) -> Song:
    weights = np.array([odds[song.collection] for song in songs])
    return songs[rng.choice(len(songs), p=weights / weights.sum())]


def _level(samples: np.ndarray) -> float:
    return float(np.std(samples)) + 1e-9


def _stretch(song: Song, name: str, rate: int, length: int, speed: float, place: float) -> np.ndarray:
    """Return part of a stem, played faster or slower. A short one is padded, since a loop would be a gift to REPET."""
    stem, needed = song.stems[name], int(length * speed * song.rate / rate) + 1
    first = int(place * max(stem.shape[1] - needed, 0))
    played = soxr.resample(stem[:, first : first + needed].T, song.rate * speed, rate, "MQ").T[:, :length]
    missing = length - played.shape[1]
    return np.pad(played, ((0, 0), (int(place * missing), missing - int(place * missing))))


def _effects(stem: np.ndarray, name: str, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Return the stem, now and then doubled, hoarse or distorted, since the songs have too few such parts."""
    time = np.arange(stem.shape[1])

    def wandering(per_second: float) -> np.ndarray:
        knots = rng.standard_normal(int(len(time) / rate * per_second) + 2)
        return np.interp(time * (per_second / rate), np.arange(len(knots)), knots)

    if rng.random() < {"vocals": 0.15, "other": 0.08}.get(name, 0):
        delay = rate * (0.03 + 0.002 * wandering(5 if name == "vocals" else 1.5))
        stem = stem + rng.uniform(0.4, 1) * np.array([np.interp(time - delay, time, channel) for channel in stem[::-1]])
    if name == "vocals" and rng.random() < 0.08:
        stem = stem * (rng.uniform(0, 0.8) + wandering(rng.uniform(150, 500)))
    if rng.random() < {"vocals": 0.08, "other": 0.15, "bass": 0.2, "drums": 0.1}.get(name, 0):
        level = _level(stem)
        stem = np.tanh(stem * (rng.uniform(0.5, 3) / level))
        stem *= level / _level(stem)
    return stem.astype(np.float32, copy=False)


def _produce(
    stem: np.ndarray, name: str, rate: int, stereo: bool, rng: np.random.Generator, *, gently: bool = False
) -> np.ndarray:
    """Return the stem at another level, equalised, panned and with reverberation. `gently` does less of each."""
    size = fft.next_fast_len(stem.shape[1] + rate, real=True)
    octaves = np.log2(fft.rfftfreq(size, 1 / rate) + 30)
    decibels = np.interp(octaves, np.arange(5, 15, 1.5), rng.normal(0, 2 if gently else 3, 7)) + rng.normal(0, 2.5)
    was_mono = len(stem) == 1 or _level(stem[0] - stem[1]) < 0.01 * _level(stem)

    response = np.zeros((2 if stereo else 1, rate), np.float32)
    response[:, 0] = 1
    if stereo:
        spread = 0.25 if rng.random() < 0.15 else 0.02
        pan = np.clip(rng.normal(0, 0.4 if name == "other" and was_mono else spread), -0.9, 0.9)
        response[:, 0] = 1 - pan, 1 + pan
    chance_of_reverberation = 0.75 if stereo and was_mono else 0.3
    if name != "bass" and rng.random() < chance_of_reverberation * (0.5 if gently else 1):
        time = np.arange(rate) / rate
        tail = rng.standard_normal(response.shape) * np.exp(-time / rng.uniform(0.04, 0.25)) * (time > 0.015)
        response += tail / np.linalg.norm(tail[0]) * rng.uniform(0.1, 0.45 if name in ("vocals", "drums") else 0.7)
    if name == "vocals" and rng.random() < 0.12:
        echo_delay = int(rng.uniform(0.1, 0.5) * rate)
        response[rng.integers(len(response)), echo_delay] += rng.uniform(0.15, 0.45)

    source = stem[:: rng.choice([-1, 1])] if stereo else stem.mean(axis=0, keepdims=True)
    spectra = fft.rfft(source, size) * fft.rfft(response, size) * (10 ** (decibels / 20)).astype(np.float32)
    return fft.irfft(spectra, size)[:, : stem.shape[1]]
