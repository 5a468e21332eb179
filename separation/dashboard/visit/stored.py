"""The browser's copy of a visitor's notes, as JSON."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from typing import Any

from separation.core.marks import checked_marks
from separation.dashboard.visit.version_1 import upgrade_notes
from separation.dashboard.visit.work import HandGroups, Notes, Span, Step, UndoHistory, Work

VERSION = 2
# No browser's local storage holds more than this many characters.
_LONGEST_TEXT = 2**24
# InputError, which a damaged mark raises, is a ValueError.
_DAMAGE = (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError)


def write_notes(notes: Notes) -> str:
    """Return the text for the browser to keep."""
    work = {sound: asdict(entry) for sound, entry in list(notes.work.items())}
    content = {"version": VERSION, "work": work, "chosen": notes.chosen, "solved": sorted(notes.solved)}
    return json.dumps(content, separators=(",", ":"))


def read_notes(text: object) -> Notes:
    """Read the browser's copy, of any version so far. Damaged work on one recording does not cost the others theirs."""
    notes = Notes()
    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        return notes
    with suppress(*_DAMAGE):
        content = json.loads(text)
        if content["version"] == 1:
            content = upgrade_notes(content)
        for sound, entry in content["work"].items():
            with suppress(*_DAMAGE):
                notes.work[sound] = _read_work(entry)
        notes.chosen = content["chosen"] and str(content["chosen"])
        notes.solved = set(map(str, content["solved"]))
    return notes


def merge_notes(notes: Notes, stored: Notes) -> None:
    """Fill `notes` from the browser's copy. What has been noted on the server meanwhile is newer, and stays."""
    work, blank = dict(stored.work), Work()
    for sound, newer in notes.work.items():
        names = [field.name for field in fields(Work) if getattr(newer, field.name) != getattr(blank, field.name)]
        work[sound] = replace(work.pop(sound, blank), **{name: getattr(newer, name) for name in names})
    notes.work = work
    notes.chosen = notes.chosen or stored.chosen
    notes.solved |= stored.solved


def _read_work(entry: Mapping[str, Any]) -> Work:
    history = entry.get("history")
    return Work(
        key=str(entry.get("key", "")),
        title=str(entry.get("title", "")),
        notices=tuple(map(str, entry.get("notices", ()))),
        excerpt=_read_span(entry["excerpt"]) if entry.get("excerpt") else None,
        marks=checked_marks(entry.get("marks", ())),
        stretches={name: _read_span(span) for name, span in entry.get("stretches", {}).items()},
        groups={key: _read_hand_groups(edited) for key, edited in entry.get("groups", {}).items()},
        defaults={method: dict(values) for method, values in entry.get("defaults", {}).items()},
        history=_read_history(history) if history else UndoHistory(),
        version_1_groups={key: dict(edited) for key, edited in entry.get("version_1_groups", {}).items()},
    )


def _read_span(span: Any) -> Span:
    start, end = span
    return float(start), float(end)


def _read_hand_groups(entry: Mapping[str, Any]) -> HandGroups:
    groups = entry["groups"] and {name: tuple(map(int, members)) for name, members in entry["groups"].items()}
    return HandGroups(str(entry["settings"]), str(entry["guides"]), groups)


def _read_history(entry: Mapping[str, Any]) -> UndoHistory:
    start, duration = entry["excerpt"]
    return UndoHistory(
        excerpt=(start, duration),
        undo=tuple(Step(**step) for step in entry.get("undo", ())),
        redo=tuple(Step(**step) for step in entry.get("redo", ())),
    )
