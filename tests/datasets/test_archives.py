"""The limits on ZIP files are checked before anything is unpacked."""

import io
import zipfile

import pytest

from separation import InputError
from separation.datasets.archives import unpack


def zip_of(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_too_many_entries_are_refused_before_the_archive_is_opened(monkeypatch):
    content = zip_of({f"{n}.txt": b"" for n in range(20_001)})
    monkeypatch.setattr(zipfile, "ZipFile", None)
    with pytest.raises(InputError, match="limit of 20,000 entries"):
        unpack("many.zip", content, {".wav"})


def test_too_many_files_or_bytes_are_refused_before_any_is_read(monkeypatch):
    many, one = zip_of({f"{n}.wav": b"" for n in range(2001)}), zip_of({"a.wav": bytes(1000)})
    assert unpack("one.zip", one, {".wav"}) == [("a.wav", bytes(1000))]
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(InputError, match="limit of 2,000 files"):
        unpack("many.zip", many, {".wav"})
    with pytest.raises(InputError, match="limit of 2 GiB"):
        unpack("one.zip", one, {".wav"}, held=2**31 - 999)
