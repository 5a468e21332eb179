"""The rows that were added from a method's own page, with all their settings."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace

import streamlit as st

from separation.dashboard.controls.choices import LONGEST_ENTRY
from separation.dashboard.controls.pins import Pin, pin, pins, unpin
from separation.dashboard.recording import Recording
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.state import forget, recall, remember
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.methods.registry import find_method
from separation.methods.settings import VERSION, Settings, read_settings

_ENTRY, _FROM_LINK = "added", "compare.added by a link"


def show_added(recording: Recording) -> list[Settings]:
    """Show a button that removes each added row, and return the settings of those that can run on this recording."""
    for linked in recall(_FROM_LINK, list[Settings]()):
        pin(replace(linked, start=recording.start, duration=recording.duration), recording)
    forget(_FROM_LINK)
    with st.container(horizontal=True, vertical_alignment="center"):
        rows = [_show_row(added, f"added.{place}", recording) for place, added in enumerate(pins())]
    return [settings for settings in rows if settings]


def address_entries(rows: Sequence[Settings], recording: Recording) -> dict[str, str]:
    """Return the entry of a link that holds these rows. Hand work on a visitor's own recording never goes into one."""
    public = [row for row in rows if recording.shared or not (row.marks or row.stretches or row.groups)]
    text = json.dumps([_as_entry(row) for row in public], separators=(",", ":"), ensure_ascii=False)
    if len(public) < len(rows) or len(text) > LONGEST_ENTRY:
        st.caption("This page's link leaves out the added rows that it cannot hold. The report has all their settings.")
    return {_ENTRY: text} if public and len(text) <= LONGEST_ENTRY else {}


def read_address(given: Mapping[str, str]) -> None:
    """Keep the rows of a link until the page knows the recording that they are added on."""
    if _ENTRY not in given:
        return
    try:
        files = [json.dumps({"version": given.get("v", 1), **row}) for row in json.loads(given[_ENTRY])]
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError("The link is cut off or mistyped: ask for it again.") from error
    rows = []
    for file in files:
        with explained():
            rows.append(read_settings(file.encode(), "The link"))
    remember(_FROM_LINK, rows)


def _show_row(added: Pin, key: str, recording: Recording) -> Settings | None:
    """Show one row's button, and return its settings or else say why it is left out."""
    try:
        label = f"{find_method(added.settings.method).title}: {added.settings.describe() or 'defaults'}"
        settings, reason = added.on(recording), f"Left out, since it was made by hand on {added.made_on}."
    except InputError as error:
        # The row's plug-in has gone, or no longer has these parameters.
        label, settings, reason = added.settings.method, None, f"Left out. {error}"
    help = "Added from its page. Click to remove it."
    st.button(f"{plain(label)} :material/close:", key=key, help=help, on_click=unpin, args=(added,))
    if settings is None:
        st.caption(plain(reason), width="content")
        if added.can_return:
            st.button("Go there", key=f"{key}.return", type="tertiary", on_click=added.return_to)
    return settings


def _as_entry(settings: Settings) -> dict[str, object]:
    entry = {
        "method": settings.method,
        "parameters": settings.changes(),
        "seed": settings.seed,
        "marks": [astuple(mark) for mark in settings.marks],
        "stretches": settings.stretches,
        "groups": settings.groups,
    }
    # Each row states its version, since the rest of the link may be of an earlier release.
    return {name: value for name, value in entry.items() if value} | {"version": VERSION}
