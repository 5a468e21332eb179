"""A table whose cells are text already, and how it is written for a terminal, in HTML, in Markdown and in LaTeX."""

import re
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len

from separation.audio.names import printable
from separation.display.reports.latex import latex_number, latex_text
from separation.display.text import html_text

_CAPTION_WIDTH = 110
# Bars of changes span at least this many decibels, so that a change of 0.1 dB does not fill its cell. Set by eye.
_SMALLEST_BAR_SPAN = 3.0
# An underscore inside a word is not emphasis, and the brackets of an interval are not a link. Those are not escaped.
_MARKDOWN_SIGNS = re.compile(r"[\\`*<>|~$&]|\[(?![-+\d])|\](?=[(\[:])|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class TextTable:
    """The table that the pages, the reports and `separation table` show. Every cell is shown as text.

    The first `words` columns and the last `notes` columns hold text, and those between them hold numbers.

    The other fields are only for HTML. `tooltips` explains some of the headings. `colours` gives each of the first rows
    a swatch in its first cell, or swatches in its first few cells. `changes` holds, by heading, the values of a column
    that is also drawn as bars: gains to the right, losses to the left.

    >>> print(TextTable(["Method", "SDR"], [["a|b", "4.50"]]).as_markdown())
    | Method | SDR |
    | :-- | --: |
    | a\\|b | 4.50 |
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    caption: Sequence[str] = ()
    words: int = 1
    notes: int = 0
    tooltips: Mapping[str, str] = field(default_factory=dict)
    colours: Sequence[str | Sequence[str]] = ()
    changes: Mapping[str, Sequence[float | None]] = field(default_factory=dict)

    def as_html(self) -> str:
        """Return one ``<table>`` element, without the title and the caption. A row may end early.

        Each cell carries its heading in ``data-label``, so that a style sheet can turn the rows into cards.
        """
        numbers = len(self.headings) - self.words - self.notes
        kinds = ["words"] * self.words + ["number"] * numbers + ["words notes"] * self.notes
        bars = {heading: _bars(values) for heading, values in self.changes.items()}
        head = ""
        for kind, heading in zip(kinds, self.headings, strict=True):
            content = html_text(heading)
            if self.tooltips.get(heading):
                content = f'<abbr title="{html_text(self.tooltips[heading])}">{content}</abbr>'
            head += f'<th scope="col" class="{kind}">{content}</th>'
        body = ""
        for number, row in enumerate(self.rows):
            colours = self.colours[number] if number < len(self.colours) else ()
            swatches = dict(enumerate(map(_swatch, [colours] if isinstance(colours, str) else colours)))
            cells = ""
            for place, (kind, heading, cell) in enumerate(zip(kinds, self.headings, row, strict=False)):
                bar = bars[heading][number] if heading in bars else ""
                content = swatches.get(place, "") + bar + html_text(cell)
                cells += f'<td class="{kind}" data-label="{html_text(heading)}">{content}</td>'
            body += f"<tr>{cells}</tr>"
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

    def as_text(self) -> str:
        """Return the table in aligned columns, for a terminal."""
        lines = [[_on_one_line(cell) for cell in row] for row in (self.headings, *self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        written = [_on_one_line(self.title)] if self.title else []
        for line in lines:
            cells = []
            for place, (cell, width) in enumerate(zip(line, widths, strict=True)):
                padding = " " * (width - cell_len(cell))
                cells.append(padding + cell if self._holds_numbers(place) else cell + padding)
            written.append("  ".join(cells).rstrip())
        written += [textwrap.fill(_on_one_line(sentence), _CAPTION_WIDTH) for sentence in self.caption]
        return "\n".join(written)

    def as_markdown(self) -> str:
        """Return the table in GitHub's Markdown."""
        lines = [[_markdown_text(cell) for cell in self.headings]]
        lines.append(["--:" if self._holds_numbers(place) else ":--" for place in range(len(self.headings))])
        for row in self.rows:
            lines.append([cell if self._holds_numbers(n) else _markdown_text(cell) for n, cell in enumerate(row)])
        parts = [
            f"**{_markdown_text(self.title)}**" if self.title else "",
            "\n".join(f"| {' | '.join(line)} |" for line in lines),
            _markdown_text(" ".join(self.caption)),
        ]
        return "\n\n".join(filter(None, parts))

    def as_latex(self) -> str:
        """Return a `table` environment that needs no package and holds only ASCII, whatever the names are."""
        rows = [[latex_text(cell) for cell in self.headings]]
        for row in self.rows:
            rows.append(
                [latex_number(cell) if self._holds_numbers(n) else latex_text(cell) for n, cell in enumerate(row)]
            )
        heading, *body = (f"    {' & '.join(row)} \\\\" for row in rows)
        alignment = "".join("r" if self._holds_numbers(place) else "l" for place in range(len(self.headings)))
        caption = " ".join([f"{self.title}.", *self.caption] if self.title else self.caption)
        lines = [
            r"\begin{table}",
            r"  \centering\footnotesize",
            rf"  \caption{{{latex_text(caption)}}}",
            rf"  \begin{{tabular}}{{{alignment}}}",
            r"    \hline",
            heading,
            r"    \hline",
            *body,
            r"    \hline",
            r"  \end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines)

    def _holds_numbers(self, column: int) -> bool:
        return self.words <= column < len(self.headings) - self.notes


def _on_one_line(text: str) -> str:
    """Return `text` without control characters, which could break a line or steer a terminal."""
    return "".join(letter for letter in printable(text) if unicodedata.category(letter) != "Cf")


def _markdown_text(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", _on_one_line(text))


def _swatch(colour: str) -> str:
    return f'<span class="swatch" style="background:{html_text(colour)}"></span>' if colour else ""


def _bars(values: Sequence[float | None]) -> list[str]:
    """Return the markup of one bar for each value, all on one scale that includes zero."""
    known = [0.0, *(value for value in values if value is not None)]
    low, span = min(known), max(max(known) - min(known), _SMALLEST_BAR_SPAN)
    bars = []
    for value in values:
        if value is None:
            bars.append("")
            continue
        position = f"--zero:{-low / span:.1%};--from:{(min(value, 0) - low) / span:.1%};--size:{abs(value) / span:.1%}"
        bars.append(f'<span class="change {"loss" if value < 0 else "gain"}" style="{position}"></span>')
    return bars
