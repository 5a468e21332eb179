"""Links that were sent from a release still open what they opened."""

import pytest

from separation.dashboard.learn.lessons import find_lesson
from tests.dashboard.test_pages import opened, tables

_LESSONS = {
    "cocktail-party": "The cocktail party problem",
    "masks": "Spectrograms and masks",
    "ica": "ICA step by step",
    "breaking-ica": "Breaking ICA",
    "nmf": "NMF step by step",
    "variants": "The variants",
    "hpss": "Harmonic and percussive",
    "how-many": "How many components?",
    "informed": "Using what you know",
    "scores": "Reading SDR, SIR and SAR",
    "limits": "ICA or NMF, and where both stop",
    "voice": "Finding the voice",
    "position": "Where is it standing?",
}


@pytest.mark.parametrize(
    ("page", "address", "shown"),
    [
        ("ica", {"duration": "2"}, "source 1"),
        ("ica", {"example": "room", "method": "auxiva", "iterations": "3", "duration": "3"}, "baker"),
        ("nmf", {"example": "duet", "method": "nmf", "components": "8", "start": "2", "duration": "3"}, "timbre 1"),
        ("nmf", {"example": "duet", "method": "nmf", "duration": "2", "groups": '{"mine":[0,1]}'}, "mine"),
        ("nmf", {"example": "duet", "method": "nmf", "duration": "2", "marks": '[["low",0,1,0,500]]'}, "low"),
        (
            "nmf",
            {"example": "duet", "method": "supervised-nmf", "duration": "3", "stretches": '{"keys":[0,1.5]}'},
            "keys",
        ),
        ("hpss_nmf", {"example": "band", "method": "hpss", "seed": "3", "duration": "2"}, "percussive"),
        ("bp_nmf", {"example": "notes", "method": "gap-nmf", "duration": "2"}, "timbre 1"),
        ("compare", {"example": "drums", "methods": "hpss,tf-ica"}, "tf-ica"),
        ("compare", {"example": "drums", "method": "tf-ica", "seeds": "2"}, "seed = 1"),
        ("compare", {"example": "drums", "method": "hpss", "sweep": "margin", "values": "1, 2"}, "margin = 2"),
        ("song", {"example": "song", "method": "vocals", "duration": "2", "v": "2"}, "accompaniment"),
        ("song", {"example": "song", "method": "song", "rpca_weight": "0.5", "duration": "2", "v": "2"}, "drums"),
        ("ica", {"example": "room", "method": "mnmf", "iterations": "3", "duration": "2", "v": "2"}, "baker"),
    ],
)
def test_a_pages_address_keeps_its_meaning(page, address, shown):
    app = opened(page, **address)
    assert not app.error
    assert shown in tables(app)


@pytest.mark.parametrize(("number", "address"), list(enumerate(_LESSONS, 1)))
def test_a_lesson_keeps_its_name_and_its_number(number, address):
    assert find_lesson(address).title == find_lesson(str(number)).title == _LESSONS[address]


@pytest.mark.parametrize(("asked", "title"), [("3", "ICA step by step"), ("glossary", "Glossary")])
def test_the_lessons_page_follows_its_address(asked, title):
    assert title in opened("learn", lesson=asked).title[0].value
