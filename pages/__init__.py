"""Imported first by the scripts beside it. Streamlit makes no page of this file.

A new server takes a second to import `separation`, and a browser as long to load Plotly. An unseen figure lets the two
happen at once, and is taken away before it is drawn. The page then begins again, as `frame.open_page` explains.
"""

import gc
import sys
from importlib import import_module

import streamlit as st

if "separation" not in sys.modules:
    place = st.empty()
    if not str(st.context.url).endswith("/compare"):  # which draws no figure until one is opened
        st.html("<style>.st-key-unseen-figure { display: none; }</style>")
        place.container(key="unseen-figure").plotly_chart({"data": [{"type": "bar"}], "layout": {"template": {}}})
    # The imports make many objects and little garbage, so searching for it at the usual rate only delays the page.
    gc.freeze()
    gc.set_threshold(50_000)
    import_module("separation.dashboard.frame")
    place.empty()
