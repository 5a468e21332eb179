"""Commands are stopped at seeded random moments, by Ctrl-C, a kill or a full disk, and their folders are checked.

A command runs in a forked process, which counts its calls to the file system and is stopped at one of them.
"""

import csv
import errno
import json
import os
import random
import shutil
import signal
import sys
from pathlib import Path

import pytest

from separation import load
from separation.cli import main
from tests.datasets.building import noises, write

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without names, and a safe fork"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]
STOPS = ("SIGINT", "SIGTERM", "SIGKILL", "full disk")
CHANGES = ("os.rename", "os.remove", "os.link", "os.mkdir", "open")
MINE = b"the user's own"


def command(line):
    with pytest.raises(SystemExit) as ended:
        main(line.split())
    return ended.value.code


def stopped(line, stop, moment):
    """Run a command in a copy of this process, and stop it at that call. With None, return how many calls it made."""
    process = os.fork()
    if process:
        return os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    calls = 0

    def count(event, arguments):
        nonlocal calls
        if event in CHANGES and (event == "os.link" or str(arguments[0]).startswith(("out", "r.html"))):
            calls += 1
            if calls == moment and stop == "full disk":
                raise OSError(errno.ENOSPC, "No space left on device")
            if calls == moment:
                signal.raise_signal(getattr(signal, stop))

    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(count)
        main(line.split())
    finally:
        os._exit(min(calls, 255))


def trials(line, stop, count):
    """Yield after each of some stopped runs of a command, all of which start from the folder as it is now."""
    shutil.copytree("out", "start")
    calls = stopped(line, stop, None)
    assert calls > count
    for moment in random.Random(stop).sample(range(1, calls + 1), count):
        shutil.rmtree("out")
        shutil.copytree("start", "out")
        stopped(line, stop, moment)
        yield moment


def contents(pattern):
    return {path.name: path.read_bytes() for path in Path("out").glob(pattern) if path.is_file()}


def table():
    with Path("out/scores.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        sources = noises(seed, 1)
        write(Path(f"tracks/t{seed}"), {name: sources[name][:, 0] for name in ("bass", "drums")})


@pytest.mark.parametrize("stop", STOPS)
def test_a_stopped_run_mixes_no_runs_and_loses_no_file(stop):
    line = "run hpss tracks/t1/bass.wav --set margin=2 --out"
    assert command("run hpss tracks/t0/bass.wav --out out") == command(f"{line} whole") == 0
    old, new = contents("*.wav"), {path.name: path.read_bytes() for path in Path("whole").iterdir()}
    Path("out/residual.wav").write_bytes(MINE)
    for moment in trials(f"{line} out", stop, 12):
        stems = {name: content for name, content in contents("*.wav").items() if content != MINE}
        if stop in ("SIGINT", "SIGTERM"):
            assert stems in (old, new), moment
        assert stems.items() <= old.items() or stems.items() <= new.items(), moment
        everything = {path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
        assert {MINE, *old.values()} <= everything <= {MINE, b"", *old.values(), *new.values()}, moment
        assert (command(f"{line} out"), contents("*.wav")) == (0, new), moment


@pytest.mark.parametrize("stop", STOPS)
def test_a_stopped_batch_never_shrinks_the_table_and_resumes_to_the_same_one(stop):
    def figures():
        return [(row["track"], row["method"], row["source"], row["settings"], row["sdr"]) for row in table()]

    line = "batch tracks --method hpss --method nmf --set iterations=2 --set margin=2 --metric museval --out out"
    assert command(line) == 0
    whole = figures()
    shutil.rmtree("out")
    assert command("batch tracks --method hpss --metric museval --out out") == 0
    before = figures()
    for moment in trials(line, stop, 6):
        assert {row[:2] for row in before} <= {row[:2] for row in figures()}, moment
        assert set(figures()) <= {*before, *whole}, moment
        for record in Path("out").glob("*/t?/result.json"):
            for name in json.loads(record.read_bytes())["files"]:
                assert not load(record.with_name(name)).notices, moment
        if stop in ("SIGINT", "SIGTERM"):
            listed = {(row["method"], row["track"]) for row in table()}
            assert {record.parts[1:3] for record in Path("out").glob("*/t?/result.json")} == listed, moment
            assert {(path.parts[2], path.stem) for path in Path("out/museval").rglob("*.json")} == listed, moment
        assert (command(line), figures()) == (0, whole), moment
