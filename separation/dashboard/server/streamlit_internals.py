"""All that the dashboard needs of Streamlit beyond its documented API.

These parts may change in any release. pyproject.toml therefore caps Streamlit at the last release that was tried, and
a test fails when one of them goes.
"""

import hashlib
from collections.abc import Iterable
from typing import Any

from streamlit import runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SessionState
from streamlit.typing import UploadedFile

__all__ = ["DeltaGenerator", "forget_uploads", "is_connected", "publish", "session_id"]


def session_id() -> str:
    """Return the session whose script is running in this thread, or "" if none is."""
    context = get_script_run_ctx()
    return context.session_id if context else ""


def expire_sessions() -> int:
    """Free the sessions whose browsers have not come back in time, and return how many there were.

    Streamlit itself frees them only when another browser connects or leaves, so an idle server would keep them.
    """
    # Streamlit's own test harness has a runtime, but no sessions.
    manager: Any = getattr(runtime.get_instance(), "_session_mgr", None) if runtime.exists() else None
    if manager is None:
        return 0
    with manager._storage_lock:
        expired = manager._session_storage._cache.expire()
    for _, info in expired:
        info.session.shutdown()
        # Streamlit's main loop holds on to the last session that it served, so the session itself has to be emptied.
        info.session._session_state = SessionState()
        info.session._fragment_storage.clear()
    return len(expired)


def is_connected(session: str) -> bool:
    """Return whether a browser is connected to the session now."""
    return runtime.exists() and runtime.get_instance().is_active_session(session)


def forget_uploads(files: Iterable[UploadedFile]) -> None:
    """Free the bytes of uploaded files, which Streamlit would keep for as long as the session lasts."""
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file in files:
            remove(context.session_id, file.file_id)


def publish(content: bytes, mimetype: str, *, place: str, version: str = "") -> str:
    """Return an address for `content`, which lasts until a run does not publish it. Without a server it is "".

    `place` is unique on the page. `version` must differ between different contents, and is their hash by default:
    Streamlit itself tells large files apart by three short pieces, in which two stems may both be silent.
    """
    if not runtime.exists():
        return ""
    version = version or hashlib.sha256(content).hexdigest()
    return runtime.get_instance().media_file_mgr.add(content, mimetype, place, file_name=version)
