"""Reports and notebook players, opened from a disk with no network."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from separation import Audio, display, load, separate
from separation.examples import load_example
from tests.browser.actions import saved
from tests.browser.firefox import firefox_tab
from tests.browser.listening import CLOCK, GAIN, NOISE, RATE, TAP, record, roughness, times, windowed_scores
from tests.browser.support import eventually

MARKUP = '</script><img src=x onerror="throw 1"><b>&amp;\'<!--'
STEMS = {name: Audio(samples, RATE) for name, samples in {"noise": NOISE, "anti": -NOISE, "clock": CLOCK}.items()}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def ticking(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "ticking.html"
    display.report(STEMS, mixture=STEMS["clock"], scores=windowed_scores(), start=10, duration=40, path=path)
    return path


def opened(page, path):
    """The page, and the list of what it asks for besides its own file."""
    asked = []
    page.context.set_offline(True)
    page.on(
        "request", lambda request: request.url.startswith(("blob:", "data:", path.as_uri())) or asked.append(request)
    )
    page.add_init_script(TAP)
    page.goto(path.as_uri())
    return asked


def test_stems_play_in_step_at_their_levels_and_an_excerpt_keeps_its_times(page, ticking):
    page.add_init_script("navigator.audioSession = {type: 'auto'}")
    asked = opened(page, ticking)
    expect(page.get_by_text("This plays an excerpt, 0:10–0:50 of 0:50.")).to_be_visible()
    page.get_by_role("button", name="Worst second").click()
    page.get_by_role("button", name="Loop", exact=True).click()
    expect(page.locator("[data-part=now]")).to_have_text("0:31.0")
    page.get_by_role("button", name="Play", exact=True).click()
    heard = record(page)
    assert roughness(heard.samples) < 2e-4
    assert 31 < times(heard.samples)[0] < 31.1 + heard.began
    # What keeps an iPhone in silent mode from muting the page.
    assert page.evaluate("navigator.audioSession.type") == "playback"
    page.keyboard.press("1")
    assert np.abs(record(page).samples).max() == pytest.approx(0.1 * GAIN, rel=0.01)
    _, remix = saved(page, page.get_by_role("button", name="Remix").click)
    np.testing.assert_allclose(load(remix).samples[0], NOISE[10 * RATE :], atol=1e-5)
    assert not asked


def test_it_plays_and_draws_in_firefox(ticking, tmp_path):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is not installed")
    # A machine without a sound card starts no AudioContext in Firefox, so the player's graph is rendered offline.
    offline = """window.AudioContext = class extends OfflineAudioContext {
        constructor({ sampleRate }) { super(2, sampleRate, sampleRate); window.graph = this; }
        async resume() {}
    };"""
    with firefox_tab(program, tmp_path / "profile") as tab:
        tab.open(ticking.as_uri(), offline)
        player = "document.querySelector('.seat').shadowRoot"
        tab.wait_for(f"{player}?.querySelector('.player[aria-busy=false]')")
        assert tab.evaluate(f"{player}.querySelector('[data-part=status]').textContent") == ""
        assert tab.evaluate(f"[...{player}.querySelectorAll('.lane path')].every((path) => path.getAttribute('d'))")
        tab.evaluate(f"{player}.querySelector('.play').click()")
        samples = np.array(tab.evaluate("graph.startRendering().then((sound) => [...sound.getChannelData(0)])"))
        tab.wait_for("document.querySelector('.figure .main-svg')")
    began = round(0.04 * RATE)
    np.testing.assert_allclose(samples[began + 800 :], GAIN * CLOCK[10 * RATE + 800 : 11 * RATE - began], atol=5e-5)
    assert not tab.errors
    assert not [each for each in tab.requests if not each.startswith(("blob:", "data:", ticking.as_uri()))]


def test_on_a_phone_all_fits_and_names_stay_text(new_page, tmp_path):
    duet = load_example("duet")
    result = separate(duet.mixture.excerpt(0, 3), "nmf", components=4, iterations=10)
    references = {MARKUP + name: each.excerpt(0, 3) for name, each in duet.references.items()}
    result = result.regroup({MARKUP: [0, 1], "x" * 200: [2, 3]})
    display.report(result, references, title=MARKUP, credit=MARKUP, path=tmp_path / "report.html")
    page = new_page(**PHONE, color_scheme="dark")
    asked = opened(page, tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.get_by_text(f"Recording: {MARKUP}")).to_contain_text("holds the recording's sound")
    expect(page.locator(".name").first).to_have_text(MARKUP)
    page.get_by_role("button", name="References").tap()
    expect(page.locator(".name").first).to_have_text(f"{MARKUP}piano")
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    assert page.locator("main img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    rights = page.locator("td, .player button:visible").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().right)"
    )
    assert 300 < max(rights) <= 390
    assert not asked


def test_a_blind_test_hides_and_shuffles_the_systems_until_they_are_ranked(page, tmp_path):
    rng = np.random.default_rng(1)
    references = {name: Audio(rng.normal(0, 0.1, RATE), RATE) for name in ("left", "right")}
    mixture = sum(each.samples for each in references.values())
    systems = {
        f"secret {leak}": {
            f"secret {leak} {n}": Audio(each.samples + leak * mixture, RATE)
            for n, each in enumerate(references.values())
        }
        for leak in (0.01, 0.1, 0.3)
    }
    display.report(systems, references, blind=True, path=tmp_path / "blind.html")
    page.add_init_script("Math.random = () => 0")  # which makes A the second system, B the third and C the first
    opened(page, tmp_path / "blind.html")
    reveal = page.get_by_role("button", name="Show the names and scores")
    for rank, letter in enumerate("ABC", 1):
        page.get_by_role("button", name=f"Listen to system {letter}").click()
        expect(page.locator(".takes [aria-pressed=true]")).to_have_text(f"System {letter}")
        expect(page.locator(".name")).to_have_text(["left", "right"])
        expect(page.get_by_role("button", name="Solo left")).to_have_attribute("aria-pressed", "true")
        expect(page.locator(".player canvas:visible, .player .lane svg:visible")).to_have_count(0)
        shown = page.locator("main").aria_snapshot() + page.locator(".player").inner_html() + page.title()
        assert "secret" not in shown
        assert "SDR (dB)" not in shown
        expect(reveal).to_be_disabled()
        page.get_by_role("button", name=f"Rank system {letter} number {rank}").click()
    reveal.click()
    expect(page.locator(".ballot tbody")).to_contain_text("secret")
    rows = [row.locator("td").all_inner_texts() for row in page.locator(".ballot tbody tr").all()]
    assert [row[:4] for row in rows] == [
        ["secret 0.1", "A", "1", "2"],
        ["secret 0.3", "B", "2", "3"],
        ["secret 0.01", "C", "3", "1"],
    ]
    assert float(rows[0][4]) == pytest.approx(20 * np.log10(1.1 / 0.1), abs=0.5)
    expect(page.get_by_text("agree on 1 of 3 pairs")).to_be_visible()
    expect(page.locator(".takes [aria-pressed=true]")).to_have_text("C: secret 0.01")
    expect(page.get_by_role("heading", name="Versions")).to_be_visible()
    expect(page.locator(".player canvas").first).to_be_visible()


def test_players_in_one_notebook_fit_their_frames_and_take_turns(page, tmp_path):
    outputs = [display.player({name: STEMS["clock"]})._repr_html_() for name in ("first", MARKUP)]
    notebook = f'<!doctype html><meta charset="utf-8"><body style="color: white; background: black">{"".join(outputs)}'
    (tmp_path / "notebook.html").write_text(notebook, encoding="utf-8")
    opened(page, tmp_path / "notebook.html")
    first, second = (page.frame_locator("iframe").nth(place) for place in (0, 1))
    expect(second.locator(".name")).to_have_text(MARKUP)
    first.get_by_role("button", name="Play", exact=True).click()
    expect(first.get_by_role("button", name="Pause")).to_be_visible()
    second.get_by_role("button", name="Play", exact=True).click()
    expect(first.get_by_role("button", name="Play", exact=True)).to_be_visible()
    expect(second.get_by_role("button", name="Pause")).to_be_visible()
    expect(first.locator("html")).to_have_attribute("data-theme", "dark")
    player, frame = first.locator(".player"), page.locator("iframe").first
    eventually(lambda: frame.bounding_box()["height"] - player.bounding_box()["height"], lambda gap: abs(gap) <= 2)
