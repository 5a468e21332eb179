"""A method's stems come from its own model: shuffle the numbers in the model, and the score falls."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from separation import Audio, separate
from separation.examples import load_example, load_notes, load_solos
from separation.methods.registry import built_in_methods

RATE, SECONDS = 11_025, 4
QUICKER = {"iterations": 25, "steps": 20}


def shuffled(value, rng):
    """Return a copy of a model in which the entries of every array of numbers are shuffled. Sound and indices stay."""
    if isinstance(value, np.ndarray):
        return value if value.dtype == np.intp else rng.permutation(value.ravel()).reshape(value.shape)
    if isinstance(value, list | tuple):
        items = [shuffled(item, rng) for item in value]
        return value._make(items) if hasattr(value, "_make") else type(value)(items)
    if is_dataclass(value) and not isinstance(value, Audio):
        return replace(value, **{field.name: shuffled(getattr(value, field.name), rng) for field in fields(value)})
    return value


def separated(name):
    """Return a method's result on its example, grouped as on its page, and the true sources as rows."""
    method = built_in_methods()[name]
    declared = method.resolve({})
    sorts_blindly = declared.get("group") == "timbre"
    # Some of the factorisations open on examples that are made to be hard, where there is little score to lose.
    key = "drums" if sorts_blindly else method.example
    parts = [part.excerpt(0, SECONDS).resample(RATE).samples for part in load_example(key).references.values()]
    options = {parameter: value for parameter, value in QUICKER.items() if parameter in declared}
    if sorts_blindly:
        options |= {"group": "blind", "stems": len(parts)}
    if method.needs == "examples":
        options["examples"] = {part: solo.excerpt(0, 8).resample(RATE) for part, solo in load_solos(key).items()}
    if method.needs == "notes":
        options["notes"] = load_notes(key)
    return separate(Audio(sum(parts), RATE), name, **options), np.array([part.ravel() for part in parts], float)


def improvement(result, sources):
    """Return the mean over the sources of the SI-SDR improvement of the stem that is most like each."""
    stems = np.array([stem.samples.ravel() for stem in result.stems.values()], float)
    mixture = sources.sum(axis=0)

    def si_sdr(estimates):
        cosines = (estimates @ sources.T) ** 2 / (
            np.outer((estimates**2).sum(axis=1), (sources**2).sum(axis=1)) + 1e-30
        )
        return 10 * np.log10(cosines.max(axis=0) / (1 - cosines.max(axis=0)))

    return np.mean(si_sdr(stems) - si_sdr(mixture[None]))


@pytest.mark.parametrize("name", built_in_methods())
def test_a_spoilt_model_gives_worse_stems(name):
    result, sources = separated(name)
    spoilt = replace(result, fit=shuffled(result.fit, np.random.default_rng(0)))
    # The grouping runs again, so that it has every chance to make up for the model.
    spoilt = spoilt.regroup(result.parameters.get("group", "named"))
    assert improvement(spoilt, sources) < min(improvement(result, sources) - 1.5, improvement(result, sources) / 2)


def test_the_released_grouping_is_the_exception_and_says_so():
    result, sources = separated("nmf")
    spoilt = replace(result, fit=shuffled(result.fit, np.random.default_rng(0))).regroup("instruments")
    assert improvement(spoilt, sources) > improvement(result.regroup("instruments"), sources) - 2
    assert "the separator “instruments”" in spoilt.notices[0]
