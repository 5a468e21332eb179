"""The state of a visit. Pages, links, exports and the browser's copy are views of it.

`tab()` returns all of it as one typed value, which `state.py` declares. No other package of the dashboard touches
Streamlit's session state or the page's address.
"""

from separation.dashboard.visit.address import new_address, set_address
from separation.dashboard.visit.session import tab, visitor, widget_value

__all__ = ["new_address", "set_address", "tab", "visitor", "widget_value"]
