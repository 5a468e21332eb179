"""What a report holds. tests/browser/test_report.py opens some."""

import base64
import html
import io
import json
import re

import numpy as np
import pytest
import soundfile

from separation import Audio, InputError, Mark, display, load, score, separate
from separation.examples import load_example
from separation.examples.real import RECORDINGS
from separation.methods.registry import find_method
from separation.methods.settings import Settings, read_settings
from tests.audio.making import error_db
from tests.comparison.making import estimate, sources, stems

NAMES = ("bass", "drums", "other", "vocals")


def content_of(document):
    return json.loads(re.search(r'</noscript></div><script type="application/json">(.*?)</script>', str(document))[1])


def tracks_of(document):
    """{take: {track: samples}} at their true levels, as libsndfile decodes them."""
    files = dict(re.findall(r'octet-stream" id="(\w+)">(.*?)</script>', str(document)))
    content = content_of(document)

    def decoded(track):
        samples, rate = soundfile.read(io.BytesIO(base64.b64decode(files[track["file"]])), always_2d=True)
        assert (rate, len(samples)) == (content["rate"], content["frames"])
        return samples.T * track["peak"]

    takes = (content["mixture"], *content["takes"])
    return {take["name"]: {track["name"]: decoded(track) for track in take["tracks"]} for take in takes}


def noises(seconds, rate=8000, names="ab", channels=1, seed=0):
    rng = np.random.default_rng(seed)
    return {name: Audio(rng.normal(0, 0.1, (channels, round(seconds * rate))), rate) for name in names}


@pytest.fixture(scope="module")
def duet():
    example = load_example("duet")
    return example.mixture.excerpt(0, 3), {name: each.excerpt(0, 3) for name, each in example.references.items()}


def test_four_stems_and_four_references_of_a_song_weigh_under_15_megabytes(recordings):
    folder = min((recordings / "multitracks").iterdir())
    references = {name: load(folder / f"{name}.flac").excerpt(20, 20) for name in NAMES}
    mixture = Audio(sum(each.samples for each in references.values()), 44_100)
    result = separate(mixture, "nmf", components=16, stems=4, iterations=5)
    document = display.report(result, references, scores=score(result, references, ceiling=False))
    assert len(bytes(document)) < 15e6
    assert "excerpt" not in content_of(document)["notice"]
    heard = tracks_of(document)
    assert len(heard["Stems"]) == len(heard["References"]) == 4
    assert max(error_db(heard["Stems"][name], stem.samples) for name, stem in result.stems.items()) < -40


def test_even_noise_at_48_khz_fits_whole_and_the_page_says_what_it_lost():
    stems = noises(20, 48_000, "abcdefgh", channels=2)
    document = display.player(stems, megabytes=12.2)
    assert len(bytes(document)) <= 12.2e6
    stated = re.fullmatch(r"The sound is compressed, with noise at least (\d+) dB .*", content_of(document)["notice"])
    assert max(error_db(each, stems[name].samples) for name, each in tracks_of(document)["Stems"].items()) < -int(
        stated[1]
    )


def test_a_faint_stem_is_as_exact_as_a_loud_one():
    stems = {
        name: Audio(each.samples * gain, 8000) for (name, each), gain in zip(noises(1).items(), (30, 1e-6), strict=True)
    }
    document = display.player(stems)
    assert content_of(document)["notice"] == ""
    assert all(error_db(tracks_of(document)["Stems"][name], stem.samples) < -75 for name, stem in stems.items())


def test_a_long_result_plays_the_part_in_which_all_sound_and_says_so():
    stems = noises(100)
    stems["b"].samples[:, : 70 * 8000] = 0
    document = display.player(stems, megabytes=0.45)
    content = content_of(document)
    seconds = content["frames"] // 8000
    assert len(bytes(document)) <= 0.45e6
    assert 5 < seconds < 30
    assert content["origin"] >= 70
    assert "This plays an excerpt, 1:" in content["notice"]
    cut = stems["b"].excerpt(content["origin"], seconds)
    assert error_db(tracks_of(document)["Stems"]["b"], cut.samples) < -12


@pytest.mark.parametrize(
    ("rate", "channels", "seconds", "said"),
    [(4000, 1, 1, ""), (96_000, 2, 0.5, "at 48 kHz"), (8000, 3, 1, "folded to stereo"), (8000, 1, 0.001, "")],
)
def test_odd_recordings_play(rate, channels, seconds, said):
    stems = {**noises(seconds, rate, "a", channels), "silent": Audio(np.zeros((channels, round(seconds * rate))), rate)}
    document = display.report(stems)
    assert said in content_of(document)["notice"]
    assert not tracks_of(document)["Stems"]["silent"].any()


def test_it_holds_the_scores_every_setting_and_the_versions(duet, tmp_path):
    mixture, references = duet
    settings = Settings(
        method="nmf", parameters={"components": 4}, seed=7, start=2, duration=3, marks=(Mark("piano", 0, 1, 0, 500),)
    )
    result = settings.separate(mixture)
    display.report(result, references, settings=settings, metric="museval", path=tmp_path / "new" / "page.html")
    page = (tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    for row in score(result, references, metric="museval").leading:
        assert f'data-label="ISR">{row.isr:.2f}<' in page
    for name in [each.name for each in find_method("nmf").parameters] + ["seed", "numpy", "separation-lab"]:
        assert f"<dt>{name}</dt>" in page
    assert "piano: 0–1 s, 0–500 Hz" in page
    assert "an excerpt, 0:02–0:05 of the recording" in page
    saved = read_settings(html.unescape(re.search(r"<pre[^>]*>(.*?)</pre>", page, re.DOTALL)[1]).encode(), "The report")
    np.testing.assert_array_equal(saved.separate(mixture).stems["piano"].samples, result.stems["piano"].samples)


def test_a_real_example_brings_its_credit():
    entry = RECORDINGS["trumpet"]
    mixture = Audio(noises(1)["a"].samples, 8000, name=entry.title)
    for show in (display.player, display.report):
        assert all(
            each in html.unescape(str(show({"a": mixture}, mixture=mixture))) for each in (entry.credit, entry.licence)
        )


def test_systems_share_the_faders_and_colour_of_the_source_that_a_stem_stands_for():
    references = noises(1, names=("bass", "drums"))
    swapped = {"one": references["drums"], "two": references["bass"]}
    takes = content_of(display.player({"References": swapped, "named": references}, references))["takes"]
    assert len({take["name"] for take in takes}) == 3
    assert [track["name"] for track in takes[0]["tracks"]] == ["bass", "drums"]
    assert len({tuple((track["strip"], track["colour"]) for track in take["tracks"]) for take in takes}) == 1


def track_lists(document):
    return [[(track["name"], track["colour"]) for track in take["tracks"]] for take in content_of(document)["takes"]]


def test_blind_without_references_every_system_has_the_same_tracks():
    first, second = track_lists(display.report({"x": noises(1, names="vab"), "y": noises(1, names="cv")}, blind=True))
    assert first == second
    assert [name for name, _ in first] == ["v", "the rest"]


def test_blind_stems_with_no_name_in_common_are_paired_by_their_sound():
    a, b, c = noises(1, names="abc").values()
    systems = {"x": {"one": b, "two": a, "three": c}, "y": {"low": a, "high": Audio(b.samples + c.samples, 8000)}}
    heard = tracks_of(display.report(systems, blind=True))
    assert list(heard["x"]) == list(heard["y"]) == ["stem 1", "stem 2"]
    assert error_db(heard["x"]["stem 2"], heard["y"]["stem 2"]) < -60


def test_blind_with_references_a_sum_does_not_give_its_system_away():
    true = sources()
    three = {"drums": true["drums"], "bass": true["bass"], "melody": estimate(true, ["other", "vocals"], 20)}
    first, second, _ = track_lists(display.report({"three": three, "four": stems(true, 6)}, true, blind=True))
    assert first == second
    assert [name for name, _ in first] == ["drums", "bass", "the rest"]


def test_several_systems_are_ranked_by_the_chosen_measure_and_source_with_quality_beside_sir():
    true = sources(names=("bass", "vocals"))
    systems = {
        "a": {"bass": estimate(true, ["bass"], 30), "vocals": estimate(true, ["vocals"], 5)},
        "b": stems(true, 10),
    }
    for options, first in (({}, "a"), ({"source": "vocals", "rank_by": "sir"}, "b")):
        page = str(display.report(systems, true, **options))
        assert re.search(r'data-label="Method">.*?</span>(\w)<', page)[1] == first
    assert re.findall(r'data-label="(.*?)"', page)[3:6] == ["SIR (dB)", "Quality", "Similarity"]
    assert "Ranked on vocals." in page


def test_a_report_replaces_its_own_file_and_moves_a_foreign_one_aside(tmp_path):
    path = tmp_path / "page.html"
    path.write_text("mine")
    with pytest.warns(UserWarning, match="moved"):
        display.player(noises(1)).save(path)
    display.player(noises(1, names="cd")).save(path)
    assert [file.read_text() for file in (tmp_path / "moved-aside").iterdir()] == ["mine"]
    assert list(tracks_of(path.read_text(encoding="utf-8"))["Stems"]) == ["c", "d"]


def test_a_full_disk_leaves_the_earlier_report_whole(tmp_path):
    resource = pytest.importorskip("resource")
    path, page = tmp_path / "page.html", display.player(noises(1))
    earlier = display.player(noises(1, names="c")).save(path).read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(bytes(page)) // 2, limits[1]))
    try:
        with pytest.raises(InputError):
            page.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [earlier]


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ({}, {}, "nothing to show"),
        ({"a": np.zeros(9)}, {}, "nothing to show"),
        (None, {"blind": True}, "at least two systems"),
        (None, {"start": 5}, "cannot start at 5"),
        (None, {"duration": "all"}, "in seconds"),
        (None, {"megabytes": 0}, "above 0"),
        (None, {"megabytes": 1}, "allow more megabytes"),
        (None, {"path": "."}, "folder"),
        (None, {"references": noises(1), "rank_by": "taste"}, "no measure “taste”"),
        (None, {"references": noises(1), "source": "c"}, "choose one of a, b"),
        ({"x": noises(1), "y": noises(1)}, {"scores": {"z": None}}, "no system “z”"),
    ],
)
def test_bad_input_is_explained(given, options, words):
    with pytest.raises(InputError, match=words):
        display.report(noises(1) if given is None else given, **options)


def test_results_of_two_recordings_are_refused(duet):
    results = {name: separate(each, "hpss") for name, each in duet[1].items()}
    with pytest.raises(InputError, match="one recording"):
        display.player(results)
