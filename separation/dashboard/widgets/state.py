"""Widgets whose values are kept in the visit's state. Streamlit forgets a value as soon as a run skips its widget."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st

from separation.audio.names import distinct
from separation.dashboard.visit.session import set_widget_value, tab, widget_value

T = TypeVar("T")


def recall(key: str, default: T) -> T:
    """Return what the visitor chose under `key` on any page, or else `default`."""
    return tab().choices.controls.get(key, default)


def remember(key: str, value: object) -> None:
    """Make a choice for the visitor. A widget that is drawn later, in this run or another, shows it."""
    tab().choices.controls[key] = value


def forget(key: str) -> None:
    """Let the widget under `key` follow its default again."""
    tab().choices.controls.pop(key, None)


def remembered(widget: Callable[..., Any], *arguments: Any, key: str, default: T, **options: Any) -> T:
    """Draw a Streamlit widget whose value is kept under `key`, and return that value.

    Until the widget is touched it follows `default`. So it does when the chosen option is no longer offered, as happens
    when a plug-in goes away.
    """
    value = recall(key, default)
    if widget in (st.selectbox, st.radio, st.multiselect, st.pills, st.segmented_control):
        chosen = value if isinstance(value, list) else [value]
        if any(option is not None and option not in arguments[1] for option in chosen):
            forget(key)
            value = default
    set_widget_value(key, value)
    # The value is also the widget's default, which is what a browser falls back on when it draws the widget anew.
    if widget in (st.selectbox, st.radio):
        options["index"] = list(arguments[1]).index(value)
    elif widget in (st.multiselect, st.pills, st.segmented_control):
        options["default"] = value
    else:
        options["value"] = value

    def change() -> None:
        tab().changed = True
        remember(key, widget_value(key))

    widget(*arguments, key=key, on_change=change, **options)
    return value


def one_of(widget: Callable[..., Any], label: str, titles: Mapping[str, str], *, key: str, **options: Any) -> str:
    """Draw a remembered choice of exactly one key of `titles`. Without a `default`, it starts at the first."""
    # Streamlit tells a widget's options apart by their labels, so equal titles are numbered.
    labels = dict(zip(titles, distinct(titles.values()), strict=True))
    options.setdefault("default", next(iter(titles)))
    if widget is not st.selectbox:
        options["required"] = True
    return remembered(widget, label, list(labels), format_func=labels.get, key=key, **options)
