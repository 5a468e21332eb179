"""Small tables on a page. They are plain HTML, so that text stays text and screen readers can read them."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from separation.dashboard.widgets.text import plain
from separation.display.reports.text_table import TextTable

# A table of up to four columns fits a phone. A wider one turns its rows into cards wherever a column would be narrower
# than a heading such as "SDRi (dB)". Both numbers were set by eye.
_COLUMNS_THAT_ALWAYS_FIT, _COLUMN_PIXELS = 4, 76


def show_table(columns: Mapping[str, str], rows: Sequence[Sequence[str]], **options: Any) -> None:
    """Show a table. `columns` maps each heading to its tooltip, and the `options` are those of `TextTable`."""
    show_text_table(TextTable(list(columns), rows, tooltips=columns, **options))


def show_text_table(table: TextTable) -> None:
    """Show a table between its title and its caption."""
    if table.title:
        st.markdown(f"**{plain(table.title)}**")
    # A container query cannot read a variable, but it can read the font size. So 1em is made the width that is needed.
    needed = _COLUMN_PIXELS * len(table.headings) if len(table.headings) > _COLUMNS_THAT_ALWAYS_FIT else 1
    st.html(f'<div class="lab-table" style="font-size:{needed}px" tabindex="0">{table.as_html()}</div>')
    if table.caption:
        st.caption("  \n".join(map(plain, table.caption)))
