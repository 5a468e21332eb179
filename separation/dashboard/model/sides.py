"""The harmonic and the percussive side of HPSS+NMF, and what NMF adds to the median filters."""

import streamlit as st

from separation.audio import Audio
from separation.core.grouping import OWN
from separation.dashboard.editing.components import components_by_stem, show_touchable
from separation.dashboard.model.common import HEIGHT, TITLE_PIXELS, scores_of, show_side_by_side
from separation.dashboard.model.factors import factorisation_of
from separation.dashboard.results.view import View, log_frequency, open_view
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.pictures import picture_of
from separation.display.figures.spectrograms import row_height_within, spectrograms
from separation.methods.hpss_nmf import cut_at
from separation.methods.settings import Settings


def show_sides(view: View) -> None:
    """Draw the factors of the harmonic and of the percussive side."""
    fit = view.result.fit
    percussive = set((fit.groups or {})["drums"])
    sides = {"harmonic": set(range(fit.count)) - percussive, "percussive": percussive}
    for (side, components), column in zip(sides.items(), st.columns(2, gap="medium"), strict=True):
        groups = {stem: sorted(components.intersection(members)) for stem, members in components_by_stem(view).items()}
        with column:
            figure = factorisation_of(view, side, groups, height=HEIGHT - TITLE_PIXELS)
            title = f"{side.capitalize()} side: {len(components)} components"
            show_touchable(view, figure, key=side, title=title, help=define(side))


def show_against_hpss(view: View) -> None:
    """Show what NMF adds to the median filters."""
    settings = Settings(method="hpss", start=view.settings.start, duration=view.settings.duration)
    plain = open_view("hpss", view.recording, settings).result
    boundary = float(view.result.parameters["bass_hz"] or 0)

    def three_stems(_: object) -> dict[str, Audio]:
        bass, melody = cut_at(plain.stems["harmonic"], boundary)
        return {"drums": plain.stems["percussive"], "bass": bass, "melody": melody}

    stems = view.on_fit("hpss alone", three_stems)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        pictures = view.on_fit(
            "drums",
            lambda _: {
                "Drums by HPSS alone": picture_of(stems["drums"]),
                "Drums with NMF": picture_of(view.result.regroup(OWN).stems["drums"]),
            },
        )
        figure = spectrograms(pictures, log_frequency=log_frequency(), row_height=row_height_within(HEIGHT, 2))
        show_figure(figure, key="against")
    with right:
        show_side_by_side({"With NMF": view.scores(), "HPSS alone": scores_of(view, "hpss scores", stems)})
        st.caption(f"“HPSS alone” is the harmonic part cut at {boundary:g} Hz into bass and melody.")
