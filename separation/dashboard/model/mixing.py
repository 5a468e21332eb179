"""FastICA's model: the samples before and after unmixing, the mixing matrix, and how independent the signals are."""

from itertools import combinations

import numpy as np
import streamlit as st

from separation.dashboard.model.common import HEIGHT, TITLE_PIXELS
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.tables import show_table
from separation.display.figures.scatters import moving_scatter, scatter
from separation.methods.ica import IcaFit
from separation.models.fastica import Unmixing, spread_sample
from separation.models.independence import amari_distance, kurtosis, mutual_information, negentropy

# These were set by hand: enough samples for steady measures, and few enough steps for a slider's labels.
_SAMPLES, _MOST_ITERATIONS = 30_000, 8


def _signals(fit: IcaFit) -> tuple[np.ndarray, np.ndarray]:
    """Return some samples of the channels, and the same samples unmixed."""
    X = spread_sample(fit.mixture.samples, _SAMPLES)
    return X, fit.model.unmixing @ (X - fit.model.mean[:, None])


def show_unmixing(view: View) -> None:
    """Draw the samples before and after unmixing, beside the mixing matrix."""
    fit = view.fit_as(IcaFit)
    (X, Y), names, colours = _signals(fit), fit.component_names(), view.component_colours
    before, after, matrices = st.columns(3, gap="medium")
    height = HEIGHT - TITLE_PIXELS
    with before:
        help = "Each dot is one sample. A source shows as a ray, in the direction of its column of the mixing matrix."
        rays = list(zip(names, colours, fit.model.mixing[:2].T, strict=True))
        figure = scatter(X, "Channel 1", "Channel 2", height=height, rays=rays)
        show_figure(figure, key="before", title="Before unmixing", help=help)
    with after:
        if len(Y) > 1:
            help = "Independent sources are rarely loud at once, so after unmixing the rays lie along the axes."
            rays = list(zip(names, colours, np.eye(2), strict=False))
            figure = scatter(Y, "Source 1", "Source 2", height=height, rays=rays)
            show_figure(figure, key="after", title="After unmixing", help=help)
        else:
            st.caption("With one source there is no second axis to draw.")
    with matrices:
        _show_matrices(view, fit)


def _show_matrices(view: View, fit: IcaFit) -> None:
    estimated, true = _unit_columns(fit.model.mixing), view.recording.mixing
    help = f"{define('mixing matrix')} Here each row is a source's column of A, scaled to length 1."
    st.markdown("**Mixing matrix A, as estimated**", help=help)
    _show_matrix(estimated, fit.component_names(), view.component_colours)
    facts = {"condition number": f"{np.linalg.cond(estimated):.1f}"}
    if true is not None:
        true = _unit_columns(true)
        order = np.argsort(np.abs(true.T @ estimated).argmax(axis=1), kind="stable")
        names = [list(view.recording.references)[place] for place in order]
        st.markdown("**The true matrix**", help="Its sources are in the order of the nearest estimated ones.")
        _show_matrix(true[:, order], names, [view.colours[name] for name in names])
        unmixing = fit.model.unmixing / np.linalg.norm(fit.model.unmixing, axis=1, keepdims=True)
        facts["Amari distance"] = f"{amari_distance(unmixing, true):.4f}"
    st.caption(
        " · ".join(f"{term[0].upper()}{term[1:]} {value}" for term, value in facts.items()),
        help=" ".join(map(define, facts)),
    )


def _show_matrix(matrix: np.ndarray, names: list[str], colours: list[str]) -> None:
    headings = {f"Ch. {number}": f"The gain at channel {number}." for number in range(1, len(matrix) + 1)}
    rows = [[name, *(f"{gain:z.3f}" for gain in gains)] for name, gains in zip(names, matrix.T, strict=True)]
    show_table({"Source": "", **headings}, rows, colours=colours)


def _unit_columns(matrix: np.ndarray) -> np.ndarray:
    """Scale each column to length 1, with its largest entry positive, since ICA can find neither scale nor sign."""
    signs = np.sign(matrix[np.abs(matrix).argmax(axis=0), np.arange(matrix.shape[1])])
    return matrix * signs / np.linalg.norm(matrix, axis=0)


def show_steps(view: View) -> None:
    """Animate the centring, the whitening and the rotation."""
    fit = view.fit_as(IcaFit)
    if fit.count < 2:
        st.caption("With one source there is nothing to rotate.")
        return
    show_figure(moving_scatter(_stages(fit.model, _signals(fit)[0])), key="steps")
    st.caption(f"FastICA centres the samples, whitens them, and then rotates them. {define('whitening')}")


def _stages(model: Unmixing, X: np.ndarray) -> list[tuple[str, np.ndarray]]:
    centred = X - model.mean[:, None]
    white, spread = model.whitening @ centred, centred[:2].std() or 1
    stages = [("recorded", X / spread), ("centred", centred / spread), ("whitened", white)]
    for iteration in np.unique(np.linspace(0, len(model.rotations) - 1, _MOST_ITERATIONS).round().astype(int)):
        stages.append((f"iteration {iteration}" if iteration else "initialised", model.rotations[iteration] @ white))
    return stages


def show_independence(view: View) -> None:
    """Show how independent the channels and the sources are."""
    X, Y = _signals(view.fit_as(IcaFit))
    tables = view.on_fit("independence", lambda _: (_independence(X, "channel"), _independence(Y, "source")))
    headings = {
        "Signal": "",
        "Kurtosis": define("kurtosis"),
        "Negentropy (bits)": define("negentropy"),
        "Mutual information (bits)": f"{define('mutual information')} This is the most with any other signal.",
    }
    for title, rows, column in zip(("Before", "After"), tables, st.columns(2, gap="medium"), strict=True):
        with column:
            st.markdown(f"**{title} unmixing**")
            show_table(headings, rows)


def _independence(signals: np.ndarray, noun: str) -> list[list[str]]:
    shared = np.zeros((len(signals), len(signals)))
    for first, second in combinations(range(len(signals)), 2):
        shared[first, second] = shared[second, first] = mutual_information(signals[first], signals[second])
    return [
        [f"{noun} {place + 1}", f"{kurtosis(signal):z.1f}", f"{negentropy(signal):.2f}", f"{shared[place].max():.2f}"]
        for place, signal in enumerate(signals)
    ]
