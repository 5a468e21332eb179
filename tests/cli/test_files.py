"""What `run` leaves in its folder: usable files, a folder for each song, and nothing destroyed."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from separation import Audio, load, save, separate
from separation.audio.tags import Tags
from separation.cli import main
from tests.audio.making import error_db, sweep


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*words):
        with pytest.raises(SystemExit) as ended:
            main(["run", *map(str, words)])
        return ended.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def talks(run, recordings):
    paths = sorted((recordings / "recordings").glob("[0-9]*.hq.ogg"))[:3]
    for number, path in enumerate(paths):
        save(f"clip{number}.wav", load(path, duration=3))
    return [f"clip{number}.wav" for number in range(3)]


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_a_true_stem_in_the_way_is_kept_and_a_second_run_leaves_only_its_own_stems(run, talks, tmp_path_factory):
    shutil.copy("clip2.wav", "harmonic.wav")
    status, _, error = run("hpss", "clip0.wav", "--out", ".")
    assert (status, "moved-aside" in error) == (0, True)
    assert Path("moved-aside/harmonic.wav").read_bytes() == Path("clip2.wav").read_bytes()
    elsewhere = tmp_path_factory.mktemp("other")
    assert "is a stem that" in run("hpss", "clip0.wav", "--out", elsewhere, "--reference", "harmonic.wav")[2]
    assert "previous-run" in run("nmf", "clip1.wav", "--out", ".", "--set", "iterations=2")[2]
    assert names(".") == [*talks, "moved-aside", "previous-run", "timbre 1.wav", "timbre 2.wav"]
    assert names("previous-run") == ["harmonic.wav", "percussive.wav"]


def test_a_report_that_fails_leaves_the_old_one_and_the_move_is_still_told(run, talks, monkeypatch):
    Path("harmonic.wav").write_text("mine")
    Path("r.html").write_text("yesterday's")
    monkeypatch.setattr("separation.display.reports.document.Document.__bytes__", lambda self: open("/"))  # noqa: PTH123, SIM115
    status, _, error = run("hpss", "clip0.wav", "--out", ".", "--report", "r.html", "--json")
    assert (status, "moved-aside" in error, Path("r.html").read_text()) == (2, True, "yesterday's")


def test_several_songs_get_a_folder_each_and_a_bad_one_stops_no_other(run, talks):
    Path("bad.wav").write_text("not sound")
    status, out, error = run("hpss", "bad.wav", *talks, "--out", "out", "--json")
    assert (status, "Failed: bad.wav" in error, names("out")) == (1, True, ["clip0", "clip1", "clip2"])
    for answer in json.loads(out)[1:]:
        together = sum(load(path).samples for path in answer["stems"].values())
        assert error_db(together, load(answer["input"]).samples) < -100
    assert "separation batch" in run("hpss", *talks, "--out", "out", "--reference", "clip0.wav")[2]


@pytest.mark.parametrize(("flags", "written"), [([], "harmonic.wav"), (["--inputs", "songs"], "mic0")])
def test_the_microphones_of_a_real_room_are_one_recording_unless_told_otherwise(run, recordings, flags, written):
    room = load(recordings / "rooms/sisec_two_speakers/mixture.flac", duration=3)
    for number, channel in enumerate(room.samples):
        save(f"mic{number}.wav", Audio(channel, room.rate))
    assert run("hpss", "mic0.wav", "mic1.wav", "--out", "out", *flags)[0] == 0
    assert names("out")[0] == written


def test_mono_files_are_always_microphones_for_ica(run, talks):
    status, _, error = run("ica", *talks[:2], "--out", "out")
    assert (status, "share no sound" in error) == (0, True)
    assert {load(path).channels for path in Path("out").iterdir()} == {2}


def test_ica_in_a_room_is_told_which_method_can_unmix_it(run, recordings):
    _, out, _ = run("ica", recordings / "rooms/sisec_two_speakers/mixture.flac", "--out", "out", "--json")
    assert "ilrma" in str(json.loads(out)["notices"]).lower()


def test_two_stems_as_tagged_mp3s_are_scored_as_the_pair(run, recordings):
    folder = recordings / "multitracks/fragile_thoughts"
    true = {path.stem: load(path, start=20, duration=3) for path in folder.glob("*.flac")}
    for name, source in true.items():
        save(f"true/{name}.wav", source)
    tags = Tags({"title": "Fragile Thoughts"})
    save("song.wav", replace(true["bass"], samples=sum(source.samples for source in true.values()), tags=tags))
    flags = "--two-stems BASS --format mp3 --reference true --measure quality --report r.html --json"
    answer = json.loads(run("hpss-nmf", "song.wav", "--out", "out", *flags.split())[1])
    assert names("out") == ["bass.mp3", "no_bass.mp3"]
    assert all(load(path).tags == tags for path in answer["stems"].values())
    counted = {row["source"]: row for row in answer["scores"] if row["counted"]}
    assert (len(counted), counted["bass"]["stems"], counted["bass"]["quality"] > 0) == (2, ["bass"], True)
    status, _, error = run("hpss", "song.wav", "--out", "other", "--two-stems", "bass")
    assert (status, "harmonic, percussive" in error, Path("other").exists()) == (2, True, False)


def test_stems_of_surround_sound_keep_its_layout(run):
    save("film.flac", Audio(sweep(0.5, channels=6), 44100, layout=0x60F))
    assert run("hpss", "film.flac", "--out", "out", "--bits", "24")[0] == 0
    assert (load("out/harmonic.wav").layout, soundfile.info("out/harmonic.wav").subtype) == (0x60F, "PCM_24")


def test_a_plugin_runs_beside_a_broken_one(run, talks):
    Path("broken.py").write_text("import nowhere")
    Path("half.py").write_text("import separation\n@separation.register\ndef half(x):\n    return {'a': x.samples / 2}")
    status, _, error = run("half", "clip0.wav", "--out", "out", "--plugin", "broken.py", "--plugin", "half.py")
    assert (status, "broken.py, line 1" in error, names("out")) == (0, True, ["a.wav", "residual.wav"])


def test_a_result_does_not_change_when_the_caller_reuses_its_array():
    buffer = sweep()
    result, expected = separate(Audio(buffer, 44100), "hpss"), separate(Audio(sweep(), 44100), "hpss")
    buffer[:] = 0.5
    np.testing.assert_array_equal(result.stems["harmonic"].samples, expected.stems["harmonic"].samples)
    np.testing.assert_array_equal(result.mixture.samples, sweep())


def test_two_stems_says_where_the_stem_that_a_notice_names_has_gone(run):
    save("song.wav", Audio(sweep(1) / 2 + 0.1, 44100))
    _, out, _ = run("hpss", "song.wav", "--out", "out", "--two-stems", "harmonic", "--json")
    assert "the sound of “percussive” is in “no_harmonic”" in " ".join(json.loads(out)["notices"])


def test_a_recording_in_the_place_of_the_method_is_told_to_name_one(run):
    status, _, error = run("song.mp3", "--out", "out")
    assert (status, "separation run song song.mp3" in error) == (2, True)
