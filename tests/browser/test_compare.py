"""The Compare page as a visitor uses it."""

import csv
import io
import json
import re
import zipfile
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect

from separation import Audio
from separation.audio.files.encoding import encode
from separation.evaluation.score_table import read_table
from separation.examples import load_example
from tests.browser.actions import choose, download, scores, stem, upload, visit
from tests.browser.support import eventually, settle

DRUMS = load_example("drums")


def names(page):
    return scores(page).locator("tbody td:first-child")


def leaky(source, leak):
    return Audio(DRUMS.references[source].samples + leak * DRUMS.mixture.samples, DRUMS.mixture.rate)


def test_outside_systems_are_ranked_by_any_measure_and_links_and_reports_keep_the_order(page, app_url):
    # A tenth of the mixture leaks into one system's stems. The other's are clean, but coarsely quantised.
    systems = {"leaky <b>": {}, "coarse": {}}
    for source, true in DRUMS.references.items():
        systems["leaky <b>"][f"{source}.wav"] = leaky(source, 0.1)
        systems["coarse"][f"{source}.wav"] = Audio((true.samples * 4 / true.peak).round() * true.peak / 4, true.rate)
    visit(page, f"{app_url}/compare?example=drums&duration=3&methods=hpss&v=3")
    page.get_by_text("Stems from elsewhere").click()
    for name, stems in systems.items():
        page.get_by_label("What made them").fill(name)
        page.keyboard.press("Enter")
        upload(page, "The stems of this", stems)
        expect(scores(page)).to_contain_text(name)
        settle(page)
    expect(page.locator(".takes button")).to_contain_text(["Mixture", "HPSS", "leaky <b>", "coarse", "References"])
    for measure, best in (("Time", re.compile("HPSS")), ("SAR", "leaky <b>"), ("SIR", "coarse")):
        page.get_by_role("radio", name=measure, exact=True).click()
        expect(names(page).first).to_have_text(best)
        settle(page)
    choose(page, "Source", "snare")
    page.get_by_role("radio", name="museval").click()
    expect(scores(page)).to_contain_text("ISR")
    expect(page).to_have_url(re.compile("&metric=museval&rank=sir&source=snare&"))
    settle(page)
    shown = scores(page).locator("tbody tr").first.locator("td").all_inner_texts()[:5]
    report = download(page, "Report (HTML)")[1].decode()
    assert re.findall(r">([^<>]+)</td>", report)[:5] == shown
    assert "leaky &lt;b&gt;" in report
    blind_test = download(page, "Blind test (HTML)")[1].decode()
    assert '"measure":"SIR","basis":"Ranked on snare.' in blind_test
    assert ">SIR (dB)</th>" in blind_test
    choose(page, "Recording", "Ten notes")
    expect(scores(page)).not_to_contain_text("coarse")


def exported(name, leak, **settings):
    """Return a ZIP like the one that a student saves on a method's page."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("name.txt", name + "\n")
        archive.writestr("settings.json", json.dumps({"method": "class-nmf", **settings}))
        for source, true in DRUMS.references.items():
            archive.writestr(f"stems/{source}.wav", encode(leaky(source, leak)))
            archive.writestr(f"input/{source}.wav", encode(true))
    return content.getvalue()


def test_each_network_and_each_student_gets_a_row_and_all_are_scored_on_one_span(page, app_url):
    visit(page, f"{app_url}/compare?example=drums&methods=&source=snare&v=3")
    page.get_by_text("Stems from elsewhere").click()
    files = {"umx_snare.wav": leaky("snare", 0.2), "mdx_snare.wav": leaky("snare", 0.05).excerpt(0, 6)}
    files["1.zip"] = exported("Ada <i>", 0.02, parameters={"group": "references"})
    files["2.zip"] = exported("Émile", 0.1)
    files["3.zip"] = exported("Late", 0.1, start=4)
    upload(page, "The stems of this", files)
    expect(names(page)).to_contain_text(["Ada <i> *", "mdx", "Émile", "umx"])
    expect(page.get_by_text("Late is left out. It was made on 0:04")).to_be_visible()
    records = read_table(download(page, "Scores (CSV)")[1], "The table")
    assert {(line.span, line.shift) for line in records if "sdr" in line.values} == {((0, 6), 0)}


def test_hand_work_on_a_methods_page_is_in_one_row_only_and_is_said(page, new_page, app_url):
    marks = json.dumps([["low", 0, 2, 0, 200]])
    visit(page, f"{app_url}/nmf?{urlencode({'example': 'drums', 'duration': 2, 'marks': marks, 'v': 2})}")
    page.get_by_role("button", name="Add to Compare").click()
    settle(page)
    page.get_by_test_id("stTopNavLink").filter(has_text="Compare").click()
    expect(scores(page)).to_contain_text("NMF (added)")
    settings = {line.settings for line in read_table(download(page, "Scores (CSV)")[1], "it") if line.method == "nmf"}
    assert sorted("1 mark" in described for described in settings) == [False, True]
    assert "low" in parse_qs(urlsplit(page.url).query)["added"][0]

    stranger = new_page()
    visit(stranger, page.url)
    expect(scores(stranger).locator("tr", has_text="NMF (added)")).to_contain_text("1 mark")


def test_tables_of_scores_are_ranked_tested_and_saved(page, app_url):
    visit(page, f"{app_url}/compare?example=drums&methods=")
    page.get_by_role("tab", name="On a dataset").click()
    rows = [f"{n};{name};bass;{n + lead},5;{-lead}\r\n" for n in range(8) for name, lead in (("a", n + 1), ("b", 0))]
    table = f"track;method;source;sdr;PESQ\r\n{''.join(rows)}"
    upload(page, "scores.csv", {"scores.csv": table.encode("utf-16"), "again.csv": table.encode()})
    expect(page.get_by_text("a is ahead of b by 4.50 dB in SDR, and it is the better one on 8 of 8")).to_be_visible()
    expect(page.get_by_text("come twice, and are counted once")).to_be_visible()
    expect(page.locator(".boxlayer .box")).to_have_count(2)
    expect(page.get_by_text("is not in Unicode")).to_have_count(0)
    page.get_by_role("radio", name="PESQ").click()
    expect(scores(page).locator("tbody tr").last).to_contain_text("-4.500 [")
    expect(page.get_by_text("Median PESQ over the tracks")).to_be_visible()
    assert b"a & $8$ & $-4.500$" in download(page, "LaTeX")[1]
    assert b"Mean PESQ" in download(page, "Figure (SVG)")[1]
    upload(page, "scores.csv", {"old.csv": "track,method,source,sdr\n1,a,бас,2".encode("cp1251")})
    expect(page.get_by_text("“old.csv” is not in Unicode")).to_be_visible()


def test_each_source_has_its_figure_and_one_colour_and_a_solo_follows_it(page, app_url):
    visit(page, f"{app_url}/compare?example=band&duration=5&methods=hpss,hpss-nmf&v=3")
    table = page.locator(".lab-table").nth(1)
    records = csv.DictReader(download(page, "Scores (CSV)")[1].decode("utf-8-sig").splitlines())
    saved = {(line["method"], line["source"]): float(line["sdr"] or "nan") for line in records}
    for method in ("hpss", "hpss-nmf"):
        row = scores(page).locator("tr", has_text=f"{method}: defaults")
        expect(row.locator("[data-label='SDR (dB)']")).to_have_text(f"{saved[method, 'drums']:.1f}")
    expect(page.get_by_text("Ranked on drums, which every row has a stem for.")).to_be_visible()
    assert sorted(table.locator("[data-label=bass]").all_inner_texts()) == [f"{saved['hpss-nmf', 'bass']:.1f}", "–"]

    colour = "element => getComputedStyle(element).getPropertyValue('--colour')"
    lane, score = stem(page, "bass + chords + melody"), page.locator(".player .score", has_text="bass + chords")
    eventually(lambda: (lane.evaluate(colour), score.evaluate(colour)), lambda pair: pair[0] == pair[1] != "")

    page.locator(".takes button", has_text="References").click()
    page.get_by_role("button", name="Solo melody").click()
    page.locator(".takes button").nth(2).click()
    expect(page.get_by_role("button", name="Solo chords + melody")).to_have_attribute("aria-pressed", "true")

    expect(page.locator(".js-plotly-plot")).to_have_count(0)
    page.get_by_text("Each source as bars").click()
    expect(page.locator(".st-key-measure .bars .point")).to_have_count(5)
