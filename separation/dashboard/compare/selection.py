"""What is compared. Every row starts from its method's defaults, whatever was set on the method's own page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from separation.audio.names import distinct
from separation.core.grouping import OWN
from separation.core.method import Method
from separation.core.parameters import SEED, Parameter, Value, written
from separation.dashboard.compare import added, earlier_links, order, outside
from separation.dashboard.compare.links import GROUPING, MOST_VALUES, grouping_parameters, read_address
from separation.dashboard.controls import choices
from separation.dashboard.controls.parameters import COUNTED_GROUPINGS, counts_stems, page_defaults, show_parameter
from separation.dashboard.recording import Recording, choose_recording
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.state import one_of, remembered
from separation.errors import InputError
from separation.methods.registry import all_methods, find_method
from separation.methods.settings import Settings

_MODES = {"methods": "Several methods", "sweep": "One parameter", "seeds": "Several seeds"}
# The page opens on the four families of the product, and on an example that all four can take.
_FAMILIES, _EXAMPLE = ("hpss-nmf", "nmf", "ica", "bp-nmf"), "band"


@dataclass(frozen=True)
class Selection:
    """The rows that the visitor asks for."""

    recording: Recording
    settings: dict[str, Settings]  # Those of each method's row, by the row's name.
    outside: tuple[str, ...] = ()  # The names of the systems whose stems were dropped in.
    swept: Parameter | None = None  # In a sweep, the one parameter in which the rows differ.
    values: tuple[Value, ...] = ()  # Its value in each row.


def choose_selection() -> Selection:
    """Follow a link, show the controls, and write what they say into the page's address."""
    with st.container(), explained():
        read_address()
    recording = choose_recording(_EXAMPLE, st.container())
    choices.settle(recording)
    mode = one_of(st.segmented_control, "Compare", _MODES, key="compare.mode", label_visibility="collapsed")
    address, selection = _choose_methods(recording) if mode == "methods" else _choose_sweep(recording, mode)
    with st.container():
        version = earlier_links.show_way_back() or choices.LINK_VERSION
    excerpt = {"start": recording.start, "duration": recording.duration}
    address |= choices.as_entries({name: seconds for name, seconds in excerpt.items() if seconds})
    address |= order.address_entries()
    choices.write_address("compare", address | version)
    return selection


def _choose_methods(recording: Recording) -> tuple[dict[str, str], Selection]:
    titles = _method_titles()
    row = st.container(horizontal=True, gap="medium")
    with row, st.container(width=560):
        names = remembered(
            st.multiselect,
            "Methods",
            list(titles),
            format_func=titles.get,
            help="Each runs at its defaults. For other settings, use “Add to Compare” on the method's own page.",
            key="compare.methods",
            # One matrix cannot unmix one channel.
            default=[name for name in _FAMILIES if name != "ica" or recording.mixture.channels > 1],
        )
    methods = [find_method(name) for name in names]
    with row:
        grouping = _choose_grouping([method for method in methods if counts_stems(method)], recording, "any")
    rows = [_starting_settings(method, recording, grouping if counts_stems(method) else {}) for method in methods]
    pinned = added.show_added(recording)
    row_names = distinct([*map(titles.__getitem__, names), *(f"{titles[row.method]} (added)" for row in pinned)])
    settings = dict(zip(row_names, [*rows, *pinned], strict=True))
    address = {"methods": ",".join(names), **choices.as_entries(grouping), **added.address_entries(pinned, recording)}
    return address, Selection(recording, settings, outside.show_outside(recording))


def _choose_sweep(recording: Recording, mode: str) -> tuple[dict[str, str], Selection]:
    with st.container(horizontal=True, gap="medium"):
        method = find_method(
            one_of(st.selectbox, "Method", _method_titles(), key="compare.method", default="nmf", width=220)
        )
        if mode == "seeds":
            count = remembered(st.slider, "Seeds", 2, MOST_VALUES, width=200, key="compare.seeds", default=4)
            swept, values, address = SEED, list[Value](range(count)), {"seeds": str(count)}
        else:
            swept, text = _choose_values(method, recording)
            values, address = _values_in(text, swept), {"sweep": swept.name, "values": text}
        grouping = _choose_grouping([method], recording, method.name, without=swept.name)
    base, settings = _starting_settings(method, recording, grouping), {}
    for value in values:
        if swept is SEED:
            row = replace(base, seed=int(value or 0))
        else:
            row = replace(base, parameters={**base.parameters, swept.name: value})
        settings[f"{swept.name} = {written(value)}"] = row
    address = {"method": method.name, **address, **choices.as_entries(grouping)}
    return address, Selection(recording, settings, swept=swept, values=tuple(values))


def _method_titles() -> dict[str, str]:
    """Return each method's title by its name. A menu tells its options apart by their labels, so no two are equal."""
    methods = all_methods()
    return dict(zip(methods, distinct(method.title for method in methods.values()), strict=True))


def _starting_settings(method: Method, recording: Recording, grouping: Mapping[str, Value]) -> Settings:
    earlier = earlier_links.earlier_defaults(method)
    parameters = dict(page_defaults(method, recording) if earlier is None else earlier)
    # One choice serves several methods, and not every one of them offers every grouping.
    for name, parameter in grouping_parameters(method).items():
        if name in grouping and (name != "group" or grouping[name] in parameter.choices):
            parameters[name] = grouping[name]
    return Settings(method=method.name, parameters=parameters, start=recording.start, duration=recording.duration)


def _choose_grouping(methods: Sequence[Method], recording: Recording, key: str, without: str = "") -> dict[str, Value]:
    """Show how components become stems, which decides the scores as much as the fit does, and return the choice."""
    chosen: dict[str, Value] = {}
    for name in GROUPING:
        users = [method for method in methods if name in grouping_parameters(method)]
        if name == "stems" and chosen.get("group") not in (None, *COUNTED_GROUPINGS):
            users = [method for method in users if "group" not in grouping_parameters(method)]
        if not users or name == without:
            continue
        parameter = grouping_parameters(users[0])[name]
        if counts_stems(users[0]):
            # These methods have stems of their own only through marks, and a row from the defaults has none.
            parameter = replace(parameter, choices=tuple(choice for choice in parameter.choices if choice != OWN))
        with st.container(width=200):
            start = page_defaults(users[0], recording).get(name)
            chosen[name] = show_parameter(parameter, f"compare.grouping.{key}.{name}", start=start)
    return chosen


def _choose_values(method: Method, recording: Recording) -> tuple[Parameter, str]:
    """Show the parameter to sweep and its values, and return it with the text that the visitor typed."""
    declared = {parameter.name: parameter for parameter in method.parameters}
    labels = {name: parameter.label for name, parameter in declared.items()}
    name = one_of(st.selectbox, "Parameter", labels, key=f"compare.sweep.{method.name}", width=200)
    swept = declared[name]
    usual = _usual_values(swept, page_defaults(method, recording).get(name, swept.default))
    help = f"{swept.help} Separate the values by commas; each is {swept.allowed}."
    key = f"compare.values.{method.name}.{name}"
    return swept, remembered(st.text_input, "Values", help=help, width=260, key=key, default=usual)


def _values_in(text: str, swept: Parameter) -> list[Value]:
    values = list(dict.fromkeys(swept.check(word) for word in text.replace(",", " ").replace(";", " ").split()))
    if not 0 < len(values) <= MOST_VALUES:
        raise InputError(f"There are {len(values)} values: give 1 to {MOST_VALUES}, with commas between them.")
    return values


def _usual_values(parameter: Parameter, default: Value) -> str:
    """Return the values that a sweep opens with: every choice, or four numbers around the default."""
    if parameter.kind is bool:
        return "true, false"
    if parameter.kind is str:
        return ", ".join(parameter.choices[:MOST_VALUES]) or str(default or "")
    if default:
        numbers = float(default) * np.array([0.25, 0.5, 1, 2])
    else:
        numbers = np.linspace(parameter.low, min(parameter.high, max(parameter.low, 1) + 3), 4)
    within_range = np.clip(numbers, parameter.low, parameter.high)
    return ", ".join(dict.fromkeys(written(parameter.kind(number)) for number in within_range))
