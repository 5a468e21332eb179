import numpy as np
import pytest

from separation.examples.synth.percussion import HIHAT, KICK, SNARE, drum_kit
from separation.examples.synth.strings import bass, guitar, piano
from separation.examples.synth.sustained import bassoon, clarinet, flute, violin
from separation.examples.synth.synthesis import BLOCK, RATE, convolve, harmonics, ring
from separation.music.pitch import hertz_of

PITCHED = [(piano, 57), (bass, 40), (guitar, 64), (clarinet, 62), (flute, 76), (violin, 69), (bassoon, 48)]


def play(instrument, pitch, velocity=0.75):
    return instrument(pitch, 1.5, velocity, np.random.default_rng(0))


def spectrum(wave):
    return np.fft.rfftfreq(1 << 17, 1 / RATE), np.abs(np.fft.rfft(wave, 1 << 17)) ** 2


def partial(wave, frequency, width):
    """The mean frequency and the power near `frequency`."""
    frequencies, power = spectrum(wave)
    near = np.abs(frequencies - frequency) < width
    return np.average(frequencies[near], weights=power[near]), power[near].sum()


def centroid(wave):
    frequencies, power = spectrum(wave)
    return np.average(frequencies, weights=power)


def test_ring_equals_a_sum_of_decaying_sines_less_those_that_would_alias():
    time = np.arange(5003) / RATE
    expected = np.sin(2 * np.pi * 440 * time) * np.exp(-time / 0.1) + np.cos(2 * np.pi * 3001 * time) * np.exp(-time)
    wave = ring(np.array([440, 3001, 15000]), np.array([1, 1j, 1]), np.array([0.1, 1, 1]), len(time))
    np.testing.assert_allclose(wave, expected, atol=1e-5)


def test_harmonics_equal_a_sum_of_sines():
    amplitudes = np.outer(np.linspace(0, 1, 51), [1, 0.5])
    steps = np.arange(50 * BLOCK)
    angle = 2 * np.pi * 200 * (steps + 1) / RATE
    expected = steps / len(steps) * (np.sin(angle) + 0.5 * np.sin(2 * angle + 1))
    np.testing.assert_allclose(harmonics(np.full(51, 200.0), amplitudes, np.array([0, 1])), expected, atol=1e-5)


@pytest.mark.parametrize("frames", [1, 100, 924, 925, 1000])
def test_convolve_equals_numpy(frames):
    rng = np.random.default_rng(0)
    wave, responses = rng.normal(size=frames), rng.normal(size=(2, 100))
    expected = [np.convolve(wave, response)[:frames] for response in responses]
    np.testing.assert_allclose(convolve(wave, responses), expected, atol=1e-4)


@pytest.mark.parametrize(("instrument", "pitch"), PITCHED)
def test_a_note_is_in_tune_and_has_no_click_at_either_end(instrument, pitch):
    wave = play(instrument, pitch)
    found, _ = partial(wave, hertz_of(pitch), 0.2 * hertz_of(pitch))
    assert abs(1200 * np.log2(found / hertz_of(pitch))) < 10
    assert np.abs(wave[[0, -1]]).max() < 0.01 * np.abs(wave).max()


@pytest.mark.parametrize(("instrument", "pitch"), PITCHED)
def test_a_harder_note_is_louder_and_brighter(instrument, pitch):
    soft, hard = play(instrument, pitch, 0.4), play(instrument, pitch, 0.95)
    assert hard.std() > 1.5 * soft.std()
    assert centroid(hard) > centroid(soft)


def test_piano_partials_are_stretched_and_the_upper_ones_die_first():
    wave = play(piano, 60)
    assert partial(wave, 10 * hertz_of(60), 100)[0] > 10.1 * hertz_of(60)
    early, late = (wave[first : first + 8192] * np.hanning(8192) for first in (0, RATE))
    low, high = (partial(late, hz, width)[1] / partial(early, hz, width)[1] for hz, width in ((400, 250), (3500, 1000)))
    assert high < low / 10
    assert low < 0.5


def test_a_low_clarinet_note_lacks_its_second_harmonic():
    first, second, third = (partial(play(clarinet, 55), number * hertz_of(55), 30)[1] for number in (1, 2, 3))
    assert min(first, third) > 30 * second


def test_each_drum_has_its_own_register():
    kick, snare, hihat = (centroid(play(drum_kit, drum)) for drum in (KICK, SNARE, HIHAT))
    assert kick < 150 < snare < 3000 < 6000 < hihat
