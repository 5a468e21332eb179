"""The browser's copy of the notes as release 0.2 wrote it. `controls/earlier_releases.py` takes over its groups."""

from collections.abc import Mapping
from typing import Any

# Only NMF took marks, and its page started at 16 components. The marks keep their stems if it still does for them.
_DEFAULTS_WITH_MARKS = {"nmf": {"components": 16, "group": "instruments"}}


def upgrade_notes(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return notes of version 1 in the layout of version 2."""
    work = {}
    for sound, entry in content.get("work", {}).items():
        history = entry.get("history")
        work[sound] = {
            **entry,
            "groups": {},
            "version_1_groups": entry.get("groups", {}),
            "defaults": _DEFAULTS_WITH_MARKS if entry.get("marks") else {},
            "history": history and {"excerpt": history["excerpt"], **history["steps"]},
        }
    return {"work": work, "chosen": content.get("chosen"), "solved": content.get("kept", {}).get("solved", ())}
