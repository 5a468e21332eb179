"""The home page's links to every method's own page."""

from collections.abc import Sequence

import streamlit as st

from separation.core.method import Method
from separation.dashboard.controls import choices, parameters
from separation.dashboard.frame import page
from separation.dashboard.home.kinds import KINDS, kind_of, methods_for
from separation.dashboard.visit.notes import work_on
from separation.dashboard.widgets.text import plain
from separation.methods.registry import all_methods


def show_links(*, on_examples: bool) -> None:
    """Show a card of methods for each kind of recording. With `on_examples`, each link opens its method's example."""
    st.subheader("See how each method works", anchor=False)
    with st.container(key="ways"):
        for (key, kind), column in zip(KINDS.items(), st.columns(len(KINDS), border=True), strict=True):
            with column, st.container(gap="xxsmall"):
                st.markdown(f"**{kind.icon} {kind.label}**")
                _show_methods(methods_for(key), on_examples)
        plugins = [method for method in all_methods().values() if kind_of(method) is None]
        if plugins:
            with st.container(border=True, gap="xxsmall"):
                st.markdown("**:material/extension: Your own methods**")
                _show_methods(plugins, on_examples)
        more = st.expander(
            "More: methods to study, which seldom give the best stems", key="home.more", on_change="rerun"
        )
        if more.open:
            with more, st.container(gap="xxsmall"):
                _show_methods([method for method in all_methods().values() if method.seldom_best], on_examples)
    with st.container(horizontal=True):
        label = "New to this? Take the lessons"
        st.page_link(page("learn"), label=label, icon=":material/school:", query_params={"lesson": "1"})
        st.page_link(page("compare"), label="Not sure? Compare the methods", icon=":material/leaderboard:")
        st.page_link(page("learn"), label="Manual", icon=":material/menu_book:", query_params={"manual": "dashboard"})
    st.caption(
        "None of the built-in methods is a deep network, and all show their work. On produced songs, networks such as "
        "Demucs separate far better."
    )


def _show_methods(methods: Sequence[Method], on_examples: bool) -> None:
    for method in methods:
        # What a link leaves out goes back to its default, so the link carries all that the visitor has set.
        entries = {"method": method.name, **choices.as_entries(parameters.chosen_values(method))}
        if on_examples:
            entries["example"] = method.example
            excerpt = work_on(method.example).excerpt
            if excerpt:
                entries |= choices.as_entries({"start": excerpt[0], "duration": round(excerpt[1] - excerpt[0], 6)})
        label = f":primary[{plain(method.title)} →]"
        st.page_link(page(method.page), label=label, query_params=entries | choices.LINK_VERSION)
        st.caption(plain(method.summary))
