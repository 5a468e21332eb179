"""What a page works on: an example, an upload, a course's recording, the microphone, or a mixture of one's own."""

from separation.dashboard.recording.bar import choose_recording
from separation.dashboard.recording.choice import own_recording
from separation.dashboard.visit.recording import Recording

__all__ = ["Recording", "choose_recording", "own_recording"]
