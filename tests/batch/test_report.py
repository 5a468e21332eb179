from pathlib import Path

from tests.datasets.building import noises, write


def test_a_batch_without_references_plays_its_first_track_and_lists_what_failed(batch):
    write(Path("songs"), {"good": noises(seconds=1)["other"]})
    Path("songs/bad.wav").write_text("not sound")
    assert batch("songs", "--method", "hpss", "--report", "songs/good.wav").status == 2
    assert batch("songs", "--method", "hpss", "--report", "index.html", "--credit", "By us").status == 1
    page = Path("index.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("There are no scores", "Failed: bad, hpss", "<h3>good</h3>", "By us"))
