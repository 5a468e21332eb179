"""The old way to `TextTable.as_html`."""

from collections.abc import Iterable, Sequence
from typing import Any

from separation.display.reports.text_table import TextTable


def html_table(headings: Sequence[str], rows: Iterable[Sequence[str]], **options: Any) -> str:
    return TextTable(headings, list(rows), **options).as_html()
