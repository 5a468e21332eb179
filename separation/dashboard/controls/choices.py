"""A page's settings: gathering them from the visit's state, and setting that from a settings file or a link."""

import json
from collections.abc import Mapping
from dataclasses import astuple, replace

import streamlit as st

from separation.audio.fingerprint import alike, fingerprint
from separation.core.method import Method
from separation.core.parameters import AUTOMATIC, Value
from separation.dashboard import visit
from separation.dashboard.controls import earlier_releases, handwork, parameters
from separation.dashboard.controls.history import History
from separation.dashboard.recording import Recording, library, menu
from separation.dashboard.recording.choice import choose, chosen_upload, current_choice, expired_choice
from separation.dashboard.recording.library import is_upload
from separation.dashboard.visit.state import OpenedSettings, Pin, StraySettings
from separation.dashboard.widgets.state import remember
from separation.errors import InputError
from separation.methods.registry import find_method
from separation.methods.settings import VERSION, Settings, read_settings

_HAND_WORK = ("marks", "stretches", "groups")
_EXCERPT = ("start", "duration")
# A link always names these, because the page's defaults for them depend on the recording.
_ALWAYS_IN_A_LINK = ("components", "group", "stems")
_AWAITING = "These settings were saved on “{}”. If you upload it, it opens on their excerpt."
# Proxies refuse longer addresses. What does not fit is in the settings file only.
LONGEST_ENTRY = 1800
# Compare separates every added row, beside those of its own methods.
_MOST_PINS = 6
LINK_VERSION = {"v": str(VERSION)}


def method_key(page: str) -> str:
    """Return the key of the control that chooses among a page's methods."""
    return f"method.{page}"


def current_settings(method: Method, recording: Recording) -> Settings:
    """Return what the visitor has chosen for a method, with their hand work on this recording."""
    earlier_releases.take_over_groups(method, recording, _settings_without_groups(method, recording))
    settings = _settings_without_groups(method, recording)
    return replace(settings, groups=handwork.groups_of(recording, settings))


def describe_changes(settings: Settings, recording: Recording) -> str:
    """Return, in the controls' own words, how settings differ from those that their page starts with."""
    method = find_method(settings.method)
    starts = parameters.starting_values(method, recording, marked=bool(settings.marks))
    parts = parameters.describe_differences(method, {**settings.values(), "seed": settings.seed}, starts)
    parts += [f"your {kind}" for kind in _HAND_WORK if getattr(settings, kind)]
    return ", ".join(parts)


def adopt(settings: Settings, *, excerpt: bool = True, hand_work: bool = True, from_file: bool = False) -> None:
    """Make these settings the visitor's own. Their excerpt and hand work wait until the page knows its recording."""
    method, choices = find_method(settings.method), visit.tab().choices
    remember(method_key(method.page), method.name)
    parameters.set_values(method, {**settings.values(), "seed": settings.seed})
    choices.opened = OpenedSettings(settings, excerpt, hand_work, from_file)
    choices.stray = None


def settle(recording: Recording) -> None:
    """Give adopted settings to the recording. Every page calls this as soon as it knows its recording."""
    current = visit.tab()
    opened, messages = current.choices.opened, len(current.messages)
    if not opened:
        _give_stray_settings_to(recording)
        return
    settings, method = opened.settings, find_method(opened.settings.method)
    if opened.hand_work:
        _replace_hand_work(method, recording, settings)
    parameters.release_defaults(method, recording, marked=method.takes_marks and bool(handwork.marks_of(recording)))
    if opened.from_file and not _were_saved_on(settings, recording):
        current.choices.stray = StraySettings(settings, recording.sound)
        if settings.recording and not settings.warning_for(recording.mixture):
            current.messages.append(_AWAITING.format(settings.recording.name))
    current.choices.opened = None
    if len(current.messages) > messages:
        # The recording bar, which shows the messages, has been drawn already.
        st.rerun()


def pin(settings: Settings, recording: Recording) -> None:
    """Add a row to Compare, which then opens on this recording. The oldest row makes room, with a message."""
    current = visit.tab()
    if recording.example:
        choose(recording.example)
    label = f"{find_method(settings.method).title}: {settings.describe() or 'defaults'}"
    new = Pin(settings, label, f"{recording.title}, {recording.span}", recording.sound, current_choice())
    rows = [*(added for added in current.choices.pins if added.on(recording) != settings), new]
    for oldest in rows[:-_MOST_PINS]:
        current.messages.append(f"Compare holds {_MOST_PINS} added rows, so the oldest made room: {oldest.label}.")
    current.choices.pins = tuple(rows[-_MOST_PINS:])


def stray_warning(settings: Settings, recording: Recording) -> str:
    """Return what to say for as long as hand work from another recording shapes this result, or else ""."""
    stray = visit.tab().choices.stray
    if not stray or stray.sound != recording.sound:
        return ""
    if not any(getattr(stray.settings, kind) and getattr(settings, kind) for kind in _HAND_WORK):
        return ""
    warning = stray.settings.warning_for(recording.mixture)
    return warning and f"{warning} Upload that recording, and they go to it."


def read_address(page: str, default: Method) -> None:
    """Adopt a settings file that was dropped, or else the link by which the visitor has just come to this page."""
    given = new_address(page)
    dropped = visit.tab().choices.dropped
    if dropped:
        # The recording bar leads to the page of settings that belong elsewhere.
        if find_method(dropped.method).page == page:
            _adopt_file(dropped)
        return
    method = find_method(given.get("method", default.name))
    if method.page != page:
        raise InputError(f"The link asks for {method.title}, which is on the page /{method.page}.")
    try:
        entries = {name: json.loads(given[name]) for name in _HAND_WORK if name in given}
    except (ValueError, RecursionError) as error:
        raise InputError("The link is cut off or mistyped: ask for it again.") from error
    hand_work = bool(entries)
    if hand_work and "example" not in given:
        # The hand work was made on the page's own example, and not on whatever this visitor has uploaded.
        choose(method.example)
    entries |= {name: given[name] for name in ("seed", *_EXCERPT) if name in given}
    named = {parameter.name: given[parameter.name] for parameter in method.parameters if parameter.name in given}
    if not (named or entries or "method" in given or "v" in given):
        return
    # The first release wrote its method into every address, and no version.
    version = given.get("v", "1" if "method" in given or hand_work else str(VERSION))
    content = json.dumps({"version": version, "method": method.name, "parameters": named, **entries})
    settings = read_settings(content.encode(), "The link")
    # A link that names neither a recording nor a part of one leaves the visitor's own excerpt as it is.
    adopt(settings, excerpt=hand_work or any(name in given for name in ("example", *_EXCERPT)), hand_work=hand_work)
    if version in earlier_releases.LINK_VERSIONS:
        values = earlier_releases.values_of_old_link(method, settings, named, version, hand_work=hand_work)
    else:
        values = {name: settings.values()[name] for name in named}
    parameters.set_values(method, {**values, "seed": settings.seed})


def new_address(page: str) -> dict[str, str]:
    """Return the entries of a link by which the visitor has just come, and choose the recording that it names."""
    given = visit.new_address(page)
    key = given.get("example")
    if not key:
        return given
    if not is_upload(key):
        if key not in menu.titles():
            raise InputError(f"The link asks for a recording “{key}”, which is not here: choose one from the menu.")
        choose(key)
        return given
    if key in library.known_sounds():
        choose(key)
    else:
        shown_on = "your recording" if chosen_upload() else "an example"
        reason = "This link was made on somebody's own recording, which a link never holds."
        st.info(f"{reason} Here are its settings, on {shown_on}.")
    unusable = _HAND_WORK if key in library.recordings() else (*_HAND_WORK, "example", *_EXCERPT)
    return {name: text for name, text in given.items() if name not in unusable}


def write_address(page: str, entries: Mapping[str, str]) -> None:
    """Put the chosen recording and these entries into the page's address."""
    visit.set_address(page, with_recording(entries))


def with_recording(entries: Mapping[str, str], example: str | None = None) -> dict[str, str]:
    """Return a link's entries with the chosen recording, or else `example`, before them.

    Of an upload a link holds only a random key, and never the hand work.
    """
    choice = expired_choice() or current_choice() or example
    if choice in library.recordings():
        private: tuple[str, ...] = _HAND_WORK
    elif is_upload(choice) or choice in menu.MADE_BY_VISITOR:
        private = (*_HAND_WORK, *_EXCERPT)
    else:
        private = ()
    recording = {"example": choice} if choice and choice not in menu.MADE_BY_VISITOR else {}
    return recording | {name: text for name, text in entries.items() if name not in private}


def address_of(settings: Settings) -> dict[str, str]:
    """Return the entries of an address that `read_address` turns back into these settings."""
    values, changes = settings.values(), settings.changes()
    always = _ALWAYS_IN_A_LINK if parameters.counts_stems(find_method(settings.method)) else ()
    named = {name: value for name, value in values.items() if name in changes or name in always}
    numbers = {"seed": settings.seed, "start": settings.start, "duration": settings.duration}
    named |= {name: number for name, number in numbers.items() if number}
    hand_work = {
        "marks": list(map(astuple, settings.marks)),
        "stretches": settings.stretches,
        "groups": settings.groups,
    }
    texts = {
        name: json.dumps(work, separators=(",", ":"), ensure_ascii=False) for name, work in hand_work.items() if work
    }
    if any(len(text) > LONGEST_ENTRY for text in texts.values()):
        texts = {}
    return {"method": settings.method, **as_entries(named), **texts, **LINK_VERSION}


def as_entries(values: Mapping[str, Value]) -> dict[str, str]:
    """Return parameters' values as an address holds them."""
    return {name: AUTOMATIC if value is None else str(value) for name, value in values.items()}


def _adopt_file(settings: Settings) -> None:
    """Adopt a settings file. If it was saved on a recording of the menu, that is chosen, unless an upload is."""
    adopt(settings, from_file=True)
    saved_on = menu.key_with_title(settings.recording.name) if settings.recording else None
    if saved_on and not chosen_upload():
        choose(saved_on)
    visit.tab().choices.dropped = None


def _replace_hand_work(method: Method, recording: Recording, settings: Settings) -> None:
    """Put opened settings' hand work on the recording. Where it takes the place of the visitor's own, say so."""
    own, replaced = current_settings(method, recording), []
    if method.takes_marks and settings.marks != own.marks:
        # A first mark resets the grouping, but these settings have their own.
        values = parameters.chosen_values(method)
        History(recording, paints=True).set_marks(settings.marks, "the marks of the opened settings")
        parameters.set_values(method, values)
        if own.marks:
            replaced.append("marks, which Undo in the player brings back")
    if method.needs == "examples" and settings.stretches != own.stretches:
        handwork.set_stretches(recording, settings.stretches)
        if own.stretches:
            spans = [f"{name} from {start:g} to {end:g} s" for name, (start, end) in own.stretches.items()]
            replaced.append(f"stretches: {', '.join(spans)}")
    own = current_settings(method, recording)
    if settings.groups != own.groups:
        History(recording, paints=False, settings=own).set_groups(settings.groups, "the groups of the opened settings")
        if own.groups:
            replaced.append("groups, which Undo in the player brings back")
    visit.tab().messages.extend(f"The settings that you opened replaced your {work}." for work in replaced)


def _settings_without_groups(method: Method, recording: Recording) -> Settings:
    marks = handwork.marks_of(recording) if method.takes_marks else ()
    values = parameters.values_on_page(method, recording, marked=bool(marks))
    seed = int(values.pop("seed") or 0)
    settings = Settings(
        method=method.name,
        parameters=values,
        seed=seed,
        start=recording.start,
        duration=recording.duration,
        marks=marks,
        stretches=handwork.stretches_of(recording) if method.needs == "examples" else {},
    )
    return replace(settings, parameters=settings.changes())


def _were_saved_on(settings: Settings, recording: Recording) -> bool:
    """Return whether a settings file belongs to an excerpt. One that names no recording belongs to any upload."""
    if settings.recording is None:
        return recording.own
    return alike(settings.recording.fingerprint, fingerprint(recording.mixture))


def _give_stray_settings_to(recording: Recording) -> None:
    """Adopt again the settings that were opened before their recording, if this is it, under whatever name."""
    current, uploaded = visit.tab(), chosen_upload()
    stray = current.choices.stray
    if not stray or not uploaded or recording.sound in (stray.sound, *stray.tried):
        return
    settings, whole = stray.settings, library.recording_of(str(current_choice()))
    current.choices.stray = replace(stray, tried=stray.tried | {recording.sound})
    if settings.recording is None and not (settings.start or settings.duration):
        return
    if settings.start >= whole.whole_seconds:
        return
    if _were_saved_on(settings, whole.excerpt(settings.start, settings.duration or whole.whole_seconds)):
        adopt(settings)
        outdated = _AWAITING.format(settings.recording.name) if settings.recording else ""
        current.messages[:] = [message for message in current.messages if message != outdated]
        current.messages.append(f"The settings that you opened now apply to “{uploaded.title}”.")
        st.rerun()
