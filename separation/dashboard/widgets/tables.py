"""Small tables on a page. They are plain HTML, so that text stays text and screen readers can read them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import streamlit as st

from separation.dashboard.widgets.text import plain
from separation.display.reports.text_table import TextTable
from separation.display.tables import html_table

# A table of up to four columns fits a phone. A wider one turns its rows into cards wherever a column would be narrower
# than a heading such as "SDRi (dB)". Both numbers were set by eye.
_COLUMNS_THAT_ALWAYS_FIT, _COLUMN_PIXELS = 4, 76


def show_table(columns: Mapping[str, str], rows: Iterable[Sequence[str]], **options: Any) -> None:
    """Show a table. `columns` maps each heading to its tooltip, and the `options` are those of `html_table`."""
    # A container query cannot read a variable, but it can read the font size. So 1em is made the width that is needed.
    needed = _COLUMN_PIXELS * len(columns) if len(columns) > _COLUMNS_THAT_ALWAYS_FIT else 1
    table = html_table(list(columns), rows, tooltips=columns, **options)
    st.html(f'<div class="lab-table" style="font-size:{needed}px" tabindex="0">{table}</div>')


def show_text_table(table: TextTable) -> None:
    """Show a table that reports show too, between its title and its caption."""
    if table.title:
        st.markdown(f"**{plain(table.title)}**")
    columns = {heading: table.tooltips.get(heading, "") for heading in table.headings}
    show_table(columns, table.rows, words=table.words, notes=table.notes, colours=table.colours)
    if table.caption:
        st.caption("  \n".join(map(plain, table.caption)))
