"""A batch's folder loses nothing: scores.csv covers all finished work, and the user's files are kept."""

import json
import shutil
from pathlib import Path

import pytest

from separation.audio.files.lock import locked
from tests.datasets.building import noises, write

HPSS = "tracks", "--method", "hpss"


@pytest.fixture(autouse=True)
def tracks(batch):
    for seed in range(2):
        sources = noises(seed, 1)
        write(Path(f"tracks/t{seed}"), {name: sources[name][:, 0] for name in ("bass", "drums")})


def museval_files():
    return sorted(path.relative_to("out/museval").as_posix() for path in Path("out/museval").rglob("*.json"))


def add_column(heading, cell):
    table = Path("out/scores.csv")
    first, *others = table.read_text(encoding="utf-8").splitlines()
    table.write_text("\n".join([f"{first},{heading}", *(f"{line},{cell}" for line in others)]), encoding="utf-8")
    return table.read_bytes()


def test_a_run_in_which_everything_fails_leaves_the_table_and_the_stems(batch):
    before = batch(*HPSS, "--metric", "museval")
    assert batch("tracks", "--method", "ica").rows == before.rows
    Path("tracks/t0/bass.wav").write_text("not sound")
    failed = batch(*HPSS, "--metric", "museval")
    assert (failed.status, failed.rows, museval_files()) == (1, before.rows, ["hpss/test/t0.json", "hpss/test/t1.json"])
    assert Path("out/hpss/t0/harmonic.wav").exists()


def test_the_table_covers_other_methods_and_tracks_and_is_made_again_if_it_is_lost(batch):
    first = batch(*HPSS, "--metric", "museval")
    shutil.rmtree("tracks/t1")
    second = batch("tracks", "--method", "nmf", "--set", "iterations=2")
    assert [row for row in second.rows if row["method"] == "hpss"] == first.rows
    assert "keeps 2 of the folder's earlier results" in second.error
    Path("out/scores.csv").unlink()
    shutil.rmtree("out/museval")
    assert batch("tracks", "--method", "nmf", "--set", "iterations=2").rows == second.rows
    assert museval_files() == ["hpss/test/t0.json", "hpss/test/t1.json"]


def test_rows_outlive_their_stems_and_museval_files_follow_the_table(batch):
    first = batch(*HPSS, "--metric", "museval")
    shutil.rmtree("out/hpss/t1")
    shutil.rmtree("tracks/t1")
    assert sorted(map(str, batch(*HPSS, "--metric", "museval").rows)) == sorted(map(str, first.rows))
    assert len(museval_files()) == 2
    Path("out/scores.csv").unlink()
    assert "has no rows in scores.csv" in batch(*HPSS, "--metric", "museval").error
    assert museval_files() == ["hpss/test/t0.json"]


def test_a_copied_method_is_listed_by_its_folder_and_a_batch_inside_is_left_alone(batch):
    first = batch(*HPSS)
    shutil.copytree("out", "inner")
    shutil.copytree("out/hpss", "out/first try")
    shutil.move("inner", "out/inner")
    second = batch(*HPSS, "--set", "margin=2")
    assert {row["method"] for row in second.rows} == {"hpss", "first try"}
    assert second.figures(method="first try") == first.figures() != second.figures(method="hpss")


def test_a_second_batch_is_refused_while_the_first_runs(batch):
    with locked(Path("out/.batch.lock")):
        refused = batch(*HPSS)
    assert (refused.status, "Another batch is running" in refused.error, refused.rows) == (2, True, [])
    assert batch(*HPSS).status == 0


def test_a_users_figures_stay_with_their_stems_and_a_copy_is_kept_when_they_go(batch):
    batch(*HPSS)
    add_column("PESQ", 3)
    assert {row["PESQ"] for row in batch(*HPSS, "--metric", "museval").rows} == {"3.0"}
    assert not Path("out/moved-aside").exists()
    edited = Path("out/scores.csv").read_bytes()
    changed = batch(*HPSS, "--set", "margin=2")
    assert not any(row.get("PESQ") for row in changed.rows)
    assert [path.read_bytes() for path in Path("out/moved-aside").iterdir()] == [edited]


def test_a_table_with_the_users_remarks_is_moved_aside(batch):
    rows = batch(*HPSS).rows
    edited = add_column("remark", "sounds good")
    again = batch(*HPSS)
    assert (again.rows, "moved-aside" in again.error) == (rows, True)
    assert Path("out/moved-aside/scores.csv").read_bytes() == edited


def test_files_that_the_batch_did_not_write_are_moved_aside(batch):
    names = ["scores.csv", "hpss/t0/harmonic.wav", "hpss/t0/result.json", "museval/hpss/test/t0.json"]
    for path in (*(Path("out", name) for name in names), Path("index.html")):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"mine": path.name}))
    ended = batch(*HPSS, "--metric", "museval", "--report", "index.html")
    assert (ended.status, ended.error.count("has been moved to")) == (0, 5)
    for path in (*(Path("out/moved-aside", name) for name in names), Path("moved-aside/index.html")):
        assert json.loads(path.read_text()) == {"mine": path.name}


def test_only_the_last_stems_of_other_settings_are_kept(batch):
    for margin in (1, 1.5):
        batch(*HPSS, "--set", f"margin={margin}")
    second = {path.name: path.read_bytes() for path in Path("out/hpss/t0").glob("*.wav")}
    batch(*HPSS, "--set", "margin=2", "--no-stems")
    assert [path.name for path in Path("out/hpss/t0").iterdir()] == ["result.json"]
    assert {path.name: path.read_bytes() for path in Path("out/previous-run/hpss/t0").iterdir()} == second
