"""Figures that many kinds of fit share: the masks, the loss, and the stems' spectrograms."""

from functools import partial

import numpy as np
import streamlit as st

from separation.audio.names import distinct
from separation.core.fits import FactorFit, HasLoss, HasMasks
from separation.dashboard.model.figures import HEIGHT
from separation.dashboard.results.spectrograms import log_frequency, mixture_picture
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import Finished, show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.charts import curves
from separation.display.figures.pictures import picture_by_blocks, picture_of
from separation.display.figures.spectrograms import masks, row_height_within, spectrograms

# More rows than this would be too low to read.
_MOST_ROWS = 5


def show_masks(view: View) -> None:
    """Draw the mask of each stem."""
    fit, groups, colours, logarithmic = view.fit_as(HasMasks), view.result.groups, view.colours, log_frequency()
    frame_count = fit.stft.frame_count(view.result.fit.mixture.frames)
    shown = _choose_stems([name for name, members in groups.items() if members])

    def mask_of(stem: str, frames: slice) -> np.ndarray:
        others = [members for name, members in groups.items() if name != stem and members]
        shape = (fit.stft.bins, frames.stop - frames.start)
        return fit.mask([groups[stem]], others, frames) * np.ones(shape, np.float32)

    def draw(_: object) -> Finished:
        pictures = {stem: picture_by_blocks(partial(mask_of, stem), frame_count, fit.stft) for stem in shown}
        row_height = row_height_within(HEIGHT - 30, len(pictures))
        return Finished(masks(pictures, log_frequency=logarithmic, colours=colours, row_height=row_height))

    if shown:
        show_figure(view.on_stems("masks", draw, logarithmic, *shown, *colours.values()), key="masks")
        st.caption("A mask is the share of each point of the spectrogram that a stem gets: the brighter, the more.")


def show_loss(view: View) -> None:
    """Draw the loss over the iterations."""
    fit = view.fit_as(HasLoss)
    name = fit.loss_name if isinstance(fit, FactorFit) else "Loss"
    figure = curves({name: fit.loss}, x="Iteration", y=name[0].upper() + name[1:], height=HEIGHT - 30)
    show_figure(figure.update_yaxes(exponentformat="SI"), key="loss")
    st.caption(define("loss"))


def show_stem_spectrograms(view: View) -> None:
    """Draw the spectrograms of the mixture and of the stems."""
    stems = view.heard()
    shown = _choose_stems(list(stems))
    pictures = view.on_stems("pictures", lambda _: [picture_of(stems[name]) for name in shown], *shown)
    mixture = distinct([*shown, "Mixture"])[-1]
    rows = {mixture: mixture_picture(view.recording, view.slot), **dict(zip(shown, pictures, strict=True))}
    row_height = row_height_within(HEIGHT, len(rows))
    figure = spectrograms(rows, log_frequency=log_frequency(), colours=view.colours, row_height=row_height)
    show_figure(figure, key="spectrograms")


def _choose_stems(names: list[str]) -> list[str]:
    if len(names) <= _MOST_ROWS:
        return names
    return st.multiselect("Stems to draw", names, names[:3], max_selections=_MOST_ROWS)
