"""What a listening test plays, and how its listeners' files are pooled. tests/browser takes such a test."""

import base64
import io
import json
import re

import numpy as np
import pyloudnorm
import pytest
import soundfile
from scipy import stats

from separation import Audio, InputError
from separation.display.reports.listening_test import listening_test, listening_test_of
from separation.display.reports.rating_tables import ratings_csv, ratings_table
from separation.evaluation.comparison import compare
from separation.evaluation.comparison.ratings import agreement, by_test, pool_ratings, read_ratings
from tests.comparison.making import RATE, estimate, sources, stems

TRUE = sources(2, ("bass", "vocals"))


def opened(page):
    """Return what the page's script is told, with each sound decoded."""
    key = re.search(r'</div><script type="application/json">"(.*?)"</script>', str(page))[1]
    test, files = json.loads(base64.b64decode(key)), dict(re.findall(r'id="(sound-\w+)">(.*?)</script>', str(page)))
    for trial in test["trials"]:
        for sound in trial["sounds"]:
            sound["samples"] = soundfile.read(io.BytesIO(base64.b64decode(files[sound["file"]])))[0]
    return test


@pytest.fixture(scope="module")
def page():
    faint = {name: Audio(audio.samples * 1e-4, RATE) for name, audio in stems(TRUE, 5).items()}
    return listening_test({"secret good": stems(TRUE, 20), "secret faint": faint}, TRUE)


def test_a_trial_has_one_target_a_hidden_reference_and_anchors_all_equally_loud(page):
    trials = opened(page)["trials"]
    assert [trial["source"] for trial in trials] == ["bass", "vocals"]
    assert "secret" not in str(page)
    for trial in trials:
        assert [sound["role"] for sound in trial["sounds"]] == ["reference", "system", "system", "anchor", "anchor"]
        reference, good, faint, distorted, mixture = (sound["samples"] for sound in trial["sounds"])
        for samples in (reference, good, faint, distorted, mixture):
            assert pyloudnorm.Meter(RATE).integrated_loudness(samples) == pytest.approx(-23, abs=0.05)
        assert np.corrcoef(reference, TRUE[trial["source"]].samples[0])[0, 1] > 0.99
        assert np.corrcoef(mixture, reference)[0, 1] == pytest.approx(0.5**0.5, abs=0.02)
        spectrum = np.abs(np.fft.rfft(distorted)) ** 2
        assert spectrum[len(spectrum) * 3700 // 4000 :].sum() < 1e-4 * spectrum.sum()
        assert [sound["measures"]["sdr"] for sound in trial["sounds"][1:3]] == pytest.approx([20, 5], abs=0.4)
        assert trial["sounds"][3]["measures"]["quality"] < trial["sounds"][1]["measures"]["quality"]


def test_clicks_are_made_quieter_together_so_that_nothing_clips_and_silence_stays_silent():
    clicks = np.zeros(2 * RATE)
    clicks[RATE // 4 :: RATE // 4] = 0.9
    references = {"drums": Audio(clicks, RATE), "bass": TRUE["bass"]}
    (trial,) = opened(listening_test({"a": {"drums": estimate(references, ["drums"], 3)}}, references))["trials"]
    loudness = [pyloudnorm.Meter(RATE).integrated_loudness(sound["samples"]) for sound in trial["sounds"]]
    assert np.ptp(loudness) < 0.1
    assert max(np.abs(sound["samples"]).max() for sound in trial["sounds"]) == pytest.approx(0.98, abs=0.001)


def test_the_excerpt_lies_where_the_target_sounds_and_the_measures_are_of_it():
    references = sources(8, ("bass", "vocals"))
    references["vocals"].samples[:, : 5 * RATE] = 0
    vocals = Audio(references["vocals"].samples + 0.1 * references["bass"].samples, RATE)
    (trial,) = opened(listening_test({"a": {"vocals": vocals}}, references, seconds=2))["trials"]
    assert len(trial["sounds"][0]["samples"]) == 2 * RATE
    assert trial["sounds"][1]["measures"]["sdr"] == pytest.approx(20, abs=0.4)


def test_a_datasets_sources_take_turns_and_a_broken_track_is_passed_over(monkeypatch):
    monkeypatch.setattr("separation.display.reports.listening_test.MOST_TRIALS", 4)
    comparison = compare({"a": stems(TRUE, 9)}, TRUE, measures=())

    def comparison_of(track):
        if track == "2":
            raise InputError("It is gone.")
        return comparison

    trials = opened(listening_test_of("Songs", list("01234"), comparison_of))["trials"]
    assert sorted(trial["track"] for trial in trials) == list("0134")
    assert sorted(trial["source"] for trial in trials) == ["bass", "bass", "vocals", "vocals"]


@pytest.mark.parametrize(
    ("systems", "references", "options", "words"),
    [
        ({"a": TRUE}, {}, {}, "needs the true sources"),
        ({"a": {"bass": TRUE["bass"]}, "b": {"vocals": TRUE["vocals"]}}, TRUE, {}, "no source in common"),
        ({"a": TRUE}, TRUE, {"source": "piano"}, "choose one of bass, vocals"),
        ({"a": TRUE}, TRUE, {"seconds": 0.2}, "too short"),
        ({"a": TRUE}, TRUE, {"seconds": "ten"}, "a number above 0"),
        ([{"a": TRUE}] * 2, TRUE, {}, "one entry for each recording"),
        ({str(number): TRUE for number in range(10)}, {}, {}, "9 at most"),
    ],
)
def test_what_cannot_be_tested_is_explained(systems, references, options, words):
    with pytest.raises(InputError, match=words):
        listening_test(systems, references, **options)


def saved(name, references, a=50, *, sitting="1", test="t"):
    """Return the file of a listener who gave these ratings to the hidden reference, one in each trial."""
    trials = [
        {
            "track": str(number),
            "source": "vocals" if number else "bass",
            "sounds": [
                {"name": "Hidden reference", "role": "reference", "rating": rating, "measures": {}},
                {"name": "a", "role": "system", "rating": a + number, "measures": {"sdr": number, "sar": -number}},
            ],
        }
        for number, rating in enumerate(references)
    ]
    head = {"format": "separation-lab ratings", "version": 1, "title": "T", "metric": "sources"}
    return json.dumps({**head, "test": test, "listener": name, "sitting": sitting, "trials": trials}).encode()


def listener(*arguments, **options):
    return read_ratings(saved(*arguments, **options), "It")


@pytest.mark.parametrize(
    ("references", "passes"),
    [([90] * 4, True), ([100, 100, 100, 89], False), ([0] + [100] * 6, True), ([0] * 3 + [100] * 17, True)],
)
def test_a_listener_may_miss_the_hidden_reference_in_15_percent_of_the_trials(references, passes):
    assert listener("x", references).passes_screening == passes


def test_ratings_are_pooled_by_listener_with_students_interval_and_set_beside_the_measures():
    listeners = [listener(f"={a}", [100] * 5, a) for a in (40, 50, 54)]
    reference, system = pool_ratings(listeners)
    assert (reference.rating.value, reference.rating.high, system.measures["sdr"]) == (100, 100, 2)
    expected = stats.ttest_1samp([42, 52, 56], 0).confidence_interval()
    assert (system.rating.low, system.rating.high) == pytest.approx(expected)
    assert pool_ratings(listeners, "bass")[1].rating.value == 48
    assert agreement(listeners) == pytest.approx({"sdr": 1, "sar": -1})
    assert ratings_table(listeners).rows[1] == ["a", "50.0 [32.1, 67.9]", "2.0", "−2.0"]
    assert ratings_csv(listeners).splitlines()[2] == "'=40,1,true,0,bass,a,system,40,0,0"


def test_a_sitting_counts_once_and_tests_stay_apart():
    files = [listener("x", [100], 10), listener("x", [100], 20), listener("x", [100], 40, sitting="2")]
    tests = by_test([*files, listener("x", [100], test="other")])
    assert [pool_ratings(listeners)[1].rating.value for listeners in tests.values()] == [30, 50]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"track,method", "not JSON"),
        (b'{"method": "nmf"}', "holds no ratings"),
        (saved("x", [101]), "not from 0 to 100"),
        (saved("x", [None]), "damaged"),
        (saved("x", [float("nan")]), "damaged"),
        (saved("x", []), "lacks a rating"),
        (saved("x", [100]).replace(b'"version": 1', b'"version": 2'), "update Separation Lab"),
        (b" " * 3_000_000, "limit of 2 MB"),
    ],
    ids=range(8),
)
def test_a_bad_file_of_ratings_is_explained(content, words):
    with pytest.raises(InputError, match=words):
        read_ratings(content, "It")
