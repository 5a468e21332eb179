"""The flags that several commands take, and what their values mean."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from separation.audio.files.encoding import FORMATS
from separation.audio.names import distinct, source_name
from separation.core.parameters import SEED, folded
from separation.errors import InputError
from separation.evaluation.measures import OPTIONAL_MEASURES
from separation.evaluation.scores import METRICS
from separation.evaluation.scoring import ENGINES
from separation.methods.plugins import load_plugin, plugin_problems


class _AnyPath(click.Path):
    """A path that is checked only where it is used, so that every message about a file reads alike."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        # An unset shell variable would otherwise mean the current folder.
        if value == "":
            self.fail("the path is empty.", param, ctx)
        return Path(value)


class _HtmlPath(_AnyPath):
    """The path of a page to write. It is checked before the work, and must end in .html."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = super().convert(value, param, ctx)
        if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
            self.fail(f"“{path}” is not the name of an HTML file: end it with .html.", param, ctx)
        check_out(path.parent, flag=f"The folder of {param.opts[0]}" if param else "The folder")
        return path


class _Seconds(click.ParamType):
    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            seconds = float(value)
        except ValueError:
            seconds = math.nan
        if not 0 <= seconds < math.inf:
            self.fail(f"“{value}” is not a number of seconds from 0 up.", param, ctx)
        return seconds


class Choice(click.Choice[str]):
    """One of some words, in any letter case and with spaces around it."""

    def __init__(self, choices: Sequence[str]) -> None:
        super().__init__(choices, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert(value.strip(), param, ctx)


PATH = _AnyPath()
HTML_PATH = _HtmlPath()
SECONDS = _Seconds()

out = click.option("--out", type=PATH, required=True, metavar="DIR", help="Where to write; it is made if need be.")
assignments = click.option(
    "--set", "assignments", multiple=True, metavar="NAME=VALUE", help="A parameter; see “separation methods”."
)
examples = click.option(
    "--example", "examples", multiple=True, metavar="NAME=FILE", help="A solo recording of one instrument to learn."
)
seed = click.option("--seed", metavar="N", help="Fixes the random choices.  [default: 0]")
sound_format = click.option(
    "--format",
    type=Choice(list(FORMATS)),
    default="wav",
    show_default=True,
    help="The format of the stems. They keep the recording's tags and cover.",
)
bits = click.option(
    "--bits",
    type=click.Choice([16, 24, 32]),
    help="Bits a sample; 32 is floating point.  [default: 32 for WAV, 24 for FLAC]",
)
two_stems = click.option("--two-stems", metavar="STEM", help="Write only this stem, and all the rest as no_STEM.")
plugins = click.option(
    "--plugin", "plugins", type=PATH, multiple=True, metavar="FILE.py", help="A Python file that registers methods."
)
measures = click.option(
    "--measure",
    "measures",
    type=Choice(OPTIONAL_MEASURES),
    multiple=True,
    help="A further measure to score by.",
)
engine = click.option(
    "--engine",
    type=Choice(ENGINES),
    default=ENGINES[0],
    show_default=True,
    help="What computes the scores; mir_eval is a slow cross-check.",
)
metric = click.option(
    "--metric",
    type=Choice(METRICS),
    default=METRICS[0],
    show_default=True,
    help="bss_eval over the whole signal, or museval's medians over 1 s windows (BSS Eval v4).",
)
report = click.option(
    "--report", type=HTML_PATH, metavar="FILE.html", help="Also write a page with the scores and the sound."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")


def load_plugins(paths: Sequence[Path]) -> list[str]:
    """Load the files of `--plugin`, and return what went wrong in them."""
    for path in paths:
        load_plugin(path)
    # Without the flag, installed plug-ins are not loaded until one of their methods is asked for.
    return plugin_problems() if paths else []


def parameter_name(text: str) -> str:
    """Return a parameter's name as methods spell it, such as "mask_power" for "Mask-Power"."""
    return folded(text).replace("-", "_")


def parse_assignments(texts: Sequence[str]) -> dict[str, str]:
    """Return the values of `--set` by name. The last one given counts."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--set cannot be “{text}”: write it as NAME=VALUE, such as components=8.")
        values[parameter_name(name)] = value.strip()
    return values


def take_seed(values: dict[str, str], flag: str | None) -> int | None:
    """Return the seed of `--seed` or of `--set seed=`, and remove the latter from `values`."""
    seeds = {int(SEED.check(text) or 0) for text in (flag, values.pop(SEED.name, None)) if text is not None}
    if len(seeds) > 1:
        raise InputError("--seed and --set seed= disagree: give only one of them.")
    return seeds.pop() if seeds else None


def parse_examples(texts: Sequence[str]) -> dict[str, Path]:
    """Return the files of `--example` by name. A bare FILE is named after itself."""
    names, paths = [], []
    for text in texts:
        name, file = split_named_path(text, source_name(Path(text).name), are_folders=False)
        if not (name and file):
            raise InputError(f"--example cannot be “{text}”: write it as NAME=FILE, such as piano=solo.wav.")
        names.append(name)
        paths.append(expanded(file))
    return dict(zip(distinct(names), paths, strict=True))


def split_named_path(text: str, default_name: str, *, are_folders: bool) -> tuple[str, str]:
    """Split NAME=PATH. Either side may hold an equals sign of its own, so the split whose path exists wins."""
    splits = [(text[:place], text[place + 1 :]) for place, letter in enumerate(text) if letter == "="]
    splits.append((default_name, text))
    # Unlike the methods of Path, these two never raise.
    exists = os.path.isdir if are_folders else os.path.isfile
    return next(((name, path) for name, path in splits if exists(expanded(path))), splits[0])


def expanded(path: str) -> Path:
    """Return a path with its ~ expanded, which the shell does not do after an equals sign."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises for an unknown user)


def check_out(folder: Path, *, flag: str = "--out") -> None:
    """Refuse a folder that cannot be written, before the work is done and without making it."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{flag} cannot be “{folder}”, since “{nearest}” is not a folder: choose a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{flag} cannot be “{folder}”, since “{nearest}” cannot be written to: choose another folder.")
