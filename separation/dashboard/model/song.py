"""The voice's mask, which every method that looks for a voice shows first."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures import voice
from separation.display.figures.pictures import Picture
from separation.methods._shared.voice import VoiceFit
from separation.methods._shared.voting import VoteFit

# What a figure of spectrograms needs beside its rows, for the axis and a caption.
_MARGIN_PIXELS = 110


def _show_mask(view: View) -> None:
    figure = voice.masks({"The voice's mask": voice_mask(view)}, row_height=HEIGHT - _MARGIN_PIXELS)
    show_figure(figure, key="voice mask")
    caption = "The share of each point of the spectrogram that goes to the voice."
    if isinstance(view.result.fit, VoteFit):
        caption += " Move a cue's weight and the mask follows, with no new fit. Weights of 1 give the trained mask."
    st.caption(caption)


def voice_mask(view: View) -> Picture:
    """Return the picture of the mask that is heard, which follows the cues' weights."""
    fit = view.fit_as(VoiceFit)
    weighted = fit.adjusted(view.result.parameters) or fit
    assert isinstance(weighted, VoiceFit)
    return view.on_stems("voice mask", lambda _: picture_of_mask(fit, partial(weighted.share, (0,))))


def picture_of_mask(fit: VoiceFit, mask: Callable[[slice], np.ndarray]) -> Picture:
    """Return the picture of a mask, which gives (bins, frames) for a run of the fit's frames."""
    return voice.mask_picture(mask, fit.stft.frame_count(fit.mixture.frames), fit.stft)


FIGURES = Figures(tabs={"The voice's mask": _show_mask})
