"""The dashboard as a visitor uses it."""

import io
import os
import re
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.harness import read_track
from separation import load
from separation.examples import load_solos
from tests.audio.making import error_db
from tests.browser.actions import download, drag, point, scores, stem, upload, visit
from tests.browser.listening import TAP, expect_sound
from tests.browser.support import ROOT, eventually, settle


def test_an_upload_follows_the_visitor_through_all_four_pages(page, app_url, recordings):
    song = read_track(recordings / "songs" / "bearlin_roads", rate=16_000)
    page.add_init_script(TAP)
    visit(page, f"{app_url}/hpss_nmf")  # a cold deep link, on this worker's new server
    upload(page, "Your recording", {"my *song* <b>.wav": song.mixture.excerpt(0, 5)})
    expect(page.get_by_text("For scores, add the true sources")).to_be_visible()
    upload(page, "Its references", {f"{name}.wav": each.excerpt(0, 5) for name, each in song.references.items()})
    expect(scores(page)).to_contain_text("vocals")
    upload(page, "Your recording", {"notes.wav": b"not sound"})
    expect(page.get_by_text("“notes.wav” is not audio")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Solo drums").click()
    page.get_by_role("button", name="Play", exact=True).click()
    expect_sound(page)
    for name, first in (("ICA", "source 1"), ("NMF", "stem 1"), ("BP-NMF", "stem 1")):
        page.get_by_test_id("stTopNavLink").filter(has=page.get_by_text(name, exact=True)).click()
        expect(page.locator("h1")).to_contain_text(re.compile(f"^{name} "))
        settle(page)
        expect(stem(page, first)).to_be_visible()
        expect(scores(page)).to_contain_text(re.compile(r"vocals.*\d\.\d"))
        expect(page.get_by_text("Recording: my *song* <b>.wav")).to_be_visible()


def test_a_score_and_examples_name_the_stems(page, app_url, recordings):
    folder = recordings / "chorales" / "01-achgottundherr"
    visit(page, f"{app_url}/nmf?method=score-informed-nmf")
    upload(page, "Your recording", {"chorale.wav": read_track(folder, rate=22_050).mixture.excerpt(0, 8)})
    expect(page.get_by_text("needs the score of this recording")).to_be_visible()
    upload(page, "The score", {"score.mid": (folder / "score.mid").read_bytes()})
    expect(stem(page, "saxophone")).to_be_visible()
    settle(page)
    page.get_by_text("Supervised NMF", exact=True).click()
    expect(page.get_by_text("needs examples")).to_be_visible()
    upload(page, "Solo examples", {f"my {name}.wav": each.excerpt(0, 5) for name, each in load_solos("trio").items()})
    expect(stem(page, "my bassoon")).to_be_visible()


def test_painting_regrouping_and_exporting(page, new_page, app_url, tmp_path):
    visit(page, f"{app_url}/nmf?example=duet&components=8&start=1&duration=5")
    page.get_by_text("Repeat it in Python").click()
    expect(page.locator(".st-key-python-lines")).to_be_visible()
    page.get_by_role("tab", name="W and H as curves").click()
    expect(page.locator(".st-key-activations .bars .point")).to_have_count(8)
    settle(page)
    canvas = page.locator(".player .plot")
    page.get_by_role("button", name="Paint piano").click()
    for count, (top, bottom) in enumerate(((0.1, 0.3), (0.6, 0.95)), 1):
        canvas.scroll_into_view_if_needed()
        drag(page, point(page, 0.1, top), point(page, 0.5, bottom))
        expect(page.locator(".st-key-python-lines")).to_contain_text(
            re.compile(rf"(Mark\(source.*){{{count}}}", re.DOTALL)
        )
        settle(page)
    page.get_by_role("button", name="Undo", exact=True).click()
    expect(page.locator(".st-key-python-lines")).not_to_contain_text(re.compile(r"(Mark\(source.*){2}", re.DOTALL))
    settle(page)
    ((start, end, low, high),) = re.findall(
        r"start=(.*), end=(.*), low=(.*), high=(.*)\)", page.locator(".st-key-python-lines").inner_text()
    )
    assert [float(each) for each in (start, end, low, high)] == pytest.approx([0.5, 2.5, 2040, 6290], rel=0.1)
    expect(stem(page, "rest")).to_be_visible()

    before = scores(page).text_content()
    page.locator(".st-key-activations .bars .point").nth(2).click(force=True)
    expect(page.get_by_role("button", name="Component 3", exact=True)).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Move to a new stem").click()
    page.keyboard.type("=mine\n")
    expect(stem(page, "=mine")).to_be_visible()
    expect(scores(page)).not_to_have_text(before)

    zipfile.ZipFile(io.BytesIO(download(page, "Everything (ZIP)")[1])).extractall(tmp_path)
    assert np.load(tmp_path / "factors.npz")["H"].shape[0] == 8
    assert (tmp_path / "scores.csv").read_text().startswith("track,method,source,sdr")
    lines = page.locator(".st-key-python-lines code").text_content()
    page.get_by_role("tab", name="Command line").click()
    command = shlex.split(page.locator(".st-key-command-line code").text_content().replace("\\\n", ""))
    saving = "\nfrom separation.audio import save_stems\nsave_stems(result.stems, 'python')"
    for arguments in (["-c", lines + saving], ["-m", *command]):
        subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, check=True, env={**os.environ, "PYTHONPATH": str(ROOT)}
        )
    stems = list((tmp_path / "stems").iterdir())
    assert len(stems) == 3
    for path in stems:
        for way in ("python", "separated"):
            assert error_db(load(tmp_path / way / path.name).samples, load(path).samples) < -80

    page, link = new_page(), page.url
    visit(page, link)
    expect(stem(page, "=mine")).to_be_visible()
    page = new_page()
    visit(page, f"{app_url}/hpss_nmf?example=duet&duration=2")
    page.get_by_text("Open saved settings").click()
    upload(page, "settings.json", {"settings.json": (tmp_path / "settings.json").read_bytes()})
    expect(stem(page, "=mine")).to_be_visible()


def test_long_work_shows_progress_and_can_be_cancelled(page, app_url):
    page.goto(f"{app_url}/nmf?components=128&iterations=2000&beta=0.5")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("NMF: cancelled.")).to_be_visible()


@pytest.mark.parametrize("width", [1024, 1280])
def test_lessons_cut_nothing_short_on_a_projector(new_page, app_url, width):
    page = new_page(viewport={"width": width, "height": 768})
    parts = page.locator(".katex-display, [data-testid=stMetric] p")
    for address in ("variants", "hpss", "how-many", "scores"):
        visit(page, f"{app_url}/learn?lesson={address}")
        assert f"lesson={address}" in page.url
        expect(page.locator(".katex-display").first).to_be_attached()
        expect(page.get_by_test_id("stMetric").first).to_be_attached()
        page.evaluate("document.fonts.ready.then(() => null)")
        cut = "parts => parts.filter(each => each.scrollWidth > each.clientWidth + 2).map(each => each.innerText)"
        assert parts.evaluate_all(cut) == []


def test_the_home_page_sounds_at_one_click_and_fits_a_phone(new_page, app_url):
    page = new_page(viewport={"width": 390, "height": 800}, color_scheme="dark")
    page.add_init_script(TAP)
    visit(page, app_url)
    page.get_by_role("button", name="Play", exact=True).click()
    expect_sound(page)
    page.get_by_role("link", name="ILRMA →").click()
    expect(page.get_by_text("Recording: Two voices in a room")).to_be_visible()
    settle(page)
    assert page.evaluate(
        "(({ scrollWidth, clientWidth }) => scrollWidth <= clientWidth)(document.querySelector('[data-testid=stMain]'))"
    )


def test_a_figure_answers_a_hover_a_click_and_a_slider(page, app_url):
    visit(page, f"{app_url}/nmf?example=drums&duration=2&components=5")
    bars = page.locator(".st-key-factorisation .x4y3 .bars .point")
    expect(bars).to_have_count(5)
    page.get_by_role("slider", name="Components").press("ArrowRight")
    expect(bars).to_have_count(6)
    settle(page)
    first = page.locator(".st-key-factorisation .x4tick text").first.text_content()
    box = page.locator(".st-key-factorisation .nsewdrag[data-subplot=x2y]").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 12, box["y"] + box["height"] / 2)  # the first column of W
    expect(page.get_by_role("button", name=f"Component {first}", exact=True)).to_have_attribute("aria-pressed", "true")

    page.get_by_role("tab", name="Spectrograms").click()
    plot = page.locator(".st-key-spectrograms .nsewdrag").first
    plot.wait_for()
    settle(page)  # Plotly draws the figure again once it knows its width.
    ticks = [page.locator(".st-key-spectrograms .ytick text", has_text=text).bounding_box() for text in ("1k", "3k")]
    halfway = np.mean([tick["y"] + tick["height"] / 2 for tick in ticks])

    def hover():
        plot.hover(position={"x": 200, "y": halfway - plot.bounding_box()["y"]})
        return page.locator(".st-key-spectrograms .hovertext").all_text_contents()

    (label,) = eventually(hover)
    assert int(re.search(r" (\d+) Hz", label)[1]) == pytest.approx(np.sqrt(1000 * 3000), rel=0.15)
