"""The part of a visitor's state that the browser keeps a copy of: their work on each recording. It holds no sound."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from separation.core.marks import Mark
from separation.core.parameters import Value

Span = tuple[float, float]


@dataclass(frozen=True)
class HandGroups:
    """Groups of components that were made by hand, for one fit and one automatic grouping of it.

    `settings` is the text of a settings file without groups, so a later release can still tell which fit is meant.
    `guides` identifies the uploaded solos or score that the fit used. `groups` is None once the edits are undone.
    """

    settings: str
    guides: str
    groups: Mapping[str, tuple[int, ...]] | None


@dataclass(frozen=True)
class Step:
    """One edit in the undo history.

    `on` is "marks", or a key of `Work.groups`. `before` and `after` are the marks or the groups as plain JSON.
    `grouping` is the grouping to return to when the first mark is undone.
    """

    on: str
    before: Any
    after: Any
    label: str
    grouping: str | None = None


@dataclass(frozen=True)
class UndoHistory:
    """The edits that can be undone and redone, on the excerpt with this start and duration."""

    excerpt: tuple[float, float | None] = (0.0, None)
    undo: tuple[Step, ...] = ()
    redo: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Work:
    """All that a visitor has done to one recording. Times are seconds from the start of the whole recording.

    Attributes
    ----------
    key, title : str
        What addresses and the menu call an upload. Both are empty for a built-in recording.
    notices : tuple of str
        What was inferred when its files were sorted.
    excerpt : (float, float), optional
        The start and the end of the part to separate.
    marks : tuple of Mark
    stretches : mapping of str to (float, float)
        Where each source plays alone.
    groups : mapping of str to HandGroups
        The latest comes last.
    defaults : mapping of str to mapping
        For each method with hand-made groups, the page's defaults at the time of the first edit. They are kept because
        new references would otherwise change the defaults, and with them the fit that the groups belong to.
    history : UndoHistory
    version_1_groups : mapping
        Groups that release 0.2 stored under a digest of their fit, until `controls.version_1` recognises that fit.
    """

    key: str = ""
    title: str = ""
    notices: tuple[str, ...] = ()
    excerpt: Span | None = None
    marks: tuple[Mark, ...] = ()
    stretches: Mapping[str, Span] = field(default_factory=dict)
    groups: Mapping[str, HandGroups] = field(default_factory=dict)
    defaults: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    history: UndoHistory = UndoHistory()
    version_1_groups: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def hand_work(self) -> list[str]:
        """The kinds of hand work that there are: any of "marks", "stretches" and "groups"."""
        grouped = self.version_1_groups or any(edited.groups for edited in self.groups.values())
        kinds = {"marks": self.marks, "stretches": self.stretches, "groups": grouped}
        return [kind for kind, present in kinds.items() if present]


@dataclass
class Notes:
    """What outlasts the server's memory of a visitor.

    Attributes
    ----------
    work : dict of str to Work
        By the recording's `sound`. The recording that was worked on last comes last.
    chosen : str, optional
        The key of the upload in use, so that the page can ask for it when its sound has expired.
    solved : set of str
        The addresses of the lessons and exercises that are solved.
    """

    work: dict[str, Work] = field(default_factory=dict)
    chosen: str | None = None
    solved: set[str] = field(default_factory=set)
