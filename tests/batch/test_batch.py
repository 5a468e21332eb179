import csv
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from separation import InputError, save
from separation.batch import workers
from separation.examples import load_example

TRACKS = 8
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(__file__).resolve().parents[2])}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder, duet = tmp_path_factory.mktemp("dataset"), load_example("duet")
    for number in range(TRACKS):
        for name, audio in {**duet.references, **({"mixture": duet.mixture} if number % 2 else {})}.items():
            save(folder / ("train", "test")[number % 2] / f"=piece {number}" / f"{name}.wav", audio.excerpt(number, 3))
    return folder


@pytest.fixture(scope="module")
def expected(dataset, tmp_path_factory):
    out = tmp_path_factory.mktemp("local")
    assert finish(start(dataset, out))[0] == 0
    return table(out)


def start(dataset, out, *flags, **variables):
    command = [
        sys.executable,
        "-m",
        "separation",
        "batch",
        dataset,
        "--method",
        "nmf",
        "--set",
        "iterations=300",
        "--out",
        out,
        *flags,
    ]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT | variables
    )


def finish(process):
    out, error = process.communicate(timeout=300)
    return process.returncode, out, error


def table(out):
    with (out / "scores.csv").open(encoding="utf-8") as file:
        return [
            (row["track"], row["method"], row["source"], row["sdr"] and pytest.approx(float(row["sdr"]), abs=0.01))
            for row in csv.DictReader(file)
        ]


def assert_same(found, expected):
    assert [(*row[:3], row[3].expected) for row in found] == expected


def until(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def records(out):
    return {path: path.stat().st_mtime_ns for path in out.rglob("result.json")}


def cluster(running, folder, **variables):
    """Start a scheduler on loopback. Return its address, its process, and a function that starts a worker."""

    def dask(*arguments):
        flags = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *flags]
        process = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT | variables, stderr=subprocess.DEVNULL)
        running.callback(process.wait)
        running.callback(process.kill)
        return process

    scheduler, file = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json"), folder / "scheduler.json"
    until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    return address, scheduler, lambda: dask("worker", address, "--nthreads", "1", "--no-nanny")


def test_a_bad_track_is_reported_and_changed_audio_or_settings_are_not_taken_for_done(dataset, tmp_path):
    shutil.copytree(dataset / "test" / "=piece 1", tmp_path / "in" / "good")
    (tmp_path / "in" / "bad.wav").write_text("not sound")
    status, out, error = finish(start(tmp_path / "in", tmp_path / "out"))
    assert (status, len(table(tmp_path / "out"))) == (1, 2)
    assert "bad, nmf: “bad.wav” is not audio" in error
    assert "Median SDR" in out
    (tmp_path / "in" / "bad.wav").unlink()
    assert "1 were kept" in finish(start(tmp_path / "in", tmp_path / "out"))[1]
    shutil.copy(dataset / "test" / "=piece 3" / "piano.wav", tmp_path / "in" / "good")
    assert "0 were kept" in finish(start(tmp_path / "in", tmp_path / "out"))[1]
    assert "0 were kept" in finish(start(tmp_path / "in", tmp_path / "out", "--set", "stems=1"))[1]
    assert sorted(each.name for each in (tmp_path / "out" / "nmf" / "good").iterdir()) == [
        "result.json",
        "timbre 1.wav",
    ]


def test_a_killed_client_resumes_to_the_same_table_and_leaves_no_workers(dataset, expected, tmp_path):
    client = start(dataset, tmp_path, "--workers", "2")
    until(lambda: len(records(tmp_path)) >= 2)
    children = psutil.Process(client.pid).children()
    assert children
    client.kill()
    finish(client)
    done = records(tmp_path)
    assert len(done) < TRACKS
    until(lambda: all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in children))
    assert finish(start(dataset, tmp_path))[0] == 0
    assert done.items() <= records(tmp_path).items()
    assert len(expected) == 2 * TRACKS
    assert_same(table(tmp_path), expected)


def test_a_killed_local_worker_loses_no_track(dataset, expected, tmp_path):
    client = start(dataset, tmp_path, "--workers", "2")
    until(lambda: records(tmp_path))
    next(each for each in psutil.Process(client.pid).children() if "spawn_main" in " ".join(each.cmdline())).kill()
    assert finish(client)[0] == 0
    assert_same(table(tmp_path), expected)


def test_a_cluster_gives_the_same_scores_though_a_worker_is_killed_and_obeys_the_clients_limits(
    dataset, expected, tmp_path
):
    strict = {"SEPARATION_MAX_MINUTES": "0.01"}
    with ExitStack() as running:
        address, _, start_worker = cluster(running, tmp_path, **strict)
        first, _ = start_worker(), start_worker()
        client = start(dataset, tmp_path / "out", "--scheduler", address)
        until(lambda: len(records(tmp_path)) >= 2)
        first.kill()
        assert len(records(tmp_path)) < TRACKS
        assert finish(client)[0] == 0
        assert_same(table(tmp_path / "out"), expected)
        flags = "--scheduler", address, "--estimates", f"again={tmp_path / 'out/nmf'}"
        status, _, error = finish(start(dataset, tmp_path / "out", *flags, SEPARATION_MAX_MINUTES="0.02"))
        assert (status, error.count("longer than the limit of 0.02 minutes")) == (1, TRACKS)
        assert finish(start(dataset, tmp_path / "out", *flags))[0] == 0
    outside = [(track, "nmf", *rest) for track, method, *rest in table(tmp_path / "out") if method == "again"]
    assert_same(outside, expected)


def test_a_cluster_runs_a_plugins_sweep_and_says_in_one_line_what_was_lost(batch, dataset, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import os, separation\n"
        "@separation.register\n"
        "def half(mixture, share: float = 0.5):\n"
        "    if share == 0:\n"
        "        os._exit(1)\n"
        "    return {'part': share * mixture.samples}\n"
    )
    with ExitStack() as running:
        address, scheduler, start_worker = cluster(running, tmp_path, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
        start_worker(), start_worker()
        flags = "--scheduler", address, "--plugin", tmp_path / "mine.py", "--method", "half", "--no-stems"
        shutil.copytree(dataset / "test" / "=piece 1", tmp_path / "in" / "one")
        ended = batch("in", *flags, "--sweep", "share=0.5,0")
        (failure,) = [line for line in ended.error.splitlines() if line.startswith("Failed")]
        assert (ended.status, "share=0)" in failure, "--memory-limit" in failure) == (1, True, True)
        assert {row["sweep_share"] for row in ended.rows} == {"0.5"}
        client = start(dataset, tmp_path / "lost", "--scheduler", address)
        until(lambda: records(tmp_path / "lost"))
        scheduler.kill()
        status, _, error = finish(client)
    assert (status, "Traceback" in error, "Failed" in error) == (2, False, False), error
    assert "no longer answers" in error.splitlines()[-1]
    assert len(table(tmp_path / "lost")) == 2 * len(records(tmp_path / "lost"))


def test_no_more_workers_start_than_there_are_cores(batch, dataset, monkeypatch):
    counts = []
    monkeypatch.setattr(sys.modules["separation.cli.batch"], "usable_cores", lambda: 3)
    monkeypatch.setattr(
        sys.modules["separation.cli.batch"], "Processes", lambda n: counts.append(n) or workers.Workers()
    )
    assert "lowered to 3" in batch(dataset / "test", "--method", "hpss", "--workers", 64).error
    assert counts == [3]


def test_a_scheduler_that_does_not_answer_and_a_missing_extra_are_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            workers.Cluster(address)
    monkeypatch.setattr(workers, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="cluster extra"):
        workers.Cluster(address)
