"""Painting and regrouping in the player of a method's page."""

import io
import re
from functools import partial

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.actions import drag, point
from tests.browser.support import eventually, settle

DUET = "/nmf?example=duet&components=6&iterations=20&duration=4"


def button(page, name):
    return page.locator(".player").get_by_role("button", name=name, exact=True)


def stems(page):
    return page.locator(".player .name")


def sdrs(page):
    """The figures under the player, as (before, after) for each source."""
    texts = page.locator(".summary .score b").all_inner_texts()
    return [tuple(float(each.replace("−", "-")) for each in text.split(" → ")) for text in texts]


def scored(page):
    """Wait until every edit is done, the page has stopped moving, and the scores are those of the sound."""
    current = page.locator(".player:not(.working) .summary:not(.stale) .score")
    expect(current).to_have_count(2)
    # An edit is acknowledged before its stems are scored, so the scores of the edit before may still have shown.
    settle(page)
    expect(current).to_have_count(2)


def latest(figures):
    return [pair[-1] for pair in figures]


def assert_mark_stands_out(page):
    """Across the foot of the box there is a white line between black ones, whatever the picture under it."""
    mark = page.locator(".mark").last.bounding_box()
    across = {"x": mark["x"] + mark["width"] / 2, "y": mark["y"] + mark["height"] - 5, "width": 1, "height": 8}
    grey = np.array(Image.open(io.BytesIO(page.screenshot(clip=across))).convert("L")).ravel()
    brightest = grey.argmax()
    assert grey[brightest] > 240
    assert max(grey[:brightest].min(), grey[brightest:].min()) < 30


def test_painting_moving_and_undoing_with_the_scores_before_and_after(new_page, app_url):
    page = new_page(viewport={"width": 1440, "height": 1300})
    page.goto(app_url + DUET)
    scored(page)
    first, blind = sdrs(page), stems(page).all_inner_texts()
    colours = page.locator(".summary .score").evaluate_all("all => all.map(e => e.style.getPropertyValue('--colour'))")
    page.locator(".player .plot").scroll_into_view_if_needed()
    place = point(page, 0, 0)
    # The second box is painted while the first is still on its way.
    for source, corners in (("piano", ((0.1, 0.6), (0.4, 0.9))), ("clarinet", ((0.5, 0.2), (0.8, 0.5)))):
        button(page, f"Paint {source}").click()
        expect(button(page, f"Paint {source}")).to_have_attribute("aria-pressed", "true")
        drag(page, *(point(page, *corner) for corner in corners))
    expect(stems(page)).to_have_text(["piano", "clarinet"])
    scored(page)
    eventually(partial(point, page, 0, 0), lambda now: now == pytest.approx(place, abs=2))
    expect(button(page, "Erase the mark of clarinet from 2 to 3.2 s")).to_be_visible()
    assert_mark_stands_out(page)
    for part in (".row", "[data-part=brushes] .chip", ".mark"):
        assert page.locator(part).evaluate_all("all => all.map(e => e.style.getPropertyValue('--colour'))") == colours

    painted = latest(sdrs(page))
    button(page, "Hear component 1").drag_to(page.locator(".group").nth(1))
    expect(button(page, "Undo")).to_have_attribute("title", "Undo: a move to clarinet")
    scored(page)
    before, after = np.transpose(eventually(partial(sdrs, page), lambda figures: latest(figures) != painted))
    assert list(before) == painted
    assert page.locator(".summary .worse").count() == (after < before).sum()
    assert page.locator(".summary .better").count() == (after > before).sum()

    # The history outlasts a reload, and the keyboard walks it.
    page.reload()
    scored(page)
    expect(button(page, "Undo")).to_have_attribute("title", "Undo: a move to clarinet")
    page.locator(".player .plot").focus()
    for _ in range(3):
        page.keyboard.press("Control+z")
    expect(stems(page)).to_have_text(blind)
    scored(page)
    eventually(partial(sdrs, page), lambda figures: latest(figures) == latest(first))
    expect(page.locator(".mark")).to_have_count(0)
    page.keyboard.press("Control+Shift+z")
    expect(stems(page)).to_have_text(["piano", "rest"])


def test_a_finger_paints_pinches_and_moves_on_a_phone(new_page, app_url):
    page = new_page(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True, color_scheme="dark")
    page.goto(app_url + DUET)
    scored(page)
    screen = page.context.new_cdp_session(page)

    def swipe(*fingers):
        for kind, step in (("touchStart", 0), ("touchMove", 1), ("touchMove", 2)):
            points = [point(page, *np.linspace(start, end, 3)[step]) for start, end in fingers]
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]}
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    page.locator(".player .plot").evaluate("plot => plot.scrollIntoView({block: 'center'})")
    button(page, "New source").tap()
    page.keyboard.type("<b>my</b> voice\n")
    swipe(((0.4, 0.5), (0.3, 0.5)), ((0.6, 0.5), (0.7, 0.5)))  # the view is now from 1 to 3 s
    swipe(((0.25, 0.3), (0.75, 0.7)))
    expect(stems(page)).to_have_text(["<b>my</b> voice", "rest"])
    settle(page)
    label = page.locator(".mark button").get_attribute("aria-label")
    assert [float(each) for each in re.findall(r"[\d.]+", label)] == pytest.approx([1.5, 2.5], abs=0.05)
    assert_mark_stands_out(page)

    button(page, "Hear component 2").tap()
    expect(button(page, "Component 2")).to_have_attribute("aria-pressed", "true")
    button(page, "Move to residual").tap()
    expect(stems(page)).to_have_text(["<b>my</b> voice", "rest", "residual"])
    assert page.locator(".player").evaluate("player => player.scrollWidth <= player.clientWidth")
