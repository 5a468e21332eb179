"""The visitor's own recording: dropping it, its excerpt, what belongs to it, and what a reload keeps."""

import io
import json
import re
import zipfile

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from separation import load
from separation.audio.files.write import encode
from separation.evaluation.score_table import read_table
from separation.examples import load_example
from tests.browser.actions import download, drag, scores, stem, upload, visit
from tests.browser.support import ROOT, eventually, settle, streamlit_server

PHONE = {"width": 390, "height": 800}
MARKED = json.dumps({"method": "nmf", "parameters": {"components": 4}, "marks": [["low", 0, 1, 0, 300]]}).encode()


def small(key, seconds=3):
    """An example's mixture and references, cut down so that they are quickly separated."""
    example = load_example(key)
    sounds = {"mixture": example.mixture, **example.references}
    sounds = {name: each.excerpt(0, seconds).mono().resample(8000) for name, each in sounds.items()}
    return sounds.pop("mixture"), {f"{name}.wav": each for name, each in sounds.items()}


def bar(page):
    return page.locator(".st-key-recording-bar")


def open_settings(page, content):
    upload(page, "Your recording", {"settings.json": content})


def test_a_long_song_is_dropped_on_a_phones_home_page_and_its_excerpt_is_never_hidden(new_page, app_url):
    page = new_page(viewport=PHONE)
    song = np.resize(load_example("song").mixture.mono().resample(8000).samples[0], 180 * 8000)
    soundfile.write(mp3 := io.BytesIO(), song, 8000, format="MP3")
    visit(page, app_url)
    expect(page.get_by_role("heading", name="What do you have?")).to_be_in_viewport()
    expect(page.get_by_text("Drop a song")).to_be_in_viewport()
    expect(bar(page).get_by_role("button", name="Upload").first).to_be_in_viewport()
    for name in ("Song", "Compare", "Learn"):
        expect(page.locator(".st-key-narrow-navigation").get_by_role("link", name=name)).to_be_in_viewport()

    files = page.evaluate_handle(
        """(bytes) => {
            const dragged = new DataTransfer();
            dragged.items.add(new File([new Uint8Array(bytes)], "My Song.mp3"));
            return dragged;
        }""",
        list(mp3.getvalue()),
    )
    page.locator("h1").dispatch_event("drop", {"dataTransfer": files})
    expect(bar(page)).to_contain_text("My Song.mp3 · 0:00–0:30 of 3:00")
    expect(page.get_by_text(re.compile(r"We picked .+\. This sounds like"))).to_be_visible()
    settle(page)
    page.locator(".st-key-home-question").get_by_text("A song").click()
    page.get_by_test_id("stButtonGroup").get_by_text("HPSS+NMF", exact=True).click()
    expect(stem(page, "melody")).to_be_attached()
    expect(page.get_by_text("Downloads hold an excerpt, 0:00–0:30 of 3:00")).to_be_visible()
    name, content = download(page, "drums")
    assert (name, load(content).seconds) == ("My Song (excerpt 0m00s-0m30s) - drums.wav", 30)

    window = page.get_by_role("slider", name="Excerpt", exact=True)
    window.scroll_into_view_if_needed()
    box = window.bounding_box()
    drag(page, (box["x"] + 0.5 * box["width"], box["y"] + 5), (box["x"] + 2.5 * box["width"], box["y"] + 5))
    expect(bar(page)).to_contain_text(re.compile(r"(0:59|1:00)[.\d]*–1:(29|30)[.\d]* of 3:00"))
    settle(page)
    page.get_by_role("button", name="Separate all for the whole").click()
    expect(page.get_by_text("Downloads hold an excerpt")).to_have_count(0)
    name, content = download(page, "drums")
    assert (name, round(load(content).seconds)) == ("My Song - drums.wav", 180)


def test_references_belong_to_their_recording(page, app_url):
    (band, parts), (other, _) = small("band"), small("cocktail")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as file:
        for name, audio in {"mixture.wav": band, **parts}.items():
            file.writestr(f"Our band/{name}", encode(audio))
    visit(page, f"{app_url}/hpss_nmf?duration=2")
    upload(page, "Your recording", {"stems.zip": packed.getvalue()})
    expect(bar(page)).to_contain_text("Our band")
    expect(scores(page)).to_contain_text("drums")
    settle(page)
    page.get_by_text("museval (1 s windows)").click()
    expect(scores(page)).to_contain_text("ISR")
    name, content = download(page, "Scores (CSV)")
    assert name == "Our band - hpss-nmf scores.csv"
    assert {(each.metric, each.settings) for each in read_table(content, name)} == {("museval", "defaults")}

    upload(page, "Your recording", {"talk.wav": other})
    expect(page.get_by_text("For scores, add the true sources")).to_be_visible()
    settle(page)
    expect(page.locator(".lab-table")).to_have_count(0)
    upload(page, "Its references", parts)
    expect(page.get_by_test_id("stAlertContentWarning")).to_contain_text("references")
    settle(page)
    expect(page.locator(".lab-table")).to_have_count(0)

    upload(page, "Your recording", {"renamed.wav": band})
    expect(scores(page)).to_contain_text("drums")


def test_a_reload_loses_nothing_and_a_link_gives_nothing_away(new_page, app_url):
    page, song = new_page(), {"mine.wav": small("band")[0]}
    visit(page, f"{app_url}/nmf?duration=2")
    upload(page, "Your recording", song)
    expect(bar(page)).to_contain_text("mine.wav")
    open_settings(page, MARKED)
    expect(stem(page, "low")).to_be_visible()
    settle(page)
    visit(page, page.url)
    expect(bar(page)).to_contain_text("mine.wav")
    expect(stem(page, "low")).to_be_visible()

    stranger = new_page()
    visit(stranger, page.url)
    expect(stranger.get_by_text("made on somebody's own recording")).to_be_visible()
    expect(stem(stranger, "stem 1")).to_be_visible()
    assert "mine.wav" not in stranger.content()
    stranger.close()

    # To a server that has forgotten a visitor, their token is as good as any other.
    page.context.add_cookies([{"name": "separation_lab", "value": "0" * 32, "url": app_url}])
    page.evaluate("localStorage.setItem('separation-lab.token', '0'.repeat(32))")
    visit(page, page.url)
    expect(page.get_by_text(re.compile("“mine.wav” has expired.*Your marks are kept"))).to_be_visible()
    expect(page.locator(".player .name").first).not_to_have_text("low")
    upload(page, "Your recording", song)
    expect(stem(page, "low")).to_be_visible()
    expect(page.get_by_text("has expired")).to_have_count(0)


def test_groups_that_meet_another_recording_get_a_warning_and_follow_their_own(page, app_url):
    first, second = small("band")[0], small("duet")[0]
    visit(page, f"{app_url}/nmf?duration=2")
    upload(page, "Your recording", {"first.wav": first})
    expect(bar(page)).to_contain_text("first.wav")
    open_settings(page, b'{"method": "nmf", "groups": {"mine": [0, 1]}}')
    expect(stem(page, "mine")).to_be_visible()
    saved = download(page, "Settings (JSON)")[1]
    assert json.loads(saved)["recording"]["name"] == "first.wav"
    bar(page).get_by_role("button", name="Files").click()
    page.get_by_role("button", name="Remove the recording").click()
    expect(bar(page)).not_to_contain_text("first.wav")

    upload(page, "Your recording", {"second.wav": second})
    expect(stem(page, "timbre 1")).to_be_visible()
    expect(bar(page)).to_contain_text("second.wav")
    settle(page)
    page.get_by_text("Open saved settings").click()
    upload(page, "A settings.json", {"settings.json": saved})
    warning = page.get_by_text("were made on another recording or excerpt (“first.wav”)")
    expect(warning).to_be_visible()
    upload(page, "Your recording", {"first, renamed.wav": first})
    expect(warning).to_have_count(0)
    expect(stem(page, "mine")).to_be_visible()


def test_the_bar_is_one_line_and_more_settings_stay_open(page, app_url):
    visit(page, f"{app_url}/hpss_nmf?method=hpss&duration=1&v=3")
    assert bar(page).bounding_box()["height"] < 64
    page.get_by_text("More settings").click()
    for value in ("2.25", "2.5"):
        page.get_by_role("slider", name="Mask power").press("ArrowRight")
        expect(page).to_have_url(re.compile(f"mask_power={value}&"))
        settle(page)
    expect(page.get_by_role("slider", name="Mask power")).to_be_visible()
    expect(page.get_by_text("Changed under More settings: Mask power.")).to_be_visible()
    expect(page.get_by_role("button", name=re.compile("^Hear "))).to_have_count(0)


def test_separate_all_shows_its_progress_where_it_was_pressed(page, app_url):
    visit(page, f"{app_url}/nmf?example=band&duration=0.5&components=128&iterations=2000&beta=0.5&group=timbre&v=3")
    button = page.get_by_role("button", name="Separate all for the whole").last
    button.scroll_into_view_if_needed()
    pressed_at = button.bounding_box()["y"]
    button.click()
    progress = page.get_by_test_id("stProgress")
    expect(progress).to_be_in_viewport()
    assert abs(eventually(progress.bounding_box)["y"] - pressed_at) < 120
    page.get_by_role("button", name="Cancel").click()
    expect(progress).to_have_count(0)


def test_an_open_tab_comes_back_to_life_after_the_server_has_restarted(page, tmp_path):
    with streamlit_server(ROOT / "app.py", tmp_path / "first.log") as address:
        visit(page, f"{address}/hpss_nmf?method=hpss&margin=2&duration=1&v=3")
        upload(page, "Your recording", {"mine.wav": small("band")[0]})
        expect(bar(page)).to_contain_text("Recording: mine.wav")
        settle(page)
    with streamlit_server(ROOT / "app.py", tmp_path / "second.log", port=int(address.rpartition(":")[2])):
        expect(page.get_by_text("The server has restarted")).to_be_visible()
        expect(page.get_by_text("“mine.wav” has expired")).to_be_visible()
        upload(page, "Your recording", {"mine.wav": small("band")[0]})
        expect(bar(page)).to_contain_text("Recording: mine.wav")
        assert json.loads(download(page, "Settings (JSON)")[1])["parameters"]["margin"] == 2


@pytest.fixture
def phone(new_page):
    return new_page(viewport=PHONE, color_scheme="light")


def test_scores_fit_a_phone_show_a_loss_as_one_and_keep_their_colours_and_the_theme(phone, app_url):
    def drums():
        return scores(phone).locator("td", has_text="drums").first.locator(".swatch").get_attribute("style")

    def background():
        return phone.get_by_test_id("stApp").evaluate("app => getComputedStyle(app).backgroundColor")

    visit(phone, f"{app_url}/hpss_nmf?example=band&method=hpss-nmf&duration=3")
    expect(scores(phone)).to_contain_text("Mean")
    edges = scores(phone).locator("td").evaluate_all("all => all.map(each => each.getBoundingClientRect().right)")
    assert len(edges) > 20
    assert max(edges) <= PHONE["width"]
    colour, light = drums(), background()
    phone.get_by_test_id("stMainMenuButton").click()
    phone.get_by_role("menuitemradio", name="Dark").click()
    expect(phone.get_by_test_id("stApp")).not_to_have_css("background-color", light)

    # Marks that contradict the truth make a loss.
    marks = json.dumps([["drums", 0, 3, 300, 2000], ["bass", 0, 3, 4000, 9000], ["melody", 0, 3, 0, 150]])
    visit(phone, f"{app_url}/nmf?example=band&duration=3&marks={marks}")
    assert background() != light
    assert drums() == colour
    cells = scores(phone).locator("td:has(.change)")
    signs = cells.evaluate_all("all => all.map(each => [each.textContent[0], each.firstChild.classList[1]])")
    assert ["−", "loss"] in signs
    assert all((sign == "−") == (kind == "loss") for sign, kind in signs)
