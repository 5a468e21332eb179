"""These fail when Streamlit or uvicorn drops a private part that the dashboard uses."""

import inspect
from types import SimpleNamespace

import uvicorn
from streamlit import runtime
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_session_storage import MemorySessionStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFileRec
from streamlit.testing.v1 import AppTest
from streamlit.web.server.starlette import starlette_server

from separation.dashboard.server import streamlit_internals as internals
from separation.dashboard.server.uvicorn_internals import limit_shutdown


def test_a_script_knows_its_session():
    def script():
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from separation.dashboard.server.streamlit_internals import DeltaGenerator, session_id

        assert isinstance(st.container(), DeltaGenerator)
        assert get_script_run_ctx().uploaded_file_mgr
        st.text(session_id())

    app = AppTest.from_function(script, default_timeout=90).run()
    assert not app.exception
    assert app.text[0].value
    assert internals.session_id() == ""


def test_the_runtime_knows_who_is_connected_and_tells_large_silent_files_apart(monkeypatch):
    monkeypatch.setattr(runtime.Runtime, "_instance", None)  # and again afterwards
    media = MemoryMediaFileStorage("/media")
    server = runtime.Runtime(runtime.RuntimeConfig("app.py", media, MemoryUploadedFileManager("/upload")))
    assert isinstance(server.media_file_mgr, MediaFileManager)
    assert internals.is_connected("nobody") is False
    shut_down = []
    storage = server._session_mgr._session_storage = MemorySessionStorage(ttl_seconds=0)
    gone = SimpleNamespace(id="gone", shutdown=lambda: shut_down.append("gone"), _session_state={1: 2})
    gone._fragment_storage = {3: 4}
    storage.save(SimpleNamespace(session=gone))
    internals.expire_sessions()
    assert (shut_down, len(gone._session_state), gone._fragment_storage) == (["gone"], 0, {})
    clips = [bytes(500_000) + bytes([click]) + bytes(2_000_000) for click in (1, 2)]
    addresses = [internals.publish(clip, "audio/wav", place=str(place)) for place, clip in enumerate(clips)]
    assert [media.get_file(address.rpartition("/")[2]).content for address in addresses] == clips


def test_uploads_can_be_forgotten(monkeypatch):
    manager, file = MemoryUploadedFileManager("/upload"), UploadedFileRec("file", "a.wav", "audio/wav", b"sound")
    manager.add_file("session", file)
    context = SimpleNamespace(session_id="session", uploaded_file_mgr=manager)
    monkeypatch.setattr(internals, "get_script_run_ctx", lambda: context)
    assert manager.get_files("session", ["file"]) == [file]
    internals.forget_uploads([file])
    assert manager.get_files("session", ["file"]) == []


def test_the_limit_on_shutting_down_reaches_streamlits_server(monkeypatch):
    monkeypatch.setattr(uvicorn, "Config", uvicorn.Config)
    limit_shutdown(3)
    assert uvicorn.Config(None, log_config=None).timeout_graceful_shutdown == 3
    assert "uvicorn.Config(" in inspect.getsource(starlette_server)
