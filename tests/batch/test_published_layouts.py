"""A batch on small copies of published datasets, made of a real song."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from separation import save
from separation.examples import load_example, load_notes
from tests.datasets.building import accompaniment, stem_file, with_mixture, write

RATE, STARTS = 44100, (10, 20, 30)
FOUR = {"bass", "drums", "other", "vocals"}


def sources(ended):
    found = {}
    for row in ended.rows:
        if not row["sum_of"]:
            found.setdefault(row["track"], set()).add(row["source"])
    return found


def test_musdb18s_stem_files_are_tracks_and_score_as_their_sound_does(batch, song):
    Path("data/test").mkdir(parents=True)
    for start in STARTS:
        Path(f"data/test/song {start}.stem.mp4").write_bytes(stem_file(song(start, 1), RATE))
    write(Path("data/train/plain"), song(20, 1), RATE)
    ended = batch("data", "--method", "hpss")
    assert (ended.status, sources(ended)) == (
        0,
        {f"test/song {start}": FOUR for start in STARTS} | {"train/plain": FOUR},
    )
    assert "Found 3 tracks (3 in test): stem files, as in MUSDB18." in ended.error
    assert ended.figures(track="test/song 20") == pytest.approx(ended.figures(track="train/plain"), abs=0.3)
    tables = ended.out.split("Subset: ")[1:]
    counts = [set(re.findall(r"^hpss\D+(\d+) ", table, re.MULTILINE)) for table in tables]
    assert ([each.split()[0] for each in tables], counts) == (["test", "train"], [{"3"}, {"1"}])


def test_librimix_has_a_track_for_each_file_name(batch, song):
    for start in STARTS:
        true = song(start, 1)
        for folder, sound in with_mixture({"s1": true["vocals"], "s2": true["other"]}, "mix_clean").items():
            write(Path("data/test", folder), {f"clip {start}": sound}, RATE)
    ended = batch("data", "--method", "hpss")
    assert (ended.status, sources(ended)) == (0, {f"test/clip {start}": {"s1", "s2"} for start in STARTS})
    assert "LibriMix" in ended.error


def test_mir_1k_is_read_when_told_and_is_never_summed_in_silence(batch, song):
    for start in STARTS:
        true = song(start, 1)
        write(Path("data/Wavfile"), {f"clip {start}": np.c_[accompaniment(true)[:, 0], true["vocals"][:, 0]]}, RATE)
    assert "--layout channels" in batch("data", "--method", "hpss").error
    shutil.rmtree("out")  # The table would keep the first run's finished work.
    ended = batch("data", "--method", "hpss", "--layout", "Channels")
    assert sources(ended) == {f"Wavfile/clip {start}": {"accompaniment", "vocals"} for start in STARTS}


def test_a_sum_among_the_references_changes_no_score(batch, song):
    true = song()
    write(Path("data/accompaniment"), {**true, "accompaniment": accompaniment(true)}, RATE)
    write(Path("data/linear"), with_mixture(true) | with_mixture(true, "linear_mixture"), RATE)
    write(Path("data/mix"), with_mixture(true, "mix"), RATE)
    write(Path("data/slakh"), {"mix": sum(true.values())}, RATE)
    write(Path("data/slakh/stems"), true, RATE)
    ended = batch("data", "--method", "hpss")
    assert sources(ended) == dict.fromkeys(["accompaniment", "linear", "mix", "slakh"], FOUR)
    assert [float(row["sdr"]) for row in ended.rows if row["source"] == "vocals"] == pytest.approx(
        [-4.14] * 4, abs=0.01
    )
    assert all(name in ended.error for name in ("“accompaniment” is the sum", "“linear_mixture” is", "“mix” is"))


def test_a_karaoke_file_is_a_tracks_score(batch):
    for name, audio in load_example("duet").references.items():
        save(f"data/duet/{name}.wav", audio.resample(8000))
    Path("data/duet/score.kar").write_bytes(load_notes("duet"))
    gains = batch("data", "--method", "score-informed-nmf").figures("sdr_gain")
    assert (len(gains), min(gains.values()) > 3) == (2, True)
