"""What exists only so that the Compare links of releases 0.1 and 0.2 keep their meaning.

Such a link names methods and a grouping, and means the defaults of its own release for all the rest.
"""

import json
from collections.abc import Mapping

import streamlit as st

from separation.core.method import Method
from separation.core.parameters import Value
from separation.dashboard.visit import tab
from separation.dashboard.widgets.state import forget, recall, remember
from separation.methods.settings import read_settings

_VERSION = "compare.link version"
# The grouping that a link of each version means if it names none.
_GROUPINGS = {"1": "timbre", "2": "instruments"}


def follow_version(given: Mapping[str, str]) -> dict[str, str]:
    """Remember whether a link is of an earlier release, and return its entries with that release's grouping."""
    # A link without a version is of the first release, unless it names a grouping that that release did not have.
    version = given.get("v", "" if given.get("group") == "blind" else "1")
    if version not in _GROUPINGS:
        forget(_VERSION)
        return dict(given)
    remember(_VERSION, version)
    # Release 0.1 made two stems unless it was told otherwise, and release 0.2 made one for each reference.
    return {"group": _GROUPINGS[version], **({"stems": "2"} if version == "1" else {}), **given}


def earlier_defaults(method: Method) -> Mapping[str, Value] | None:
    """Return where a method's defaults differed in the release of the link that was followed, or None for today's."""
    version = recall(_VERSION, "")
    if not version or method.revision:
        return None
    return read_settings(json.dumps({"method": method.name, "version": version}).encode(), "The link").parameters


def show_way_back() -> dict[str, str]:
    """Say so if an earlier release's defaults hold, and return the entry that keeps them in the page's own link."""
    version = recall(_VERSION, "")
    if not version:
        return {}
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("This link is of an earlier release, so the rows run at that release's defaults.", width="content")
        st.button("Use today's defaults", type="tertiary", on_click=_use_todays_defaults)
    return {"v": version}


def _use_todays_defaults() -> None:
    tab().changed = True
    for key in list(tab().choices.controls):
        if key == _VERSION or key.startswith("compare.grouping."):
            forget(key)
