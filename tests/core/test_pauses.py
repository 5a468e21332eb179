import numpy as np
import pytest

from separation import Audio, separate
from separation.audio.stft import Stft
from separation.core.pauses import find_pauses
from separation.examples import load_example

DUET = load_example("duet")
MUSIC = DUET.mixture.excerpt(0.5, 4)


def with_pause(audio, place, length, level=0.0):
    hiss = np.random.default_rng(0).standard_normal((audio.channels, length)) * level * audio.samples.std()
    return Audio(np.hstack([audio.samples[:, :place], hiss, audio.samples[:, place:]]), audio.rate)


@pytest.mark.parametrize("level", [0, 1e-4, 0.02])
@pytest.mark.parametrize("place", [0, 30_011, MUSIC.frames])
def test_a_pause_is_found_to_the_sample(place, level):
    ((start, stop),) = find_pauses(with_pause(MUSIC, place, 26_003, level)).spans
    np.testing.assert_allclose([start, stop], [place, place + 26_003], atol=3 if level else 0)


def test_rests_quiet_chords_and_decays_are_not_pauses():
    time = np.arange(3 * MUSIC.rate) / MUSIC.rate
    chord = sum(np.sin(2 * np.pi * hertz * time) for hertz in (220, 277, 330)) * MUSIC.samples.std()
    cymbal = np.random.default_rng(0).standard_normal(len(time)) * np.exp(-1.5 * time) * MUSIC.samples.std()
    for ending in (np.zeros(MUSIC.rate // 2), 0.02 * chord, cymbal):
        assert not find_pauses(Audio(np.append(MUSIC.samples[0], ending), MUSIC.rate))


def test_a_click_keeps_the_silence_that_makes_it_long_enough_to_separate():
    assert not find_pauses(Audio(np.eye(1, 80_000, 40_000), 8000))


def test_the_frames_that_are_not_sounding_are_exactly_the_silent_ones():
    audio, stft = with_pause(with_pause(MUSIC, 40_000, 30_000), 0, 25_000), Stft(MUSIC.rate, 1024)
    sounding = find_pauses(audio).sounding_frames(stft, audio.frames)
    np.testing.assert_array_equal(sounding, np.flatnonzero(stft.magnitude(audio.samples).any(axis=0)))


def test_a_pause_changes_no_stem_even_with_references_at_another_rate():
    references = {name: part.excerpt(0.5, 4) for name, part in DUET.references.items()}
    padded = {name: with_pause(part, 0, 30_000).resample(16_000) for name, part in references.items()}
    settings = {"components": 6, "iterations": 15}
    plain = separate(MUSIC, "nmf", group="references", references=references, **settings)
    result = separate(with_pause(MUSIC, 0, 30_000), "nmf", **settings).regroup("references", references=padded)
    assert "without the pause from 0.0 to 1.4 s" in result.notices[0]
    for name, stem in plain.stems.items():
        np.testing.assert_allclose(result.stems[name].samples, with_pause(stem, 0, 30_000).samples, atol=1e-6)


def test_the_stems_add_up_to_the_hiss_too_and_the_fit_can_keep_the_pauses():
    audio = with_pause(MUSIC, 30_011, 26_003, 0.01)
    result = separate(audio, "nmf", components=4, iterations=5)
    np.testing.assert_allclose(sum(stem.samples for stem in result.stems.values()), audio.samples, atol=1e-6)
    assert separate(audio, "nmf", components=4, iterations=5, skip_pauses=False).fit.mixture.frames == audio.frames
