"""What the flags of `separation batch` ask for: the methods with their settings and sweeps, and others' stems."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from separation.audio.names import file_names
from separation.batch.job import StemFormat
from separation.batch.plugin_code import PluginCode
from separation.batch.separators import OwnMethod
from separation.cli import options, terminal
from separation.core.method import Method
from separation.core.parameters import SEED, Value, spelled, written
from separation.errors import InputError
from separation.methods.settings import Settings

# Each combination is run on every track, so more than this is far likelier a slip than a plan.
MOST_COMBINATIONS = 1000


def parse_sweeps(texts: Sequence[str]) -> dict[str, list[str]]:
    """Return the values of `--sweep` by the parameter's name. Repeating a name adds to its values.

    >>> parse_sweeps(["components=4, 8", "Mask-Power=1", "components=16"])
    {'components': ['4', '8', '16'], 'mask_power': ['1']}
    """
    sweeps: dict[str, list[str]] = {}
    for text in texts:
        name, _, listed = text.partition("=")
        values = [value.strip() for value in listed.split(",") if value.strip()]
        if not name.strip() or not values:
            raise InputError(f"--sweep cannot be “{text}”: write it as NAME=V1,V2, such as components=8,16,32.")
        sweeps.setdefault(options.parameter_name(name), []).extend(values)
    return sweeps


def own_methods(
    methods: Sequence[Method],
    seed: int | None,
    values: Mapping[str, str],
    sweeps: Mapping[str, Sequence[str]],
    examples: Mapping[str, Path],
    stem_format: StemFormat,
) -> list[OwnMethod]:
    """Return each method at each point of its sweep. A `--set` or `--sweep` goes to each that has its parameter."""
    for name in sweeps:
        if name in values or (name == SEED.name and seed is not None):
            raise InputError(f"{name} is both set and swept: leave one of them out.")
    learners = [method.name for method in methods if method.needs == "examples"]
    if learners and not examples:
        raise InputError(f"{learners[0]} needs solo examples: add --example NAME=FILE.")
    if examples and not learners:
        raise InputError("No method here uses --example: leave it out.")
    separators = []
    set_values = {name: [value] for name, value in values.items()}
    for method in methods:
        fixed = {name: checked[0] for name, checked in _checked(method, set_values).items()}
        plugin = PluginCode.of(method.name)
        for point in _combinations(_checked(method, sweeps)):
            parameters = {name: value for name, value in {**fixed, **point}.items() if name != SEED.name}
            settings = Settings(method=method.name, seed=int(point.get(SEED.name, seed) or 0), parameters=parameters)
            swept = {name: _exactly_written(value) for name, value in point.items()}
            separators.append(OwnMethod(settings, stem_format, examples, swept, plugin))
    labels = [separator.label for separator in separators]
    if file_names(labels) != [file_names([label])[0] for label in labels]:
        raise InputError("Two values of --sweep would share a folder: choose values that differ in their letters.")
    return separators


def outside_folders(texts: Sequence[str], methods: Sequence[str]) -> dict[str, Path]:
    """Return the folders of `--estimates` by name. A bare FOLDER is named after itself."""
    folders: dict[str, Path] = {}
    for text in texts:
        name, path = options.split_named_path(text, Path(text).absolute().name, are_folders=True)
        name = terminal.plain(name).strip()
        if not name or not path:
            raise InputError(f"--estimates cannot be “{text}”: write it as NAME=FOLDER, such as demucs=separated.")
        if file_names([*methods, *folders, name])[-1] != file_names([name])[0]:
            raise InputError(f"Two systems are named “{name}”: give --estimates another NAME.")
        folders[name] = options.expanded(path)
    return folders


def check_names(methods: Sequence[Method], values: Mapping[str, str], sweeps: Mapping[str, Sequence[str]]) -> None:
    """Refuse a name in `--set` or `--sweep` that is a parameter of none of the methods."""
    if (values or sweeps) and not methods:
        flag = "--set" if values else "--sweep"
        raise InputError(f"{flag} is for a method's parameters: add a --method, or leave it out.")
    known = [SEED.name, *(parameter.name for method in methods for parameter in method.parameters)]
    for name in (*values, *sweeps):
        if not spelled(name, known):
            methods[0].resolve({name: None})  # Its message names the nearest parameter.


def _checked(method: Method, values: Mapping[str, Sequence[str]]) -> dict[str, list[Value]]:
    """Return the distinct values, checked, of those parameters that the method has."""
    parameters = {parameter.name: parameter for parameter in (*method.parameters, SEED)}
    checked = {}
    for given_name, texts in values.items():
        name = spelled(given_name, parameters)
        if name:
            checked[name] = list(dict.fromkeys(map(parameters[name].check, texts)))
    return checked


def _combinations(sweeps: Mapping[str, Sequence[Value]]) -> list[dict[str, Value]]:
    """Return every combination of the values. The names are sorted, so that the flags' order changes no folder."""
    count = math.prod(map(len, sweeps.values()))
    if count > MOST_COMBINATIONS:
        raise InputError(f"The sweep has {count:,} combinations, and the limit is {MOST_COMBINATIONS:,}: try fewer.")
    names = sorted(sweeps)
    return [dict(zip(names, point, strict=True)) for point in itertools.product(*(sweeps[name] for name in names))]


def _exactly_written(value: Value) -> str:
    """Return a value as `--set` takes it, with all its digits and in its own letter case."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else written(value)
