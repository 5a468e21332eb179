"""Settings that a visitor has added to Compare. Hand work stays tied to the recording that it was made on."""

from separation.dashboard.recording import Recording
from separation.dashboard.recording.choice import choose, current_choice, options
from separation.dashboard.recording.excerpt import set_excerpt
from separation.dashboard.visit import state, tab
from separation.methods.registry import find_method
from separation.methods.settings import Settings

# Compare separates every added row, beside those of its own methods.
_MOST_PINS = 6


class Pin(state.Pin):
    """An added row, with the way back to its recording."""

    @property
    def can_return(self) -> bool:
        """Whether its recording can still be chosen."""
        return self.choice in options()

    def return_to(self) -> None:
        """Choose its recording and its excerpt again."""
        tab().changed = True
        choose(str(self.choice))
        set_excerpt(self.sound, self.settings.start, self.settings.duration)


def pins() -> list[Pin]:
    """Return the added rows, the oldest first."""
    return [Pin(**vars(added)) for added in tab().choices.pins]


def pin(settings: Settings, recording: Recording) -> None:
    """Add a row to Compare, which then opens on this recording. The oldest row makes room, with a message."""
    if recording.example:
        choose(recording.example)
    new = Pin(settings, f"{recording.title}, {recording.span}", recording.sound, current_choice())
    rows = [*(added for added in pins() if added.on(recording) != settings), new]
    for oldest in rows[:-_MOST_PINS]:
        row = f"{find_method(oldest.settings.method).title} ({oldest.settings.describe() or 'defaults'})"
        tab().messages.append(f"Compare holds {_MOST_PINS} added rows, so the oldest made room: {row}.")
    tab().choices.pins = tuple(rows[-_MOST_PINS:])


def unpin(unwanted: Pin) -> None:
    """Take an added row off Compare."""
    tab().choices.pins = tuple(added for added in pins() if added != unwanted)
