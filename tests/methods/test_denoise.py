"""Speech in noise."""

import numpy as np
import pytest

from benchmarks.harness import read_tracks
from separation import Audio, load, score, separate
from separation.examples import load_example
from separation.methods import denoise
from separation.models.denoise import Denoising, track_noise

EXAMPLE = load_example("noisy")
SPEECH, NOISE = (EXAMPLE.references[name].samples[0] for name in ("speech", "noise"))


def cleaned(samples, **parameters):
    return separate(Audio(samples, EXAMPLE.mixture.rate), "denoise", **parameters).stems["speech"].samples


def snr(estimate, truth=SPEECH):
    return 10 * np.log10(np.square(truth).sum() / np.square(estimate - truth).sum())


def test_the_tracked_noise_is_the_planted_one_although_it_steps_and_speech_covers_it():
    rng = np.random.default_rng(0)
    planted = np.geomspace(10, 0.1, 40)[:, None] * np.repeat([1, 10], 600)
    speech = 100 * planted * (np.arange(1200) % 60 < 25)
    tracked = track_noise(rng.exponential(planted + speech).astype(np.float32), 0.016)
    errors = 10 * np.log10(tracked / planted)
    assert abs(np.median(errors)) < 0.7
    assert np.quantile(np.abs(errors), 0.9) < 2.5


def test_it_takes_out_hiss_hum_and_a_fan_and_depends_on_its_model(monkeypatch):
    assert snr(cleaned(SPEECH + NOISE)) > snr(SPEECH + NOISE) + 7
    monkeypatch.setattr(denoise, "fit_denoiser", lambda P, *_: Denoising(np.random.default_rng(0).random(P.shape), P))
    assert snr(cleaned(SPEECH + NOISE)) < snr(SPEECH + NOISE)


def test_strength_goes_from_the_untouched_recording_to_less_and_less_noise():
    noisy = np.concatenate([NOISE[:22_050], SPEECH + NOISE])
    stems = [cleaned(noisy, strength=strength, remove_dc=False)[0] for strength in (0, 0.5, 1, 2)]
    np.testing.assert_allclose(stems[0], noisy, atol=1e-5)
    assert (np.diff([20 * np.log10(stem[:20_000].std()) for stem in stems]) < -4).all()


@pytest.mark.parametrize("hiss", [0, 1e-4])
def test_silence_around_a_recording_does_not_hide_its_noise(hiss):
    pad = hiss * np.random.default_rng(0).standard_normal(4 * 22_050 + 77)
    padded = cleaned(np.concatenate([pad, SPEECH + NOISE, pad]))[:, len(pad) : -len(pad)]
    assert snr(padded) == pytest.approx(snr(cleaned(SPEECH + NOISE)), abs=0.5)


def test_an_inverted_channel_costs_nothing():
    stereo = cleaned(np.array([SPEECH + NOISE, -SPEECH - NOISE]))
    np.testing.assert_allclose(stereo * [[1], [-1]], np.tile(cleaned(SPEECH + NOISE), (2, 1)), atol=1e-4)


def test_a_long_recording_is_filtered_in_stretches_with_no_seam(monkeypatch):
    noisy = np.tile(SPEECH + NOISE, 3)
    whole = cleaned(noisy)
    monkeypatch.setattr(denoise, "_STRETCH_SECONDS", 5)
    assert snr(cleaned(noisy), whole) > 25


def test_real_noise_is_removed_and_clean_speech_is_spared(recordings):
    clips = list(read_tracks(recordings / "noisy_speech"))[1::3]
    gains = [score(separate(clip.mixture, "denoise"), clip.references)["speech"].sdr_gain for clip in clips]
    assert np.mean(gains) > 7
    readers = [load(path, duration=10) for path in sorted((recordings / "recordings").glob("[0-9]*.ogg"))]
    for clean in [*readers, clips[0].references["speech"]]:
        assert snr(separate(clean, "denoise", remove_dc=False).stems["speech"].samples, clean.samples) > 25
