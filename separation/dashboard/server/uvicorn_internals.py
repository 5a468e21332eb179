"""The one setting of uvicorn that Streamlit does not pass on. A test fails when it no longer arrives."""

from functools import partial

import uvicorn


def limit_shutdown(seconds: int) -> None:
    """Make the server stop within this time. By default it waits for ever for a browser that has stopped reading."""
    uvicorn.Config = partial(uvicorn.Config, timeout_graceful_shutdown=seconds)  # type: ignore[misc,assignment]
