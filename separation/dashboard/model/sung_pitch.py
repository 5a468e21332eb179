"""The pitch that was tracked for the voice."""

import streamlit as st

from separation.dashboard.model.figures import Figures
from separation.dashboard.results.view import View, on_recording
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures import voice
from separation.display.figures.pictures import picture_of
from separation.methods._shared.voice import VoiceFit


def _show_pitch(view: View) -> None:
    fit = view.fit_as(VoiceFit)
    assert fit.pitch is not None
    mixture = on_recording(view.recording, "pitch.mixture", "picture", lambda _: picture_of(view.recording.mixture))
    show_figure(voice.pitch_track(mixture, fit.stft.times(len(fit.pitch)), fit.pitch), key="pitch figure")
    st.caption("The pitch is tracked through the song by the Viterbi algorithm. There is a gap where nobody sings.")


FIGURES = Figures(tabs={"The sung pitch": _show_pitch})
