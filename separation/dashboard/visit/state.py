"""The types of a visit's state: a `Tab` has its own `Choices`, and shares a `Visitor` with the browser's other tabs."""

import secrets
import time
import uuid
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from separation.audio import Audio
from separation.dashboard.visit.recording import Recording
from separation.dashboard.visit.work import Notes
from separation.methods.settings import Settings

T = TypeVar("T")
RecordingKind = Literal["file", "microphones", "sum"]


@dataclass(frozen=True)
class Upload:
    """A file's name, a digest of its content, and that content as read. An `unpacked` file came out of another."""

    file: str
    digest: str
    value: Any
    unpacked: bool = False


@dataclass(frozen=True)
class UploadedRecording:
    """A visitor's recording. `parts` make the mixture: one file, several microphones, or stems that are added up.

    A sum that `grows` was made from references alone, and takes in the references that are added later.
    """

    title: str
    sound: str
    mixture: Audio
    parts: tuple[Upload, ...]
    kind: RecordingKind
    grows: bool = False


@dataclass(frozen=True)
class Pin:
    """Settings that were added to Compare.

    `made_on` names their recording and excerpt for the visitor. `sound` and `choice` name it for the page.
    """

    settings: Settings
    label: str
    made_on: str
    sound: str
    choice: str | None

    def on(self, recording: Recording) -> Settings | None:
        """Return the settings for a recording, or None if their hand work was made on other sound."""
        moved = replace(self.settings, start=recording.start, duration=recording.duration)
        by_hand = moved.marks or moved.stretches or moved.groups is not None
        return None if by_hand and (recording.sound, moved) != (self.sound, self.settings) else moved


@dataclass(frozen=True)
class OpenedSettings:
    """Settings from a file, a link or a lesson, and whether their excerpt and hand work replace the visitor's own."""

    settings: Settings
    excerpt: bool = True
    hand_work: bool = True
    from_file: bool = False


@dataclass(frozen=True)
class StraySettings:
    """Settings that were opened on another recording than their own. They wait for theirs to be uploaded.

    `sound` is the recording that they were opened on, and `tried` are the uploads that have proved not to be theirs.
    """

    settings: Settings
    sound: str
    tried: frozenset[str] = frozenset()


@dataclass
class Choices:
    """What is chosen in one tab."""

    recording: str | None = None  # Its key in the menu. Until one is chosen, each page shows its own example.
    controls: dict[str, Any] = field(default_factory=dict)  # The value of each control that was moved, by its key.
    pins: tuple[Pin, ...] = ()
    dropped: Settings | None = None  # A settings file waits here until its method's page opens.
    opened: OpenedSettings | None = None  # Their excerpt and hand work wait here until the page has its recording.
    stray: StraySettings | None = None

    def copy(self) -> "Choices":
        """Return the choices that a new tab starts with."""
        return replace(self, controls=dict(self.controls))


@dataclass(eq=False)
class Visitor:
    """One browser, through all its tabs and reloads. The server forgets it when it has been away for a while."""

    token: str = field(default_factory=lambda: secrets.token_hex(16))  # The secret by which the browser is known.
    name: str = field(default_factory=lambda: uuid.uuid4().hex)  # The visitor's results are stored under it.
    notes: Notes = field(default_factory=Notes)  # The browser keeps a copy of these.
    recordings: dict[str, UploadedRecording] = field(default_factory=dict)  # By key, with the latest last.
    # All other uploads, such as references and solos: by the name of their shelf, and then by source name.
    shelves: dict[str, dict[str, Upload]] = field(default_factory=dict)
    lesson: Recording | None = None  # The mixture of the lesson that was last opened on a method's page.
    choices: Choices = field(default_factory=Choices)  # A new tab starts from those of the tab that was used last.
    greeted: bool = False  # Whether the browser has been asked for its copy of the notes.
    sessions: set[str] = field(default_factory=set)  # Streamlit's ids of the tabs.
    seen: float = field(default_factory=time.monotonic)  # When a tab was last connected.


@dataclass(eq=False)
class Tab:
    """One tab of a browser, from loading the page until it is closed or reloaded."""

    visitor: Visitor
    choices: Choices
    navigating: bool = False  # Whether app.py has run in this tab. A server's first visit to a page skips it.
    changed: bool = False  # Whether a control has been used since the address was last read.
    messages: list[str] = field(default_factory=list)  # The recording bar shows them until they are dismissed.
    _parts: dict[type, Any] = field(default_factory=dict)

    def part(self, kind: type[T]) -> T:
        """Return this tab's one instance of a class, which is made without arguments on first use.

        It holds what one part of a page must remember between runs, such as the player's encoded sound. Nothing that
        the visitor chose or made belongs there, since a reload loses it.
        """
        if kind not in self._parts:
            self._parts[kind] = kind()
        return self._parts[kind]
