from itertools import combinations

import numpy as np
import pytest

from separation.display.multitrack.scored import row_colour, stands_for
from separation.display.palette import NEUTRAL, colour, source_colours
from separation.evaluation.scores import Row, Scores

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def cielab(hex_colour, sight):
    rgb = np.array(list(bytes.fromhex(hex_colour[1:]))) / 255
    linear = np.clip(sight @ np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4), 0, 1)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt(to_xyz @ linear / to_xyz.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHTS.values(), ids=SIGHTS)
def test_no_two_of_eight_sources_look_alike(sight):
    seen = [cielab(colour(index), np.array(sight)) for index in range(8)]
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 15


def test_a_reference_and_its_stem_have_one_colour():
    rows = Row("flute", ("stem 2",), 5.0), Row("cello", ("stem 1",), 3.0), Row("horn", ("melody",), 1.0)
    colours = source_colours(["stem 1", "stem 2", "melody"], ["flute", "cello", "horn"], stands_for(Scores(rows)))
    assert [colours["stem 2"], colours["stem 1"]] == [colours["flute"], colours["cello"]]
    assert [row_colour(row, colours) for row in rows] == [colours[row.stems[0]] for row in rows]
    assert len({colours[row.stems[0]] for row in rows}) == 3


def test_a_source_has_one_colour_whatever_the_method():
    references = ["vocals", "Drums", "bass", "guitar"]
    methods = (["drums", "bass", "melody"], ["vocals", "drums", "bass", "other"], ["instrument 1", "instrument 2"])
    colours = [source_colours(stems, references) for stems in methods]
    for name in references:
        assert len({each[name] for each in colours}) == 1
    assert colours[0]["drums"] == colours[1]["drums"] == colours[2]["Drums"] == source_colours(["x", "drums"])["drums"]


def test_sixteen_sources_differ_and_the_residual_is_grey():
    colours = source_colours([*(f"stem {n}" for n in range(12)), "residual"], ["drums", "piano", "flute", "vocals"])
    assert colours.pop("residual") == NEUTRAL
    assert len(set(colours.values())) == 16
