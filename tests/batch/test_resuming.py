import csv
import json
import shutil
from pathlib import Path

import pytest

from separation.batch.first_release import _FIRST_PARAMETERS
from tests.datasets.building import noises, write

FIRST_RELEASE = Path(__file__).with_name("first_release")
FLAGS = "tracks --method hpss --method nmf --set group=references --set components=4 --format flac".split()  # noqa: SIM905


def stems(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in Path("out").glob(f"*/{folder}/*.flac")}


def test_a_folder_of_the_first_release_keeps_its_stems_unless_their_mixture_was_wrong(batch):
    shutil.copytree(FIRST_RELEASE / "tracks", "tracks")
    fresh = batch(*FLAGS, "--metric", "museval")
    shutil.rmtree("out")
    shutil.copytree(FIRST_RELEASE / "results", "out")
    right, mixed_twice = stems("plain"), stems("summed")
    resumed = batch(*FLAGS, "--metric", "museval")
    assert (resumed.status, "2 were kept" in resumed.out, "made by release 0.1.0" in resumed.error) == (0, True, True)
    assert stems("plain") == right
    assert not stems("summed").items() & mixed_twice.items()
    for track in ("plain", "summed"):
        for method in ("hpss", "nmf"):
            cells = {"track": track, "method": method}
            assert resumed.figures(**cells) == pytest.approx(fresh.figures(**cells), abs=0.01)
    assert [row["uses_references"] for row in resumed.rows] == [row["uses_references"] for row in fresh.rows]
    assert ["release 0.1.0" in row["settings"] for row in resumed.rows] == [
        row["track"] == "plain" for row in fresh.rows
    ]
    again = batch(*FLAGS, "--metric", "museval")
    assert ("4 were kept" in again.out, again.rows) == (True, resumed.rows)
    assert "0 were kept" in batch(*FLAGS, "--seed", "1").out


def test_the_parameters_that_the_first_release_hashed_are_listed_as_it_had_them():
    released = json.loads((FIRST_RELEASE.parents[1] / "release/4d109c3.json").read_text(encoding="utf-8"))["methods"]
    for method, then in released.items():
        assert repr(_FIRST_PARAMETERS[method]) == repr({name: p["default"] for name, p in then["parameters"].items()})


def test_another_metric_scores_the_kept_stems_as_it_would_score_new_ones(batch):
    write(Path("tracks/loud"), {name: 8 * each[:, 0] for name, each in noises().items()})
    flags = "tracks", "--method", "hpss", "--format", "flac"
    fresh = batch(*flags, "--metric", "museval")
    assert "turned down" in fresh.error
    made, windows = stems("loud"), Path("out/museval/hpss/test/loud.json")
    assert "1 were kept" in batch(*flags).out
    assert not windows.exists()
    assert batch(*flags, "--metric", "museval").figures() == pytest.approx(fresh.figures(), abs=1e-3)
    assert (stems("loud"), windows.exists()) == (made, True)
    batch(*flags, "--set", "margin=2")
    assert not windows.exists()


@pytest.mark.parametrize("damage", ["result.json", "harmonic.flac"])
def test_a_damaged_result_is_made_again(batch, damage):
    write(Path("tracks/song"), {name: each[:, 0] for name, each in noises(seconds=1).items()})
    batch("tracks", "--method", "hpss", "--format", "flac")
    file = Path("out/hpss/song", damage)
    file.write_bytes(b"x" * file.stat().st_size)
    ended = batch("tracks", "--method", "hpss", "--format", "flac", "--metric", "museval")
    assert (ended.status, "0 were kept" in ended.out) == (0, True)


@pytest.fixture
def second_release(batch):
    for track, place in {"plain": "tracks/test/plain", "summed": "tracks/train/summed"}.items():
        shutil.copytree(FIRST_RELEASE / "tracks" / track, place)
    shutil.copytree("tracks/test/plain", "theirs/plain")
    shutil.copytree(FIRST_RELEASE.with_name("second_release") / "results", "out")
    return list(csv.DictReader(Path("out/scores.csv").read_text(encoding="utf-8").splitlines()))


def test_a_folder_of_the_second_release_resumes_whole(batch, second_release):
    made, windows = stems("*/*"), sorted(Path("out/museval").rglob("*.json"))
    flags = "--method nmf --estimates theirs --set components=4 --format flac --metric museval"
    resumed = batch("tracks", *flags.split())
    assert (resumed.status, "3 of 3" in resumed.out, "3 were kept" in resumed.out) == (0, True, True)
    for row in second_release:
        cells = {name: row[name] for name in ("track", "method", "source", "subset", "seconds")}
        (now,) = [new for new in resumed.rows if cells.items() <= new.items()]
        assert float(now["sdr"] or 0) == pytest.approx(float(row["sdr"] or 0), abs=0.01)
    # That release had dropped these rows from the table, though their stems are there.
    dropped = [(row["track"], row["subset"]) for row in resumed.rows if row["method"] == "hpss"]
    assert set(dropped) == {("test/plain", "test"), ("train/summed", "train")}
    again = batch("tracks", "--method", "hpss", "--set", "margin=2", "--format", "flac")
    assert ("2 were kept" in again.out, len(again.rows)) == (True, len(resumed.rows))
    assert all("margin=2" in row["settings"] for row in again.rows if row["method"] == "hpss")
    assert (stems("*/*"), sorted(Path("out/museval").rglob("*.json"))) == (made, windows)
    assert not Path("out/moved-aside").exists()


def test_stems_of_the_second_release_leave_when_others_are_made(batch, second_release):
    made = {content for _, content in stems("*/*").values()}
    batch("tracks", "--method", "hpss")
    assert sorted(path.name for path in Path("out/hpss/test/plain").iterdir()) == [
        "harmonic.wav",
        "percussive.wav",
        "result.json",
    ]
    assert made <= {path.read_bytes() for path in Path("out").rglob("*.flac")}
