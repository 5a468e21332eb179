"""No file of the user's is destroyed, and a folder holds the stems of one run."""

import os
import signal
from pathlib import Path
from types import MappingProxyType

import pytest

from separation import Audio, InputError, load, save
from separation.audio import save_stems
from separation.audio.files.atomic import Draft
from separation.audio.files.lock import Locked, locked
from separation.audio.files.safe import write_safely
from separation.audio.files.seal import names_a_stem
from tests.audio.making import sweep


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(level, *names):
    """Return stems that are no plain dict, as a result's are not."""
    return MappingProxyType({name: Audio(level * sweep(0.1), 44100) for name in names})


def files():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_users_files_in_the_way_are_all_kept_and_the_notice_says_where():
    for content in (b"first", b"second"):
        Path("a.wav").write_bytes(content)
        Path("b.wav").write_bytes(b"not in the way")
        _, notices = save_stems(run(1, "a"), ".")
    assert "a (2).wav" in notices[0]
    kept = {"moved-aside/a.wav": b"first", "moved-aside/a (2).wav": b"second", "b.wav": b"not in the way"}
    assert files() == {**kept, "a.wav": Path("a.wav").read_bytes()}


@pytest.mark.parametrize("format", ["wav", "flac", "mp3"])
def test_only_the_last_set_of_our_own_stems_is_kept(format):
    save_stems(run(0.1, "a", "b"), ".", format)
    save_stems(run(0.2, "b", "c"), ".", format)
    second = files()
    _, notices = save_stems(run(0.3, "d"), ".", format)
    assert "previous-run" in notices[0]
    assert set(files()) == {f"d.{format}", f"previous-run/b.{format}", f"previous-run/c.{format}"}
    assert files()[f"previous-run/b.{format}"] == second[f"b.{format}"]


def test_the_same_run_again_or_in_another_format_moves_nothing():
    assert [save_stems(run(1, "a"), ".", format)[1] for format in ("wav", "wav", "flac")] == [[], [], []]
    assert set(files()) == {"a.wav", "a.flac"}


def test_dicts_with_other_names_share_a_folder():
    for name in "abc":
        save_stems(dict(run(1, name)), ".")
    assert set(files()) == {"a.wav", "b.wav", "c.wav"}


def test_a_stem_that_was_edited_or_renamed_is_the_users_wherever_it_lies():
    save_stems(run(0.1, "a", "b", "c"), ".")
    Path("b.wav").rename("best.wav")
    Path("a.wav").write_bytes(Path("a.wav").read_bytes()[:-4] + b"edit")
    save_stems(run(0.2, "a"), ".")
    Path("previous-run/c.wav").write_bytes(Path("previous-run/c.wav").read_bytes()[:-4] + b"edit")
    users = [files()[name] for name in ("best.wav", "moved-aside/a.wav", "previous-run/c.wav")]
    for level in (0.3, 0.4, 0.5):
        save_stems(run(level, "a", "c"), ".")
    assert set(users) <= set(files().values())


def test_a_stem_that_is_the_input_stays():
    save_stems(run(0.1, "a", "b"), ".")
    save_stems(run(0.2, "c"), ".", keep=["a.wav"])
    save_stems(run(0.3, "d"), ".", keep=["a.wav", "previous-run/b.wav"])
    assert set(files()) == {"a.wav", "d.wav", "previous-run/b.wav", "previous-run/c.wav"}


def test_save_replaces_only_what_it_wrote_and_stems_never_replace_that():
    Path("a.wav").write_bytes(b"mine")
    with pytest.warns(UserWarning, match="moved-aside"):
        save("a.wav", Audio(sweep(0.1), 44100))
    save("a.wav", Audio(sweep(0.2), 44100))
    assert (set(files()), load("a.wav").seconds) == ({"a.wav", "moved-aside/a.wav"}, 0.2)
    save_stems(run(1, "a"), ".")
    assert load("moved-aside/a (2).wav").seconds == 0.2


def test_a_link_in_the_way_still_leads_to_its_file():
    Path("true.wav").write_bytes(b"mine")
    Path("a.wav").symlink_to("true.wav")
    save_stems(run(1, "a"), ".")
    assert Path("true.wav").read_bytes() == Path("moved-aside/a.wav").read_bytes() == b"mine"


def test_our_own_page_is_replaced_until_the_user_edits_it():
    assert write_safely("r.html", b"<html>1</html>") == write_safely("r.html", b"<html>2</html>") == []
    assert Path("r.html").read_bytes().endswith(b"</html>")
    edited = Path("r.html").read_bytes().replace(b">2", b">two")
    Path("r.html").write_bytes(edited)
    assert write_safely("r.html", b"<html>3</html>")
    assert files()["moved-aside/r.html"] == edited


def test_a_failure_at_the_last_stem_leaves_the_folder_as_it_was():
    save_stems(run(0.1, "a", "b"), ".")
    before = files()
    with pytest.raises(InputError, match="NaN"):
        save_stems({**run(0.2, "a"), **run(float("nan"), "b")}, ".")
    assert files() == before


def test_ctrl_c_waits_until_all_stems_have_their_names(monkeypatch, request):
    # A shell starts a job in the background with Ctrl-C ignored, so the test sets Python's usual handler itself.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    publish = Draft.publish
    monkeypatch.setattr(Draft, "publish", lambda *given: (os.kill(os.getpid(), signal.SIGINT), publish(*given)))
    with pytest.raises(KeyboardInterrupt):
        save_stems(run(1, "a", "b"), ".")
    assert set(files()) == {"a.wav", "b.wav"}


def test_a_lock_excludes_others_and_leaves_no_file():
    with locked(Path("lock")), pytest.raises(Locked), locked(Path("lock")):
        pass
    assert not files()


def test_a_users_own_sounds_are_not_sealed_as_separated():
    save_stems(run(1, "ours"), ".")
    save_stems(dict(run(1, "true")), ".")
    assert [names_a_stem(Path(f"{name}.wav").read_bytes()) for name in ("ours", "true")] == [True, False]
