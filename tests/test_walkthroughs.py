"""The commands of the manual's walkthroughs run, beside the files that they name."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from separation import Audio, save
from separation.cli import main, serve
from separation.examples import load_example
from tests.manual import python_blocks, write_the_readers_files

ROOT = Path(__file__).resolve().parents[1]


def write_dataset():
    band = load_example("band")
    for number, track in enumerate(("Song A", "Song B", "Song C")):
        mixture = band.mixture.excerpt(2 * number, 2)
        for source, whole in band.references.items():
            true = whole.excerpt(2 * number, 2)
            for folder, sound in (
                ("dataset", true),
                ("my-stems", Audio(true.samples + 0.1 * mixture.samples, true.rate)),
            ):
                Path(folder, track).mkdir(parents=True, exist_ok=True)
                save(Path(folder, track, f"{source}.wav"), sound)


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "walkthroughs").glob("*.md")), ids=lambda page: page.stem)
def test_a_walkthroughs_commands_succeed(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    write_the_readers_files()
    write_dataset()
    for code in python_blocks(text):
        if named := re.match(r"# (\w+\.py)\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
    # `serve` is followed up to the point where it becomes the server, which the browser tests then run.
    monkeypatch.setattr(serve.os, "environ", dict(serve.os.environ))
    monkeypatch.setattr(serve, "_check_free", lambda *_: None)
    monkeypatch.setattr(serve.os, "execv", lambda *_: None)
    commands = [
        shlex.split(line) for block in re.findall(r"(?s)```bash\n(.*?)```", text) for line in block.splitlines()
    ]
    assert commands
    for program, *arguments in commands:
        if program == "cp":
            shutil.copytree(ROOT / arguments[-2], arguments[-1])
            continue
        assert program == "separation"
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        assert ended.value.code == 0, arguments
        for flag in {"--out", "--report", "--figure"} & set(arguments):
            assert Path(arguments[arguments.index(flag) + 1]).exists()
