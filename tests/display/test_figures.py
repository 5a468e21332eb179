import numpy as np
import pytest

from separation import Audio, InputError, display, separate
from separation.display.figures.comparisons import measure_bars
from separation.evaluation.measures import MEASURES
from separation.evaluation.scores import Row, Scores
from separation.examples import load_example


@pytest.fixture(scope="module")
def loop():
    return load_example("drums").mixture.excerpt(0, 2)


def test_a_tone_is_drawn_at_its_frequency():
    tone = Audio(np.sin(2 * np.pi * 1000 * np.arange(16_000) / 16_000), 16_000)
    for log_frequency in (False, True):
        heatmap = display.spectrogram(tone, log_frequency=log_frequency).data[-1]
        height = heatmap.y0 + heatmap.dy * heatmap.z.mean(axis=1).argmin()
        assert (10**height if log_frequency else height) == pytest.approx(1000, rel=0.06)


def test_a_result_is_drawn_as_its_mixture_and_its_stems(loop):
    labels = [each.text for each in display.spectrogram(separate(loop, "hpss")).layout.annotations]
    assert [label.rpartition(" ")[2] for label in labels] == ["Mixture", "harmonic", "percussive"]


def test_a_component_has_the_colour_of_its_stem(loop):
    result = separate(loop, "nmf", components=3, iterations=5).regroup({"a": [0, 2], "b": [1]})
    first, second, third = display.components(result).data[0].marker.color
    assert first == third != second


def test_what_cannot_be_drawn_says_why(loop):
    with pytest.raises(InputError, match="no templates"):
        display.templates(separate(loop, "hpss"))
    with pytest.raises(InputError, match="0 to 1"):
        display.activations(separate(loop, "nmf", components=2, iterations=2), [2])
    with pytest.raises(InputError, match="give an Audio"):
        display.spectrogram(np.zeros(100))


def test_a_system_has_no_bar_for_a_source_that_it_holds_only_in_a_sum():
    parts = [Row(name, ("rest",), -3.0, mixture_sdr=-4.0, counted=False) for name in ("bass", "other")]
    rest = Row("bass + other", ("rest",), 9.0, mixture_sdr=2.0, sum_of=("bass", "other"))
    scored = {
        "two": Scores(tuple(parts), sums=(rest,)),
        "four": Scores(tuple(Row(name, (name,), 5.0, mixture_sdr=-4.0) for name in ("bass", "other"))),
    }
    figure = measure_bars(scored, dict.fromkeys(scored, "#000000"), MEASURES["sdr"])
    names = figure.layout.xaxis.ticktext
    tops = [{names[x]: base + y for x, y, base in zip(bar.x, bar.y, bar.base, strict=True)} for bar in figure.data[:2]]
    assert tops == [{"bass + other": 9.0}, {"bass": 5.0, "other": 5.0}]
