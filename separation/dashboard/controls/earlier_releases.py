"""What exists only so that the links and the stored groups of releases 0.1 and 0.2 keep their stems."""

import json
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from separation.core.method import Method
from separation.core.parameters import Value
from separation.dashboard.controls import handwork, parameters
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.visit.notes import update_work, work_on
from separation.errors import InputError
from separation.methods.settings import Settings, read_settings

LINK_VERSIONS = ("1", "2")


def values_of_old_link(
    method: Method, settings: Settings, given: Collection[str], version: str, *, hand_work: bool
) -> dict[str, Value]:
    """Return the controls that a link of version 1 or 2 sets. `given` are the parameters that it names.

    Version 1 meant Python's defaults for all that it left out. Version 2 meant the page's: one stem for each
    reference, and the grouping `instruments`, except where the link replaced the marks.
    """
    values = settings.values()
    if version == "2" and values.get("group") in parameters.COUNTED_GROUPINGS:
        if "group" not in given and not (hand_work and method.takes_marks):
            values["group"] = "instruments"
        if "stems" not in given:
            del values["stems"]
    return values


def take_over_groups(method: Method, recording: Recording, settings: Settings) -> None:
    """Convert the groups that release 0.2 stored for the fit that it would have shown with the present controls.

    That release kept groups under a digest of all the fit's parameters, so they can be recognised only by computing
    the digest again. Its defaults then stay the page's for this recording, for as long as there is hand work on it.
    """
    work = work_on(recording.sound)
    if not work.version_1_groups or method.name not in _defaults_of_version_1():
        return
    chosen, old_defaults = parameters.chosen_values(method), _defaults_of_version_1()[method.name]
    checked = method.resolve({name: chosen.get(name, default) for name, default in old_defaults.items()})
    fitting = {name: checked[name] for name in old_defaults}
    fit = (
        f"Settings(method={method.name!r}, parameters={fitting!r}, seed={settings.seed!r}, start={settings.start!r}, "
        f"duration={settings.duration!r}, marks={settings.marks!r}, stretches={settings.stretches!r}, groups=None)"
    )
    shelf = handwork.guides_shelf(method.needs, recording) if method.needs else ""
    guides = uploads.identity_of(shelf) if shelf else ""
    stored = dict(work.version_1_groups)
    entry = stored.pop(uploads.digest(ascii((guides, fit)).encode()), None)
    old = entry and _read_entry(entry, fitting, settings)
    if not old:
        return
    defaults = {name: value for name, value in old.values().items() if name not in chosen}
    if settings.marks:
        defaults["group"] = "instruments"
    update_work(recording.sound, defaults={**work.defaults, method.name: defaults})
    # The steps of that release's undo history name their groups by this key.
    uploaded_guides = guides if shelf and uploads.shelf(shelf) else ""
    key = uploads.digest(ascii(f"{recording.sound} {uploaded_guides} {fit}").encode())[:16]
    handwork.set_groups(recording, old, old.groups, key=key)
    update_work(recording.sound, version_1_groups=stored)


def _read_entry(entry: Mapping[str, Any], fitting: Mapping[str, Value], settings: Settings) -> Settings | None:
    """Read stored groups as a settings file of that release, which gives newer parameters their old values."""
    grouping = {name: entry.get(name) for name in ("group", "stems") if entry.get("group")}
    content = json.loads(settings.to_json())
    content |= {"version": 2, "parameters": {**fitting, **grouping}, "groups": entry.get("groups")}
    try:
        return read_settings(json.dumps(content).encode(), "The stored groups")
    except InputError:
        return None


@cache
def _defaults_of_version_1() -> dict[str, dict[str, Value]]:
    """Return the parameters that shaped each method's fit in release 0.2, in their order and with their defaults."""
    return json.loads(Path(__file__).with_name("defaults_of_0.2.json").read_text(encoding="utf-8"))
