"""The demo of a course's exercise, made from the exercise's header."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import plotly.graph_objects as go

from separation.core.fits import FactorFit
from separation.core.parameters import SEED, Value
from separation.core.result import Result
from separation.dashboard.course.exercises import Experiment
from separation.dashboard.learn.demos.base import FIGURE_HEIGHT, Clip, Demo, Observation, Reading, marked, stacked
from separation.display.figures.factorisation import factorisation
from separation.display.palette import source_colours
from separation.evaluation.measures import MEASURES
from separation.evaluation.scores import Scores
from separation.examples import load_notes, load_solos
from separation.progress import Report

# More spectrograms than this, one above another, would be too low to read.
_MOST_SPECTROGRAMS = 4
# The excerpt of each exercise that has been opened, so that moving a control does not decode the recording again.
_clips: dict[tuple[object, ...], Clip] = {}


def exercise_demo(experiment: Experiment) -> Demo:
    """Return the demo that runs an exercise's method at the student's values."""
    return Demo(
        experiment.controls,
        partial(_run, experiment),
        is_slow=True,
        has_task=experiment.goal is not None,
        revision=f"{experiment!r} {experiment.method.name} {experiment.method.revision}",
    )


def _run(experiment: Experiment, /, *, progress: Report, **moved: Value) -> Observation:
    clip = _clip_of(experiment)
    parameters = {**experiment.fixed, **moved}
    seed = int(parameters.pop(SEED.name, None) or 0)
    settings = replace(clip.settings(experiment.method.name), parameters=parameters, seed=seed)
    result, scores = clip.run(settings, progress=progress, **_guides(experiment, clip))

    # A stem that stands for a source has that source's colour.
    colours = source_colours([*clip.recording.references, *result.stems])
    for row in scores:
        if row.source in colours:
            colours |= dict.fromkeys(row.stems, colours[row.source])
    sounds = {"Stems": dict(result.stems), "References": clip.recording.references}
    readings = _score_readings(experiment, scores)
    has_reached_goal = experiment.goal is not None and bool(readings) and readings[0].value >= experiment.goal
    remarks = [*result.notices, clip.recording.credit]
    if clip.recording.references and not readings:
        remarks.insert(0, "There is no score, because a source has no stem at these settings.")
    if experiment.goal is not None:
        readings.append(Reading("To reach", experiment.goal, "dB", "The score that your teacher set."))
    return Observation(
        readings=readings,
        solved=has_reached_goal,
        figures={"": _figure(result, colours)},
        sounds={title: tracks for title, tracks in sounds.items() if tracks},
        recording=clip.recording,
        settings=settings,
        colours=colours,
        remark=" ".join(remarks).strip(),
    )


def _clip_of(experiment: Experiment) -> Clip:
    key = experiment.source, experiment.start, experiment.duration, experiment.goal is None, experiment.scored_source
    if key not in _clips:
        _clips[key] = Clip(experiment.load_excerpt())
    return _clips[key]


def _guides(experiment: Experiment, clip: Clip) -> dict[str, object]:
    """Return the score or the solo examples that the method needs, as keywords of `separate`."""
    source, needs = experiment.source, experiment.method.needs
    if needs == "notes":
        return {"notes": load_notes(source) if isinstance(source, str) else clip.recording.notes}
    if needs == "examples" and isinstance(source, str):
        return {"examples": load_solos(source)}
    return {}


def _score_readings(experiment: Experiment, scores: Scores) -> list[Reading]:
    """Return the exercise's measure, or no reading if one of the sources that count has no figure."""
    measure = MEASURES[experiment.measure]
    rows = [row for row in scores if experiment.scored_source in (None, row.source)]
    values = [getattr(row, measure.name) for row in rows]
    if not values or None in values:
        return []
    label = f"{measure.title} of {experiment.scored_source}" if experiment.scored_source else f"Mean {measure.title}"
    return [Reading(marked(label, scores), sum(values) / len(values), measure.unit, measure.meaning)]


def _figure(result: Result, colours: Mapping[str, str]) -> go.Figure:
    fit = result.fit
    if isinstance(fit, FactorFit):
        groups = {name: members for name, members in result.groups.items() if members}
        return factorisation(fit.W, fit.H, fit.stft, groups=groups, colours=colours, height=FIGURE_HEIGHT)
    return stacked({name: result.stems[name] for name in list(result.stems)[:_MOST_SPECTROGRAMS]})
