"""The real examples with true sources, downloaded from a server on loopback."""

import csv
import socket
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import soundfile

from separation import InputError
from separation.examples import downloads
from separation.examples.real import MULTITRACKS, load_multitrack


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SEPARATION_DATA_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("SEPARATION_EXAMPLES_URL", f"http://127.0.0.1:{unused.getsockname()[1]}/")
        yield tmp_path / "cache"


@contextmanager
def mirror(folder, monkeypatch):
    """Serve a folder as the mirror, and give the list of the paths that are asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("SEPARATION_EXAMPLES_URL", f"http://127.0.0.1:{server.server_port}")
        try:
            yield asked
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("key", "names", "shape"),
    [
        ("falcon69", ["vocals", "drums", "bass", "other"], (2, 261_072)),
        ("quartet", ["soprano", "alto", "tenor", "bass"], (1, 480_000)),
        ("talkers", ["talker 1", "talker 2"], (2, 160_000)),
        ("noisy-speech", ["speech", "noise"], (1, 114_958)),
    ],
)
def test_each_is_downloaded_once_and_adds_up(key, names, shape, recordings, monkeypatch, cache, capfd):
    with mirror(recordings / "downloads", monkeypatch) as asked:
        load_multitrack(key)
    example = load_multitrack(key)
    assert sorted(asked) == sorted(f"/{path.name}" for path in cache.iterdir())
    assert (list(example.references), example.mixture.samples.shape) == (names, shape)
    np.testing.assert_allclose(
        sum(part.samples for part in example.references.values()), example.mixture.samples, 0, 1e-6
    )
    assert sum(path.stat().st_size for path in cache.iterdir()) / 1e6 == pytest.approx(
        MULTITRACKS[key].megabytes, abs=0.05
    )
    assert capfd.readouterr() == ("", "")


def test_the_sources_are_what_their_names_say(recordings, monkeypatch):
    def centroid(audio):
        power = np.abs(np.fft.rfft(audio.samples[0])) ** 2
        return power @ np.fft.rfftfreq(audio.frames, 1 / audio.rate) / power.sum()

    monkeypatch.setenv("SEPARATION_DATA_DIR", str(recordings / "downloads"))
    band = load_multitrack("falcon69").references
    assert centroid(band["bass"]) < min(centroid(band["other"]), centroid(band["vocals"]))
    noisy, _ = soundfile.read(recordings / "downloads" / "speech_noisy.wav")
    assert np.corrcoef(load_multitrack("noisy-speech").mixture.samples[0], noisy)[0, 1] > 0.99999


def test_the_addresses_and_digests_are_the_published_ones(recordings):
    with (recordings / "downloads" / "addresses.csv").open(encoding="utf-8") as table:
        published = {tuple(row.values()) for row in csv.DictReader(table)}
    lines = downloads.REGISTRY.read_text(encoding="utf-8").splitlines()
    assert {tuple(line.split()) for line in lines if not line.startswith("#")} == published


def test_a_damaged_copy_in_the_cache_is_downloaded_again(recordings, monkeypatch, cache):
    cache.mkdir()
    (cache / "speech_clean.wav").write_bytes(b"cut off")
    with mirror(recordings / "downloads", monkeypatch):
        assert load_multitrack("noisy-speech").mixture.seconds > 7


def test_a_wrong_or_missing_file_is_named_and_not_kept(tmp_path, monkeypatch, cache):
    (tmp_path / "speech_clean.wav").write_text("<html>Please log in</html>")
    with mirror(tmp_path, monkeypatch):
        with pytest.raises(InputError, match=r"is not “A sentence in noise.*login page"):
            load_multitrack("noisy-speech")
        with pytest.raises(InputError, match="status 404"):
            load_multitrack("talkers")
    assert not list(cache.iterdir())


def test_without_a_network_the_message_is_one_line(capfd):
    with pytest.raises(InputError, match=r"^“Falcon 69.*check the internet connection.*offline\.$"):
        load_multitrack("falcon69")
    assert capfd.readouterr() == ("", "")


def test_a_server_that_never_answers_is_given_up(monkeypatch):
    monkeypatch.setattr(downloads, "_TIMEOUTS", (0.1, 0.1))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("SEPARATION_EXAMPLES_URL", f"http://127.0.0.1:{silent.getsockname()[1]}/")
        with pytest.raises(InputError, match="check the internet connection"):
            load_multitrack("quartet")


def test_a_cache_that_cannot_be_written_names_its_variable(cache):
    cache.write_text("a file, where the folder should be")
    with pytest.raises(InputError, match="SEPARATION_DATA_DIR"):
        load_multitrack("talkers")


def test_an_unknown_key_lists_the_choices():
    with pytest.raises(InputError, match=r"'polka'.*falcon69"):
        load_multitrack("polka")
