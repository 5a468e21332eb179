"""The Compare page as a visitor uses it."""

import csv
import json
import re
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect

from separation import Audio
from separation.evaluation.score_table import read_table
from separation.examples import load_example
from tests.browser.actions import choose, scores, stem, upload, visit
from tests.browser.support import settle


def names(page):
    return scores(page).locator("tbody td:first-child")


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return Path(download.value.path()).read_bytes()


def test_several_outside_systems_are_ranked_by_any_measure(page, app_url):
    loop = load_example("drums")
    true = {f"{name}.wav": each for name, each in loop.references.items()}
    # A tenth of the mixture leaks into one system's stems. The other's are clean, but coarsely quantised.
    leaky = {name: Audio(each.samples + 0.1 * loop.mixture.samples, each.rate) for name, each in true.items()}
    coarse = {
        name: Audio((each.samples * 4 / each.peak).round() * each.peak / 4, each.rate) for name, each in true.items()
    }
    visit(page, f"{app_url}/compare?example=drums&methods=hpss")
    page.get_by_text("Stems from elsewhere").click()
    for name, stems in (("leaky <b>", leaky), ("coarse", coarse)):
        page.get_by_label("What made them").fill(name)
        page.keyboard.press("Enter")
        settle(page)
        upload(page, "The stems of this", stems)
        expect(scores(page)).to_contain_text(name)
        settle(page)
    expect(page.locator(".takes button")).to_contain_text(["Mixture", "hpss", "leaky <b>", "coarse", "References"])
    for measure, best in (("SIR", "coarse"), ("SAR", "leaky <b>"), ("Time", "hpss")):
        page.get_by_role("radio", name=measure, exact=True).click()
        expect(names(page).first).to_have_text(best)
        settle(page)
    assert b"leaky &lt;b&gt;" in downloaded(page, "Report (HTML)")
    choose(page, "Recording", "Ten notes")
    expect(scores(page)).not_to_contain_text("coarse")


def test_hand_work_on_a_methods_page_is_in_one_row_only_and_is_said(page, new_page, app_url):
    marks = json.dumps([["low", 0, 2, 0, 200]])
    visit(page, f"{app_url}/nmf?{urlencode({'example': 'drums', 'duration': 2, 'marks': marks, 'v': 2})}")
    page.get_by_role("button", name="Add to Compare").click()
    settle(page)
    page.get_by_test_id("stTopNavLink").filter(has_text="Compare").click()
    expect(scores(page)).to_contain_text("nmf (added)")
    settle(page)
    expect(names(page).filter(has_text=re.compile("^nmf$"))).to_have_count(1)
    settings = {each.method: each.settings for each in read_table(downloaded(page, "Scores (CSV)"), "scores")}
    assert "1 mark" in settings["nmf (added)"]
    assert "mark" not in settings["nmf"]
    assert "low" in parse_qs(urlsplit(page.url).query)["added"][0]

    visit(stranger := new_page(), page.url)
    expect(scores(stranger).locator("tr", has_text="nmf (added)")).to_contain_text("1 mark")
    stranger.close()

    page.get_by_role("radio", name="One parameter").click()
    expect(scores(page)).to_contain_text("components = ")
    settle(page)
    expect(scores(page)).not_to_contain_text("mark")
    assert len(set(scores(page).locator("tbody td:nth-child(2)").all_inner_texts()[:4])) > 1


def test_a_table_of_scores_is_summarised_and_tested(page, app_url):
    visit(page, f"{app_url}/compare?example=drums&methods=hpss")
    page.get_by_role("tab", name="On a dataset").click()
    rows = "".join(f"{n};{method};bass;{n + lead},5\r\n" for n in range(8) for method, lead in (("a", n + 1), ("b", 0)))
    upload(page, "scores.csv", {"scores.csv": f"track;method;source;sdr\r\n{rows}".encode("utf-16")})
    expect(page.get_by_text("a leads b in 8 of 8 tracks")).to_be_visible()
    expect(page.locator(".boxlayer .box")).to_have_count(2)
    expect(page.get_by_text("is not in Unicode")).to_have_count(0)
    upload(page, "scores.csv", {"old.csv": "track,method,source,sdr\n1,a,бас,2".encode("cp1251")})
    expect(page.get_by_text("“old.csv” is not in Unicode")).to_be_visible()


def test_each_source_has_its_figure_and_one_colour_and_the_bars_wait_to_be_opened(page, app_url):
    visit(page, f"{app_url}/compare?example=band&methods=hpss,hpss-nmf")
    table = page.locator(".lab-table").nth(1)
    records = csv.DictReader(downloaded(page, "Scores (CSV)").decode("utf-8-sig").splitlines())
    saved = {(each["method"], each["source"]): float(each["sdr"]) for each in records}
    for method in ("hpss", "hpss-nmf"):
        row = table.locator("tr", has=page.get_by_text(method, exact=True))
        expect(row.locator("[data-label=drums]")).to_have_text(f"{saved[method, 'drums']:.1f}")
    expect(table.locator("tr", has_text=re.compile("^hpss[^-]")).locator("[data-label=bass]")).to_have_text("–")

    colour = "each => getComputedStyle(each).getPropertyValue('--colour')"
    lane, score = stem(page, "bass + chords + melody"), page.locator(".player .score", has_text="bass + chords")
    assert lane.evaluate(colour) == score.evaluate(colour) != ""

    expect(page.locator(".js-plotly-plot")).to_have_count(0)
    page.get_by_text("Each source as bars").click()
    expect(page.locator(".st-key-measure .bars .point")).to_have_count(5)
