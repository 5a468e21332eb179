import numpy as np
import pytest

from separation import InputError, display
from separation.audio.stft import Stft
from separation.display.figures.factorisation import factorisation
from separation.display.figures.pictures import picture
from separation.models.nmf import fit_nmf

STFT = Stft(16_000, 1024)
HERTZ = (2000, 500, 1000)
# Three pure tones, each of which sounds for one third of the time.
W = np.stack([np.equal(STFT.frequencies, hertz) for hertz in HERTZ], axis=1).astype(float)
H = np.kron(np.diag([1.0, 2.0, 1.0]), np.ones(20))


def test_every_part_of_the_figure_shows_a_tone_at_its_place_and_in_its_stems_colour():
    groups, colours = {"outer": [0, 1], "middle": [2]}, {"outer": "#ff0000", "middle": "#0000ff"}
    figure = factorisation(W, H, STFT, V=picture(W @ H, STFT), groups=groups, colours=colours)
    named = {trace.name: trace for trace in figure.data}
    order = [1, 0, 2]  # by stem, and within a stem from low to high
    assert [index for name in groups for (index,) in named[name].customdata] == order
    assert [*named["outer"].y, *named["middle"].y] == pytest.approx([400 / 6, 100 / 6, 100 / 6])

    def loudest(heatmap, column):
        hue, shade = np.divmod(heatmap.z[:, column], 16)
        return 10 ** (heatmap.y0 + heatmap.dy * shade.argmax()), heatmap.colorscale[3 * hue[shade.argmax()] + 1][1]

    for place, index in enumerate(order):
        expected = pytest.approx(HERTZ[index], rel=0.05), "#0000ff" if index == 2 else "#ff0000"
        assert loudest(named["W"], place) == loudest(named["WH"], 20 * index + 10) == expected
        assert loudest(named["V"], 20 * index + 10)[0] == expected[0]
        np.testing.assert_array_equal(named["H"].z[place] % 16 > 0, H[index] > 0)


def test_silent_factors_and_more_groups_than_colours_can_be_drawn():
    figure = factorisation(np.zeros((513, 40)), np.zeros((40, 3)), STFT, V=picture(np.zeros((513, 3)), STFT))
    assert not any((trace.z % 16).any() for trace in figure.data if trace.type == "heatmap")


@pytest.mark.parametrize("given", [(W, H), W, W.tolist()], ids=["pair", "array", "lists"])
def test_bare_templates_peak_at_their_frequencies(given):
    for options, expected in (({"rate": 16_000}, HERTZ), ({}, W.argmax(axis=0))):
        curves = display.templates(given, **options).data[:-1]
        assert [curve.x[curve.y.argmax()] for curve in curves] == pytest.approx(expected, rel=0.03)


def test_the_result_of_fit_nmf_is_drawn_in_frames_or_in_seconds():
    factors = fit_nmf(W @ H + 1e-6, 3, init="nndsvd", iterations=20)
    assert len(display.templates(factors).data) == 3 + 1
    for options, end, title in (({}, 59, "Frame"), ({"rate": 16_000, "hop": 256}, 59 * 0.016, "Time (s)")):
        figure = display.activations(factors, **options)
        assert (figure.data[0].x[-1], figure.layout.xaxis.title.text) == (pytest.approx(end), title)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([(W, H.T)], "3 columns and H has 60 rows"),
        ([W, H], "as one pair"),
        ([-W], "negative"),
        ([W[:, 0]], r"shape \(513,\)"),
        (["W"], "cannot be drawn from str"),
    ],
)
def test_factors_that_cannot_be_drawn_say_why(arguments, cause):
    with pytest.raises(InputError, match=cause):
        display.templates(*arguments)
