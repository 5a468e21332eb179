"""Ending one part of a page with a sentence, where Streamlit would show a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from separation.dashboard.widgets.text import plain
from separation.errors import InputError


class Cancelled(Exception):
    """The visitor cancelled some work. The page has said so already."""


@contextmanager
def explained() -> Iterator[None]:
    """End a part of the page on bad input, with a message, or on cancelled work. The other parts go on."""
    try:
        yield
    except InputError as error:
        st.error(plain(str(error)), icon=":material/error:")
    except MemoryError:
        st.error("The server ran out of memory: choose a shorter excerpt.", icon=":material/error:")
    except Cancelled:
        pass
