"""The lessons as a student uses them."""

import re

import numpy as np
from playwright.sync_api import expect

from separation.dashboard.learn.lessons import read_lessons
from separation.examples import load_example
from tests.browser.actions import choose, upload, visit
from tests.browser.listening import TAP, audio_clock, expect_sound, sound_between
from tests.browser.support import settle


def test_every_lesson_answers_its_first_control(page, app_url):
    visit(page, f"{app_url}/learn")
    readings, lessons = page.get_by_test_id("stMetricValue"), list(read_lessons().values())
    assert lessons
    for number, lesson in enumerate(lessons, 1):
        expect(page.locator("h1")).to_contain_text(lesson.title)
        settle(page)
        expect(page).to_have_url(re.compile(f"lesson={lesson.address}"))
        expect(page.locator(".katex").first).to_be_attached()
        expect(page.locator(".katex-error")).to_have_count(0)
        expect(page.get_by_role("button", name="Play", exact=True)).to_be_in_viewport()
        before, control = readings.all_inner_texts(), lesson.demo.controls[0]
        if control.choices:
            choose(page, control.label, control.choices[1])
        else:
            page.get_by_role("slider", name=control.label).press("ArrowRight")
        expect(readings).not_to_have_text(before)
        settle(page)
        if number < len(lessons):
            page.get_by_role("button", name=f"{lessons[number].title} →").click()


def test_a_solved_task_stays_solved_and_opens_on_the_full_page(page, app_url):
    visit(page, f"{app_url}/learn?lesson=limits")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Tasks solved: 0 of")
    choose(page, "Recording", "moving voices")
    expect(page.get_by_text("The voices swap sides")).to_be_visible()
    settle(page)
    page.reload()
    expect(page.get_by_test_id("stSidebar").get_by_role("button", name="ICA or NMF")).to_contain_text("solved")
    settle(page)
    page.get_by_role("button", name="Open this on the full page").click()
    expect(page).to_have_url(re.compile(r"/ica\?example=moving"))


def test_sound_goes_on_in_the_same_place_while_a_control_moves(page, app_url):
    page.add_init_script(TAP)
    visit(page, f"{app_url}/learn?lesson=1")
    page.get_by_role("button", name="Loop").click()
    page.get_by_role("button", name="Play", exact=True).click()
    expect_sound(page)
    start, reading = audio_clock(page), page.get_by_test_id("stMetricValue").first
    before = reading.inner_text()
    sound_between(page, start, start + 1)
    page.get_by_role("slider", name="Amount").press("ArrowRight")
    expect(reading).not_to_have_text(before)
    settle(page)
    expect(page.get_by_role("button", name="Pause", exact=True)).to_be_visible()
    heard = sound_between(page, start, audio_clock(page) + 1).samples[0]
    # One step hardly changes the sound, so all that was heard is one stretch of the first microphone's loop.
    rate, demo = page.evaluate("window.tapped.sampleRate"), read_lessons()["cocktail-party"].demo
    loop = demo.run(amount=0.0).sounds["Your difference"].resample(rate).samples[0]
    folded = np.pad(heard, (0, -len(heard) % len(loop))).reshape(-1, len(loop)).sum(axis=0)
    lag = np.fft.irfft(np.fft.rfft(loop) * np.fft.rfft(folded).conj(), len(loop)).argmax()
    assert np.corrcoef(heard, np.resize(np.roll(loop, -lag), len(heard)))[0, 1] > 0.95


def test_a_lesson_runs_on_the_students_own_recording(page, app_url):
    visit(page, app_url)
    upload(page, "Your recording", {"mine.wav": load_example("duet").mixture.excerpt(0, 3)})
    expect(page.get_by_text("We picked")).to_be_visible()
    settle(page)
    visit(page, f"{app_url}/learn?lesson=nmf")
    page.get_by_text("of my recording, mine").click()
    expect(page.get_by_text("This is your recording.")).to_be_visible()
    expect(page.get_by_test_id("stMetricLabel")).to_have_text(["Divergence"])
