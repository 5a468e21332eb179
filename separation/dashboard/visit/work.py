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
    """All that a visitor has done to one recording. Times are seconds from the start of the whole recording."""

    key: str = ""  # What addresses call an upload. It is empty for a built-in recording, and so is the title.
    title: str = ""
    notices: tuple[str, ...] = ()  # What was inferred when its files were sorted.
    excerpt: Span | None = None
    marks: tuple[Mark, ...] = ()
    stretches: Mapping[str, Span] = field(default_factory=dict)  # Where each source plays alone.
    groups: Mapping[str, HandGroups] = field(default_factory=dict)  # The latest comes last.
    # Each method's defaults at its first edit. New references would change them, and with them the edited fit.
    defaults: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    history: UndoHistory = UndoHistory()
    # Groups that release 0.2 stored under a digest of their fit, until `controls.earlier_releases` finds that fit.
    version_1_groups: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def hand_work(self) -> list[str]:
        """The kinds of hand work that there are: any of "marks", "stretches" and "groups"."""
        grouped = self.version_1_groups or any(edited.groups for edited in self.groups.values())
        kinds = {"marks": self.marks, "stretches": self.stretches, "groups": grouped}
        return [kind for kind, present in kinds.items() if present]


@dataclass
class Notes:
    """What outlasts the server's memory of a visitor."""

    work: dict[str, Work] = field(default_factory=dict)  # By the recording's `sound`, with the latest last.
    chosen: str | None = None  # The key of the upload in use, so that the page can ask for it once it has expired.
    solved: set[str] = field(default_factory=set)  # The addresses of the solved lessons and exercises.
