"""A function's arguments as parameters: each takes its type from its annotation or its default."""

import inspect
import math
import re
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from numbers import Integral, Real
from types import NoneType, UnionType

import numpy as np

from separation.core.parameters import Parameter, Value
from separation.errors import InputError

# A slider has about this many steps, which is as fine as a hand can move it.
_SLIDER_STEPS = 100
# Without a range, a slider reaches this many times the default.
_REACH = 4


@dataclass(frozen=True)
class Argument:
    """A parameter, and what the function is given for each of its choices, which need not be texts."""

    parameter: Parameter
    choices: Mapping[str, object]

    def passed(self, value: Value) -> object:
        """Return what the function is given for a checked value."""
        return self.choices[str(value)] if self.choices else value


def read_signature(function: Callable[..., object]) -> list[inspect.Parameter]:
    """Return a function's named arguments after the first, with their annotations evaluated where they can be."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError) as error:
        raise InputError("its arguments cannot be read: wrap it in a plain function.") from error
    arguments = list(signature.parameters.values())
    if not arguments or arguments[0].kind in (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.VAR_KEYWORD):
        raise InputError("it takes no recording: give it a first argument.")
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    names = getattr(inspect.unwrap(function), "__globals__", {})
    return [_evaluated(argument, names) for argument in arguments[1:] if argument.kind in named]


def declare_argument(
    argument: inspect.Parameter, docstring: str, limits: Sequence[float] | None, choices: Sequence[object] | None
) -> Argument | None:
    """Return the parameter for one argument, or None if it is no number, switch or text and so keeps its default."""
    name, default = argument.name, argument.default
    if default is inspect.Parameter.empty:
        raise InputError(f"its argument “{name}” has no default: give it one, as in {name}=1.")
    annotation = _without_none(argument.annotation)
    choices = choices or _annotated_choices(annotation, default)
    label = name.replace("_", " ").capitalize() if name.islower() else name
    parameter = Parameter(name, str, None, _help_for(name, docstring), label=label, basic=True)
    if choices:
        return _with_choices(parameter, default, choices)
    kind = _kind_of(annotation, default, limits)
    if kind is None:
        if limits is not None:
            raise InputError(f"its argument “{name}” has a range but is no number: give it a number as its default.")
        return None
    parameter = replace(parameter, kind=kind, default=None if default is None else kind(default))
    return Argument(_with_range(parameter, limits) if kind in (int, float) else parameter, {})


def _evaluated(argument: inspect.Parameter, names: dict[str, object]) -> inspect.Parameter:
    """Return the argument with its annotation evaluated, which is text under `from __future__ import annotations`."""
    if not isinstance(argument.annotation, str):
        return argument
    holder = type("Holder", (), {"__annotations__": {"value": argument.annotation}})
    try:
        return argument.replace(annotation=typing.get_type_hints(holder, names)["value"])
    except Exception:
        return argument.replace(annotation=inspect.Parameter.empty)


def _without_none(annotation: object) -> object:
    """Return `int` for `int | None`, and any other annotation as it is."""
    if typing.get_origin(annotation) in (typing.Union, UnionType):
        others = [member for member in typing.get_args(annotation) if member is not NoneType]
        if len(others) == 1:
            return others[0]
    return annotation


def _annotated_choices(annotation: object, default: object) -> Sequence[object]:
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return list(type(default)) if isinstance(default, Enum) else ()


def _kind_of(
    annotation: object, default: object, limits: Sequence[float] | None
) -> type[int] | type[float] | type[bool] | type[str] | None:
    if isinstance(default, bool | np.bool_):
        return bool
    if isinstance(default, str):
        return str
    if default is not None and not (isinstance(default, Real) and math.isfinite(default)):
        return None
    if annotation is float or (isinstance(default, Real) and not isinstance(default, Integral)):
        return float
    if annotation is int:
        return int
    if default is None:
        return None
    # In `level=1` with the range (0.5, 2.0), only the range shows that fractions are meant.
    return float if any(isinstance(limit, float) for limit in limits or ()) else int


def _with_choices(parameter: Parameter, default: object, choices: Sequence[object]) -> Argument:
    if isinstance(choices, str):
        raise InputError(f"the choices for “{parameter.name}” are one text: give a list of them.")
    by_text = {choice.name if isinstance(choice, Enum) else str(choice): choice for choice in choices}
    default_text = next((text for text, choice in by_text.items() if choice == default), None)
    if default_text is None:
        raise InputError(f"the default of “{parameter.name}”, {default!r}, is not among its choices: add it to them.")
    return Argument(replace(parameter, default=default_text, choices=tuple(by_text)), by_text)


def _with_range(parameter: Parameter, limits: Sequence[float] | None) -> Parameter:
    default = float(parameter.default or 0)
    if limits is None:
        reach = _REACH * abs(default) or (1 if parameter.kind is float else 10)
        lowest = 1 if parameter.kind is int and default > 0 else 0
        low, high = (-reach if default < 0 else lowest), reach
    else:
        is_pair = isinstance(limits, Sequence) and len(limits) == 2
        if not (is_pair and all(isinstance(limit, Real) and math.isfinite(limit) for limit in limits)):
            raise InputError(
                f"the range of “{parameter.name}” cannot be {limits!r}: give its lowest and highest value."
            )
        low, high = limits
        if not low < high or (parameter.default is not None and not low <= default <= high):
            raise InputError(f"the range of “{parameter.name}” must rise, and hold its default, {default:g}.")
    step = 1 if parameter.kind is int else 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STEPS))
    return replace(parameter, low=low, high=high, step=step, bounded=limits is not None)


def _help_for(name: str, docstring: str) -> str:
    """Return what a docstring says of an argument, in NumPy's style or in Google's."""
    numpy_style = rf"(?m)^{name}(?: *:.*)?\n((?: +\S.*\n?)+)"
    google_style = rf"(?m)^ +{name}(?: *\(.*\))?: *(\S.*)"
    match = re.search(numpy_style, docstring) or re.search(google_style, docstring)
    return " ".join(match[1].split()) if match else f"The function's argument {name}."
