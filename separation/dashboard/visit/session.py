"""Finding the state of the script that is running, and forgetting visitors who have left."""

import os
import re
import secrets
import threading
import time
from typing import Any

import streamlit as st

from separation.dashboard.server.streamlit_internals import is_connected, session_id
from separation.dashboard.visit.state import Tab, Visitor

COOKIE = "separation_lab"
# Streamlit lets a visitor whose connection dropped come back for two minutes.
ABSENCE_SECONDS = float(os.environ.get("SEPARATION_ABSENCE_SECONDS") or 120)
_TAB = "_tab"

_visitors: set[Visitor] = set()
_lock = threading.Lock()


def tab() -> Tab:
    """Return the state of the tab whose script is running.

    Like every use of Streamlit's session state, this is a point at which Streamlit stops a run that is out of date.
    """
    if _TAB not in st.session_state:
        owner = recognise(st.context.cookies.get(COOKIE))
        st.session_state[_TAB] = Tab(owner, owner.choices.copy())
    current: Tab = st.session_state[_TAB]
    current.visitor.seen = time.monotonic()
    with _lock:
        _visitors.add(current.visitor)
    return current


def visitor() -> Visitor:
    """Return the visitor whose script is running."""
    return tab().visitor


def widget_value(key: str) -> Any:
    """Return the value that the browser last sent for a widget or a component, or None if it has sent none."""
    return st.session_state.get(key)


def set_widget_value(key: str, value: object) -> None:
    """Make a widget that is already on the page show `value`. Call this before the widget is drawn."""
    if key in st.session_state and st.session_state[key] != value:
        st.session_state[key] = value


def recognise(token: object) -> Visitor:
    """Return the visitor who has `token`, or a new one, and count this session as theirs."""
    owner = Visitor()
    if isinstance(token, str) and re.fullmatch("[0-9a-f]{32}", token):
        owner.token = token
        owner = next((known for known in present_visitors() if secrets.compare_digest(known.token, token)), owner)
    owner.sessions.add(session_id())
    return owner


def present_visitors() -> list[Visitor]:
    """Return every visitor whom the server remembers."""
    with _lock:
        return list(_visitors)


def forget_absent_visitors(now: float) -> int:
    """Free the uploads of visitors who have been away too long at the time `now`, and return how many they are."""
    with _lock:
        for known in _visitors:
            if any(map(is_connected, known.sessions.copy())):
                known.seen = now
        absent = [known for known in _visitors if now - known.seen > ABSENCE_SECONDS]
        _visitors.difference_update(absent)
    for departed in absent:
        departed.recordings.clear()
        departed.shelves.clear()
        departed.lesson = None
    return len(absent)
