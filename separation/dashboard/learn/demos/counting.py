"""Lesson 8: how BP-NMF finds its number of components."""

import numpy as np

from separation.core.parameters import Parameter
from separation.core.result import Result
from separation.dashboard.learn.demos.base import Clip, Demo, Observation, Reading, choice, clip_of, fit_as
from separation.display.figures.counting import mask_figure
from separation.display.palette import colour
from separation.methods._shared.counting import CountingFit
from separation.methods.settings import Settings
from separation.models.bp_nmf.inference import draw_from_prior

# The method `nmf` takes no more components than this.
_MOST_NMF_COMPONENTS = 128
# NMF is said to use a component that has more than this share of the energy. The tooltip states the threshold.
_LEAST_SHARE = 1e-4
# The mass is the `a` of the lesson's text.
_PRIOR_FRAMES, _PRIOR_MASS = 100, 3


def _fit_both(notes: Clip, ceiling: int) -> tuple[Settings, Result, np.ndarray]:
    """Return BP-NMF under this ceiling, and each component's share of the energy in a plain NMF of that size."""
    settings = notes.settings("bp-nmf", max_components=ceiling, group="none")
    plain = notes.settings("nmf", components=min(ceiling, _MOST_NMF_COMPONENTS), group="none", iterations=40)
    energies = plain.separate(notes.recording.mixture).fit.energies()
    return settings, settings.separate(notes.recording.mixture), energies / energies.sum()


def how_many(*, ceiling: str, draw: int, own: Clip | None = None) -> Observation:
    """Show a mask drawn from the prior beside the mask that is inferred from the sound."""
    notes, most = own or clip_of("notes", 3.0), int(ceiling)
    settings, result, shares = notes.once(("count", most), lambda: _fit_both(notes, most))
    fit = fit_as(result, CountingFit)
    assert fit.Z is not None

    prior = draw_from_prior(most, _PRIOR_FRAMES, mass=_PRIOR_MASS, seed=draw)[1]
    used_rows = np.flatnonzero(prior.any(axis=1))
    shown = prior[: max(used_rows.max(initial=0) + 1, min(most, 4))]
    first_three = {f"component {index + 1}": [index] for index in range(min(fit.count, 3))}
    nmf_help = f"Components with over {_LEAST_SHARE:.2%} of the energy. NMF is given {_MOST_NMF_COMPONENTS} at most."
    return Observation(
        readings=[
            Reading("The prior uses", len(used_rows), "", "Components that are on at least once in this draw.", 0),
            Reading("BP-NMF keeps", fit.count, "", "Components that survive inference.", 0),
            Reading("NMF uses", int(np.sum(shares > _LEAST_SHARE)), "", nmf_help, 0),
        ],
        solved=fit.count <= most / 2,
        figures={
            "Z drawn from the prior": mask_figure(shown, [colour(1)] * len(shown), 1, x="Frame"),
            "Z inferred from the sound": mask_figure(fit.Z, [colour(0)] * fit.count, fit.stft.hop / fit.stft.rate),
        },
        sounds={"Components": dict(result.regroup(first_three).stems)},
        recording=notes.recording,
        settings=settings,
    )


HOW_MANY = Demo(
    (
        choice("ceiling", "Ceiling, K", "The most components that either model may use.", "4", "8", "16", "64", "512"),
        Parameter("draw", int, 0, "Another random draw from the prior.", label="Draw", high=9),
    ),
    how_many,
    own_seconds=5,
    runs_ahead=True,
)
