import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
import streamlit
from streamlit.testing.v1 import AppTest

from benchmarks.suites import classroom
from benchmarks.visitors import Visitor as Browser
from benchmarks.visitors import server as running_server
from separation import Audio, InputError
from separation.audio.files.write import encode
from separation.dashboard.scheduler import prepare, server, waiting
from separation.dashboard.scheduler.jobs import Abandoned, JobQueue
from separation.dashboard.scheduler.store import Store
from separation.dashboard.visit import session
from separation.dashboard.visit.state import Visitor
from separation.examples import load_example
from separation.progress import Progress


def until_cancelled(started, report):
    started.set()
    while True:
        report(Progress(0.5))
        time.sleep(0.01)


def test_work_waits_its_turn_is_done_once_and_is_cancelled_when_nobody_waits():
    queue, started, runs = JobQueue(workers=1, places=2), threading.Event(), []
    long = queue.submit("long", partial(until_cancelled, started), "ann")
    assert started.wait(10)
    first, same, second = (
        queue.submit(key, lambda _, key=key: runs.append(key), who) for key, who in ("ab", "ac", "db")
    )
    assert first is same
    assert [queue.place(job) for job in (long, first, second)] == [0, 1, 2]
    with pytest.raises(InputError, match="queue is full"):
        queue.submit("more", print, "eve")
    queue.release("long", "ann")
    assert second.ended.wait(10)
    assert isinstance(long.error, Abandoned)
    assert runs == ["a", "d"]


def test_the_work_of_somebody_who_has_left_goes_on_only_while_there_is_no_other():
    queue, started = JobQueue(workers=1, places=2), threading.Event()
    long = queue.submit("long", partial(until_cancelled, started), "ann")
    assert started.wait(10)
    queue.desert("long", "ann")
    assert long.wanted
    short = queue.submit("short", lambda _: "done", "bob")
    assert not long.wanted
    assert short.ended.wait(10)


def test_work_is_kept_for_somebody_who_has_come_back_until_they_leave_again():
    queue, started = JobQueue(workers=1, places=2), threading.Event()
    long = queue.submit("long", partial(until_cancelled, started), "ann")
    assert started.wait(10)
    queue.desert("long", "ann")
    long.want("ann")
    short = queue.submit("short", lambda _: "done", "bob")
    assert long.wanted
    queue.desert("long", "ann")
    assert not long.wanted
    assert short.ended.wait(10)


def asking_page(key):
    import streamlit as st

    from separation.dashboard.scheduler import compute

    st.text(compute("slot", key, lambda _: "done again", shared=True, quick=True))


def test_work_that_was_begun_ahead_is_joined_and_then_kept(monkeypatch):
    started, asked = threading.Event(), threading.Event()

    def work(_):
        started.set()
        asked.wait(60)
        return "done ahead"

    def submit_and_let_it_end(*arguments, submit=server.AHEAD.submit):
        job = submit(*arguments)
        asked.set()
        return job

    prepare("ahead", work)
    assert started.wait(60)
    monkeypatch.setattr(server.AHEAD, "submit", submit_and_let_it_end)
    for _ in ("while it runs", "once it has ended"):
        page = AppTest.from_function(asking_page, args=("ahead",), default_timeout=60).run()
        assert page.text[0].value == "done ahead"


def test_the_store_keeps_the_most_recently_used_within_its_budget():
    store = Store(budget=25_000)
    for key in "abc":
        store.put((None, key), np.zeros(1000))
    store.get((None, "a"))
    store.put((None, "d"), {"nested": [np.zeros(1000)]})
    assert [bool(store.get((None, key))) for key in "abcd"] == [True, False, True, True]


def test_what_a_visitor_had_is_freed_after_they_leave():
    gone = Visitor(shelves={"references": {}})
    session._visitors.add(gone)
    server.RESULTS.put((gone.name, "fit"), 1)
    server.RESULTS.put((None, "fit"), 2)
    server.sweep(time.monotonic() + 500)
    assert (gone.shelves, server.RESULTS.get((gone.name, "fit"))) == ({}, None)
    assert server.RESULTS.get((None, "fit")).value == 2


def test_an_idle_server_gives_a_departed_visitors_memory_back():
    noise = Audio(0.1 * np.random.default_rng(0).standard_normal((2, 44_100 * 300), np.float32), 44_100)
    with running_server(classroom.ENVIRONMENT) as (port, process):
        visitor, memory = Browser(port), psutil.Process(process).memory_info
        visitor.visit("hpss_nmf", "method=hpss")
        before = memory().rss
        visitor.upload("Your recording", "noise.wav", encode(noise, "wav"))
        assert not visitor.errors
        grown = memory().rss - before
        assert grown > noise.samples.nbytes
        visitor.leave()
        deadline = time.monotonic() + 60
        while memory().rss - before > grown - noise.samples.nbytes and time.monotonic() < deadline:
            time.sleep(0.5)
        assert memory().rss - before <= grown - noise.samples.nbytes


def test_visitors_at_once_see_their_own_results_and_no_others():
    song = load_example("band").mixture.excerpt(0, 3)
    with running_server(classroom.ENVIRONMENT) as (port, _), ThreadPoolExecutor(6) as pool:
        outcomes = list(pool.map(partial(classroom.attend, port, song), (0, 1, 2, 3, 5, 6)))
    assert [faults for _, faults in outcomes] == [[]] * 6


def test_the_server_stops_although_a_browser_has_stopped_reading():
    biggest = max(Path(streamlit.__file__).with_name("static").glob("static/js/*.js"), key=lambda f: f.stat().st_size)
    with running_server({}) as (port, process), socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", port))
        stalled.sendall(f"GET /static/js/{biggest.name} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * 4)
        assert stalled.recv(12) == b"HTTP/1.1 200"
        time.sleep(1)
        psutil.Process(process).terminate()
        assert not psutil.wait_procs([psutil.Process(process)], timeout=30)[1]


def test_a_run_can_wait_twice_for_a_value_that_the_store_has_dropped(monkeypatch):
    def script():
        import threading

        import streamlit as st

        from separation.dashboard.scheduler import compute, waiting

        for _ in range(2):
            waiting.drawn = drawn = threading.Event()
            st.text(compute("twice", "dropped", lambda _, drawn=drawn: drawn.wait(60), keep=False))

    def draw(watcher, *arguments, draw=waiting.ProgressBar.draw):
        draw(watcher, *arguments)
        waiting.drawn.set()

    monkeypatch.setattr(waiting, "drawn", None, raising=False)
    monkeypatch.setattr(waiting.ProgressBar, "draw", draw)
    app = AppTest.from_function(script, default_timeout=90).run()
    assert not app.exception
    assert [each.value for each in app.text] == ["True", "True"]
