"""Other programs' stems, and museval's figures and files."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from separation.batch import job
from separation.core.fits import MaskedFit
from separation.evaluation import bss_eval_v4
from tests.datasets.building import RATE, accompaniment, estimates, noises, with_mixture, write

SONGS = {"test/Mr. A": 0, "test/B": 1, "test/C": 2, "train/D": 3}


def mono(seed):
    return {name: each[:, :1] for name, each in noises(seed, 3).items()}


@pytest.fixture
def dataset(batch):
    """Songs in `data`, and what Demucs would write for those under test in `separated`."""
    for place, seed in SONGS.items():
        true = mono(seed)
        true["vocals"][:RATE] *= seed > 0
        write(Path("data", place), with_mixture(true))
        if place.startswith("test"):
            write(Path("separated/htdemucs", place[5:]), estimates(true))


def test_estimates_alone_give_the_median_of_medians_and_the_challenges_sdr(batch, dataset):
    ended = batch("data", "--estimates", "demucs=separated", "--metric", "museval")
    medians, wholes = [], []
    for seed in range(3):
        true = mono(seed)
        true["vocals"][:RATE] *= seed > 0
        guess = estimates(true)
        medians.append(bss_eval_v4(list(true.values()), list(guess.values()), RATE, RATE).medians().sdr[0])
        wholes.append(10 * np.log10(np.sum(true["bass"] ** 2) / np.sum((guess["bass"] - true["bass"]) ** 2)))
    line = next(line for line in ended.out.splitlines() if line.startswith("demucs  bass"))
    assert (ended.status, line.split()[2:5]) == (0, ["3", f"{np.median(medians):.2f}", f"{np.mean(wholes):.2f}"])
    assert "no stems for train" in ended.error
    assert {(row["metric"], row["subset"], row["seconds"]) for row in ended.rows} == {("museval", "test", "")}

    written = json.loads(Path("out/museval/demucs/test/Mr. A.json").read_text())
    assert [np.isnan(each["metrics"]["SIR"]) for each in written["targets"][0]["frames"]] == [True, False, False]
    museval = import_module("museval")
    import_module("jsonschema").validate(written, museval.TrackStore("").schema)
    store = museval.EvalStore()
    store.add_eval_dir("out/museval/demucs")
    assert set(store.df["track"]) == {"Mr. A", "B", "C"}
    assert store.agg_frames_tracks_scores()["bass", "SDR"] == pytest.approx(np.median(medians), abs=1e-4)


def test_only_estimates_that_changed_are_scored_again_and_a_missing_one_fails(batch, dataset):
    flags = "data/test", "--estimates", "separated/htdemucs", "--method", "hpss"
    before = batch(*flags)
    assert {row["method"] for row in before.rows} == {"hpss", "htdemucs"}
    write(Path("separated/htdemucs/B"), {"bass": mono(1)["bass"]})
    shutil.rmtree("separated/htdemucs/C")
    after = batch(*flags)
    assert (after.status, "4 were kept from an earlier run, and 1 failed" in after.out) == (1, True)
    assert "Failed: C, htdemucs: " in after.error
    assert "scored on different tracks (hpss on 3, htdemucs on 2)" in after.error
    assert after.figures(track="C", method="htdemucs") == before.figures(track="C", method="htdemucs")
    assert (
        after.figures(track="B", method="htdemucs")["bass"] > 100 > before.figures(track="B", method="htdemucs")["bass"]
    )


def test_a_track_is_read_once_for_all_systems_and_each_stem_is_rendered_once(batch, dataset, monkeypatch):
    calls = []
    for owner, name in ((job.Track, "read"), (job.Scorer, "__init__"), (MaskedFit, "render")):
        original = getattr(owner, name)

        def counted(*arguments, name=name, original=original, **options):
            calls.append(name)
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, counted)
    monkeypatch.setattr("separation.core.stems._KEPT_BYTES", 0)
    flags = "--method", "nmf", "--set", "stems=4", "--set", "iterations=5", "--estimates", "a=separated"
    assert batch("data/test", *flags).status == 0
    assert [calls.count(name) for name in ("read", "__init__", "render")] == [3, 3, 12]
    assert not job._parked


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--method' or '--estimates"),
        (["--estimates", "a=nowhere"], "is not a folder"),
        (["--estimates", "=separated"], "NAME=FOLDER"),
        (["--estimates", "a=separated", "--estimates", "A=separated"], "Two systems"),
        (["--estimates", "hpss=separated", "--method", "hpss"], "Two systems"),
        (["--estimates", "a=separated", "--set", "stems=2"], "add a --method"),
        (["--estimates", "a=separated", "--files"], "No track has references"),
        (["--estimates", "a=separated/htdemucs/B", "--files", "--layout", "channels"], "exclude each other"),
    ],
)
def test_flags_that_cannot_work_are_refused_before_any_work(batch, dataset, flags, message):
    ended = batch("data", *flags)
    assert (ended.status, message in ended.error, Path("out").exists()) == (2, True, False)


def test_vocals_and_accompaniment_are_scored_as_the_pair_that_museval_makes_of_them(batch):
    true = mono(0)
    true["bass"][:RATE] = 0
    pair = {"vocals": true["vocals"], "accompaniment": accompaniment(true)}
    guess = estimates(pair)
    write(Path("data/Song"), with_mixture(true))
    write(Path("uvr"), {"1_Song_(Vocals)": guess["vocals"], "1_Song_(Instrumental)": guess["accompaniment"]})
    assert batch("data", "--estimates", "uvr", "--metric", "museval").status == 0
    targets = json.loads(Path("out/museval/uvr/test/Song.json").read_text())["targets"]
    frames = {target["name"]: target["frames"] for target in targets}
    assert set(frames) == set(pair)
    ours = [[[each["metrics"][m] for each in frames[name]] for name in pair] for m in ("SDR", "ISR", "SIR", "SAR")]
    theirs = import_module("museval").evaluate(list(pair.values()), list(guess.values()), RATE, RATE)
    np.testing.assert_allclose(ours, theirs, atol=0.01)


def test_ordinary_faults_of_real_stems_change_no_score_or_leave_none(batch, song):
    true = song()
    guess, silent = estimates(true), {**true, "vocals": 0 * true["vocals"]}
    tracks = {
        "spare": (true, {**guess, "accompaniment": accompaniment(guess)}),
        "instrumental": (silent, estimates(silent)),
        "two": (true, estimates({"vocals": true["vocals"], "no_vocals": accompaniment(true)})),
        "one": ({"vocals": true["vocals"]}, guess),
        "another song": (true, estimates(noises(seconds=4 * 44100 / RATE))),
    }
    for name, (references, stems) in tracks.items():
        write(Path("data", name), references, 44100)
        write(Path("theirs", name), stems, 44100)
    ended = batch("data", "--estimates", "theirs")
    sources = {"spare": "drums", "instrumental": "drums", "two": "bass + drums + other", "one": "vocals"}
    found = [ended.figures(track=track)[source] for track, source in sources.items()]
    assert found == pytest.approx([13.88, 14.95, 21.37, 10.55], abs=0.02)
    assert ended.figures("sdr_gain", track="one") == {"vocals": None}
    assert set(ended.figures(track="another song").values()) == {None}
    assert "1 of the separations got no scores" in ended.error
