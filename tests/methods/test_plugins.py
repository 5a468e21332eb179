"""A user's function is a method like ours, and its faults are named."""

import enum
import re
import sys
import textwrap
from typing import Literal

import numpy as np
import pytest

import separation
from separation import Audio, InputError, register, score, separate
from separation.examples import load_example
from separation.methods.plugins import load_plugin, loading, plugin_file_of, plugin_problems, refresh_plugins
from separation.methods.registry import all_methods, find_method
from separation.methods.settings import Settings, read_settings
from separation.models import fit_nmf

NOISE = Audio(0.1 * np.random.default_rng(0).standard_normal((2, 8000)), 8000)
GAIN = """
import separation

@separation.register("gain")
def gain(mixture):
    return {"part": 0.25 * mixture.samples}
"""


def write(path, code):
    path.write_text(textwrap.dedent(code), encoding="utf-8")
    return path


def share_of(method):
    return float(separate(NOISE, method).stems["part"].samples[0, 0] / NOISE.samples[0, 0])


def test_a_function_needs_no_registering_and_what_it_leaves_is_the_residual():
    def quarter(mixture, share=0.25):
        mixture.samples[:] *= share
        return {"part": mixture}

    result = separate(NOISE, quarter, share=0.5)
    assert (result.method, list(result.stems)) == ("quarter", ["part", "residual"])
    np.testing.assert_allclose(result.stems["residual"].samples, 0.5 * NOISE.samples, atol=1e-6)
    assert "quarter" in str(separation.display.report(result))
    assert "quarter" not in all_methods()


def test_stems_that_add_up_leave_no_residual():
    result = separate(NOISE, lambda mixture: {"a": 0.3 * mixture.samples, "b": 0.7 * mixture.samples})
    assert list(result.stems) == ["a", "b"]


def test_a_function_never_passes_for_one_of_ours():
    def nmf(mixture):
        return {"all": mixture}

    assert separate(NOISE, nmf).method == "your nmf"
    with pytest.raises(InputError, match="one of our methods"):
        register("HPSS_nmf")(nmf)


def test_masks_are_applied_as_they_are_with_our_transform():
    @register("halves", takes="spectrogram")
    def halves(V, rate):
        low = np.linspace(0, rate / 2, len(V))[:, None] < 1000
        return {"low": low, "some of the rest": np.broadcast_to(0.5 * ~low, V.shape)}

    time = np.arange(8000) / 8000
    low, high = (0.2 * np.hanning(8000) * np.sin(2 * np.pi * hertz * time) for hertz in (300, 2500))
    stems = separate(Audio(low + high, 8000), "halves").stems
    for name, expected in {"low": low, "some of the rest": high / 2, "residual": high / 2}.items():
        np.testing.assert_allclose(stems[name].samples[0], expected, atol=1e-3)
    assert "group" not in find_method("halves").resolve({})


def test_masks_keep_their_names_where_only_the_call_shows_that_they_are_masks():
    @register(takes="spectrogram")
    def loud(V):
        return dict.fromkeys(["loud"], V.mean() < V)

    assert list(separate(NOISE, loud, group="blind").stems) == ["loud", "residual"]


@pytest.mark.parametrize("group", ["timbre", "blind", "references"])
def test_factors_get_our_masks_and_groupings(group):
    @register("ours-again", takes="spectrogram")
    def ours_again(V, components: int = 16, seed: int = 0, progress=None):
        return fit_nmf(V, components, seed=seed, progress=progress)

    duet = load_example("duet")
    mixture, references = duet.mixture.excerpt(0, 4), {n: r.excerpt(0, 4) for n, r in duet.references.items()}
    theirs, ours = (
        score(separate(mixture, method, seed=1, group=group, references=references), references, ceiling=False).mean()
        for method in ("ours-again", "nmf")
    )
    assert theirs == pytest.approx(ours, abs=0.05)


def test_parameters_come_from_the_signature_and_reach_the_function_in_their_own_types():
    class Shape(enum.Enum):
        HANN = 1
        BOX = 2

    calls = []

    @register("many", ranges={"taps": (1, 400)}, choices={"size": [256, 512]})
    def many(
        mixture,
        taps: int = 50,
        level: "float" = 1,
        size=256,
        side: Literal["Left", "Right"] = "Left",
        shape=Shape.HANN,
        on=False,
        model="Small",
        rank: int | None = None,
        table=(1, 2),
        seed=9,
    ):
        """Smooths the
        mixture.

        Parameters
        ----------
        taps : int
            The filter's length.
        """
        calls.append((taps, level, size, side, shape, on, model, rank, table, seed))
        return {"all": mixture}

    given = {"taps": "7", "level": 1000.5, "size": 512, "side": "right", "shape": "box", "on": "yes", "model": "Big"}
    settings = read_settings(Settings(method="many", parameters=given, seed=3).to_json().encode(), "The file")
    settings.separate(NOISE)
    assert calls == [(7, 1000.5, 512, "Right", Shape.BOX, True, "Big", None, (1, 2), 3)]
    method = find_method("many")
    assert (method.summary, method.parameters[0].help) == ("Smooths the mixture.", "The filter's length.")
    with pytest.raises(InputError, match="from 1 to 400"):
        separate(NOISE, "many", taps=401)


@pytest.mark.parametrize(
    ("options", "function", "message"),
    [
        ({}, lambda mixture, taps: {}, "“taps” has no default"),
        ({}, lambda mixture, references=None: {}, "“references” has another meaning"),
        ({"ranges": {"tap": (1, 2)}}, lambda mixture, taps=1: {}, "no argument “tap”"),
        ({"ranges": {"taps": (2, 9)}}, lambda mixture, taps=1: {}, "hold its default"),
        ({"takes": "V"}, lambda V: {}, '"audio" or "spectrogram"'),
    ],
)
def test_a_wrong_declaration_is_refused_with_its_cause(options, function, message):
    with pytest.raises(InputError, match=message):
        register("wrong", **options)(function)


@pytest.mark.parametrize(
    ("takes", "line", "cause"),
    [
        ("audio", "return {'a': 1 / 0}", "ZeroDivisionError"),
        ("audio", "raise SystemExit(1)", "SystemExit"),
        ("audio", "return {'a': x.samples.T}", "transpose it"),
        ("audio", "return {'a': x.samples[:, 1:]}", r"\(2, 7999\)"),
        ("audio", "return {'a': x.samples * np.nan}", "NaN"),
        ("audio", "return {'a': x.resample(4000)}", "4000 Hz"),
        ("audio", "return x.samples", "return a dictionary"),
        ("spectrogram", "return {'a': -x}", "negative"),
        ("spectrogram", "return {'a': 1j * x}", "complex"),
        ("spectrogram", "return x[:, :2], -x[:2]", "H with negative"),
        ("spectrogram", "return x[:2], x[:, :2]", "must have the shapes"),
        ("spectrogram", "return 0 * x[:, :2], x[:2]", "zero everywhere"),
    ],
)
def test_a_fault_names_the_function_the_cause_and_the_line(tmp_path, takes, line, cause):
    code = f"import numpy as np, separation\n@separation.register('bad', takes='{takes}')\ndef mine(x):\n    {line}\n"
    assert load_plugin(write(tmp_path / "plug.py", code)) == []
    with pytest.raises(InputError, match=cause) as raised:
        separate(NOISE, "bad")
    assert re.search(r"mine.*plug\.py, line 4 ", str(raised.value))


def test_cancelling_is_not_taken_for_the_functions_fault():
    def slow(mixture, progress):
        progress(0.5, "Halfway")

    def cancel(step):
        raise TimeoutError(step.stage)

    with pytest.raises(TimeoutError, match="Halfway"):
        separate(NOISE, slow, progress=cancel)


def test_a_saved_file_is_loaded_again_and_changes_the_key_of_its_results(tmp_path):
    load_plugin(path := write(tmp_path / "gain.py", GAIN))
    key = Settings(method="gain").fit_key()
    assert (share_of("gain"), plugin_file_of("gain")) == (0.25, path)
    write(path, GAIN.replace("0.25", "0.50"))
    refresh_plugins()
    assert share_of("gain") == 0.5
    assert Settings(method="gain").fit_key() != key


def test_a_file_beside_the_plug_in_is_watched_too(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / "my_constants.py", "SHARE = 0.25")
    load_plugin(write(tmp_path / "gain.py", "import my_constants" + GAIN.replace("0.25", "my_constants.SHARE")))
    revision = find_method("gain").revision
    write(tmp_path / "my_constants.py", "SHARE = 0.50")
    refresh_plugins()
    assert share_of("gain") == 0.5
    assert find_method("gain").revision != revision
    del sys.modules["my_constants"]


def test_a_broken_plug_in_stops_nothing_else_and_recovers(tmp_path):
    (problem,) = load_plugin(broken := write(tmp_path / "broken.py", "x = 1\ndef f(:\n"))
    assert "broken.py, line 2" in problem
    clash = GAIN.replace('"gain"', '"nmf"')
    (problem,) = load_plugin(write(tmp_path / "two.py", clash + GAIN))
    assert "two.py”, line 4" in problem
    assert share_of("gain") == 0.25
    assert find_method("nmf").title == "NMF"
    with pytest.raises(InputError, match=r"no method “mended”.*broken\.py, line 2"):
        find_method("mended")
    write(broken, GAIN.replace('"gain"', '"mended"'))
    refresh_plugins()
    assert share_of("mended") == 0.25
    assert plugin_problems() == [problem]


def test_an_installed_package_is_found_by_its_entry_points(tmp_path, monkeypatch):
    write(tmp_path / "installed_gain.py", GAIN + "\ndef plain(mixture):\n    return {'part': mixture}\n")
    (metadata := tmp_path / "installed_gain-1.dist-info").mkdir()
    write(metadata / "METADATA", "Name: installed-gain\nVersion: 1\n")
    points = "[separation.methods]\ngain = installed_gain\nwhole = installed_gain:plain\nlost = no_such_module\n"
    write(metadata / "entry_points.txt", points)
    monkeypatch.syspath_prepend(tmp_path)
    loading._discovered.clear()
    assert (share_of("gain"), share_of("whole")) == (0.25, 1)
    assert ["no_such_module" in problem for problem in plugin_problems()] == [True]


def test_a_settings_file_cannot_load_code(tmp_path):
    path = write(tmp_path / "gain.py", f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="There is no method"):
        read_settings(f'{{"method": "{path.as_posix()}"}}'.encode(), "The file")
    assert not (tmp_path / "ran").exists()


def test_two_plug_ins_that_share_a_file_both_follow_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / "shared_constants.py", "SHARE = 0.25")
    code = "import shared_constants" + GAIN.replace("0.25", "shared_constants.SHARE")
    for name in ("first", "second"):
        load_plugin(write(tmp_path / f"{name}.py", code.replace("gain", name)))
    revision = find_method("second").revision
    write(tmp_path / "shared_constants.py", "SHARE = 0.5")
    refresh_plugins()
    assert (share_of("first"), share_of("second")) == pytest.approx((0.5, 0.5))
    assert find_method("second").revision != revision
