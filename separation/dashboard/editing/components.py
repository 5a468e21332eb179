"""Components: their names, figures in which a click plays one, and moving them between stems."""

import uuid
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from separation.core.fits import Groups
from separation.core.grouping import RESIDUAL
from separation.dashboard.player import channels
from separation.dashboard.results.view import View
from separation.dashboard.visit import tab, widget_value
from separation.dashboard.widgets.figures import show_figure
from separation.methods._shared.counting import CountingFit
from separation.music.pitch import estimate_pitches, note_name


class _Clicks(dict[str, dict[str, Any]]):
    """The clicks that have yet to be sent to the player, by the key of their figure."""


def fit_of(view: View) -> str:
    """Return a token that two views share only if their components of one number are the same sound."""
    recording = view.recording
    return channels.token(f"{recording.sound} {view.guides.identity} {view.method.revision} {view.settings.fit_key()}")


def components_by_stem(view: View) -> dict[str, Sequence[int]]:
    """Return the components of each stem, with those that are in no group under the residual."""
    groups: dict[str, Sequence[int]] = dict(view.result.groups)
    grouped = {index for members in groups.values() for index in members}
    left_over = [index for index in range(view.result.fit.count) if index not in grouped]
    return groups | {RESIDUAL: [*groups.get(RESIDUAL, ()), *left_over]}


def component_names(view: View) -> list[str]:
    """Return each component's name, with its note if the model's components are meant to be notes."""
    fit = view.result.fit
    if not isinstance(fit, CountingFit):
        return fit.component_names()
    pitches = view.on_fit("pitches", lambda _: estimate_pitches(fit.W, fit.stft.frequencies))
    return [
        name if pitch is None else f"{name} · {note_name(pitch)}"
        for name, pitch in zip(fit.component_names(), pitches, strict=True)
    ]


def show_touchable(view: View, figure: go.Figure, *, key: str, title: str = "", help: str = "") -> None:
    """Show a figure whose points carry a component's number as their custom data. A click plays that component."""
    clicks = tab().part(_Clicks)

    def touch() -> None:
        points = [point for point in widget_value(key).selection.points if "customdata" in point]
        if points:
            data = points[0]["customdata"]
            component = int(data["0"] if isinstance(data, Mapping) else data[0])
            clicks[key] = {"id": uuid.uuid4().hex, "fit": fit_of(view), "component": component}

    help = f"{help} Click one to hear it in the player, where it can be moved to another stem."
    with st.container():
        show_figure(figure, key=key, title=title, help=help, on_select=touch, selection_mode="points")
        if key in clicks:
            channels.send(view.slot, "click", clicks.pop(key), place=key)


def moved(groups: Groups, chosen: Sequence[int], target: str) -> dict[str, tuple[int, ...]]:
    """Return the groups with the `chosen` components moved to `target`, which may be new. Empty groups are dropped.

    >>> moved({"a": (0,), "b": (1, 2)}, [0, 1], "c")
    {'b': (2,), 'c': (0, 1)}
    """
    left = {name: tuple(index for index in members if index not in chosen) for name, members in groups.items()}
    if target != RESIDUAL:
        left[target] = tuple(sorted((*left.get(target, ()), *chosen)))
    return {name: members for name, members in left.items() if members}
