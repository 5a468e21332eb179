"""The drop-in functions, with the original libraries as oracles."""

import inspect
import json
from importlib import import_module
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile

from separation import compat
from tests.evaluation.test_bss_v4 import spoilt, stems

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

BSS_EVALS = [f"bss_eval_{kind}{framing}" for kind in ("sources", "images") for framing in ("", "_framewise")]


def both(path):
    """Our function or class, and the original."""
    library, _, name = path.partition(".")
    return attrgetter(path)(compat), attrgetter(name)(import_module(library))


def assert_same(path, *arguments, **options):
    ours, theirs = (function(*arguments, **options) for function in both(path))
    assert type(ours) is type(theirs)
    for mine, expected in zip(ours, theirs, strict=True):
        assert (mine.shape, mine.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_allclose(mine, expected, atol=1e-3)


def noises(sources=2, samples=3000, channels=1):
    true = np.random.default_rng(0).standard_normal((sources, samples, channels))
    return true, spoilt(true)


@pytest.mark.parametrize(
    "path",
    [
        *(f"mir_eval.separation.{name}" for name in (*BSS_EVALS, "evaluate", "validate")),
        *(f"museval.metrics.{name}" for name in (*BSS_EVALS, "bss_eval", "validate")),
        *(f"museval.{name}" for name in compat.museval.__all__ if name != "metrics"),
    ],
)
def test_the_arguments_and_defaults_are_the_originals(path):
    ours, theirs = ([(p.name, p.default) for p in inspect.signature(f).parameters.values()] for f in both(path))
    assert ours == theirs


def test_a_real_stereo_song_as_images(recordings):
    true = stems(recordings / "songs/bearlin_roads", ["drums", "other"], frames=20_000)
    assert_same("mir_eval.separation.bss_eval_images", true, spoilt(true), False)


@pytest.mark.parametrize("name", BSS_EVALS)
@pytest.mark.parametrize("library", ["mir_eval.separation", "museval.metrics"])
def test_each_function_finds_the_order_of_swapped_estimates(library, name):
    true, guess = (signals[:, :, 0] for signals in noises())
    assert_same(f"{library}.{name}", true, guess[::-1], compute_permutation=True)


def test_a_silent_window_is_nan_and_a_single_source_has_no_interference():
    true, guess = (signals[0, :, 0] for signals in noises(samples=6500))
    true[2000:4000] = 0
    assert_same("mir_eval.separation.bss_eval_sources_framewise", true, guess, 2000, 2000)


def test_integers_keep_their_scale_and_nan_gives_nan():
    true, guess = noises()
    assert_same("mir_eval.separation.bss_eval_images", (1000 * true).astype(np.int16), 900 * guess, False)
    guess[0, 5] = np.nan
    assert_same("museval.metrics.bss_eval", true, guess, filters_len=16)
    assert np.isnan(compat.museval.evaluate(guess, true)).all()


def test_a_nearly_perfect_estimate_keeps_its_digits():
    true, guess = noises()
    assert_same("mir_eval.separation.bss_eval_images", true, true + 1e-4 * guess[::-1] ** 3, False)


@pytest.mark.parametrize("framewise_filters", [False, True])
@pytest.mark.parametrize("sources_version", [False, True])
@pytest.mark.parametrize("silence", [False, True])
def test_every_version_of_musevals_bss_eval(framewise_filters, sources_version, silence):
    true, guess = noises(3, 4100, 2)
    if silence:
        guess[1, :1500] = 0
    assert_same(
        "museval.metrics.bss_eval", true, guess[[1, 2, 0]], 1500, 1000.5, True, 24, framewise_filters, sources_version
    )


@pytest.mark.parametrize(("length", "mode"), [(2500, "v4"), (3500, "v4"), (3000, "v3")])
def test_evaluate_pads_and_cuts_the_estimates(length, mode):
    true, guess = noises(samples=3500)
    assert_same("museval.evaluate", list(true[:, :3000]), list(guess[:, :length]), 1500, 1500, mode)


def test_mir_evals_evaluate_has_the_same_names():
    true, guess = (signals[0, :, 0] for signals in noises())
    ours, theirs = (evaluate(true, guess, window=2000, other=1) for evaluate in both("mir_eval.separation.evaluate"))
    assert list(ours) == list(theirs)
    for name in ours:
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-3)


@pytest.mark.parametrize("path", [*(f"mir_eval.separation.{name}" for name in BSS_EVALS), "museval.metrics.bss_eval"])
def test_what_the_originals_refuse_is_refused(path):
    good = np.ones((2, 200))
    cases = [(good, good[:1]), (good * [[1], [0]], good), (good, good * [[0], [1]])]
    cases += [(np.ones(shape),) * 2 for shape in [(101, 200), (2, 200, 1, 1)]]
    for function in both(path):
        for arguments in cases:
            with pytest.raises(ValueError, match=r"should match|non-silent|MAX_SOURCES|too high"):
                function(*arguments)
    with pytest.warns(UserWarning, match="is empty"):
        assert_same(path, np.array([]), np.array([]))


def test_a_musdb_script_gives_the_same_stores_and_files(tmp_path):
    true, guess = noises(3, 4000)
    guess[1, :2000] = 0
    names = ("vocals", "drums", "bass", "accompaniment")
    targets = dict(zip(names, (SimpleNamespace(audio=x) for x in (*true, true[1] + true[2])), strict=True))
    track = SimpleNamespace(name="Song", subset="test", rate=2000, targets=targets)
    estimates = {"accompaniment": guess[1] + guess[2], "drums": guess[1], "vocals": guess[0], "piano": guess[2]}
    results = []
    for library in (compat.museval, import_module("museval")):
        folder = tmp_path / str(len(results)) / "mine"
        store, dataset, methods = library.eval_mus_track(track, estimates), library.EvalStore(), library.MethodStore()
        (folder / "test").mkdir(parents=True)
        store.save(folder / "test/Song.json")
        dataset.add_track(store)
        methods.add_eval_dir(folder)
        results.append((repr(store), repr(dataset).splitlines()[1:], store.df, methods.agg_frames_tracks_scores()))
    ours, theirs = results
    assert ours[:2] == theirs[:2]
    pd.testing.assert_frame_equal(ours[2], theirs[2], check_dtype=False, atol=1e-4)
    pd.testing.assert_series_equal(ours[3], theirs[3], atol=1e-4, check_index_type=False)
    with pytest.warns(UserWarning, match="at least two"):
        assert not compat.museval.eval_mus_track(track, {"vocals": guess[0]}).scores["targets"]


def test_folders_are_scored_and_saved(tmp_path):
    true, guess = noises()
    names = ("accompaniment", "vocals")
    for folder, signals in (("true", true), ("mine/test/Song", guess)):
        (tmp_path / folder).mkdir(parents=True)
        for name, samples in zip(names, signals, strict=True):
            soundfile.write(tmp_path / folder / f"{name}.wav", samples, 3000, "DOUBLE")
    targets = {name: SimpleNamespace(audio=samples) for name, samples in zip(names, true, strict=True)}
    track = SimpleNamespace(name="Song", subset="test", rate=3000, targets=targets)
    compat.museval.eval_mus_dir([track], tmp_path / "mine", tmp_path / "out")
    saved = json.loads((tmp_path / "out/test/Song.json").read_text())["targets"][0]
    by_folder = compat.museval.eval_dir(tmp_path / "true", tmp_path / "mine/test/Song").scores["targets"][1]
    expected = pytest.approx(10 * np.log10(np.sum(true[1] ** 2) / np.sum((guess[1] - true[1]) ** 2)), abs=1e-4)
    assert (saved["name"], saved["frames"][0]["metrics"]["SDR"]) == ("vocals", expected)
    assert (by_folder["name"], float(by_folder["frames"][0]["metrics"]["SDR"])) == ("vocals.wav", expected)


def test_mir_evals_other_modules_are_still_there():
    assert compat.mir_eval.onset is import_module("mir_eval.onset")
