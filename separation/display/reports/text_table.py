"""A table whose cells are text already, and how it is written for a terminal, in Markdown and in LaTeX."""

import re
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len

from separation.audio.names import printable
from separation.display.reports.latex import latex_number, latex_text

_CAPTION_WIDTH = 110
# An underscore inside a word is not emphasis, and the brackets of an interval are not a link. Those are not escaped.
_MARKDOWN_SIGNS = re.compile(r"[\\`*<>|~$&]|\[(?![-+\d])|\](?=[(\[:])|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class TextTable:
    """What the pages, the reports and `separation table` show of a comparison.

    Attributes
    ----------
    headings : sequence of str
    rows : sequence of sequence of str
    title : str
    caption : sequence of str
        The sentences that belong under the table.
    words, notes, tooltips, colours
        As in `html_table`.

    Examples
    --------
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
    colours: Sequence[str] = ()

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
