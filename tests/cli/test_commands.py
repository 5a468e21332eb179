import json

import numpy as np
import pytest

from benchmarks.harness import read_track
from separation import Audio, load, save
from separation.cli import main, terminal
from separation.examples import load_example
from separation.methods.registry import all_methods
from tests.audio.making import by_ffmpeg, error_db


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def duet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = load_example("duet")
    for name, audio in {"mixture": example.mixture, **example.references}.items():
        save(f"duet/{name}.wav", audio.excerpt(0, 4))


def test_an_mp3_of_a_song_gains_for_every_reference(command, recordings, tmp_path):
    folder = recordings / "songs" / "beatles"
    mixture = read_track(folder).mixture
    (tmp_path / "song.mp3").write_bytes(by_ffmpeg(mixture.samples, mixture.rate, "mp3", "libmp3lame", write_xing="0"))
    status, out, _ = command(
        "run", "hpss-nmf", tmp_path / "song.mp3", "--out", tmp_path / "out", "--reference", folder, "--json"
    )
    answer = json.loads(out)
    assert (status, list(answer["stems"])) == (0, ["drums", "bass", "melody"])
    assert [row["sdr_gain"] > 0 for row in answer["scores"]] == [True] * 5


def test_run_writes_stems_that_score_gives_the_same_figures_for(command, duet):
    ran = json.loads(
        command("run", "nmf", "duet/mixture.wav", "--out", "out", "--reference", "duet", "--format", "flac", "--json")[
            1
        ]
    )
    assert {"method", "parameters", "seconds", "stems", "scores", "notices"} <= set(ran)
    assert error_db(sum(load(path).samples for path in ran["stems"].values()), load("duet/mixture.wav").samples) < -60
    scored = json.loads(command("score", "--reference", "duet", "--estimate", "out", "--json")[1])
    np.testing.assert_allclose(*([row["sdr"] for row in each["scores"]] for each in (ran, scored)), atol=0.01)
    assert "piano" in command("score", "--reference", "duet", "--estimate", "out")[1]


def test_examples_and_an_excerpt(command, duet):
    flags = "--example", "keys=duet/piano.wav", "--start", 1, "--duration", 2, "--set", "components=4", "--json"
    stems = json.loads(command("run", "supervised-nmf", "duet/mixture.wav", "--out", "out", *flags)[1])["stems"]
    assert (list(stems), load(stems["keys"]).seconds) == (["keys", "residual"], 2)


def test_methods_lists_every_method(command):
    listed = json.loads(command("methods", "--json")[1])
    assert [each["name"] for each in listed] == list(all_methods())
    assert all(each["summary"] and each["parameters"] for each in listed)
    assert "bass_hz" in command("methods", "hpss-nmf")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run nmf missing.wav --out out", "cannot be opened"),
        ("run nmf text.wav --out out", "not audio"),
        ("run nmf silent.wav --out out", "silent"),
        ("run ica duet/mixture.wav --out out", "Spectrogram ICA"),
        ("run nmf duet/mixture.wav --out out --set components=999", "from 1 to 128"),
        ("run nmf duet/mixture.wav --out out --settings text.wav", "not JSON"),
        ("run nmf duet/mixture.wav --out text.wav", "not a folder"),
        ("run nmf duet/mixture.wav --out duet --reference duet --set group=references", "would overwrite"),
        ("run score-informed-nmf duet/mixture.wav --out out --notes text.wav", "not a MIDI"),
        ("run nmf", "Missing"),
        ("batch duet --method nmf --out duet", "among the tracks"),
        ("batch duet --method nmf --out out --set margin=2", "no parameter"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, duet, tmp_path, arguments, cause):
    (tmp_path / "text.wav").write_text("hello")
    save("silent.wav", Audio(np.zeros(9000), 8000))
    status, out, error = command(*arguments.split())
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert cause in error
    assert not (tmp_path / "out").exists()


def test_a_narrow_terminal_loses_no_name_and_no_figure(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_UNWRAPPED_WIDTH", 80)
    headings, figures = [f"Median-{n}" for n in range(12)], [f"-10.{n:02}" for n in range(12)]
    terminal.show_table(["Method", "Source"], headings, [["hpss-nmf", "accompaniment", *figures]])
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert {"hpss-nmf", "accompaniment", *headings, *figures} <= set(printed.split())
