"""What a page shows while it waits: the place in the queue, a progress bar, live readings and a way to cancel."""

from collections.abc import Callable

import streamlit as st
from streamlit.errors import StreamlitDuplicateElementKey

from separation.dashboard.scheduler.jobs import QueuedJob
from separation.dashboard.server.streamlit_internals import DeltaGenerator
from separation.dashboard.visit import tab
from separation.dashboard.widgets.text import plain

# The live chart is 320 pixels wide, so more points than this would not be seen.
_MOST_POINTS = 120


class ProgressBar:
    """Draws one job's progress in `display`, or nowhere if that is None."""

    def __init__(self, display: DeltaGenerator | None, slot: str, label: str, on_cancel: Callable[[], None]) -> None:
        self._display = display
        self._slot = slot
        self._label = label
        self._on_cancel = on_cancel
        self._places: tuple[DeltaGenerator, DeltaGenerator] | None = None
        self._drawn: object = None

    def draw(self, job: QueuedJob, place_in_queue: int) -> None:
        """Show the job's progress. A script that a newer click has outdated is stopped here."""
        state = place_in_queue, job.progress.stage, job.progress.fraction
        if self._display is None or state == self._drawn:
            tab()  # Streamlit stops an outdated script when its state is read, and nothing is sent.
            return
        if self._places is None:
            with self._display.container(border=True):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    bar = st.container().empty()
                    self._show_cancel_button(f"cancel.{self._slot}")
                self._places = bar, st.empty()
        self._drawn = state
        bar, live = self._places
        stage = f"waiting, number {place_in_queue} in the queue" if place_in_queue else job.progress.stage
        text = self._label if stage in ("", self._label) else f"{self._label}: {stage[:1].lower()}{stage[1:]}"
        bar.progress(min(max(float(job.progress.fraction), 0.0), 1.0), plain(text))
        counts = list(job.readings.get("components", ()))
        if counts:
            shown = counts[:: len(counts) // _MOST_POINTS + 1]
            live.metric("Components in use", f"{counts[-1]:.0f}", chart_data=shown, chart_type="area", width=320)

    def clear(self) -> None:
        if self._display is not None and self._places:
            self._display.empty()

    def _show_cancel_button(self, key: str) -> None:
        try:
            st.button("Cancel", key=key, on_click=self._on_cancel)
        except StreamlitDuplicateElementKey:
            # A full store dropped the value, and the same run of the script is waiting for it a second time.
            self._show_cancel_button(f"{key}.again")
