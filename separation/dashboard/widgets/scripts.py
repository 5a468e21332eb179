"""Handing data to the pages' own scripts."""

from typing import Any


def payload(data: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the `data` of a component, whose script takes it as `data: [data]`.

    Streamlit would search a bare dict for DataFrames, and import pandas for that: a third of a second of a cold page.
    """
    return [data]
