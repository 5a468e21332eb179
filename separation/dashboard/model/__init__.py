"""The figures of a method's model. Each function draws a view, and runs only while its tab or section is open.

A method names its own figures in `Method.figures`. Those that every fit of a kind has are chosen by the protocols in
`core.fits`, so a plug-in gets them too.
"""

from collections.abc import Callable

import streamlit as st

from separation.core.fits import HasFactors, HasLoss, HasMasks
from separation.dashboard.model import (
    bp_nmf_paper,
    common,
    count,
    denoise,
    factors,
    instruments,
    mixing,
    room,
    sides,
    variants,
    voice,
)
from separation.dashboard.results.view import View
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.sections import section

_Figures = dict[str, Callable[[View], None]]

_FACTORISATION: _Figures = {"V ≈ WH": factors.show_factorisation}
# The tabs stand beside the controls, and the page opens on the first. They keep to `common.HEIGHT`.
_TABS: dict[str, _Figures] = {
    "count": {"The count": count.show_count},
    "denoise": {"The noise": denoise.show_noise},
    "factors": {**_FACTORISATION, "W and H as curves": factors.show_curves, "Error": factors.show_error},
    "instruments": {
        "Instruments": instruments.show_instruments,
        "Lines": instruments.show_lines,
        "The design": instruments.show_design,
    },
    "loss": {"Loss": common.show_loss},
    "masks": {"Masks": common.show_masks},
    "mixing": {
        "Before and after": mixing.show_unmixing,
        "Step by step": mixing.show_steps,
        "Independence": mixing.show_independence,
    },
    "network": {**_FACTORISATION, "The network": variants.show_network},
    "patches": {"Templates": variants.show_patches},
    "phases": {**_FACTORISATION, "Own phases against masks": variants.show_phases},
    "positions": {"Where each source stands": room.show_positions, "Each source's model": room.show_mnmf_sources},
    "repetition": {"What repeats": voice.show_similarity},
    "rhythm": {"The rhythm": variants.show_rhythm, "Templates": variants.show_patches},
    "room": {"Mixing at each frequency": room.show_delays, "Each source's model": room.show_ilrma_sources},
    "score": {"The aligned score": variants.show_notes},
    "sides": {"The two sides": sides.show_sides, "What NMF adds to the median filters": sides.show_against_hpss},
    "song": {"The voice's mask": voice.show_mask},
    "sparsity": {**_FACTORISATION, "What the weights change": variants.show_sparsity},
    "stems": {"Spectrograms": common.show_stem_spectrograms},
    "sung pitch": {"The sung pitch": voice.show_pitch},
}
# The sections are folded away under the scores, and may be slow or tall.
_SECTIONS: dict[str, _Figures] = {
    "count": {
        "BP-NMF beside GaP-NMF, and beside NMF of the same size": count.show_beside_others,
        "The experiments of the BP-NMF paper": bp_nmf_paper.show_experiments,
    },
    "cues": {"Each cue alone: its sound and its mask": voice.show_cues},
    "factors": {"What the components are like": factors.show_descriptors},
}


# As a fragment, so that opening a tab or clicking a component runs nothing else on the page.
@st.fragment
def show_model_tabs(view: View) -> None:
    """Show a tab for each figure of the model, and draw the open one."""
    tabs = _figures_of(view, _TABS)
    places = st.tabs(list(tabs), key=f"model.{view.method.name}", on_change="rerun")
    for place, draw in zip(places, tabs.values(), strict=True):
        if place.open:
            with place, explained():
                draw(view)


def show_model_sections(view: View) -> None:
    """Show the model's folded sections."""
    for title, draw in _figures_of(view, _SECTIONS).items():
        section(title, draw, view)


def _figures_of(view: View, table: dict[str, _Figures]) -> _Figures:
    """Return the figures in `table` that the method names, followed by those of its kind of fit."""
    fit, names = view.result.fit, list(view.method.figures)
    if isinstance(fit, HasFactors):
        names.append("factors")
    elif isinstance(fit, HasMasks):
        names.append("masks")
    if isinstance(fit, HasLoss) and len(fit.loss):
        names.append("loss")
    return {title: draw for name in (*names, "stems") for title, draw in table.get(name, {}).items()}
