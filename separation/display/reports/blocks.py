"""The parts that a report is built from. Every string that they are given is shown as text, never as markup."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from separation.display.tables import as_text, html_table

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True)
class Block:
    """Some markup, the FLAC files that it plays by their ids, and whether it needs Plotly. Blocks join with `+`."""

    markup: str = field(default="", repr=False)
    sounds: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    draws: bool = False

    def __add__(self, other: "Block") -> "Block":
        return Block(self.markup + other.markup, {**self.sounds, **other.sounds}, self.draws or other.draws)

    def within(self, before: str, after: str) -> "Block":
        """The block between two pieces of markup."""
        return Block(before) + self + Block(after)


def joined(blocks: Iterable[Block]) -> Block:
    return sum(blocks, Block())


def section(heading: str, *blocks: Block) -> Block:
    return joined(blocks).within(f"<section><h2>{as_text(heading)}</h2>", "</section>")


def subheading(words: str) -> Block:
    return Block(f"<h3>{as_text(words)}</h3>")


def details(summary: str, *blocks: Block) -> Block:
    """Blocks that show when `summary` is clicked."""
    return joined(blocks).within(f"<details><summary>{as_text(summary)}</summary>", "</details>")


def columns(*blocks: Block) -> Block:
    """Side by side where there is room."""
    return joined(each.within("<div>", "</div>") for each in blocks).within('<div class="columns">', "</div>")


def paragraph(words: str) -> Block:
    return Block(f"<p>{as_text(words)}</p>")


def caption(*lines: str) -> Block:
    """Small print, a line for each string."""
    return Block(f'<p class="caption">{"<br>".join(map(as_text, lines))}</p>')


def notices(lines: Iterable[str]) -> Block:
    """What the reader should know, each line once. Nothing, if there is none."""
    items = "".join(f"<p>{as_text(line)}</p>" for line in dict.fromkeys(lines))
    return Block(f'<div class="notices" role="note">{items}</div>' if items else "")


def listing(content: str) -> Block:
    """Lines of a file, as they are."""
    lines = "\n".join(map(as_text, content.rstrip().split("\n")))
    return Block(f'<pre tabindex="0">{lines}</pre>')


def facts(entries: Mapping[str, object]) -> Block:
    """Names with their values."""
    items = "".join(f"<div><dt>{as_text(name)}</dt><dd>{as_text(value)}</dd></div>" for name, value in entries.items())
    return Block(f'<dl class="facts">{items}</dl>')


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], **options: Any) -> Block:
    """Return a table. The `options` are those of `html_table`."""
    return Block(f'<div class="table">{html_table(headings, rows, **options)}</div>')


def figure(drawn: "go.Figure", title: str = "") -> Block:
    """A Plotly figure, which takes the page's theme and is drawn when it comes into view."""
    from separation.display.figures.base import CONFIG

    content = json.loads(drawn.to_json())
    content["layout"].pop("template", None)
    heading = f"<figcaption>{as_text(title)}</figcaption>" if title else ""
    canvas = f'<div class="figure" style="height:{int(content["layout"].get("height", 420))}px"></div>'
    return Block(f"<figure>{heading}{canvas}{data({**content, 'config': CONFIG})}</figure>", draws=True)


def data(content: Any) -> str:
    """Markup that holds `content` as JSON, for a script to read."""
    written = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json">{written}</script>'
