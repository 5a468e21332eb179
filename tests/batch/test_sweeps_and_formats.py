"""Sweeps, further measures, the formats of stems, and plug-ins."""

import pickle
import shutil
import sys
from pathlib import Path

import pytest
import soundfile

from separation import load
from separation.batch.plugin_code import PluginCode
from separation.methods.plugins import load_plugin, plugin_file_of, unload_plugin
from tests.audio.making import error_db
from tests.datasets.building import noises, write

HPSS = "tracks", "--method", "hpss"
PLUGIN = """import separation
from shares import SHARE

@separation.register("scale")
def scale(mixture, Gain: float = 1.0):
    return {"part": mixture.samples * SHARE * Gain}
"""


@pytest.fixture(autouse=True)
def tracks(batch):
    for seed, subset in enumerate(("train", "test")):
        write(Path("tracks", subset, "song"), {name: sound[:, 0] for name, sound in noises(seed, 1).items()})


@pytest.fixture
def plugin(batch, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("code").mkdir()
    Path("code/shares.py").write_text("SHARE = 0.25")
    Path("code/mine.py").write_text(PLUGIN)
    yield "tracks", "--plugin", "code/mine.py", "--method", "scale"
    sys.modules.pop("shares", None)


def test_each_point_of_a_sweep_scores_as_that_setting_does_and_a_wider_sweep_resumes(batch):
    flags = *HPSS, "--sweep", "frame_ms=46,93", "--no-stems"
    swept = batch(*flags, "--sweep", "margin=1,2", "--report", "index.html")
    assert (swept.status, list(Path("out").rglob("*.wav"))) == (0, [])
    points = {(row["method"], row["sweep_frame_ms"], row["sweep_margin"]) for row in swept.rows}
    assert points == {("hpss", frame, margin) for frame in ("46", "93") for margin in "12"}
    assert "8 were kept" in batch("--sweep", "Margin=2.0,1,3", *flags).out
    shutil.rmtree("out")
    plain = batch(*HPSS, "--set", "margin=2", "--set", "frame_ms=46")
    assert swept.figures(track="test/song", sweep_frame_ms="46", sweep_margin="2") == plain.figures(track="test/song")


def test_a_sweep_goes_only_to_the_methods_with_its_parameter_and_may_vary_the_seed(batch):
    ended = batch(*HPSS, "--method", "nmf", "--set", "iterations=2", "--sweep", "components=2,3", "--sweep", "seed=4")
    assert sorted(path.name for path in Path("out").iterdir() if path.is_dir()) == [
        "hpss (seed=4)",
        "nmf (components=2, seed=4)",
        "nmf (components=3, seed=4)",
    ]
    assert all("seed=4" in row["settings"] for row in ended.rows)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sweep margin", "NAME=V1,V2"),
        ("--sweep margn=1,2", "did you mean margin"),
        ("--sweep margin=1,999", "margin cannot be"),
        ("--sweep margin=1,2 --set margin=1", "both set and swept"),
        (f"--sweep seed={','.join(map(str, range(1001)))}", "limit is 1,000"),
        ("--format flac --bits 32", "16 or 24"),
        ("--report a.html --listening-test a.html", "same file"),
    ],
)
def test_flags_that_cannot_work_are_refused_before_any_work(batch, flags, message):
    ended = batch(*HPSS, *flags.split())
    assert (ended.status, message in ended.error, Path("out").exists()) == (2, True, False)


def test_stems_are_made_when_they_are_wanted_after_all_and_stay_when_they_are_not(batch):
    scores = batch(*HPSS, "--no-stems").figures()
    assert (batch(*HPSS).figures(), len(list(Path("out").rglob("*.wav")))) == (scores, 4)
    assert "2 were kept" in batch(*HPSS, "--no-stems", "--metric", "museval").out
    assert "2 were kept" in batch(*HPSS).out


def test_a_further_measure_scores_the_kept_stems_and_is_not_lost_again(batch):
    batch(*HPSS)
    ended = batch(*HPSS, "--measure", "quality")
    assert "2 were kept" in ended.out
    assert all(0 <= value <= 100 for value in ended.figures("quality").values())
    assert batch(*HPSS, "--measure", "similarity").figures("quality") == ended.figures("quality")


def test_two_stems_bits_and_mp3_are_each_other_work(batch):
    flags = "tracks/test", "--method", "hpss", "--set", "margin=2", "--two-stems", "harmonic"
    batch(*flags, "--bits", "16")
    files = sorted(Path("out/hpss/song").glob("*.wav"))
    assert [(file.name, soundfile.info(file).subtype) for file in files] == [
        ("harmonic.wav", "PCM_16"),
        ("no_harmonic.wav", "PCM_16"),
    ]
    mixture = sum(load(path).samples for path in Path("tracks/test/song").iterdir())
    assert error_db(sum(load(file).samples for file in files), mixture) < -60
    assert "0 were kept" in batch(*flags).out
    ended = batch(*flags, "--format", "mp3", "--report", "index.html", "--listening-test", "test.html")
    assert sorted(path.suffix for path in Path("out/hpss/song").iterdir()) == [".json", ".mp3", ".mp3"]
    page = Path("index.html").read_text(encoding="utf-8")
    assert (ended.status, "The only track: song" in page, "It cannot be played" in page) == (0, True, False)
    assert Path("test.html").stat().st_size > 10_000


def test_a_plugins_work_is_done_again_only_when_its_code_has_changed(batch, plugin):
    assert batch(*plugin).status == 0
    peak = load("out/scale/test/song/part.wav").peak
    assert "2 were kept" in batch(*plugin).out
    Path("code/shares.py").write_text("SHARE = 0.125")
    assert "0 were kept" in batch(*plugin, "--workers", 2).out
    assert load("out/scale/test/song/part.wav").peak == pytest.approx(peak / 2)
    assert {row.get("sweep_Gain") for row in batch(*plugin, "--sweep", "gain=0.5,2").rows} == {"", "0.5", "2"}


@pytest.mark.parametrize(("code", "cause"), [("SHARE = (", "shares.py, line 1"), ("SHARE = None", "mine.py, line 6")])
def test_a_broken_plugin_stops_nothing_else(batch, plugin, code, cause):
    Path("code/shares.py").write_text(code)
    ended = batch(*plugin, "--method", "hpss", "--set", "gain=2")
    assert (ended.status, cause in ended.error, {row["method"] for row in ended.rows}) == (1, True, {"hpss"})


def test_a_worker_without_the_plugins_files_gets_them_with_the_job(plugin):
    load_plugin("code/mine.py")
    sent = pickle.dumps(PluginCode.of("scale"))
    unload_plugin(plugin_file_of("scale"))
    shutil.rmtree("code")
    pickle.loads(sent).install()
    assert plugin_file_of("scale").with_name("shares.py").read_text() == "SHARE = 0.25"
