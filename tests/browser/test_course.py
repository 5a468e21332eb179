"""The manual's example course and its plug-in, served by `separation serve`, as a teacher and a student use them."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.visitors import server
from tests.browser.actions import download, scores, upload, visit
from tests.browser.support import ROOT, settle


@pytest.fixture(scope="module")
def course(browser, tmp_path_factory):
    """The course's folder, and the address at which it is served."""
    folder = shutil.copytree(ROOT / "docs" / "example-course", tmp_path_factory.mktemp("served") / "course")
    with server({}, options=("--course", str(folder))) as (port, _):
        yield folder, f"http://127.0.0.1:{port}"


def test_a_student_solves_an_exercise_and_the_teacher_gets_a_row_with_that_score(course, new_page):
    _, address = course
    student = new_page()
    visit(student, f"{address}/learn")
    expect(student.locator("h1")).to_have_text("How many components?")
    expect(student.locator(".katex").first).to_be_attached()
    expect(student.get_by_text("Not solved yet.")).to_be_visible()
    student.get_by_role("slider", name="Components").press("End")
    expect(student.get_by_text("A template is one note")).to_be_visible()
    settle(student)
    improvement = re.search(r"[\d.]+", student.get_by_test_id("stMetricValue").first.inner_text())[0]

    student.get_by_role("button", name="Open this on the full page").click()
    expect(student).to_have_url(re.compile(r"/nmf\?example=course-two-players.*components=32"))
    settle(student)
    student.get_by_placeholder("Your name").fill("Ada")
    student.keyboard.press("Enter")
    settle(student)
    name, handed_in = download(student, "Everything")

    teacher = new_page()
    visit(teacher, f"{address}/compare?example=course-two-players&methods=hpss&v=3")
    teacher.get_by_text("Stems from elsewhere").click()
    upload(teacher, "The stems of this", {name: handed_in})
    row = scores(teacher).locator("tbody tr").filter(has_text="Ada")
    expect(row).to_contain_text(f"+{improvement}")


def test_a_saved_plug_in_shows_at_the_next_click_and_a_broken_one_says_where(course, page):
    folder, address = course
    plugin = folder / "class_nmf.py"
    code = plugin.read_text(encoding="utf-8")
    visit(page, f"{address}/plugins?example=course-two-players&method=class-nmf&components=4&iterations=5&v=3")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    expect(scores(page)).to_contain_text("clarinet")

    plugin.write_text(code.replace("return W, H", "return W, -H"), encoding="utf-8")
    page.get_by_role("slider", name="Iterations").press("ArrowRight")
    expect(page.get_by_role("alert").filter(has_text="negative values")).to_contain_text("class_nmf.py, line 15")
    settle(page)

    plugin.write_text(code, encoding="utf-8")
    page.get_by_role("slider", name="Iterations").press("ArrowLeft")
    expect(scores(page)).to_contain_text("clarinet")
    expect(page.get_by_text("negative values")).to_have_count(0)
