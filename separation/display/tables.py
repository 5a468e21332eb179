"""The HTML table that the pages, the reports and notebooks all show."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from separation.audio.names import printable

# Bars of changes span at least this many decibels, so that a change of 0.1 dB does not fill its cell. Set by eye.
_SMALLEST_BAR_SPAN = 3.0


def html_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    words: int = 1,
    notes: int = 0,
    tooltips: Mapping[str, str] | None = None,
    colours: Sequence[str | Sequence[str]] = (),
    changes: Mapping[str, Sequence[float | None]] | None = None,
) -> str:
    """Return the markup of a table. Every heading and cell is shown as text, whatever markup it holds.

    Parameters
    ----------
    headings : sequence of str
    rows : iterable of sequence
        The cells of each row. A row may end early.
    words, notes : int
        How many columns at the beginning and at the end hold text. The columns between them hold numbers.
    tooltips : mapping of str to str, optional
        The explanation of some of the headings.
    colours : sequence
        For each of the first rows, the colour of a swatch in its first cell, or the colours for its first few cells.
    changes : mapping of str to sequence of float, optional
        By heading, the values of a column that is also drawn as bars: gains to the right, losses to the left.

    Returns
    -------
    str
        One ``<table>`` element. Each cell carries its heading in ``data-label``, so that a style sheet can turn the
        rows into cards on a narrow screen.

    Examples
    --------
    >>> "&lt;b&gt;" in html_table(["Source", "SDR"], [["<b>", "4.5"]])
    True
    """
    kinds = ["words"] * words + ["number"] * (len(headings) - words - notes) + ["words notes"] * notes
    bars = {heading: _bars(values) for heading, values in (changes or {}).items()}
    head = ""
    for kind, heading in zip(kinds, headings, strict=True):
        tooltip = (tooltips or {}).get(heading)
        content = f'<abbr title="{as_text(tooltip)}">{as_text(heading)}</abbr>' if tooltip else as_text(heading)
        head += f'<th scope="col" class="{kind}">{content}</th>'
    body = ""
    for number, row in enumerate(rows):
        row_colours = colours[number] if number < len(colours) else ()
        swatches = dict(enumerate(map(_swatch, [row_colours] if isinstance(row_colours, str) else row_colours)))
        cells = ""
        for place, (kind, heading, cell) in enumerate(zip(kinds, headings, row, strict=False)):
            bar = bars[heading][number] if heading in bars else ""
            content = swatches.get(place, "") + bar + as_text(cell)
            cells += f'<td class="{kind}" data-label="{as_text(heading)}">{content}</td>'
        body += f"<tr>{cells}</tr>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def as_text(words: object) -> str:
    """Return the markup that a browser shows as `words`, on one line."""
    return escape(printable(str(words)))


def _swatch(colour: str) -> str:
    return f'<span class="swatch" style="background:{escape(colour)}"></span>' if colour else ""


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
