"""One set of checks, run over every registered method."""

import pickle
import re
from functools import cache
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from separation import Audio, InputError, separate
from separation.examples import load_example, load_notes, load_solos
from separation.examples.mixing import mix_by_matrix
from separation.methods.registry import all_methods
from tests.audio.making import error_db

every_method = pytest.mark.parametrize("method", all_methods())
# What can truly be wrong with such a sound at such settings. Any other message is a fault.
_FAIR_REFUSALS = "too short|one channel|only one signal|independent channels|does not change enough|is silent|The score"
_QUICK = {"iterations": 12, "steps": 20}


@cache
def mixture():
    parts = {name: each.excerpt(0, 3).resample(11_025) for name, each in load_example("duet").references.items()}
    return mix_by_matrix(parts, [[1, 0.5], [0.4, 1]]).mixture


@cache
def guides(needs):
    solos = {name: each.excerpt(0, 3) for name, each in load_solos("duet").items()}
    return {None: {}, "examples": {"examples": solos, "components": 8}, "notes": {"notes": load_notes("duet")}}[needs]


def run(method, audio, **more):
    declared = all_methods()[method]
    quick = {name: value for name, value in _QUICK.items() if name in declared.resolve({})}
    return separate(audio, method, **{**quick, **guides(declared.needs), **more})


@cache
def plain(method):
    return run(method, mixture())


def stacked(result):
    return np.vstack([stem.samples for stem in result.stems.values()])


def assert_adds_up(result, audio):
    assert all((stem.samples.shape, stem.rate) == (audio.samples.shape, audio.rate) for stem in result.stems.values())
    assert error_db(sum(stem.samples.astype(float) for stem in result.stems.values()), audio.samples) < -60


def test_each_method_lies_in_the_file_of_its_name():
    for name, method in all_methods().items():
        assert import_module(f"separation.methods.{name.replace('-', '_')}").METHOD is method


@every_method
def test_stems_have_the_inputs_shape_and_add_up_to_it(method):
    assert len(plain(method).stems) >= 2
    assert_adds_up(plain(method), mixture())


@every_method
def test_stems_that_are_rendered_together_are_those_rendered_alone(method):
    stems = plain(method).stems
    assert max(error_db(stems[name].samples, stems.sum([name]).samples) for name in stems if stems[name].peak) < -90


@every_method
def test_the_same_seed_gives_the_same_stems_also_after_pickling(method):
    np.testing.assert_array_equal(stacked(pickle.loads(pickle.dumps(run(method, mixture())))), stacked(plain(method)))


@every_method
@pytest.mark.parametrize("gain", [1e-15, 0.1, 1e9])
def test_the_level_changes_nothing(method, gain):
    scaled = run(method, Audio(mixture().samples * np.float32(gain), mixture().rate))
    assert error_db(stacked(scaled) / gain, stacked(plain(method))) < -40


@every_method
def test_silence_and_a_short_clip_are_refused(method):
    with pytest.raises(InputError, match="silent"):
        run(method, Audio(np.zeros((2, 30_000)), 11_025))
    with pytest.raises(InputError, match="too short"):
        run(method, Audio(mixture().samples[:, 9000:9010], 11_025))


@every_method
def test_gaps_an_offset_a_dead_channel_and_a_few_nans_do_no_harm(method):
    samples = np.vstack([np.pad(mixture().samples, ((0, 0), (20_000, 20_000))), np.zeros(mixture().frames + 40_000)])
    samples[0] += 0.05
    clean = Audio(samples, mixture().rate)
    samples[1, [5, 700]] = np.nan, np.inf
    result = run(method, Audio(samples, clean.rate))
    assert_adds_up(result, clean)
    assert any("NaN" in notice for notice in result.notices)


@every_method
def test_progress_rises_to_the_end_and_can_cancel(method):
    seen = []
    run(method, mixture(), progress=lambda step: seen.append(step.fraction))
    assert len(seen) > 1
    assert seen[-1] == 1
    assert min(np.diff(seen)) > -1e-9
    with pytest.raises(ZeroDivisionError):
        run(method, mixture(), progress=lambda _: 1 / 0)


@every_method
def test_work_beyond_the_limits_is_refused_before_it_starts(method, monkeypatch):
    mixture()
    monkeypatch.setenv("SEPARATION_MAX_WORKING_GIB", "0.0001")
    with pytest.raises(InputError, match="shorter excerpt"):
        run(method, mixture())


@pytest.mark.parametrize("method", [name for name, each in all_methods().items() if "group" in each.resolve({})])
@pytest.mark.parametrize("group", ["instruments", "timbre", "percussive", "references", "best-component"])
def test_every_grouping_adds_up_and_says_whether_it_is_blind(method, group):
    references = {name: each.excerpt(0, 3) for name, each in load_example("duet").references.items()}
    result = plain(method).regroup(group, references={**references, "nobody": Audio(np.zeros(100), 8000)})
    assert result.fit is plain(method).fit
    assert result.uses_references == (group in ("references", "best-component")) == ("nobody" in result.stems)
    assert_adds_up(result, mixture())


def odd_sound(kind, frames, channels, rng):
    wave = {
        "noise": lambda: rng.standard_normal((channels, frames)),
        "click": lambda: np.eye(channels, frames, frames // 2),
        "constant": lambda: np.ones((channels, frames)),
        "copies": lambda: np.outer([1, -1, 0.5][:channels], rng.laplace(size=frames)),
        "tone": lambda: np.sin(np.outer(np.arange(1, channels + 1), np.arange(frames)) * 0.2),
    }
    return wave[kind]()


def any_value(parameter):
    if parameter.kind in (str, bool):
        return some.sampled_from(
            [c for c in parameter.choices or (True, False) if c not in ("references", "best-component")]
        )
    high = min(
        parameter.high,
        {"iterations": 4, "phase_iterations": 3, "steps": 20, "components": 9, "max_components": 9}.get(
            parameter.name, np.inf
        ),
    )
    return some.sampled_from(
        [parameter.kind(each) for each in (parameter.low, high, min(parameter.default or high, high))]
    )


@every_method
@settings(max_examples=20)
@given(data=some.data())
def test_any_sound_at_any_settings_gives_stems_or_a_message(method, data):
    kind = data.draw(some.sampled_from(["noise", "click", "constant", "copies", "tone"]))
    frames, channels = data.draw(some.sampled_from([40, 900, 9000])), data.draw(some.integers(1, 3))
    audio = Audio(
        odd_sound(kind, frames, channels, np.random.default_rng(0)), data.draw(some.sampled_from([1000, 8000, 44_100]))
    )
    values = {each.name: data.draw(any_value(each), each.name) for each in all_methods()[method].parameters}
    try:
        result = run(method, audio, **values)
    except InputError as error:
        assert re.search(_FAIR_REFUSALS, str(error)), error
    else:
        assert_adds_up(result, audio)


@every_method
def test_noise_of_a_fair_length_is_not_refused(method):
    """Or else the test above would pass for a method that refuses all that it is given."""
    audio = Audio(odd_sound("noise", 9000, 2, np.random.default_rng(0)), 8000)
    assert_adds_up(run(method, audio, **({"align": False} if all_methods()[method].needs == "notes" else {})), audio)
