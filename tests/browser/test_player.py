"""The player, judged by the samples that it puts out."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from separation import load
from tests.browser.actions import drag, point, saved
from tests.browser.listening import GAIN, NOISE, RATE, TAP, audio_clock, record, roughness, sound_between, times


@pytest.fixture(scope="module")
def address(serve):
    return serve(Path(__file__).with_name("player_app.py"))


def opened(page, address):
    page.add_init_script(TAP)
    page.goto(address)
    page.get_by_role("button", name="References").wait_for()
    page.locator(".player[aria-busy=false]").wait_for()
    return page


def now(page):
    return page.locator("[data-part=now]")


@pytest.fixture
def playing(page, address):
    opened(page, address).get_by_role("button", name="Play", exact=True).press("Space")
    return page


def test_sync_solo_mute_gain_and_pan_from_the_keyboard(playing):
    assert roughness(record(playing).samples) < 2e-4
    playing.keyboard.press("1")
    alone = record(playing).samples
    assert (alone.mean(), np.abs(alone).max()) == pytest.approx((0, 0.1 * GAIN), abs=0.005)
    for _ in range(6):
        playing.keyboard.press("-")
    for _ in range(10):
        playing.keyboard.press(",")
    left, right = np.abs(record(playing).samples).max(axis=1)
    assert (left, right) == pytest.approx((0.1 * GAIN / 2 * 2**0.5, 0), abs=0.003)
    playing.keyboard.press("0")
    playing.keyboard.press("Shift+Digit3")
    assert np.abs(record(playing).samples).max() < 2e-4


def test_space_plays_and_pauses_after_an_arrow_has_chosen_a_track(page, address):
    opened(page, address).get_by_role("button", name="Back to the start").click()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    expect(page.locator(".solo[aria-pressed=true]")).to_have_count(0)
    page.keyboard.press("s")
    expect(page.get_by_role("button", name="Solo anti")).to_have_attribute("aria-pressed", "true")


def test_a_solo_follows_its_source_through_a_flip_and_names_the_download(page, address):
    def level_of(take):
        page.get_by_role("button", name=take, exact=True).click()
        return record(page, 0.05).samples.mean()

    def downloaded():
        return saved(page, lambda: page.keyboard.press("d"))[0]

    page.add_init_script(TAP)
    page.goto(f"{address}?systems")
    page.get_by_role("button", name="Solo vocals").click()
    page.get_by_role("button", name="Play", exact=True).click()
    assert [level_of(take) for take in ("Two", "Strange")] == pytest.approx([0.55, 0.7], abs=0.005)
    expect(page.get_by_role("status")).to_contain_text("Strange has no track for what you soloed")
    assert level_of("Three") == pytest.approx(0.4, abs=0.005)
    assert downloaded() == "a b - Three, vocals.wav"
    page.get_by_role("button", name="Solo vocals").click()
    assert level_of("Two") == pytest.approx(0.7, abs=0.005)
    level_of("Three")
    page.get_by_role("button", name="Mute drums").click()
    page.get_by_role("slider", name="Gain vocals").fill("3")
    assert downloaded() == "a b - Three, without drums, vocals +3 dB.wav"


def test_seeking_flipping_and_looping_keep_the_place(playing):
    plot = playing.locator(".plot")
    box = plot.bounding_box()
    clicked = audio_clock(playing)
    plot.click(position={"x": box["width"] * 0.4, "y": 50})
    before = record(playing)
    place = times(before.samples)[0]
    assert 19.9 < place < 20.1 + before.began - clicked
    playing.keyboard.press("f")
    flipped = record(playing)
    assert flipped.samples.max() < 0
    assert times(flipped.samples)[0] - place == pytest.approx(flipped.began - before.began, abs=0.1)
    drag(playing, point(playing, 0.2, 0.3), point(playing, 0.22, 0.3))
    looped = times(record(playing, 2.3).samples)
    assert (looped.min(), looped.max()) == pytest.approx((10, 11), abs=0.1)
    assert (np.diff(looped) < -0.5).sum() >= 2


def test_it_plays_on_through_a_rerun(playing):
    start = record(playing).began
    playing.get_by_text("Something else").click()
    playing.get_by_text("This moves the player").wait_for()
    end = audio_clock(playing) + 2.5  # a player that has left the page falls silent after two seconds
    heard = sound_between(playing, start, end).samples
    assert heard.shape[1] / RATE == pytest.approx(end - start, abs=0.1)
    assert roughness(heard) < 2e-4


def test_in_a_lesson_new_stems_go_on_from_the_same_place(new_page, address):
    page = opened(new_page(viewport={"width": 390, "height": 844}), f"{address}?compact")
    assert page.locator(".plot").bounding_box()["height"] <= 100
    page.get_by_role("button", name="Play", exact=True).click()
    before = record(page)
    page.get_by_text("Other stems").click()
    page.wait_for_function("() => window.heard.at(-1).sides[0][0] < -0.1")
    after = record(page)
    assert times(after.samples)[0] - times(before.samples)[0] == pytest.approx(after.began - before.began, abs=0.01)
    meanwhile = np.abs(sound_between(page, before.began, after.began).samples[0])
    assert (meanwhile < 0.1).sum() < 0.01 * RATE  # no more than one crossfade


def test_one_time_axis_scores_over_time_the_dock_and_the_remix(page, address):
    opened(page, address)
    expect(page.locator(".chart")).to_be_visible()
    lanes = [lane.bounding_box() for lane in page.locator(".plot, .times, .lane, .overview").all()]
    assert len(lanes) == 7
    for edge in ("x", "width"):
        assert [lane[edge] for lane in lanes] == pytest.approx([lanes[0][edge]] * 7, abs=1)

    chart, width = page.locator(".chart"), lanes[0]["width"]
    chart.click(position={"x": width * 20.5 / 50, "y": 60})
    expect(now(page)).to_have_text("0:20.0")
    page.get_by_role("button", name="Worst second").click()
    expect(now(page)).to_have_text("0:31.0")
    page.get_by_role("button", name="SIR", exact=True).click()
    page.keyboard.press("w")
    expect(now(page)).to_have_text("0:12.0")
    expect(chart).to_contain_text("SIR at 0:12: time −9.0")

    # Zoomed four times around 12 s, the view runs from 9 to 21.5 s in every lane.
    page.keyboard.type("zz")
    for lane, place, time in ((".plot", 0.5, "0:15."), (".row .lane", 0.2, "0:11."), (".chart", 0.9, "0:20.0")):
        page.locator(lane).first.click(position={"x": width * place, "y": 30})
        expect(now(page)).to_contain_text(time)
    heads = [each.bounding_box()["x"] for each in page.locator(".stage .playhead").all()]
    assert heads == pytest.approx([lanes[0]["x"] + width * 11 / 12.5] * 5, abs=2)
    expect(page.locator("[data-part=sharp]")).to_be_visible()

    page.get_by_role("button", name="Mute clock").click()
    page.get_by_role("button", name="Mute anti").click()
    name, content = saved(page, page.get_by_role("button", name="Download what you hear").click)
    assert name.endswith("noise.wav")
    np.testing.assert_allclose(load(content).samples[0], NOISE, atol=1e-5)

    page.get_by_text("The foot of the page").scroll_into_view_if_needed()
    expect(page.locator(".plot")).not_to_be_in_viewport()
    for name in ("Play", "References", "clock"):
        expect(page.get_by_role("button", name=name, exact=True)).to_be_in_viewport()
    page.get_by_role("button", name="Go to the player").click()
    expect(page.locator(".plot")).to_be_in_viewport()


def test_two_long_clips_that_are_mostly_silent_get_two_addresses(page, address):
    page.goto(f"{address}?clips")
    expect(page.locator("audio[src]")).to_have_count(2)
    first, second = page.locator("audio").evaluate_all("all => all.map(({ src }) => src)")
    assert first != second
