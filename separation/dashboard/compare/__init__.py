"""The Compare page: systems on one recording, the scores of a dataset, or the ratings of a listening test."""

import streamlit as st

from separation.dashboard.compare.dataset import show_dataset
from separation.dashboard.compare.listeners import show_listeners
from separation.dashboard.compare.one_recording import show_one_recording
from separation.dashboard.frame import open_page, page
from separation.dashboard.widgets.errors import explained

_TABS = {
    "On one recording": show_one_recording,
    "On a dataset (scores.csv)": show_dataset,
    "By listeners": show_listeners,
}


def show_compare() -> None:
    """Draw the page. Only the open tab does any work."""
    open_page("compare")
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.title("Compare", anchor=False)
        st.page_link(page("learn"), label="Manual", icon=":material/menu_book:", query_params={"manual": "compare"})
    for tab, show in zip(st.tabs(list(_TABS), key="compare.tab", on_change="rerun"), _TABS.values(), strict=True):
        if tab.open:
            with tab, explained():
                show()
