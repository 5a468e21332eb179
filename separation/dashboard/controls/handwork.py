"""Marks, stretches and hand-made groups. They belong to one recording, and are kept in the visitor's notes.

Marks and stretches are kept in the time of the whole recording, so they stay on their sound when the excerpt moves.
"""

import json
from collections.abc import Mapping
from dataclasses import replace

from separation.core.fits import Groups
from separation.core.marks import Mark
from separation.dashboard.controls import parameters
from separation.dashboard.recording import Recording, library, uploads
from separation.dashboard.visit.notes import update_work, work_on
from separation.dashboard.visit.work import HandGroups, Span
from separation.errors import InputError
from separation.methods.registry import all_methods, find_method
from separation.methods.settings import Settings, read_settings

# So many sets of groups are kept for one recording. Each takes about 1 kB of the browser's storage.
_MOST_GROUPINGS = 50


def marks_of(recording: Recording) -> tuple[Mark, ...]:
    """Return the marks that reach into the excerpt, with times counted from its start."""
    return tuple(filter(None, (_in_excerpt(mark, recording) for mark in work_on(recording.sound).marks)))


def set_marks(recording: Recording, marks: tuple[Mark, ...]) -> None:
    """Replace the marks in the excerpt. Those outside it stay."""
    if marks and not marks_of(recording):
        for method in all_methods().values():
            if method.takes_marks:
                parameters.reset_value(method, "group")
    work = work_on(recording.sound)
    outside = [mark for mark in work.marks if not _in_excerpt(mark, recording)]
    # A mark that reaches beyond the excerpt keeps its whole length for as long as its visible part stays.
    whole_marks = {_in_excerpt(mark, recording): mark for mark in work.marks}
    inside = [
        whole_marks.get(mark)
        or replace(mark, start=_shifted(mark.start, recording.start), end=_shifted(mark.end, recording.start))
        for mark in marks
    ]
    update_work(recording.sound, marks=(*outside, *inside))


def stretches_of(recording: Recording) -> dict[str, Span]:
    """Return the stretches that begin in the excerpt, with times counted from its start."""
    return {
        name: (_shifted(start, -recording.start), _shifted(end, -recording.start))
        for name, (start, end) in work_on(recording.sound).stretches.items()
        if 0 <= _shifted(start, -recording.start) < recording.mixture.seconds
    }


def set_stretches(recording: Recording, stretches: Mapping[str, Span]) -> None:
    """Replace the stretches in the excerpt. Those outside it stay."""
    replaced = stretches_of(recording)
    kept = {name: span for name, span in work_on(recording.sound).stretches.items() if name not in replaced}
    for name, (start, end) in stretches.items():
        kept[name] = _shifted(start, recording.start), _shifted(end, recording.start)
    update_work(recording.sound, stretches=kept)


def groups_key(recording: Recording, settings: Settings) -> str:
    """Return the key under which groups are kept that are made by hand from the stems of these settings.

    Each fit has its own groups for each grouping and number of stems, so an edit at one leaves those at the others.
    """
    wanted, guides = _edited_settings(settings), _guides_of(recording, settings)
    for key, (edited, _) in _edits_of(recording, settings.method).items():
        if edited == wanted:
            return key
    return uploads.digest(ascii((guides, wanted.to_json())).encode())


def groups_of(recording: Recording, settings: Settings) -> dict[str, tuple[int, ...]] | None:
    """Return the groups that were made by hand from the stems of these settings, if any were."""
    if not work_on(recording.sound).groups:
        return None
    edited = work_on(recording.sound).groups.get(groups_key(recording, settings))
    return dict(edited.groups) if edited and edited.groups else None


def set_groups(recording: Recording, settings: Settings, groups: Groups | None, *, key: str = "") -> None:
    """Keep groups that were made by hand from the stems of these settings. None returns to the automatic groups."""
    key, work, method = key or groups_key(recording, settings), work_on(recording.sound), find_method(settings.method)
    if groups is None and key not in work.groups:
        return
    # The page's defaults follow the references, but the groups belong to the fit that the present defaults give.
    starts = parameters.starting_values(method, recording)
    held = {*parameters.page_defaults(method, recording), "stems"}
    defaults = {
        parameter.name: starts[parameter.name]
        for parameter in method.parameters
        if parameter.name in held or starts[parameter.name] != parameter.default
    }
    text = json.dumps(json.loads(_edited_settings(settings).to_json()), separators=(",", ":"))
    members = None if groups is None else {name: tuple(map(int, indices)) for name, indices in groups.items()}
    others = [(other, edited) for other, edited in work.groups.items() if other != key]
    entries = [*others, (key, HandGroups(text, _guides_of(recording, settings), members))]
    update_work(
        recording.sound, groups=dict(entries[-_MOST_GROUPINGS:]), defaults={**work.defaults, method.name: defaults}
    )


def edits_elsewhere(recording: Recording, settings: Settings) -> list[Settings]:
    """Return the method's other settings at which groups were made by hand, where no other marks went into the fit."""
    here, elsewhere = _edited_settings(settings), []
    for edited, groups in _edits_of(recording, settings.method).values():
        if groups and edited != here and (edited.marks, edited.stretches) == (here.marks, here.stretches):
            elsewhere.append(edited)
    return elsewhere


def guides_shelf(needs: str, recording: Recording) -> str:
    """Return the shelf of what an informed method needs. A score is of one recording, and solo examples serve any."""
    return recording.shelf(needs) if needs == library.SCORE and recording.own else needs


def _edits_of(recording: Recording, method: str) -> dict[str, tuple[Settings, Groups | None]]:
    """Return a method's hand-made groups with their settings, by key, but for those of other solos or another score."""
    edits = {}
    for key, edited in work_on(recording.sound).groups.items():
        try:
            settings = read_settings(edited.settings.encode(), "The stored groups")
        except InputError:
            # They may be of a plug-in that this server does not have, so they stay in the notes.
            continue
        if settings.method == method and edited.guides == _guides_of(recording, settings):
            edits[key] = settings, edited.groups
    return edits


def _edited_settings(settings: Settings) -> Settings:
    """Keep of some settings only what decides the components, and the stems that an edit starts from."""
    fitting, regrouping = find_method(settings.method).split(settings.values())
    grouping = {name: regrouping[name] for name in ("group", "stems") if name in regrouping}
    if grouping.get("group") not in parameters.COUNTED_GROUPINGS:
        grouping.pop("stems", None)
    return replace(settings, parameters=fitting | grouping, groups=None, recording=None)


def _guides_of(recording: Recording, settings: Settings) -> str:
    """Identify what shapes a fit beside its settings: uploaded solos or a score, and a plug-in's code."""
    method = find_method(settings.method)
    return (uploads.identity_of(guides_shelf(method.needs, recording)) if method.needs else "") + method.revision


def _in_excerpt(mark: Mark, recording: Recording) -> Mark | None:
    """Return a mark with its times counted from the excerpt's start, or None if it lies outside the excerpt."""
    start, end = max(_shifted(mark.start, -recording.start), 0), _shifted(mark.end, -recording.start)
    beyond = recording.duration is not None and start >= recording.mixture.seconds
    return None if end <= start or beyond else replace(mark, start=start, end=end)


def _shifted(seconds: float, by: float) -> float:
    return round(seconds + by, 6) if by else seconds
