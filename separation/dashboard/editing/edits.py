"""Carrying out the edits that the player sends, and telling it what there is to edit.

The browser sends an edit again with every later one until it hears that the edit is done, so a quick hand loses none.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import streamlit as st

from separation.core.marks import MOST_SOURCES, checked_marks, marked_sources
from separation.dashboard.controls import handwork
from separation.dashboard.controls.history import History
from separation.dashboard.editing.components import fit_of, moved
from separation.dashboard.player import channels
from separation.dashboard.recording import Recording
from separation.dashboard.results.view import View
from separation.dashboard.visit import tab
from separation.dashboard.visit.notes import all_or_nothing
from separation.display.palette import source_colours
from separation.errors import InputError

# No browser has more edits than this on their way at once.
_REMEMBERED_EDITS = 100


@dataclass
class _Log:
    """The ids of the edits that have been dealt with, and why the last was refused, if it was."""

    done: list[str] = field(default_factory=list)
    problem: str = ""


def offer_edits(key: str, recording: Recording, view: View | None, components: dict[str, Any] | None = None) -> None:
    """Let the player `key` edit. Without a `view` there is no fit, so only the marks can be edited."""
    history = History(recording, view.method.takes_marks, view.settings) if view else History(recording, paints=True)
    owner, log = channels.token(recording.identity), tab().part(_Log)

    def waiting_edits() -> list[dict[str, Any]]:
        sent = channels.state_of(key, "edits").get("edits") or ()
        return [edit for edit in sent if edit["id"] not in log.done and edit["recording"] == owner]

    def receive() -> None:
        tab().changed = True
        for edit in waiting_edits():
            try:
                with all_or_nothing(recording.sound):
                    _carry_out(edit, history, view)
                log.problem = ""
            except InputError as error:
                log.problem = str(error)
            log.done = [*log.done[-_REMEMBERED_EDITS:], edit["id"]]

    # Streamlit stops a callback midway when the next run is asked for. That run then finds the edit still waiting.
    if waiting_edits():
        receive()
        st.rerun()
    undo, redo = history.next_undo(), history.next_redo()
    state = {
        "recording": owner,
        **asdict(log),
        "undo": undo.label if undo else "",
        "redo": redo.label if redo else "",
        "painting": _describe_painting(recording, view.colours if view else {}) if history.paints else None,
        "components": components,
    }
    channels.send(key, "edits", state, on_edits_change=receive)


def latest_edit() -> str:
    """Return the id of the visitor's latest edit on any page, or "" if they have made none."""
    return next(reversed(tab().part(_Log).done), "")


def _carry_out(edit: Mapping[str, Any], history: History, view: View | None) -> None:
    kind, marks = edit["kind"], handwork.marks_of(history.recording)
    if kind == "undo":
        history.undo()
    elif kind == "redo":
        history.redo()
    elif kind == "mark":
        marks += checked_marks([edit["mark"]])
        marked_sources(marks)  # This refuses a mark for one source too many.
        history.set_marks(marks, f"a mark for {marks[-1].source}")
    elif kind == "erase":
        (erased,) = checked_marks([edit["mark"]])
        history.set_marks(tuple(mark for mark in marks if mark != erased), f"erasing a mark for {erased.source}")
    elif kind == "clear":
        history.set_marks((), "clearing the marks")
    elif view is None or edit["fit"] != fit_of(view) or (history.paints and marks != view.settings.marks):
        raise InputError("The components changed meanwhile, so nothing was moved: choose them again.")
    elif kind == "ungroup":
        history.set_groups(None, "resetting the groups")
    elif kind == "move":
        by_hand = handwork.groups_of(view.recording, view.settings)
        if by_hand is None and view.settings.groups is not None:
            raise InputError("The groups were still being reset, so nothing was moved: try again.")
        groups = moved(view.result.groups if by_hand is None else by_hand, edit["components"], edit["target"])
        if not groups:
            raise InputError("That would leave nothing but the residual: keep at least one component in a stem.")
        history.set_groups(groups, f"a move to {edit['target']}")


def _describe_painting(recording: Recording, stem_colours: Mapping[str, str]) -> dict[str, Any]:
    """Return the marks, and the sources to paint with, each in the colour that its stem has or will have."""
    marks = handwork.marks_of(recording)
    marked = [mark.source for mark in marks]
    sources = list(dict.fromkeys([*(recording.references or ("source 1", "source 2")), *marked]))
    # These names, which no source can have, stand in for the sources that the visitor may yet add.
    future_sources = [f"\0{number}" for number in range(MOST_SOURCES)]
    colours = source_colours([*marked, *sources, *future_sources], recording.references) | dict(stem_colours)
    return {
        "marks": [asdict(mark) for mark in marks],
        "sources": [[name, colours[name]] for name in sources],
        "spare": [colours[name] for name in future_sources],
        "most": MOST_SOURCES,
    }
