"""The frame around every page: navigation, title and style."""

import time
from functools import cache
from pathlib import Path

import streamlit as st

from separation.dashboard.scheduler.turns import HEAD_START_SECONDS, TURNS
from separation.dashboard.visit import tab
from separation.dashboard.visit.browser import greet_browser, save_in_browser
from separation.methods.plugins import plugin_problems, refresh_plugins
from separation.methods.registry import all_methods

# The title and the icon of the page at each address, in the order of the navigation.
PAGES = {
    "song": ("Song", ":material/music_note:"),
    "ensemble": ("Ensemble", ":material/groups:"),
    "speech": ("Speech", ":material/record_voice_over:"),
    "ica": ("ICA", ":material/mic:"),
    "nmf": ("NMF", ":material/grid_on:"),
    "hpss_nmf": ("HPSS+NMF", ":material/graphic_eq:"),
    "bp_nmf": ("BP-NMF", ":material/filter_alt:"),
    "plugins": ("Plug-ins", ":material/extension:"),
    "compare": ("Compare", ":material/leaderboard:"),
    "learn": ("Learn", ":material/school:"),
}
PLUGINS = "plugins"
_ALWAYS_LISTED = ("compare", "learn")
# For a Material icon in the tab, the browser would call on Google's font server.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" stroke-width="3" stroke-linecap="round">'
    '<path d="M3 6v4" stroke="#E69F00"/><path d="M8 2v12" stroke="#2F8CCB"/><path d="M13 5v6" stroke="#009E73"/></svg>'
)

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the scripts inside the package. In a clone they lie beside it.
_SCRIPTS = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent


def page(address: str) -> st.Page:
    """Return the page at an address, for `st.page_link` and `st.switch_page`."""
    title, icon = PAGES[address]
    script = _SCRIPTS / "pages" / f"{address}.py"
    listed = address in listed_pages()
    return st.Page(script, title=title, icon=icon, url_path=address, visibility="visible" if listed else "hidden")


def home_page() -> st.Page:
    """Return the home page, for `st.page_link` and `st.switch_page`."""
    script = Path(__file__).parent / "home" / "script.py"
    return st.Page(script, title="Separation Lab", icon=":material/home:", default=True)


def listed_pages() -> list[str]:
    """Return the addresses in the navigation. A page of methods needs a method, or a broken plug-in to report."""
    wanted = {*_ALWAYS_LISTED, *(method.page for method in all_methods().values())}
    if plugin_problems():
        wanted.add(PLUGINS)
    return [address for address in PAGES if address in wanted]


def run_app() -> None:
    """Run the page that the address names."""
    head_start = HEAD_START_SECONDS if tab().navigating else 0
    with TURNS.turn(rank=time.monotonic() - head_start):
        tab().navigating = True
        refresh_plugins()
        st.set_page_config(page_icon=_ICON)  # Otherwise the navigation puts the page's own icon there first.
        _navigation().run()
        with st.container(key="unseen-last"):
            save_in_browser()


def open_page(address: str | None) -> None:
    """Set up the page at an address, or the home page."""
    title = f"{PAGES[address][0]} · Separation Lab" if address else "Separation Lab"
    st.set_page_config(page_title=title, page_icon=_ICON, layout="wide")
    # On a server's first visit, a link to a page runs that page's script and skips app.py. Widgets drawn in that run
    # would get other identities in the next, and lose the visitor's first click or upload. So the run begins again.
    if not tab().navigating:
        _navigation()
        st.rerun()
    st.html(_style())
    with st.container(key="unseen-first"):
        greet_browser(PAGES)
    # On a narrow screen Streamlit folds its navigation away. The style sheet shows these links there instead.
    with st.container(key="narrow-navigation", horizontal=True, gap="xxsmall"):
        st.page_link(home_page(), label="Home")
        for listed in listed_pages():
            st.page_link(page(listed), label=PAGES[listed][0])


def _navigation() -> st.Page:
    return st.navigation([home_page(), *map(page, PAGES)], position="top")


@cache
def _style() -> str:
    """Return the common style sheet, followed by the `page.css` of each part of the dashboard."""
    folder = Path(__file__).parent
    sheets = [folder / "style.css", *sorted(folder.glob("*/page.css"))]
    return f"<style>{''.join(sheet.read_text(encoding='utf-8') for sheet in sheets)}</style>"
