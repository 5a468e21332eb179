"""Use an installed package in the current folder: read every format, run every method, and open pages."""

import os
import pkgutil
import platform
import runpy
import shutil
import sys
import warnings
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import separation
from separation import load, score, separate
from separation.examples import load_example, load_notes, load_solos
from separation.examples.mixing import Room, mix_by_matrix
from separation.methods.registry import all_methods
from separation.models import _kernels

ROOT = Path(__file__).resolve().parents[1]
# Run by their paths, since the checkout on sys.path would hide the install.
making = runpy.run_path(str(ROOT / "tests" / "audio" / "making.py"))
visitors = runpy.run_path(str(ROOT / "benchmarks" / "visitors.py"))

_BY_LIBSNDFILE = [
    *((kind, "PCM_24") for kind in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC")),
    ("OGG", "VORBIS"),
]
_BY_FFMPEG = [
    ("mp3", "libmp3lame", "cover"),
    ("ipod", "aac", None),
    ("ipod", "alac", None),
    ("adts", "aac", None),
    ("ogg", "libopus", None),
    ("ac3", "ac3", None),
    ("asf", "wmav2", None),
    ("wv", "wavpack", None),
    ("tta", "tta", None),
    ("mp2", "mp2", None),
    ("3gp", "aac", None),
    ("mp4", "aac", "video"),
    ("mov", "aac", "video"),
    ("avi", "libmp3lame", "video"),
    ("matroska", "flac", "video"),
    ("webm", "libopus", "video"),
]
_QUICK = {"iterations": 5, "steps": 20}


def take_away_cache_folders() -> None:
    """As in a read-only install with no home. A file stands in each folder's place, since root may write anywhere."""
    cache = Path(_kernels.__file__).with_name("__pycache__")
    shutil.rmtree(cache, ignore_errors=True)
    cache.touch()
    for variable in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        os.environ[variable] = str(cache / "nowhere")


def read_every_format() -> str:
    sound = making["sweep"](1, 48_000)
    files = {kind: making["by_libsndfile"](sound, 48_000, *kind) for kind in _BY_LIBSNDFILE}
    for container, codec, picture in _BY_FFMPEG:
        content = making["by_ffmpeg"](sound, 48_000, container, codec, picture=picture, title="Cafe del Mar")
        tagged = b"Cafe del Mar" in content
        files[container, codec] = making["with_latin_1_title"](content, container) if tagged else content
    with warnings.catch_warnings(action="error", category=DeprecationWarning):
        for kind, content in files.items():
            audio = load(content, name=str(kind))
            assert (audio.channels, audio.rate) == (2, 48_000), kind
            assert abs(audio.seconds - 1) < 0.1, kind
            assert abs(audio.samples.std() / sound.std() - 1) < 0.1, kind
    Path("song.mp3").write_bytes(files["mp3", "libmp3lame"])
    return f"{len(files)} formats"


def compile_every_kernel() -> str:
    if not find_spec("numba"):
        return "no numba"
    modules = [module.name for module in pkgutil.iter_modules(_kernels.__path__)]
    folder = Path(_kernels.__file__).parent
    names = [name for name in modules if b"def self_test" in (folder / f"{name}.py").read_bytes()]
    assert names
    assert [name for name in names if not _kernels.can_compile(name)] == []
    long = separation.Audio(np.random.default_rng(0).standard_normal(40 * 44_100), 44_100)
    assert separate(long, "hpss").fit.count and separate(long, "nmf", iterations=2).fit.count
    return f"{len(names)} kernels"


def run_every_method() -> str:
    parts = {name: part.excerpt(0, 3).resample(16_000) for name, part in load_example("duet").references.items()}
    duet = mix_by_matrix(parts, [[1, 0.5], [0.4, 1]])
    solos = {name: solo.excerpt(0, 3) for name, solo in load_solos("duet").items()}
    guides = {None: {}, "examples": {"examples": solos, "components": 8}, "notes": {"notes": load_notes("duet")}}
    for name, method in all_methods().items():
        quick = {parameter: value for parameter, value in _QUICK.items() if parameter in method.resolve({})}
        stems = separate(duet.mixture, name, **quick, **guides[method.needs]).stems
        np.testing.assert_allclose(sum(stem.samples for stem in stems.values()), duet.mixture.samples, atol=1e-4)
    result = separate(duet.mixture, "ica")
    for options in ({}, {"engine": "mir_eval"}, {"metric": "museval"}):
        assert score(result, duet.references, **options).mean() > 10, options
    assert "piano" in str(separation.display.report(result, duet.references))
    assert Room(sources=((1, 1),), microphones=((2, 2), (3, 3))).responses(8000).any()
    return f"{len(all_methods())} methods"


def open_pages() -> str:
    pages = {"ica": "SDR", "learn": "Try this"}
    with visitors["server"]({}, root=Path.cwd()) as (port, _):
        for page, words in pages.items():
            visitor = visitors["Visitor"](port)
            visitor.visit(page)
            visitor.leave()
            assert not visitor.errors, (page, visitor.errors)
            assert words in visitor.text, (page, visitor.text)
    return f"{len(pages)} pages"


if __name__ == "__main__":
    assert "site-packages" in separation.__file__, separation.__file__
    if "--no-cache-folder" in sys.argv:
        take_away_cache_folders()
    done = [step() for step in (read_every_format, compile_every_kernel, run_every_method, open_pages)]
    versions = [f"{name} {metadata.version(name)}" for name in ("av", "numpy", "streamlit")]
    print(f"Python {platform.python_version()}, {', '.join(versions)}: {', '.join(done)}")
