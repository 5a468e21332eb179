"""Recognising a browser after a reload, or after the server has restarted.

The browser holds a random token, in a cookie and in its local storage. The cookie arrives with the connection, so the
first run already has the visitor's files. Where a proxy drops cookies, or the server has forgotten the visitor, the
page asks the browser for its token and its copy of the notes. Neither is ever put in an address.
"""

import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from separation.dashboard.visit.address import restore_first_address
from separation.dashboard.visit.session import COOKIE, recognise, tab, visitor, widget_value
from separation.dashboard.visit.stored import merge_notes, read_notes, write_notes

_GREETING = "greeting"
_FORGOTTEN = (
    "The server has restarted, or had lost this tab for too long. This page's settings and your work on each recording "
    "are back. Uploaded sound, the other pages' settings and rows added to Compare are gone."
)


@dataclass
class _Greeting:
    """`session` tells the browser that it has a new session, and `answered` is set once nothing is left to ask."""

    session: str = field(default_factory=lambda: uuid.uuid4().hex)
    answered: bool = False


def greet_browser(addresses: Iterable[str]) -> None:
    """Take up the visit where the browser left it. `addresses` are the pages that are to share one theme."""
    current = tab()
    owner, greeting = current.visitor, current.part(_Greeting)
    if owner.greeted and len(owner.sessions) > 1:
        greeting.answered = True
    expected = not greeting.answered and owner.token == st.context.cookies.get(COOKIE)
    data = {
        "cookie": COOKIE,
        "token": owner.token,
        "session": greeting.session,
        "asking": not greeting.answered,
        "expected": expected,
        "pages": list(addresses),
    }
    _script()(key=_GREETING, data=[data], on_answer_change=_hear_answer, on_reconnected_change=lambda: None)
    if expected:
        # The browser has been here before. Its answer starts the next run, so no example need be shown meanwhile.
        st.stop()
    owner.greeted = True
    owner.choices = current.choices


def save_in_browser() -> None:
    """Send the browser its copy of the notes. Every run ends with this."""
    data = {"session": tab().part(_Greeting).session, "notes": write_notes(visitor().notes)}
    _script()(key="saving", data=[data])


def _hear_answer() -> None:
    current, answer = tab(), widget_value(_GREETING).get("answer")
    greeting = current.part(_Greeting)
    if greeting.answered or not isinstance(answer, dict):
        return
    remembered = False
    if answer.get("token") not in (None, current.visitor.token):
        current.visitor = recognise(answer["token"])
        current.choices = current.visitor.choices.copy()
        remembered = current.visitor.greeted
    merge_notes(current.visitor.notes, read_notes(answer.get("notes")))
    # The address was read for a stranger. It is read again, now that the visitor's recordings are known.
    restore_first_address()
    greeting.answered = True
    if answer.get("resumed") and not remembered:
        current.messages.append(_FORGOTTEN)


def _script() -> Callable[..., Any]:
    """Return the component. Its data goes in a list, because Streamlit imports pandas to inspect a bare dict."""
    return st.components.v2.component("separation_browser", js=_source())


@cache
def _source() -> str:
    return Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
