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
    """What is chosen in one tab.

    Attributes
    ----------
    recording : str, optional
        The key of the recording in the menu. Until one is chosen, each page shows its own example.
    controls : dict
        The value of every control that has been moved, by its key: methods, parameters, the metric and so on.
    pins : tuple of Pin
    dropped : Settings, optional
        A settings file that was dropped, until its method's page opens.
    opened : OpenedSettings, optional
        Settings whose parameters are set, until the page knows the recording that gets their excerpt and hand work.
    stray : StraySettings, optional
    """

    recording: str | None = None
    controls: dict[str, Any] = field(default_factory=dict)
    pins: tuple[Pin, ...] = ()
    dropped: Settings | None = None
    opened: OpenedSettings | None = None
    stray: StraySettings | None = None

    def copy(self) -> "Choices":
        """Return the choices that a new tab starts with."""
        return replace(self, controls=dict(self.controls))


@dataclass(eq=False)
class Visitor:
    """One browser, through all its tabs and reloads. The server forgets it when it has been away for a while.

    Attributes
    ----------
    token : str
        The secret by which the browser is recognised.
    name : str
        What the visitor's results are stored under.
    notes : Notes
        The work of which the browser keeps a copy.
    recordings : dict of str to UploadedRecording
        The uploads whose sound is on the server, by key. The latest comes last.
    shelves : dict of str to dict of str to Upload
        All other uploads, such as references and solos: by the name of their shelf, and then by source name.
    lesson : Recording, optional
        The mixture of the lesson that was last opened on a method's page.
    choices : Choices
        Those of the tab that was used last, from which a new or reloaded tab starts.
    greeted : bool
        Whether the browser has been asked for its copy of the notes.
    sessions : set of str
        Streamlit's ids of the tabs.
    seen : float
        When a tab was last connected, by `time.monotonic`.
    """

    token: str = field(default_factory=lambda: secrets.token_hex(16))
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    notes: Notes = field(default_factory=Notes)
    recordings: dict[str, UploadedRecording] = field(default_factory=dict)
    shelves: dict[str, dict[str, Upload]] = field(default_factory=dict)
    lesson: Recording | None = None
    choices: Choices = field(default_factory=Choices)
    greeted: bool = False
    sessions: set[str] = field(default_factory=set)
    seen: float = field(default_factory=time.monotonic)


@dataclass(eq=False)
class Tab:
    """One tab of a browser, from loading the page until it is closed or reloaded.

    Attributes
    ----------
    visitor : Visitor
    choices : Choices
    navigating : bool
        Whether `app.py` has run in this tab. A server's first visit to a page's own address skips it.
    changed : bool
        Whether a control has been used since the address was last read.
    messages : list of str
        What the visitor has to be told. The recording bar shows them until they are dismissed.
    """

    visitor: Visitor
    choices: Choices
    navigating: bool = False
    changed: bool = False
    messages: list[str] = field(default_factory=list)
    _parts: dict[type, Any] = field(default_factory=dict)

    def part(self, kind: type[T]) -> T:
        """Return this tab's one instance of a class, which is made without arguments on first use.

        It holds what one part of a page must remember between runs, such as the player's encoded sound. Nothing that
        the visitor chose or made belongs there, since a reload loses it.
        """
        if kind not in self._parts:
            self._parts[kind] = kind()
        return self._parts[kind]
