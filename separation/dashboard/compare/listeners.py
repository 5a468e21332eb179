"""Compare's third tab: the pooled ratings of a listening test, beside the measures."""

from functools import partial

import streamlit as st

from separation.audio.names import distinct
from separation.dashboard.recording import uploads
from separation.dashboard.results.scoreboard import show_notices
from separation.dashboard.widgets.downloads import download_button
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.state import one_of
from separation.dashboard.widgets.tables import show_text_table
from separation.display.figures.comparisons import rating_points
from separation.display.reports.rating_tables import listeners_table, ratings_csv, ratings_table
from separation.evaluation.comparison.ratings import Listener, by_test, pool_ratings, read_ratings
from separation.references.sums import listed

_SHELF = "ratings"


def show_listeners() -> None:
    """Show the place to drop the listeners' files in, who passes the screening, and what those listeners heard."""
    label = "The files that your listeners saved"
    uploads.letter_box(label, _SHELF, read=lambda content, file: read_ratings(content, f"“{file}”"))
    files = uploads.shelf(_SHELF)
    if not files:
        st.caption(
            "Under “On one recording”, **Listening test (HTML)** saves a test in one file. So does `separation batch` "
            "with `--listening-test`. Send it to your listeners, and drop in here the ratings that they send back."
        )
        return
    with st.expander("Files", key="ratings.files"):
        uploads.list_shelf(_SHELF)
    tests = by_test(upload.value for upload in files.values())
    listeners, source = _choose(tests)
    passed = [listener for listener in listeners if listener.passes_screening]
    notices = []
    if sum(map(len, tests.values())) < len(files):
        notices.append("A listener saved the same sitting twice, and only the later file is counted.")
    if len(passed) < len(listeners):
        names = listed(
            [listener.name or "a listener" for listener in listeners if not listener.passes_screening], quoted=False
        )
        notices.append(f"Left out for rating the hidden reference too low: {names}.")
    show_notices(notices)
    if passed:
        show_text_table(ratings_table(passed, source))
        pooled = pool_ratings(passed, source)
        points = dict(zip(distinct(row.name for row in pooled), (row.rating for row in pooled), strict=True))
        show_figure(rating_points(points), key="ratings", title="Mean ratings, with their 95% intervals")
    else:
        st.warning("No listener passes the screening, so there are no ratings to pool.", icon=":material/warning:")
    show_text_table(listeners_table(listeners))
    download_button("Every rating (CSV)", partial(ratings_csv, listeners), "ratings.csv")


def _choose(tests: dict[str, list[Listener]]) -> tuple[list[Listener], str | None]:
    """Show the choice of the test and the source, and return that test's listeners and the source, if only one."""
    test, source = next(iter(tests)), ""
    with st.container(horizontal=True, gap="medium"):
        if len(tests) > 1:
            titles = {test: listeners[0].title for test, listeners in tests.items()}
            help = "These files are of different tests, whose ratings are never pooled."
            test = one_of(st.selectbox, "Test", titles, key="ratings.test", help=help)
        sources = sorted({rating.source for listener in tests[test] for rating in listener.ratings})
        if len(sources) > 1:
            titles = {"": "All trials"} | {source: source for source in sources}
            source = one_of(st.selectbox, "Source", titles, key="ratings.source", width=240)
    return tests[test], source or None
