"""A visitor without a browser: Streamlit's AppTest, with stand-ins for the player and the browser's storage."""

import io
import math
import zipfile
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import streamlit as st
from streamlit.testing.v1 import AppTest

from separation import Audio
from separation.audio.files.encoding import encode
from separation.dashboard.home import page as home
from separation.dashboard.method_page import page as method_page
from separation.dashboard.player import channels
from separation.dashboard.visit import browser, session
from separation.dashboard.visit.stored import write_notes

ROOT = Path(__file__).resolve().parents[3]
RATE = 8000


def stems(seed, seconds=2.0):
    """Return three sources that no other seed gives: a low tone, a high tone and bursts of noise."""
    random, time = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE

    def gate():
        return np.repeat(random.random(math.ceil(seconds * 8)) > 0.35, RATE // 8)[: len(time)]

    sources = {
        "bass": np.sin(2 * np.pi * random.uniform(80, 160) * time) * gate(),
        "vocals": np.sin(2 * np.pi * random.uniform(500, 1200) * time) * gate(),
        "drums": random.normal(size=len(time)) * gate() / 3,
    }
    return {f"{name}.wav": Audio(samples / 5, RATE) for name, samples in sources.items()}


def song(seed, seconds=2.0):
    return Audio(sum(stem.samples for stem in stems(seed, seconds).values()), RATE)


def as_bytes(content):
    return content if isinstance(content, bytes) else encode(content)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


class Visit:
    """`view` is the result that the page shows, `player` what the player may edit, and `storage` the browser's."""

    def __init__(self, monkeypatch):
        self.app, self.page, self.view, self.player = None, None, None, None
        self.storage, self.downloads = {}, {}
        self._edits, self._session = [], None
        for module in (home, method_page):
            monkeypatch.setattr(module, "open_view", self._watched(module.open_view))
        # Figures and the player's sound take most of a run's time, and no test here looks at them.
        for name in ("show_model_tabs", "show_model_sections"):
            monkeypatch.setattr(method_page, name, lambda *_: None)
        monkeypatch.setattr(channels, "mount_player", lambda *_: None)
        monkeypatch.setattr(channels, "send", self._hear_player)
        monkeypatch.setattr(
            channels, "state_of", lambda _, channel: {"edits": self._edits} if channel == "edits" else {}
        )
        monkeypatch.setattr(browser, "_script", lambda: self._run_browser_script)
        monkeypatch.setattr(browser, "widget_value", lambda _: {"answer": dict(self.storage)})
        monkeypatch.setattr(st, "download_button", self._keep_download)

    def open(self, page, **address):
        """Load an address in a new tab."""
        self.app, self._edits = AppTest.from_file(ROOT / "app.py", default_timeout=120), []
        return self.go(page, **address)

    def go(self, page, **address):
        """Go to another page in this tab."""
        self.page = page
        try:
            self.app.switch_page("app.py" if page == "home" else f"pages/{page}.py")
        except ValueError:
            # Once the navigation has run, the home page is known by its own script.
            self.app.switch_page("separation/dashboard/home/script.py")
        self.app.query_params.clear()
        self.app.query_params.update(address)
        return self.run()

    def reload(self):
        return self.open(self.page, **self.address)

    def restart_server(self):
        session.forget_absent_visitors(math.inf)
        return self.reload()

    def follow(self, label):
        """Click the link whose label contains this text."""
        link = next(link.proto for link in self.app.get("page_link") if label in link.proto.label)
        return self.go(link.page, **dict(parse_qsl(link.query_string)))

    def run(self):
        self.downloads = {}
        self.app.run()
        assert not self.app.exception, [self.app.exception[0].message, *self.app.exception[0].stack_trace[-2:]]
        # AppTest skips app.py, which ends by saving the notes, in all but the first run on a page.
        self.storage["notes"] = write_notes(self.tab.visitor.notes)
        if self.view and self.view.slot != "home" and "method" in self.address:
            self.page = self.view.method.page
        return self

    def drop(self, files, on="Your recording"):
        """Upload files, which map names to Audio or to bytes."""
        uploader = next(uploader for uploader in self.app.get("file_uploader") if uploader.label == on)
        uploader.set_value([(name, as_bytes(content), "") for name, content in files.items()])
        return self.run()

    def press(self, label):
        next(button for button in self.app.button if label in (button.label.replace("\\", ""), button.help)).click()
        return self.run()

    def set(self, key, value):
        """Move the control that has this key."""
        kinds = ("slider", "select_slider", "selectbox", "button_group", "text_input", "toggle", "number_input")
        next(widget for kind in kinds for widget in self.app.get(kind) if widget.key == key).set_value(value)
        return self.run()

    def choose(self, title):
        """Choose from the menu as a browser does, by the label."""
        menu = self.app.selectbox(key="recording menu")
        keys = [key for key, upload in self.tab.visitor.recordings.items() if upload.title == title]
        assert menu.options.count(title) == len(keys) == 1
        return self.set("recording menu", keys[0])

    def edit(self, kind, **details):
        """Make an edit in the player."""
        tiles = self.player["components"] or {}
        edit = {"kind": kind, "recording": self.player["recording"], "fit": tiles.get("fit"), **details}
        self._edits.append({"id": f"{self._session} {len(self._edits)}", **edit})
        return self.run()

    def download(self, label):
        """Return the name and the content of the file that a button gives."""
        name, content = self.downloads[label]
        return name, content() if callable(content) else content

    @property
    def tab(self):
        return self.app.session_state["_tab"]

    @property
    def address(self):
        return {name: text if isinstance(text, str) else text[0] for name, text in self.app.query_params.items()}

    @property
    def recording(self):
        return self.view.recording

    @property
    def stems(self):
        return list(self.view.result.stems)

    @property
    def text(self):
        """All that the page says, without the escapes of Markdown."""
        kinds = ("markdown", "caption", "info", "warning", "error")
        said = " ".join(element.value for kind in kinds for element in self.app.get(kind))
        return said.replace("\\", "").replace("\u2060", "")

    def _watched(self, open_view):
        def watched(*arguments):
            self.view = open_view(*arguments)
            return self.view

        return watched

    def _hear_player(self, key, channel, data, **_):
        if channel == "edits":
            self.player = data

    def _keep_download(self, label, data, file_name, *_, **__):
        self.downloads[label] = file_name, data

    def _run_browser_script(self, *, key, data, on_answer_change=None, **_):
        """Do what browser.js does, behind a proxy that drops cookies."""
        (data,) = data
        if "notes" in data:
            return
        is_new, self._session = data["session"] != self._session, data["session"]
        if is_new and data["asking"] and "notes" in self.storage:
            on_answer_change()
            st.rerun()
        self.storage["token"] = data["token"]
