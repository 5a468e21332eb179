"""The parts that a report is built from. Every string that they are given is shown as text, never as markup."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from separation.display.reports.text_table import TextTable
from separation.display.text import html_text

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True)
class Block:
    """A piece of a page, with the FLAC files that it plays by the ids that its scripts ask for. `+` joins blocks."""

    markup: str = field(default="", repr=False)
    sounds: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    needs_plotly: bool = False

    def __add__(self, other: "Block") -> "Block":
        sounds = {**self.sounds, **other.sounds}
        return Block(self.markup + other.markup, sounds, self.needs_plotly or other.needs_plotly)

    def within(self, before: str, after: str) -> "Block":
        """Return the block between two pieces of markup."""
        return Block(before) + self + Block(after)


def joined(blocks: Iterable[Block]) -> Block:
    return sum(blocks, Block())


def section(heading: str, *blocks: Block) -> Block:
    return joined(blocks).within(f"<section><h2>{html_text(heading)}</h2>", "</section>")


def subheading(words: str) -> Block:
    return Block(f"<h3>{html_text(words)}</h3>")


def details(summary: str, *blocks: Block) -> Block:
    """Return blocks that stay folded until `summary` is clicked."""
    return joined(blocks).within(f"<details><summary>{html_text(summary)}</summary>", "</details>")


def columns(*blocks: Block) -> Block:
    """Return blocks that stand side by side where there is room."""
    return joined(block.within("<div>", "</div>") for block in blocks).within('<div class="columns">', "</div>")


def paragraph(words: str) -> Block:
    return Block(f"<p>{html_text(words)}</p>")


def caption(*lines: str) -> Block:
    """Return small print with one line for each string, or an empty block if there is none."""
    return Block(f'<p class="caption">{"<br>".join(map(html_text, lines))}</p>' if lines else "")


def notices(lines: Iterable[str]) -> Block:
    """Return a box that holds each of the lines once, or an empty block if there is none."""
    items = "".join(f"<p>{html_text(line)}</p>" for line in dict.fromkeys(lines))
    return Block(f'<div class="notices" role="note">{items}</div>' if items else "")


def listing(content: str) -> Block:
    """Return the lines of a file in a fixed-width font."""
    lines = "\n".join(map(html_text, content.rstrip().split("\n")))
    return Block(f'<pre tabindex="0">{lines}</pre>')


def facts(entries: Mapping[str, object]) -> Block:
    """Return a grid of names, each above its value."""
    items = "".join(
        f"<div><dt>{html_text(name)}</dt><dd>{html_text(value)}</dd></div>" for name, value in entries.items()
    )
    return Block(f'<dl class="facts">{items}</dl>')


def table(content: TextTable) -> Block:
    """Return a table between its title and its caption."""
    title = subheading(content.title) if content.title else Block()
    return title + Block(f'<div class="table">{content.as_html()}</div>') + caption(*content.caption)


def figure(drawn: "go.Figure", title: str = "") -> Block:
    """Return a Plotly figure, which takes the page's theme and is drawn when it comes into view."""
    from separation.display.figures.base import CONFIG

    content = json.loads(drawn.to_json())
    content["layout"].pop("template", None)
    heading = f"<figcaption>{html_text(title)}</figcaption>" if title else ""
    canvas = f'<div class="figure" style="height:{int(content["layout"].get("height", 420))}px"></div>'
    return Block(f"<figure>{heading}{canvas}{data({**content, 'config': CONFIG})}</figure>", needs_plotly=True)


def data(content: Any) -> str:
    """Return markup that holds `content` as JSON, for a script to read."""
    written = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json">{written}</script>'
