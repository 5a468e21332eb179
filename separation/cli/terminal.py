"""Printing. Results go to standard output; progress, notices and errors go to standard error."""

import codecs
import io
import json
import math
import re
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from separation.progress import Progress as Step
from separation.progress import Report

# Control characters in a file's name could break a line in two, or steer the terminal.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_IN_ASCII = {"“": '"', "”": '"', "’": "'", "−": "-", "–": "-", "…": "...", "×": "x", "β": "beta"}
_UNWRAPPED_WIDTH = 1000
_SECONDS_BETWEEN_LINES = 10


def accept_any_text() -> None:
    """Let any name be printed on a terminal that is not UTF-8, by spelling what its encoding lacks."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(_IN_ASCII.get(letter) or ascii(letter)[1:-1] for letter in lacking), error.end

    codecs.register_error("spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def plain(text: str) -> str:
    """Return the text on one line, with nothing in it that a terminal would obey."""
    return _CONTROLS.sub(" ", text)


def console(*, stderr: bool = False) -> Console:
    """Return a console that prints text as it is. In a pipe or a file, lines are left whole."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream and stream.isatty() else _UNWRAPPED_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def show(item: RenderableType = "") -> None:
    console().print(item)


def tell(message: str, *, style: str = "") -> None:
    """Print one line on standard error."""
    console(stderr=True).print(plain(message), style=style, soft_wrap=True)


def tell_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        tell(f"Note: {notice}", style="yellow")


def show_json(value: object) -> None:
    print(json.dumps(_finite(value), indent=2, allow_nan=False), flush=True)


def show_table(words: Sequence[str], numbers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table with the columns `words`, which may wrap, and then the columns `numbers`, which never do.

    Numbers that do not fit the terminal follow in another table, beside the same words. Rich would cut them short.
    """
    headings, cells = [*words, *numbers], [list(map(plain, row)) for row in rows]
    widths = [max(map(cell_len, column)) + 2 for column in zip(headings, *cells, strict=True)]
    room = console().width + 2 - min(sum(widths[: len(words)]), console().width // 2)
    parts: list[list[int]] = [[]]
    for place in range(len(words), len(headings)):
        if parts[-1] and sum(widths[column] for column in (*parts[-1], place)) > room:
            parts.append([])
        parts[-1].append(place)
    for part in parts:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in words:
            grid.add_column(heading, overflow="fold")
        for place in part:
            grid.add_column(headings[place], justify="right", no_wrap=True)
        for row in cells:
            grid.add_row(*row[: len(words)], *(row[place] for place in part))
        show(grid)
        if part is not parts[-1]:
            show()


@contextmanager
def progress_bar() -> Iterator[Report]:
    """Give a report that draws a bar on a terminal, and in a log prints a line every ten seconds."""
    errors = console(stderr=True)
    if errors.is_interactive:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(*columns, console=errors, transient=True) as bar:
            task = bar.add_task("Starting", total=1)
            # Rich stops the clock of a task that is complete, and another stage may follow.
            yield lambda step: bar.update(task, completed=min(step.fraction, 0.999), description=plain(step.stage))
        return
    last = time.monotonic()

    def log(step: Step) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            tell(f"{step.stage or 'Working'}: {step.fraction:.0%}")

    yield log


def _finite(value: object) -> object:
    """Return the value with None in place of NaN and infinity, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
