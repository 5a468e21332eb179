"""Names and numbers as the text of a figure or a table."""

import html

from separation.audio.names import printable
from separation.evaluation.measures import Measure

# The word joiner is invisible. Put inside a pattern, it keeps a renderer from reading that pattern as markup.
JOINER = "\u2060"


def figure_text(text: str, longest: int = 40) -> str:
    """Return `text` for a Plotly label or hover, which render some HTML. The middle of a long name is left out."""
    if len(text) > longest:
        text = f"{text[: longest * 2 // 3]}…{text[-(longest // 3 - 1) :]}"
    return html.escape(text, quote=False).replace("%{", f"%{JOINER}{{")


def decibels(value: float | None, *, signed: bool = False) -> str:
    """Return a level to one decimal, without its unit, or a dash if there is none."""
    if value is None:
        return "–"
    return format(value, "+z.1f" if signed else "z.1f").replace("-", "−")


def measure_text(measure: Measure, value: float | None) -> str:
    """Return a figure of any measure as a page's table shows it: decibels to one decimal, others in their own way."""
    return decibels(value, signed=measure.signed) if measure.unit == "dB" else measure.format(value)


def clock(seconds: float) -> str:
    """Return a time in minutes and seconds, with its tenths if there are any.

    >>> clock(180.04), clock(7.5), clock(3725)
    ('3:00', '0:07.5', '62:05')
    """
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}".removesuffix(".0")


def html_text(words: object) -> str:
    """Return the markup that a browser shows as `words`, on one line."""
    return html.escape(printable(str(words)))
