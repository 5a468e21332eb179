"""The frame around every page: navigation, title and style."""

import time
from pathlib import Path

import streamlit as st

from separation.dashboard.scheduler.turns import HEAD_START_SECONDS, TURNS
from separation.dashboard.visit.browser import greet_browser, save_in_browser

PAGES = {
    "song": ("Song", ":material/music_note:"),
    "ica": ("ICA", ":material/mic:"),
    "nmf": ("NMF", ":material/grid_on:"),
    "hpss_nmf": ("HPSS+NMF", ":material/graphic_eq:"),
    "bp_nmf": ("BP-NMF", ":material/filter_alt:"),
    "compare": ("Compare", ":material/leaderboard:"),
    "learn": ("Learn", ":material/school:"),
}
# The methods of each page. Any other is a kind of NMF.
_METHODS = {
    "song": ("song", "vocals", "repet-sim", "rpca", "two-stage-hpss", "pitch-nmf"),
    "ica": ("ica", "tf-ica", "auxiva", "ilrma", "mnmf"),
    "hpss_nmf": ("hpss-nmf", "hpss"),
    "bp_nmf": ("bp-nmf", "gap-nmf"),
}
# For a Material icon in the tab, the browser would call on Google's font server.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" stroke-width="3" stroke-linecap="round">'
    '<path d="M3 6v4" stroke="#E69F00"/><path d="M8 2v12" stroke="#2F8CCB"/><path d="M13 5v6" stroke="#009E73"/></svg>'
)

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the scripts inside the package. In a clone they lie beside it.
_SCRIPTS = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent


def page(address: str) -> st.Page:
    """The page at an address, for `st.page_link` and `st.switch_page`."""
    title, icon = PAGES[address]
    return st.Page(_SCRIPTS / "pages" / f"{address}.py", title=title, icon=icon, url_path=address)


def page_of(method: str) -> str:
    """The address of the page that shows a method."""
    return next((address for address, names in _METHODS.items() if method in names), "nmf")


def run_app() -> None:
    """Run the page that the address names."""
    head_start = HEAD_START_SECONDS * ("_navigating" in st.session_state)
    with TURNS.turn(rank=time.monotonic() - head_start):
        st.session_state["_navigating"] = True
        st.set_page_config(page_icon=_ICON)  # or the navigation puts the page's own icon there first
        _navigation().run()
        with st.container(key="unseen-last"):
            save_in_browser()


def open_page(address: str | None) -> None:
    """Set up the page at an address, or the home page."""
    title = f"{PAGES[address][0]} · Separation Lab" if address else "Separation Lab"
    st.set_page_config(page_title=title, page_icon=_ICON, layout="wide")
    # On a server's first visit, a link to a page runs that page's script and skips app.py. Widgets drawn in that run
    # would get other identities in the next, and lose the visitor's first click or upload. So it begins again.
    if "_navigating" not in st.session_state:
        _navigation()
        st.rerun()
    st.html(Path(__file__).with_name("style.css"))
    with st.container(key="unseen-first"):
        greet_browser(PAGES)
    # On a narrow screen Streamlit folds its navigation away. The style sheet shows these links there instead.
    with st.container(key="narrow-navigation", horizontal=True, gap="xxsmall"):
        st.page_link(home_page(), label="Home")
        for each, (label, _) in PAGES.items():
            st.page_link(page(each), label=label)


def home_page() -> st.Page:
    script = Path(__file__).parent / "home" / "script.py"
    return st.Page(script, title="Separation Lab", icon=":material/home:", default=True)


def _navigation() -> st.Page:
    return st.navigation([home_page(), *map(page, PAGES)], position="top")
