"""Groups that were made by hand with a release pick the same sounds today."""

import json
from pathlib import Path

import numpy as np
import pytest

from separation import score
from separation.examples import load_example
from separation.methods.settings import read_settings
from tests.dashboard.test_pages import opened, tables
from tests.release.hand_groups import separated, sketch

CASES, LATER_CASES = (
    json.loads(Path(__file__).with_name(f"{commit}-groups.json").read_text(encoding="utf-8"))
    for commit in ("4d109c3", "b836e4e")
)
# These stems come from models that may improve, so they need only be recognisably the same sounds. Another stem's
# sound in their place would differ by 0 dB or more.
_MAY_IMPROVE = ("song", "vocals")


def difference_db(stems, case):
    return max(
        20 * np.log10(np.linalg.norm(sketch(stems[name]) - then) / np.linalg.norm(then) + 1e-9)
        for name, then in case["sketches"].items()
    )


@pytest.mark.parametrize(
    ("name", "case"),
    [*CASES.items(), *LATER_CASES.items()],
    ids=[*(f"4d109c3-{name}" for name in CASES), *(f"b836e4e-{name}" for name in LATER_CASES)],
)
def test_a_settings_file_gives_the_same_sounds_in_the_same_stems(name, case, request):
    recordings = request.getfixturevalue("recordings") if "/" in case["recording"] else None
    result = separated(read_settings(case["file"].encode(), name), case["recording"], recordings)
    assert difference_db(result.stems, case) < (-8 if name in _MAY_IMPROVE else -25)


def test_two_components_that_change_places_would_be_noticed():
    case = CASES["nmf"]
    result = separated(read_settings(case["file"].encode(), "nmf"), case["recording"])
    mine, yours = result.groups.values()
    swapped = result.regroup({"mine": (*mine[:-1], yours[-1]), "yours": (*yours[:-1], mine[-1])})
    assert difference_db(swapped.stems, case) > -25


@pytest.mark.parametrize(("page", "name"), [("nmf", "nmf"), ("bp_nmf", "bp-nmf")])
def test_a_link_scores_as_the_file_with_its_groups_does(page, name):
    case = CASES[name]
    settings = read_settings(case["file"].encode(), name)
    stored = json.loads(case["file"])["groups"]
    app = opened(page, example=case["recording"], method=name, duration="5", groups=json.dumps(stored))
    references = {source: each.excerpt(0, 5) for source, each in load_example(case["recording"]).references.items()}
    shown = tables(app).replace("−", "-")
    rows = list(score(separated(settings, case["recording"]), references))
    assert rows
    for row in rows:
        assert f"{row.sdr:.1f}" in shown
        assert f"{row.sar:.1f}" in shown
