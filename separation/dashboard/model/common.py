"""Figures that many kinds of fit share: the masks, the loss, and the stems' spectrograms."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from separation.audio import Audio
from separation.audio.names import distinct
from separation.core.fits import FactorFit, Groups, HasLoss, HasMasks
from separation.dashboard.model.figures import HEIGHT
from separation.dashboard.results.spectrograms import log_frequency, mixture_picture
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.charts import curves
from separation.display.figures.pictures import Picture, picture_by_blocks, picture_of
from separation.display.figures.spectrograms import masks, row_height_within, spectrograms

# More rows than this would be too low to read.
_MOST_ROWS = 5


def show_masks(view: View) -> None:
    """Draw the mask of each stem."""
    fit, groups, colours, logarithmic = view.result.fit, view.result.groups, view.colours, log_frequency()
    # Parameters that need no new fit, such as the weights of cues, may still change the masks.
    masked = fit.adjusted(view.result.parameters) or fit
    shown = _choose_stems([name for name, members in groups.items() if members])
    if not shown or not isinstance(masked, HasMasks):
        return

    def draw(_: object) -> go.Figure:
        whole = picture_of(fit.mixture, masked.stft)
        pictures = {stem: _masked_picture(fit.mixture, masked, groups, stem).share_of(whole) for stem in shown}
        row_height = row_height_within(HEIGHT - 30, len(pictures))
        return masks(pictures, colours, log_frequency=logarithmic, row_height=row_height)

    show_figure(view.on_stems("masks", draw, logarithmic, *shown, *colours.values()), key="masks")
    st.caption(
        "A mask is the share of each point that a stem gets: all of it in full colour, a tenth or less in black."
    )


def _masked_picture(mixture: Audio, fit: HasMasks, groups: Groups, stem: str) -> Picture:
    others = [members for name, members in groups.items() if name != stem and members]

    def magnitude(frames: slice) -> np.ndarray:
        return np.abs(fit.stft.forward(mixture.samples, frames)) * fit.mask([groups[stem]], others, frames)

    return picture_by_blocks(magnitude, fit.stft.frame_count(mixture.frames), fit.stft)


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
