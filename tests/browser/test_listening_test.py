"""A listening test, from the file that a listener opens to the ratings on Compare."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from separation.display.reports.listening_test import listening_test
from tests.browser.actions import saved, scores, upload, visit
from tests.comparison.making import sources, stems

TRUE = sources(2, ("bass <b>", "vocals"))
# This notes which sound starts and from where, and lets the test read its samples.
_EARS = """const start = AudioBufferSourceNode.prototype.start;
window.started = [];
AudioBufferSourceNode.prototype.start = function (when, offset) {
    window.started.push({offset, samples: this.buffer.getChannelData(0)});
    start.call(this, when, offset);
};"""


def listen(page, label):
    """Play a sound, and return a stretch of its samples and the second from which it started."""
    before = page.evaluate("started.length")
    page.get_by_role("button", name=f"Play {label}").click()
    page.wait_for_function(f"() => started.length > {before}")
    samples, offset = page.evaluate("[[...started.at(-1).samples.slice(4000, 12000)], started.at(-1).offset]")
    return np.array(samples), offset


def rate_by_ear(page):
    """Rate each sound of a trial by its correlation with the reference, as a listener without a key would."""
    reference, _ = listen(page, "Reference")
    for letter in "ABCDE":
        expect(page.get_by_role("button", name="Next", exact=True)).to_be_disabled()
        sound, offset = listen(page, letter)
        page.get_by_label(f"Rating of {letter}").fill(str(round(100 * np.corrcoef(reference, sound)[0, 1] ** 2)))
    assert offset > 0
    assert "secret" not in page.content()
    page.get_by_role("button", name="Next", exact=True).click()


def test_a_listener_rates_what_they_hear_and_compare_pools_and_screens_the_files(new_page, app_url, tmp_path):
    path = tmp_path / "test.html"
    listening_test({"secret good": stems(TRUE, 12.8), "secret poor": stems(TRUE, 3.7)}, TRUE, path=path)
    page = new_page(viewport={"width": 390, "height": 800}, offline=True)
    page.add_init_script(_EARS)
    page.goto(path.as_uri())
    page.get_by_label("Your name").fill("Zoë/1")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("button", name="Play Reference")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("canvas, svg, b").count() == 0
    rate_by_ear(page)
    page.reload()
    page.get_by_role("button", name="Go on where Zoë/1 stopped").click()
    expect(page.get_by_role("heading", level=2)).to_contain_text("Trial 2 of 2")
    rate_by_ear(page)
    _, content = saved(page, page.get_by_role("button", name="Save my ratings").click)
    for trial in json.loads(content)["trials"]:
        ratings = {sound["name"]: sound["rating"] for sound in trial["sounds"]}
        heard = [ratings[name] for name in ("Hidden reference", "secret good", "secret poor", "Anchor: mixture")]
        assert heard == pytest.approx([100, 95, 70, 50], abs=5)

    careless = json.loads(content) | {"listener": "Careless"}
    for sound in careless["trials"][0]["sounds"]:
        sound["rating"] = 0
    page = new_page()
    visit(page, f"{app_url}/compare?example=drums&methods=")
    page.get_by_role("tab", name="By listeners").click()
    second = content.replace("Zoë/1".encode(), b"Max")
    upload(page, "your listeners", {"a.json": content, "b.json": second, "c.json": json.dumps(careless).encode()})
    expect(page.get_by_text("Left out for rating the hidden reference too low: Careless.")).to_be_visible()
    expect(page.get_by_text("A rating is the mean of 2 listeners")).to_be_visible()
    expect(scores(page).locator("tbody tr").first).to_contain_text("Hidden reference100.0 [100.0, 100.0]")
    row = scores(page).locator("tr", has_text="secret good")
    assert float(row.locator("[data-label='SDR (dB)']").inner_text()) == pytest.approx(12.8, abs=0.4)
