"""The templates of convolutive NMF, each of which is a short spectrogram."""

import streamlit as st

from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.results.spectrograms import log_frequency
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures.pictures import picture
from separation.display.figures.spectrograms import row_height_within, spectrograms
from separation.methods.convolutive_nmf import ConvolutiveFit

_IN_A_ROW, _MOST_PATCHES = 4, 8


def _show_patches(view: View) -> None:
    fit = view.fit_as(ConvolutiveFit)
    names, count = fit.component_names(), min(fit.count, _MOST_PATCHES)
    row_starts = range(0, count, _IN_A_ROW)
    row_height = row_height_within((HEIGHT - 30) // len(row_starts), 1)
    for first in row_starts:
        for index, column in zip(range(first, count), st.columns(min(count, _IN_A_ROW)), strict=False):
            with column:
                figure = spectrograms(
                    {names[index]: picture(fit.W[:, index], fit.stft)},
                    log_frequency=log_frequency(),
                    colours={names[index]: view.component_colours[index]},
                    row_height=row_height,
                )
                show_figure(figure.update_coloraxes(showscale=False, cmax=60), key=f"patch.{index}")
    caption = "Each template is a short spectrogram, which is laid down wherever its activation has a peak."
    if fit.count > count:
        caption += f" These are the loudest {count} of {fit.count}."
    st.caption(caption)


FIGURES = Figures(tabs={"Templates": _show_patches})
