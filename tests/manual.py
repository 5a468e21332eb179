"""Running a manual's Python examples beside the files that they name."""

import importlib
import re
from pathlib import Path

from separation import save
from separation.examples import load_example, load_notes, load_solos
from tests.audio.making import by_ffmpeg


def python_blocks(markdown):
    return re.findall(r"```python\n(.*?)```", markdown, re.DOTALL)


def use_librosa_cache(folder, monkeypatch):
    """librosa reads its variable only once, so the folder is put where it keeps the answer."""
    monkeypatch.setattr(vars(importlib.import_module("librosa.util.files"))["__GOODBOY"], "path", folder)


def run_as_a_reader(code, request):
    assert code.strip(), "the manual has no examples"
    monkeypatch = request.getfixturevalue("monkeypatch")
    monkeypatch.chdir(request.getfixturevalue("tmp_path"))
    if "load_recording" in code:
        folder = request.getfixturevalue("recordings") / "recordings"
        use_librosa_cache(folder, monkeypatch)
    write_the_readers_files()
    exec(code, {})


def write_the_readers_files():
    band = load_example("band")
    Path("song.mp3").write_bytes(by_ffmpeg(band.mixture.excerpt(0, 5).samples, band.mixture.rate, "mp3", "libmp3lame"))
    sounds = {**band.references, **load_solos("duet"), "duet": load_example("duet").mixture}
    for name, audio in {**sounds, "vocals": band.references["melody"]}.items():
        save(f"{name}.flac", audio.excerpt(0, 5))
    Path("duet.mid").write_bytes(load_notes("duet"))
