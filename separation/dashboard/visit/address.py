"""The query of the page's address. A page writes its state there, and follows it only when a visitor brought it."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import streamlit as st

from separation.dashboard.visit.session import tab


@dataclass
class _Addresses:
    """The query that the tab was opened with, the page and query seen last, and the last few queries."""

    first: dict[str, str] | None = None
    latest: tuple[str, dict[str, str]] | None = None
    recent: deque[dict[str, str]] = field(default_factory=lambda: deque(maxlen=20))


def new_address(page: str) -> dict[str, str]:
    """Return the entries of the address if the visitor has just arrived by it, and otherwise an empty dict."""
    current, entries = tab(), st.query_params.to_dict()
    addresses = current.part(_Addresses)
    changed, current.changed = current.changed, False
    if addresses.first is None:
        addresses.first = dict(entries)
    # The browser's address lags behind the server's, so a quick change can come with any of the recent ones.
    same_page = addresses.latest is not None and addresses.latest[0] == page
    if (page, entries) == addresses.latest or (changed and same_page and entries in addresses.recent):
        return {}
    addresses.latest = page, dict(entries)
    return entries


def set_address(page: str, entries: Mapping[str, str]) -> None:
    """Replace the entries of the address. `new_address` will not take them for a link that was followed."""
    addresses, earlier = tab().part(_Addresses), st.query_params.to_dict()
    addresses.latest = page, dict(entries)
    if earlier != entries:
        addresses.recent += earlier, dict(entries)
        st.query_params.from_dict(entries)


def restore_first_address() -> None:
    """Put back the address that the tab was opened with, so that the page follows it again."""
    addresses = tab().part(_Addresses)
    if addresses.first:
        st.query_params.from_dict(addresses.first)
    addresses.latest = None
