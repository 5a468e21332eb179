import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import separation
from separation import Audio, InputError, Mark, separate
from separation.methods.registry import find_method
from separation.methods.settings import Settings, read_settings

FULL = Settings(
    method="nmf",
    parameters={"components": 6, "beta": 1.0},
    seed=3,
    start=1.5,
    duration=4.0,
    marks=(Mark("flûte", 0, 1, 200, 900),),
    stretches={"solo": (0.0, 1.5)},
    groups={"flûte": (0, 2), "rest": (1,)},
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_settings_come_back_whole(encoding):
    assert read_settings(FULL.to_json().encode(encoding), "it") == FULL


def test_a_file_of_format_1_still_opens():
    # Its groups are of a fit that saw any DC offset, and any pauses.
    expected = replace(FULL, parameters={**FULL.parameters, "remove_dc": False, "skip_pauses": False})
    assert read_settings(Path(__file__).with_name("settings-1.json").read_bytes(), "it") == expected


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "update"),
        ({"components": 3}, "unknown entry"),
        ({"parameters": {"beta": 9}}, "beta cannot be 9"),
        ({"marks": [[1, 2]]}, "marks"),
        ({"groups": {"a": ["x"]}}, "component numbers"),
        ({"start": "soon"}, "wrong kind of value for “start”"),
        ({"groups": {"a": "12"}}, "component numbers"),
        ({"groups": {"a": [1.5]}}, "component numbers"),
        ({"parameters": [1]}, "it"),
    ],
)
def test_bad_settings_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(json.dumps(json.loads(FULL.to_json()) | change).encode(), "it")


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        ("nmf", {"components": 0}, "from 1 to 128"),
        ("nmf", {"component": 4}, "did you mean components"),
        ("nmf", {"group": "references"}, "needs the true sources"),
        ("nmf", {"marks": [Mark("a", 50, 60)]}, "outside the recording"),
        ("hpss", {"marks": [Mark("a", 0, 1)]}, "no use of marks"),
        ("supervised-nmf", {}, "needs solo examples"),
        ("demucs", {}, "no method"),
    ],
)
def test_bad_arguments_are_named(method, settings, cause):
    with pytest.raises(InputError, match=cause):
        separate(Audio([0, 1, 0, -1] * 2000, 8000), method, **settings)


def test_a_version_in_quotes_is_the_same_version():
    assert read_settings(b'{"version": "1", "method": "nmf", "seed": 3}', "The file").seed == 3


def test_a_file_lists_every_parameter_and_the_release():
    written = json.loads(Settings(method="nmf", parameters={"components": 6}).to_json())
    assert (written["version"], written["release"]) == (3, separation.__version__)
    assert written["parameters"] == find_method("nmf").resolve({"components": 6})


def test_hand_work_that_meets_another_recording_gets_a_notice():
    first, second = (Audio(each, 8000) for each in np.random.default_rng(0).normal(size=(2, 8000)) / 9)
    made = Settings(method="nmf", parameters={"components": 2, "iterations": 2}, groups={"mine": (0,)})
    opened = read_settings(made.made_on(first, "first.wav").to_json().encode(), "it")
    quieter = Audio(np.round(first.samples * 2**14) / 2**15, 8000)
    assert opened.separate(quieter).notices == ()
    assert "another recording or excerpt (“first.wav”)" in opened.separate(second).notices[0]
    assert replace(opened, groups=None).separate(second).notices == ()


def test_a_description_names_all_that_differs():
    assert Settings(method="nmf").describe() == ""
    assert FULL.describe() == "components=6, seed=3, 1 mark, 1 stretch, groups made by hand"


def test_a_file_that_another_program_wrote_opens_whole():
    data = json.loads(FULL.to_json())
    data |= {"version": 3.0, "seed": "3", "groups": {"flûte": [0.0, "2"], "rest": [1]}}
    data["parameters"] = {"Components": 6.0, "frame-ms": "93"}
    assert read_settings(json.dumps(dict(reversed(data.items()))).encode(), "it") == FULL


@pytest.mark.parametrize(
    ("content", "cause"), [(b'{"method": "nmf", "groups": {"a": [0], "a": [1]}}', "“a” twice"), (b"\r\n", "is empty")]
)
def test_a_repeated_entry_and_an_empty_file_are_named(content, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(content, "it")


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("nmf", {"group": "references", "references": {"a": np.ones(8000)}}, "references must map names to Audio"),
        ("score-informed-nmf", {"notes": [60, 62]}, "notes cannot be list"),
    ],
)
def test_guides_of_the_wrong_type_are_named(method, arguments, cause):
    with pytest.raises(InputError, match=cause):
        separate(Audio(np.sin(np.arange(8000)), 8000), method, **arguments)


def test_the_hop_does_not_shorten_templates_in_silence():
    noise = Audio(np.random.default_rng(0).normal(size=8000), 8000)
    for hop in ("1/2", "1/8"):
        fit = separate(noise, "drum-patterns", material="loop", hop=hop, iterations=1).fit
        assert fit.W.shape[2] * fit.stft.hop / 8000 == pytest.approx(0.13, abs=0.02)
    result = separate(noise, "convolutive-nmf", template_ms=256, hop="1/8", iterations=1)
    assert "a template lasts 64 ms" in result.notices[0]
