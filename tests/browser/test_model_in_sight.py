"""A real chorale on the method pages: what a control changes is in sight, and is heard, scored and downloaded."""

import io
import re

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from benchmarks.harness import read_track
from separation import Audio, score
from separation.methods.settings import VERSION
from tests.browser.actions import choose, download, scores, upload, visit
from tests.browser.support import eventually, settle

LAPTOP = {"width": 1440, "height": 900}
MODEL = ".st-key-model .js-plotly-plot"


@pytest.fixture(scope="module")
def chorale(recordings):
    track = read_track(recordings / "chorales" / "02-achliebenchristen", rate=16_000)
    return track.mixture.excerpt(0, 8), {name: part.excerpt(0, 8) for name, part in track.references.items()}


@pytest.fixture
def page(new_page, app_url, chorale):
    """A laptop's window on /nmf, with the chorale and its parts uploaded."""
    mixture, parts = chorale
    page = new_page(viewport=LAPTOP)
    visit(page, f"{app_url}/nmf")
    upload(page, "Your recording", {"chorale.wav": mixture})
    expect(page.get_by_text("For scores, add the true sources")).to_be_visible()
    upload(page, "Its references", {f"{name}.wav": part for name, part in parts.items()})
    expect(scores(page)).to_contain_text("saxophone")
    settle(page)
    return page


def slide(page, label, value):
    """Move a slider. Streamlit takes a value only when a key or the pointer is released."""
    slider = page.get_by_role("slider", name=label)
    slider.fill(str(value + int(slider.get_attribute("step"))))
    slider.press("ArrowLeft")
    expect(page).to_have_url(re.compile(rf"{label.lower()}={value}\b"))
    settle(page)


def column(page, heading):
    cells = eventually(scores(page).locator(f"td[data-label='{heading}']").all_inner_texts)
    return [float(cell.replace("−", "-")) for cell in cells]


def downloaded(page, label):
    name, content = download(page, label)
    samples, rate = soundfile.read(io.BytesIO(content))
    return name, Audio(samples, rate)


def expect_the_model_in_sight(page):
    page.locator("h1").scroll_into_view_if_needed()
    expect(page.locator(".st-key-controls [data-testid=stWidgetLabel]").first).to_be_in_viewport(ratio=1)
    expect(page.locator(MODEL).first).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".st-key-equation .katex")).to_be_in_viewport()
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_in_viewport(ratio=1)


def test_components_and_iterations_change_the_picture_the_sound_and_the_scores(page):
    def observe():
        expect_the_model_in_sight(page)
        rows_of_H = page.locator(MODEL).evaluate("plot => plot.data.find(({name}) => name == 'H').z.shape")
        picture = page.locator(f"{MODEL} .xy image").get_attribute("href")
        return rows_of_H, picture, downloaded(page, "stem 1")[1].samples, column(page, "SDRi (dB)")[-1]

    slide(page, "Components", 4)
    few = observe()
    slide(page, "Components", 48)
    many = observe()
    assert column(page, "SDR, grouped by references *")[-1] > column(page, "SDR (dB)")[-1] - 1
    slide(page, "Iterations", 1)
    unfinished = observe()
    assert [int(shape.split(",")[0]) for shape, *_ in (few, many, unfinished)] == [4, 48, 48]
    for _, picture, sound, improvement in (few, unfinished):
        assert picture != many[1]
        assert np.linalg.norm(sound - many[2]) > 0.2 * np.linalg.norm(many[2])
        assert improvement < many[3] - 2


def test_each_page_shows_its_model_of_the_chorale_and_compare_sweeps_a_curve(page, app_url, chorale):
    mixture, parts = chorale
    stems = {f"stem {number}": downloaded(page, f"stem {number}")[1] for number in range(1, 5)}
    assert column(page, "SDR (dB)")[:4] == pytest.approx([row.sdr for row in score(stems, parts)], abs=0.06)
    choose(page, "File format", "FLAC, 16-bit")
    name, rest = downloaded(page, "without it")
    assert name == "chorale - without stem 1.flac"
    np.testing.assert_allclose(rest.samples + stems["stem 1"].samples, mixture.samples, atol=1e-4)

    for title in ("BP-NMF", "HPSS+NMF", "Ensemble"):
        page.get_by_test_id("stTopNavLink").filter(has=page.get_by_text(title, exact=True)).click()
        expect(page.locator("h1")).to_contain_text(title)
        settle(page)
        expect(scores(page)).to_contain_text("saxophone")
        expect_the_model_in_sight(page)

    visit(page, f"{app_url}/compare?method=nmf&sweep=components&values=4,12,48&v={VERSION}")
    expect(page.get_by_text("Recording: chorale.wav")).to_be_visible()
    expect(page.locator(".st-key-sweep .legendtext").last).to_have_text("Mean, as ranked")
    curves = page.locator(".st-key-sweep .js-plotly-plot").evaluate("plot => plot._fullData.map(({y}) => [...y])")
    few, some, many = curves[-1]  # the mean over the parts
    assert len({few, some, many}) == 3
    assert few + 2 < many
