import errno
from pathlib import Path
from unittest.mock import Mock

import librosa
import pytest
import requests

from separation.errors import InputError
from separation.examples.real import RECORDINGS, load_recording
from tests.manual import use_librosa_cache


@pytest.mark.parametrize("key", RECORDINGS)
def test_each_recording_loads_and_its_credit_agrees_with_librosas(key, recordings, monkeypatch):
    use_librosa_cache(recordings / "recordings", monkeypatch)
    monkeypatch.setattr("requests.get", Mock(side_effect=AssertionError("tests download nothing")))
    assert load_recording(key).seconds > 5
    recording, file = RECORDINGS[key], librosa.util.files.example(key, hq=True)
    notice = Path(file.replace(".hq.ogg", ".txt")).read_text("utf-8")
    assert recording.source in notice
    assert recording.licence_url in notice
    assert recording.credit.split(" by ")[-1].split(",")[0] in notice


def test_the_readings_name_the_chapters_that_librosa_1_names():
    assert "chapter XVI," in RECORDINGS["libri1"].credit
    assert "chapter IX, “The Adventure of the Cart”" in RECORDINGS["libri2"].credit


@pytest.mark.parametrize(
    ("failure", "advice"),
    [
        (requests.ConnectionError(), "check the internet connection"),
        (requests.Timeout(), "check the internet connection"),
        (ValueError("SHA256 hash of downloaded file does not match"), "check the internet connection"),
        (PermissionError(), "LIBROSA_DATA_DIR"),
        (OSError(errno.EROFS, "Read-only file system"), "LIBROSA_DATA_DIR"),
    ],
)
def test_a_failed_download_says_what_to_do(monkeypatch, tmp_path, failure, advice):
    use_librosa_cache(tmp_path, monkeypatch)
    monkeypatch.setattr("requests.get", Mock(side_effect=failure))
    with pytest.raises(InputError, match=f"Solo trumpet.*{advice}"):
        load_recording("trumpet")


def test_an_unknown_recording_lists_the_choices():
    with pytest.raises(InputError, match=r"'polka'.*vibeace"):
        load_recording("polka")
