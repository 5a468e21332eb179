"""Undo and redo. A step holds the marks, or one set of hand-made groups, before and after an edit."""

from dataclasses import astuple, dataclass, replace
from typing import Any

from separation.core.fits import Groups
from separation.core.marks import Mark, checked_marks
from separation.dashboard.controls import handwork, parameters
from separation.dashboard.recording import Recording
from separation.dashboard.visit.notes import update_work, work_on
from separation.dashboard.visit.work import Step, UndoHistory
from separation.methods.registry import find_method
from separation.methods.settings import Settings

# Each step holds two copies of the marks, and all steps go into the browser's storage.
_MOST_STEPS = 30
_MARKS = "marks"


@dataclass(frozen=True)
class History:
    """The edits that a page can undo: those of the marks if it `paints`, and those of the groups of `settings`.

    Steps that were made at other settings, or on work that a settings file has since replaced, wait unseen.
    """

    recording: Recording
    paints: bool
    settings: Settings | None = None

    def set_marks(self, marks: tuple[Mark, ...], label: str) -> None:
        """Replace the marks, as a step that is called `label`."""
        self._make_step(_MARKS, [astuple(mark) for mark in marks], label)

    def set_groups(self, groups: Groups | None, label: str) -> None:
        """Replace the hand-made groups, as a step that is called `label`."""
        if self.settings:
            self._make_step(handwork.groups_key(self.recording, self.settings), groups, label)

    def next_undo(self) -> Step | None:
        """Return the latest step whose outcome the page shows."""
        shown = self._shown()
        steps = [step for step in self._steps().undo if step.on in shown and shown[step.on] == step.after]
        return steps[-1] if steps else None

    def next_redo(self) -> Step | None:
        """Return the latest undone step whose starting point the page shows."""
        shown = self._shown()
        steps = [step for step in self._steps().redo if step.on in shown and shown[step.on] == step.before]
        return steps[-1] if steps else None

    def undo(self) -> None:
        """Take back the step that `next_undo` returns, if there is one."""
        step, steps = self.next_undo(), self._steps()
        if not step:
            return
        self._write(step.on, step.before)
        if step.on == _MARKS and not step.before and step.grouping and self.settings:
            parameters.set_value(find_method(self.settings.method), "group", step.grouping)
        self._save(replace(steps, undo=_without(steps.undo, step), redo=(*steps.redo, step)))

    def redo(self) -> None:
        """Make again the step that `next_redo` returns, if there is one."""
        step, steps = self.next_redo(), self._steps()
        if step:
            self._write(step.on, step.after)
            self._save(replace(steps, undo=(*steps.undo, step), redo=_without(steps.redo, step)))

    def _make_step(self, on: str, value: Any, label: str) -> None:
        before = self._read(on)
        # The first mark makes the marks name the stems, so undoing it has to restore the grouping too.
        grouping = self.settings.values().get("group") if self.settings and not self.settings.marks else None
        self._write(on, value)
        after, steps = self._read(on), self._steps()
        if after != before:
            step = Step(on, before, after, label, str(grouping) if grouping else None)
            self._save(replace(steps, undo=(*steps.undo, step)[-_MOST_STEPS:], redo=()))

    def _steps(self) -> UndoHistory:
        """Return the stored steps. They hold only for the excerpt in which they were made."""
        steps, excerpt = work_on(self.recording.sound).history, (self.recording.start, self.recording.duration)
        return steps if steps.excerpt == excerpt else UndoHistory(excerpt)

    def _save(self, steps: UndoHistory) -> None:
        update_work(self.recording.sound, history=steps)

    def _shown(self) -> dict[str, Any]:
        """Return the present value of all that this page can edit, under the names that steps use."""
        names = [_MARKS] if self.paints else []
        if self.settings:
            names.append(handwork.groups_key(self.recording, self.settings))
        return {name: self._read(name) for name in names}

    def _read(self, on: str) -> Any:
        """Return the marks or the groups as plain JSON, so that they equal a step that the browser has stored."""
        if on == _MARKS:
            return [list(astuple(mark)) for mark in handwork.marks_of(self.recording)]
        edited = work_on(self.recording.sound).groups.get(on)
        return {name: list(members) for name, members in edited.groups.items()} if edited and edited.groups else None

    def _write(self, on: str, value: Any) -> None:
        if on == _MARKS:
            handwork.set_marks(self.recording, checked_marks(value))
        elif self.settings:
            handwork.set_groups(self.recording, self.settings, value)


def _without(steps: tuple[Step, ...], unwanted: Step) -> tuple[Step, ...]:
    return tuple(step for step in steps if step is not unwanted)
