from functools import cache

import numpy as np
import pytest

from separation import Audio, score, separate
from separation.examples import load_example, note_events
from separation.methods._shared import voice, voting
from separation.models.vote.weighing import read_weights
from tests.audio.making import error_db

SONG = load_example("song")


@cache
def separated():
    return separate(SONG.mixture, "song")


def vocals_db(result):
    return -error_db(result.stems["vocals"].samples, SONG.references["vocals"].samples)


def test_there_are_at_most_twenty_thousand_weights():
    networks = [perceptron.network for perceptron in vars(read_weights()).values()]
    assert sum(array.size for network in networks for array in network.weights + network.biases) <= 20_000


def test_every_stem_of_the_built_in_song_is_much_better_than_the_mixture():
    scores = score(separated(), SONG.references, ceiling=False)
    assert {row.source: row.stems for row in scores} == {name: (name,) for name in SONG.references}
    assert min(row.sdr_gain for row in scores) > 7


@pytest.mark.parametrize("cue", ["repet-sim", "rpca", "two-stage-hpss", "pitch-nmf"])
def test_a_cue_alone_finds_some_of_the_voice_and_the_vote_finds_more(cue):
    assert 2 < vocals_db(separate(SONG.mixture, cue)) < vocals_db(separated()) - 1


def test_vocals_and_song_find_the_same_voice():
    np.testing.assert_allclose(
        separate(SONG.mixture, "vocals").stems["vocals"].samples, separated().stems["vocals"].samples, atol=1e-6
    )


def test_a_weight_changes_the_stems_without_a_new_fit_and_they_still_add_up():
    moved = separated().regroup("named", rpca_weight=6, context_weight=0.5)
    assert moved.fit is separated().fit
    assert error_db(moved.stems["vocals"].samples, separated().stems["vocals"].samples) > -20
    assert error_db(sum(each.samples for each in moved.stems.values()), SONG.mixture.samples) < -100
    for same, other in (
        (moved.regroup("named", rpca_weight=1, context_weight=1), separated()),
        (moved, separate(SONG.mixture, "song", rpca_weight=6, context_weight=0.5)),
    ):
        np.testing.assert_array_equal(same.stems["bass"].samples, other.stems["bass"].samples)


def test_a_cue_that_decides_alone_gives_its_own_mask():
    fit = separated().fit
    assert fit.cues
    for cue in fit.cues:
        np.testing.assert_allclose(fit.adjusted(fit.alone(cue)).share((0,)), fit.cue_mask(cue), atol=1e-6)


def test_the_pitch_track_is_the_tune_and_is_empty_before_it():
    fit, notes = separated().fit, [note for note in note_events("song") if note.part == "vocals"]
    frames = np.searchsorted(fit.stft.times(len(fit.pitch)), [(note.start + note.end) / 2 for note in notes])
    errors = 69 + 12 * np.log2(fit.pitch[frames] / 440) - [note.pitch for note in notes]
    solo = [sum(abs(note.start - other.start) < 0.05 for other in notes) == 1 for note in notes]
    assert np.mean(np.abs(errors[solo]) < 1) > 0.85
    assert np.isnan(fit.pitch[: frames[0] // 2]).mean() > 0.9


def test_the_bass_keeps_harmonics_that_hpss_nmf_cuts_off():
    def above_250_hertz(audio):
        return np.fft.rfft(audio.samples)[:, round(250 * audio.seconds) :]

    bass, drums = (SONG.references[name] for name in ("bass", "drums"))
    mixture, true = Audio(bass.samples + drums.samples, bass.rate), above_250_hertz(bass)
    ours, plain = (above_250_hertz(separate(mixture, method).stems["bass"]) for method in ("song", "hpss-nmf"))
    assert np.linalg.norm(ours - true) < 0.95 * np.linalg.norm(plain - true)


def test_a_passage_of_digital_silence_stays_silent(monkeypatch):
    monkeypatch.setattr(voice, "_EXCERPT_SECONDS", 2)
    audio = Audio(np.pad(SONG.mixture.excerpt(2, 1).resample(8000).samples, ((0, 0), (0, 40_000))), 8000)
    assert not any(stem.samples[:, 9000:].any() for stem in separate(audio, "song").stems.values())


def test_the_stereo_image_stays():
    for name, reference in SONG.references.items():
        found, true = (np.log10(np.divide(*each.samples.var(axis=1))) for each in (separated().stems[name], reference))
        assert abs(10 * (found - true)) < 2.5


def test_passages_join_up_and_thinned_cues_stay_in_step(monkeypatch):
    whole = separated()
    monkeypatch.setattr(voice, "_EXCERPT_SECONDS", 6)
    monkeypatch.setattr(voting, "_THINNED_FROM", 0)
    pieced = separate(SONG.mixture, "song")
    assert vocals_db(pieced) > vocals_db(whole) - 2
    ours, expected = (each.fit.cue_mask("modulation")[:, ::4] for each in (pieced, whole))
    assert np.abs(ours - expected).mean() < 0.01


def test_two_seconds_of_mono_lack_only_the_centre():
    result = separate(SONG.mixture.mono().excerpt(1, 2), "song")
    assert set(separated().fit.cues) - set(result.fit.cues) == {"centre"}
    assert error_db(result.stems["vocals"].samples, SONG.references["vocals"].mono().excerpt(1, 2).samples) < -4


def test_speech_over_music_goes_to_the_vocals():
    speech, music = load_example("cocktail").references["baker"].mono().samples, load_example("duet").mixture.samples
    speech, music = (each[:, :120_000] / each.std() for each in (speech, music))
    assert error_db(separate(Audio(speech + music, 22_050), "vocals").stems["vocals"].samples, speech) < -6


@pytest.mark.parametrize("example", ["band", "duet", "drums"])
def test_an_instrumental_piece_has_next_to_no_vocals(example):
    mixture = load_example(example).mixture
    assert separate(mixture, "vocals").stems["vocals"].samples.var() < 10**-1.5 * mixture.samples.var()
