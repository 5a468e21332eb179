"""Pauses, an inverted channel and the order of the channels must not change how well real sound is separated."""

import zlib
from functools import cache

import numpy as np
import pytest

from benchmarks.harness import read_track
from separation import Audio, separate
from separation.methods.registry import built_in_methods

RATE, SECONDS = 11_025, 5
QUICKER = {"iterations": 12, "steps": 20, "components": 8}


@cache
def case(recordings, name):
    """Return the true sources (sources, channels, length) of a recording that suits a method, and its options."""
    method = built_in_methods()[name]
    options = {parameter.name: QUICKER[parameter.name] for parameter in method.parameters if parameter.name in QUICKER}
    folder = "chorales/01-achgottundherr" if method.needs else "bands/dumb"
    folder = {"ica": "rooms/two_speakers", "speech": "noisy_speech/p232_005"}.get(method.page, folder)
    parts = read_track(recordings / folder, rate=RATE).references
    start = 10 if folder == "bands/dumb" else 0
    sources = np.array([part.excerpt(start, SECONDS).samples[:2] for part in parts.values()])
    if sources.shape[1] == 1:
        sources = sources * np.float32([[[1], [0.6]], [[0.6], [1]]] * (len(sources) // 2))
    if method.needs == "examples":
        options["examples"] = {name: part.excerpt(10, 4) for name, part in parts.items()}
    if method.needs == "notes":
        options["notes"] = recordings / folder / "score.mid"
    return sources, options


def stems_of(samples, name, options):
    return np.array([stem.samples for stem in separate(Audio(samples, RATE), name, **options).stems.values()])


def quality(stems, sources):
    """Return the mean over the sources of the scale-invariant SDR of the stem that is most like each."""
    stems, sources = (part.reshape(len(part), -1).astype(float) for part in (stems, sources))
    cosines = (stems @ sources.T) ** 2 / (
        np.outer(np.square(stems).sum(axis=1), np.square(sources).sum(axis=1)) + 1e-30
    )
    best = cosines.max(axis=0)
    return np.mean(10 * np.log10(best / (1 - best)))


@cache
def plain_quality(recordings, name):
    sources, options = case(recordings, name)
    return quality(stems_of(sources.sum(axis=0), name, options), sources)


@pytest.mark.parametrize("name", built_in_methods())
def test_silence_and_hiss_leave_the_rest_as_it_was(recordings, name):
    sources, options = case(recordings, name)
    mixture, rng = sources.sum(axis=0), np.random.default_rng(zlib.crc32(name.encode()))
    pieces, is_music = [], []
    for music in np.split(mixture, [rng.integers(RATE, 2 * RATE), mixture.shape[1]], axis=1):
        level = rng.choice([0, 0.003, 0.01]) * mixture.std()
        pause = level * rng.standard_normal((2, rng.integers(RATE, 3 * RATE)))
        pieces += [pause, music]
        is_music += [np.zeros(pause.shape[1], bool), np.ones(music.shape[1], bool)]
    stems = stems_of(np.hstack(pieces), name, options)[..., np.concatenate(is_music)]
    assert quality(stems, sources) == pytest.approx(plain_quality(recordings, name), abs=0.5)


@pytest.mark.parametrize("name", built_in_methods())
def test_an_inverted_channel_costs_nothing(recordings, name):
    sources, options = case(recordings, name)
    signs = np.random.default_rng(zlib.crc32(name.encode())).permutation(np.float32([[1], [-1]]))
    stems = stems_of(sources.sum(axis=0) * signs, name, options) * signs
    assert quality(stems, sources) == pytest.approx(plain_quality(recordings, name), abs=0.05)


@pytest.mark.parametrize("name", ["song", "hpss-nmf", "nmf"])
def test_the_order_of_channels_matters_little(recordings, name):
    sources, options = case(recordings, name)
    stems = stems_of(sources.sum(axis=0)[::-1], name, options)[:, ::-1]
    assert quality(stems, sources) == pytest.approx(plain_quality(recordings, name), abs=0.5)


def test_a_result_does_not_change_when_the_caller_reuses_its_array():
    samples = np.random.default_rng(0).standard_normal((2, 9000), np.float32)
    expected = separate(Audio(samples.copy(), 8000), "hpss").stems["harmonic"].samples
    result = separate(Audio(samples, 8000), "hpss")
    samples[:] = 0
    np.testing.assert_array_equal(result.stems["harmonic"].samples, expected)
