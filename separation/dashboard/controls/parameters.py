"""A widget for each declared parameter, and the values that a page starts with."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from separation.core.grouping import OWN
from separation.core.grouping.blind import starting_components
from separation.core.method import Method
from separation.core.parameters import AUTOMATIC, HOP, SEED, Parameter, Value, components, written
from separation.dashboard.recording import Recording
from separation.dashboard.visit import tab
from separation.dashboard.visit.notes import work_on
from separation.dashboard.widgets.state import forget, recall, remember, remembered
from separation.dashboard.widgets.text import plain

_BLIND, _INSTRUMENTS = "blind", "instruments"
# These groupings make as many stems as they are asked for.
COUNTED_GROUPINGS = (_BLIND, "timbre", _INSTRUMENTS)
_STFT = ("frame_ms", HOP.name)


def page_defaults(method: Method, recording: Recording) -> dict[str, Value]:
    """Return the defaults that differ between the pages and Python.

    A page makes one stem for each reference. Where the method's components have no names, it groups them blindly, and
    starts with enough of them for the recording.
    """
    if not counts_stems(method):
        return {}
    declared = {parameter.name: parameter for parameter in method.parameters}
    defaults: dict[str, Value] = {}
    if "group" in declared:
        defaults["group"] = _BLIND
    # A plug-in's parameter of that name may mean anything, and its author's default is respected.
    if "group" in declared and "components" in declared and not method.revision:
        defaults["components"] = _enough_components(declared["components"], recording)
    if len(recording.references) > 1:
        defaults["stems"] = _within_range(declared["stems"], len(recording.references))
    return defaults


def counts_stems(method: Method) -> bool:
    """Return whether a method's stems have no names of their own, so that it has to be told how many to make."""
    declared = {parameter.name: parameter for parameter in method.parameters}
    if "group" in declared and declared["group"].regroups:
        return declared["group"].default in COUNTED_GROUPINGS
    return "stems" in declared and not method.revision


def starting_values(method: Method, recording: Recording, *, marked: bool = False) -> dict[str, Value]:
    """Return what each control shows until it is moved, the seed included. Any marks name the stems."""
    values = {parameter.name: parameter.default for parameter in (*method.parameters, SEED)}
    work = work_on(recording.sound)
    kept = work.defaults.get(method.name, {}) if work.hand_work or work.history.redo else {}
    values |= page_defaults(method, recording) | {name: value for name, value in kept.items() if name in values}
    if marked:
        values["group"] = OWN
    return values


def values_on_page(method: Method, recording: Recording, *, marked: bool) -> dict[str, Value]:
    """Return every parameter's value, the seed included: what the visitor chose, or else where the page starts."""
    if method.takes_marks and not marked and recall(_key(method, "group"), None) == OWN:
        reset_value(method, "group")
    return starting_values(method, recording, marked=marked) | chosen_values(method)


def chosen_values(method: Method) -> dict[str, Value]:
    """Return the values that the visitor has set. One that a changed plug-in no longer allows is left out."""
    controls, values = tab().choices.controls, {}
    for parameter in (*method.parameters, SEED):
        key = _key(method, parameter.name)
        if key in controls:
            try:
                values[parameter.name] = parameter.check(controls[key])
            except ValueError:
                del controls[key]
    return values


def set_values(method: Method, values: Mapping[str, Value]) -> None:
    """Set these values, and put all others back to their defaults."""
    for parameter in (*method.parameters, SEED):
        reset_value(method, parameter.name)
    for name, value in values.items():
        set_value(method, name, value)


def set_value(method: Method, name: str, value: Value) -> None:
    """Move one control of a method."""
    remember(_key(method, name), value)


def reset_value(method: Method, name: str) -> None:
    """Put one control of a method back to its default."""
    forget(_key(method, name))


def release_defaults(method: Method, recording: Recording, *, marked: bool) -> None:
    """Let the controls that are set to their starting values follow the recording again."""
    starts = starting_values(method, recording, marked=marked)
    for name, value in chosen_values(method).items():
        if value == starts[name]:
            reset_value(method, name)


def describe_differences(method: Method, values: Mapping[str, Value], others: Mapping[str, Value]) -> list[str]:
    """Return each of `values` that differs from `others`, after its control's label. Both include the seed."""
    differing = [
        parameter for parameter in (*method.parameters, SEED) if values[parameter.name] != others[parameter.name]
    ]
    return [f"{parameter.label} {written(values[parameter.name])}" for parameter in differing]


def show_controls(method: Method, recording: Recording, *, marked: bool) -> None:
    """Show the basic parameters one under the other, and the rest folded away beneath them."""
    starts = starting_values(method, recording, marked=marked)
    values = values_on_page(method, recording, marked=marked)
    # The grouping `instruments` plays another method's stems, so only old settings lead to it.
    hidden = {_INSTRUMENTS} - {starts.get("group"), values.get("group")}
    if method.takes_marks and not marked:
        hidden.add(OWN)
    offered = [_without_groupings(parameter, hidden) for parameter in (*method.parameters, SEED)]
    if values.get("group") not in COUNTED_GROUPINGS:
        offered = [parameter for parameter in offered if not (parameter.name == "stems" and parameter.regroups)]
    first = [parameter for parameter in offered if parameter.basic or parameter.name in ("iterations", "stems")]
    first.sort(key=lambda parameter: parameter.regroups)
    others = [parameter for parameter in offered if parameter not in first]
    others.sort(key=lambda parameter: parameter.name not in _STFT)

    def draw(parameters: Iterable[Parameter]) -> None:
        for parameter in parameters:
            show_parameter(parameter, _key(method, parameter.name), start=starts[parameter.name])

    with st.container(key="controls", gap="xsmall"):
        with st.container(gap="xsmall"):
            draw(first)
        # An expander whose label changes is a new, closed one. So what has been changed is listed outside it.
        folded = st.expander("More settings", key="more", on_change="rerun")
        if folded.open:
            with folded:
                draw(others)
        changed = [parameter.label for parameter in others if values[parameter.name] != starts[parameter.name]]
        if changed:
            st.caption(f"Changed under More settings: {', '.join(map(plain, changed))}.")
        if values != starts:
            st.button("Back to the defaults", type="tertiary", icon=":material/undo:", on_click=_reset, args=(method,))


def show_parameter(parameter: Parameter, key: str, *, start: Value = None) -> Value:
    """Show the widget of one parameter and return its value. It starts at `start`, or else at the declared default."""
    label, default = plain(parameter.label), parameter.default if start is None else start
    common: dict[str, Any] = {"key": key, "default": default, "help": parameter.help}
    if parameter.kind is bool:
        return remembered(st.toggle, label, **common)
    if parameter.kind is str and parameter.choices:
        return remembered(st.selectbox, label, parameter.choices, **common)
    if parameter.kind is str:
        return remembered(st.text_input, label, **common)
    low, high = parameter.kind(parameter.low), parameter.kind(parameter.high)
    value = recall(key, default)
    if not parameter.bounded and (parameter.default is None or value is None or not low <= value <= high):  # type: ignore[operator]
        return remembered(st.number_input, label, step=parameter.kind(parameter.step or 1), **common)
    if parameter.kind is float and parameter.default is None:
        return remembered(st.number_input, label, low, high, placeholder=AUTOMATIC, **common)
    if parameter.default is None or parameter.automatic:
        numbers = [None, *range(int(low), int(high) + 1)]
        return remembered(st.select_slider, label, numbers, format_func=_number_or_automatic, **common)
    if parameter.name == SEED.name:
        return remembered(st.number_input, label, low, high, **common)
    step = parameter.kind(parameter.step or 1)
    return remembered(st.slider, label, low, high, step=step, format=f"%g {parameter.unit}".strip(), **common)


def _enough_components(parameter: Parameter, recording: Recording) -> int:
    """Scale a method's own default as plain NMF's is scaled, since a method that asks for few has costlier ones."""
    own, enough = int(parameter.default or 0), starting_components(recording.mixture)
    scaled = round(enough * own / int(components().default or 0))
    return _within_range(parameter, max(own, min(scaled, enough)))


def _within_range(parameter: Parameter, value: int) -> int:
    return int(min(max(value, parameter.low), parameter.high))


def _without_groupings(parameter: Parameter, hidden: set[str]) -> Parameter:
    if parameter.name != "group" or not parameter.regroups:
        return parameter
    return replace(parameter, choices=tuple(choice for choice in parameter.choices if choice not in hidden))


def _number_or_automatic(number: int | None) -> str:
    return AUTOMATIC if number is None else str(number)


def _reset(method: Method) -> None:
    tab().changed = True
    set_values(method, {})


def _key(method: Method, name: str) -> str:
    return f"{method.name}.{name}"
