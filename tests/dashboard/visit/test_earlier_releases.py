"""The links and the browser's stored work of release 0.2 keep their stems. That release's own pages made the cases."""

import json
from pathlib import Path

import numpy as np
import pytest

from separation import Audio
from tests.release.hand_groups import sketch

CASES = json.loads(Path(__file__).with_name("stored_by_0.2.json").read_text(encoding="utf-8"))


def assert_same_stems(visit, case):
    assert visit.stems == list(case["sketches"])
    for name, then in case["sketches"].items():
        assert np.linalg.norm(sketch(visit.view.result.stems[name]) - then) < 0.05 * np.linalg.norm(then)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["example"]])
def test_a_reloaded_tab_has_its_stems_and_can_undo(visit, name):
    case = CASES[name]
    visit.storage["notes"] = case["notes"]
    assert_same_stems(visit.open(case["page"], **case["address"]), case)
    assert visit.player["undo"] == case["undo"]
    assert visit.tab.visitor.notes.solved == {"masks", "nmf"}
    assert json.loads(visit.storage["notes"])["version"] == 2
    assert_same_stems(visit.restart_server(), case)


@pytest.mark.parametrize("name", ["groups at the page's defaults", "groups of BP-NMF", "marks"])
def test_work_at_that_releases_defaults_is_found_without_a_link(visit, name):
    case = CASES[name]
    visit.storage["notes"] = case["notes"]
    assert_same_stems(visit.open(case["page"], example=case["example"]), case)
    assert visit.edit("undo").stems[0] == "instrument 1"
    assert_same_stems(visit.edit("redo"), case)


def test_work_on_an_upload_returns_with_its_sound(visit):
    case, time = CASES["an upload"], np.arange(16000) / 8000
    tones = np.sin(2 * np.pi * 220 * time) * (time % 0.5 < 0.3) + np.sin(2 * np.pi * 700 * time) * (time % 0.4 > 0.2)
    visit.storage["notes"] = case["notes"]
    assert "“tones.wav” has expired" in visit.open("nmf").text
    assert_same_stems(visit.drop({"tones.wav": Audio(np.round(8000 * tones) / 32768, 8000)}), case)
