"""The rows that were added from a method's own page, with all their settings."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace

import streamlit as st

from separation.dashboard.controls.choices import LONGEST_ENTRY, pin
from separation.dashboard.recording import Recording
from separation.dashboard.recording.choice import choose, options
from separation.dashboard.recording.excerpt import set_excerpt
from separation.dashboard.visit import tab
from separation.dashboard.visit.state import Pin
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.state import forget, recall, remember
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.methods.settings import VERSION, Settings, read_settings

_ENTRY, _FROM_LINK = "added", "compare.added by a link"


def show_added(recording: Recording) -> list[Settings]:
    """Show a button that removes each added row, and return the settings of those that can run on this recording."""
    for linked in recall(_FROM_LINK, list[Settings]()):
        pin(replace(linked, start=recording.start, duration=recording.duration), recording)
    forget(_FROM_LINK)
    with st.container(horizontal=True, vertical_alignment="center"):
        rows = [_show_row(added, f"added.{place}", recording) for place, added in enumerate(tab().choices.pins)]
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

    def remove() -> None:
        tab().changed = True
        tab().choices.pins = tuple(other for other in tab().choices.pins if other != added)

    def return_to_its_recording() -> None:
        tab().changed = True
        choose(str(added.choice))
        set_excerpt(added.sound, added.settings.start, added.settings.duration)

    try:
        added.settings.values()  # This fails if the row's plug-in has gone, or no longer has these parameters.
        settings, reason = added.on(recording), f"Left out, since it was made by hand on {added.made_on}."
    except InputError as error:
        settings, reason = None, f"Left out. {error}"
    help = "Added from its page. Click to remove it."
    st.button(f"{plain(added.label)} :material/close:", key=key, help=help, on_click=remove)
    if settings is None:
        st.caption(plain(reason), width="content")
        if added.choice in options():
            st.button("Go there", key=f"{key}.return", type="tertiary", on_click=return_to_its_recording)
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
