"""Which addresses a page takes for links that the visitor followed."""

from streamlit.testing.v1 import AppTest


def counting_page():
    import streamlit as st

    from separation.dashboard.visit import new_address, set_address
    from separation.dashboard.widgets.state import remembered

    st.text(new_address("page").get("count", "no link"))
    set_address("page", {"count": str(remembered(st.slider, "Count", 0, 9, key="count", default=0))})


def test_quick_changes_that_come_with_outdated_addresses_are_no_links_but_the_back_button_is():
    app = AppTest.from_function(counting_page, default_timeout=90).run()
    for count, in_the_browser in ((1, "0"), (2, "0"), (3, "1")):
        app.query_params["count"] = in_the_browser
        assert app.slider[0].set_value(count).run().text[0].value == "no link"
    app.query_params["count"] = "2"
    assert app.run().text[0].value == "2"
