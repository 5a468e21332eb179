"""The Streamlit components through which a script run reaches a player in the browser.

One shows the player. The others are unseen, and may stand anywhere on the page: that lets scores follow the sound.
Their data goes in a list, because Streamlit would import pandas to inspect a bare dict, which delays a cold page.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st

from separation.dashboard.visit import widget_value
from separation.display.multitrack import bundle


def token(identity: str) -> str:
    """Return a short stand-in for a long name, for the browser to compare."""
    return hashlib.sha256(ascii(identity).encode()).hexdigest()[:16]


def state_of(key: str, channel: str) -> dict[str, Any]:
    """Return what the player `key` has last sent on `channel`."""
    return widget_value(_widget(key, channel)) or {}


def mount_player(key: str, data: dict[str, Any]) -> None:
    """Show the player. It sends its requests for a "remix" and an "audition" on the channel "sound"."""
    _components()[0](
        key=_widget(key, "sound"),
        data=[{**data, "key": key, "channel": "sound"}],
        on_remix_change=lambda: None,
        on_audition_change=lambda: None,
    )


def send(key: str, channel: str, data: dict[str, Any], *, place: str = "", **callbacks: Callable[[], None]) -> None:
    """Hand `data` to the player `key`, from an element that takes no room. `place` tells apart a channel's senders."""
    _components()[1](key=_widget(key, channel + place), data=[{**data, "key": key, "channel": channel}], **callbacks)


def _widget(key: str, channel: str) -> str:
    return re.sub("_+", "_", f"player.{key}.{channel}")  # Streamlit reserves a double underscore.


@cache
def _components() -> tuple[Callable[..., Any], Callable[..., Any]]:
    player = st.components.v2.component(
        "separation_player", js=bundle.script(bundle.WEB / "streamlit.js"), css=bundle.style()
    )
    messenger = (bundle.WEB / "messenger.js").read_text(encoding="utf-8")
    return player, st.components.v2.component("separation_player_message", js=messenger, isolate_styles=False)
