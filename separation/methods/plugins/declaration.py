"""The `Method` that a plain function declares by its signature and its docstring."""

import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from separation.core import parameters
from separation.core.grouping import grouping_parameters
from separation.core.method import Method
from separation.core.parameters import Parameter
from separation.errors import InputError
from separation.methods.plugins.fitting import UserFunction
from separation.methods.plugins.signature import declare_argument, read_signature
from separation.methods.plugins.source import returns_dictionary, revision_of

# `separate` and the pages' addresses give these names a meaning of their own.
_RESERVED = (
    *("audio", "method", "examples", "notes", "marks", "references", "remove_dc", "skip_pauses", "group", "groups"),
    *("example", "start", "duration", "stretches", "v"),
)


def declare(
    function: Callable[..., object],
    name: str,
    *,
    takes: str = "audio",
    ranges: Mapping[str, Sequence[float]] | None = None,
    choices: Mapping[str, Sequence[object]] | None = None,
    title: str | None = None,
) -> Method:
    """Return the method that a function stands for. `register` explains the arguments.

    The message of an `InputError` goes on from "cannot be a method, because".
    """
    if takes not in ("audio", "spectrogram"):
        raise InputError(f'takes={takes!r} is unknown: give "audio" or "spectrogram".')
    ranges, choices = ranges or {}, choices or {}
    # A partial function's own docstring describes functools.partial, so that of the function inside it is taken.
    docstring = inspect.getdoc(getattr(function, "func", function)) or ""
    ours = {parameter.name: parameter for parameter in _spectrogram_parameters(function) if takes == "spectrogram"}
    signature = read_signature(function)
    for listed in (*ranges, *choices):
        if listed not in [argument.name for argument in signature]:
            raise InputError(f"it has no argument “{listed}”: mend that name in its ranges or choices.")
    arguments, supplied = {}, []
    for argument in signature:
        has_default = argument.default is not inspect.Parameter.empty
        if argument.name in ("seed", "progress") or (argument.name == "rate" and not has_default):
            supplied.append(argument.name)
        elif argument.name in _RESERVED or (argument.name == parameters.HOP.name and ours):
            raise InputError(f"the name of its argument “{argument.name}” has another meaning here: rename it.")
        else:
            declared = declare_argument(argument, docstring, ranges.get(argument.name), choices.get(argument.name))
            if declared:
                arguments[argument.name] = declared
    # An argument that is named as one of ours, such as frame_ms, sets our default and is given our value.
    for shared in ours.keys() & arguments.keys():
        if ours[shared].regroups:
            raise InputError(f"its argument “{shared}” belongs to our grouping: rename it.")
        ours[shared] = replace(ours[shared], default=ours[shared].check(arguments[shared].parameter.default))
    theirs = [argument.parameter for argument in arguments.values() if argument.parameter.name not in ours]
    return Method(
        name=name,
        title=title or name,
        summary=" ".join(docstring.partition("\n\n")[0].split()) or "A method of your own.",
        parameters=(*theirs, *ours.values()),
        fit=UserFunction(function, name, bool(ours), arguments, tuple(supplied)),
        example="duet" if ours else "band",
        uses_our_stft=bool(ours),
        # A function that takes the recording gets all of it, since it may count on the times.
        keeps_pauses=not ours,
        revision=revision_of(function),
    )


def _spectrogram_parameters(function: Callable[..., object]) -> tuple[Parameter, ...]:
    """Return the parameters of our STFT, and of our masks and groupings unless the function brings its own masks."""
    annotation = inspect.signature(function).return_annotation
    if returns_dictionary(function) or (typing.get_origin(annotation) or annotation) in (dict, Mapping):
        return (parameters.frame_ms(),)
    return (*grouping_parameters(), parameters.frame_ms(), parameters.mask_power())
