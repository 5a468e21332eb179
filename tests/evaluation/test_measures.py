"""The measures beyond bss_eval, and scoring on a given span."""

import numpy as np
import pytest
from pystoi import stoi

from benchmarks.harness import read_tracks
from benchmarks.suites import listeners
from separation import Audio, InputError, score
from separation.evaluation import Scorer, listening_measures, measures
from separation.evaluation.scores import common_span
from tests.evaluation.bringing import added, delayed, estimates, said, scaled, stems

BOTH = ("quality", "similarity")


def si_sdr(reference, estimate):
    target = reference * (reference @ estimate) / (reference @ reference)
    return 10 * np.log10(np.sum(target**2) / np.sum((estimate - target) ** 2))


@pytest.mark.parametrize("metric", ["sources", "museval"])
def test_speech_gets_its_si_sdr_improvement_and_pystois_figure(recordings, metric):
    track = next(read_tracks(recordings / "noisy_speech"))
    guesses = estimates(track.references)
    scores = score(guesses, track.references, metric=metric, measures=["STOI"], ceiling=False)
    clean, enhanced, noisy = (
        a.samples[0].astype(float) for a in (track.references["speech"], guesses["speech"], track.mixture)
    )
    assert scores["speech"].si_sdr_gain == pytest.approx(si_sdr(clean, enhanced) - si_sdr(clean, noisy), abs=0.05)
    assert scores["speech"].stoi == pytest.approx(stoi(clean, enhanced, track.mixture.rate), abs=1e-4)
    assert (scores["speech"].quality, list(scores.headings)[-2]) == (None, "stoi")
    assert f"{scores.mean('si_sdr_gain'):+.2f}" in scores.text_rows()[-1]


def test_too_little_speech_has_no_stoi():
    true = {"speech": Audio(np.random.default_rng(0).normal(size=2400), 8000)}
    scores = score(estimates(true), true, measures=["stoi"])
    assert (scores[0].stoi, said(scores, "no STOI")) == (None, True)


def test_an_unknown_measure_and_a_missing_pystoi_are_named(monkeypatch):
    with pytest.raises(InputError, match="stoi, quality, similarity"):
        measures.check_measures(["pesq"])
    monkeypatch.setattr(measures, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\[speech\]"):
        measures.check_measures(["stoi"])


def test_quality_agrees_with_listeners_on_songs_left_out_and_its_constants_are_the_fit(recordings):
    rated = listeners.read_rated(recordings)
    ratings = np.array([float(item.line["sound_quality"]) for item in rated])
    analysis = listening_measures.WINDOW_MS, listening_measures.BANDS, listening_measures.EXPONENT
    fisher = listeners.fisher_values(rated, *analysis)
    predicted = listeners.with_songs_left_out([fisher], ratings, np.array([item.line["song"] for item in rated]))
    assert np.corrcoef(predicted, ratings)[0, 1] > 0.85
    constants = listening_measures.QUALITY_INTERCEPT, listening_measures.QUALITY_SLOPE
    assert listeners.fit_curve(fisher, ratings) == pytest.approx(constants, abs=0.02)


@pytest.fixture
def song(recordings):
    return stems(recordings / "songs/rock", 2, 3, rate=16_000)


def vocals_row(vocals, references):
    return score({"vocals": vocals}, references, measures=BOTH, ceiling=False)["vocals"]


def test_leakage_lowers_only_similarity_and_dropouts_lower_both(song):
    perfect = vocals_row(song["vocals"], song)
    leaky = vocals_row(added([song["vocals"], scaled(song["drums"], 0.5)]), song)
    gate = np.repeat(np.random.default_rng(0).random(150) > 0.3, 320)
    gated = vocals_row(scaled(song["vocals"], gate), song)
    assert (perfect.quality, perfect.similarity, leaky.quality) == pytest.approx((100, 100, 100), abs=0.5)
    assert max(leaky.similarity, gated.similarity, gated.quality) < 80


@pytest.mark.parametrize(
    "change",
    [
        lambda audio: scaled(audio, -1e-5),
        lambda audio: scaled(audio, np.array([[1], [-1]])),
        lambda audio: Audio(np.pad(audio.samples, ((0, 0), (0, 64_000))), audio.rate),
    ],
    ids=["level", "an inverted channel", "silence"],
)
def test_the_listeners_measures_do_not_depend_on(song, change):
    vocals = estimates(song)["vocals"]
    plain = vocals_row(vocals, song)
    changed = vocals_row(change(vocals), {name: change(audio) for name, audio in song.items()})
    assert (changed.quality, changed.similarity) == pytest.approx((plain.quality, plain.similarity), abs=1)


def test_the_mel_filters_are_librosas():
    import librosa

    ours = listening_measures._mel_filters(np.fft.rfftfreq(2048, 1 / 44_100), 24)
    np.testing.assert_allclose(
        ours, librosa.filters.mel(sr=44_100, n_fft=2048, n_mels=24, fmax=11_025, norm=None)[:, :513], atol=1e-5
    )


@pytest.mark.parametrize("metric", ["sources", "museval"])
def test_on_a_common_span_a_moved_or_shorter_copy_scores_the_same(song, metric):
    scorer, whole = Scorer(song, added(song.values())), estimates(song)
    systems = [whole, {name: delayed(stem, -800).excerpt(0, 2.5) for name, stem in whole.items()}]
    alone = [scorer.score(system, metric=metric, ceiling=False) for system in systems]
    assert (common_span(alone), alone[0].span, alone[1][0].shift) == ((0.05, 2.55), (0, 3), 0.05)
    first, second = (scorer.score(system, metric=metric, span=common_span(alone), ceiling=False) for system in systems)
    assert [row.sdr for row in first] == pytest.approx([row.sdr for row in second], abs=1e-6)
    with pytest.raises(InputError, match="choose one within"):
        scorer.score(whole, span=(4, 5))
