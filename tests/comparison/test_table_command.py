"""`separation table`."""

import csv
import io
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from separation.cli import main
from separation.evaluation.score_table import write_table
from tests.comparison.making import record

HOSTILE = [
    r"\input{/etc/passwd} 100% & $x_1^2$ #~{",
    '[a] *b* <i>|"--!`',
    "*Ångström β-NMF Ω Łódź",
    "歌 🎤 бас \u202e\x1b[31m\ufffe",
    "=1+1",
    "_x" * 150,
]


@pytest.fixture
def table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(records, *flags, status=0):
        Path("scores.csv").write_bytes(write_table(records))
        with pytest.raises(SystemExit) as stopped:
            main(["table", "scores.csv", *flags])
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed

    return run


def scores(methods=("a", "b", "c"), sources=("bass", "vocals"), **more):
    rng = np.random.default_rng(0)
    return [
        record(
            track, method, round(rng.normal(3 * place - 2), 2), source, {"My PESQ": 0.0001 * (track - place)}, **more
        )
        for track in range(8)
        for place, method in enumerate(methods)
        for source in sources
    ]


def test_every_format_holds_the_same_figures(table):
    records = scores()
    lines = list(csv.DictReader(io.StringIO(table(records, "--format", "csv").out)))
    line = next(line for line in lines if (line["method"], line["source"]) == ("a", "overall"))
    mean = np.mean([own.values["sdr"] for own in records if own.method == "a"])
    assert float(line["low"]) < float(line["value"]) == pytest.approx(mean, abs=1e-4)
    assert [line["p_holm"] for line in lines if line["against"]] == [f"{3 * 2 / 2**8:.6g}"] * 3
    figures = [f"{float(line[name]):.2f}" for name in ("value", "low", "high")]
    for format in ("text", "markdown", "latex"):
        printed = table(records, "--format", format).out
        assert re.search(r"\D+".join(map(re.escape, figures)), printed)
        assert "0.023" in printed
        assert printed == table(records, "--format", format).out


def test_a_users_column_is_a_measure_with_enough_digits(table):
    assert "My PESQ" in table(scores()).err
    printed = table(scores(), "--measure", "my pesq", "--statistic", "median").out.splitlines()
    assert printed[0] == "Median My PESQ over the tracks"
    assert printed[3].split()[:3] == ["a", "8", "0.000350"]


def test_a_subset_and_some_sources_can_be_chosen(table):
    printed = table(scores(subset="train") + scores(subset="test"), "--subset", "TEST", "--source", "vocals").out
    assert "(test)" in printed
    assert "train" not in printed
    assert "bass" not in printed


def test_names_stay_text_in_markdown_in_csv_and_on_a_terminal(table):
    records = scores(HOSTILE, HOSTILE[:2])
    rows = table(records, "--format", "markdown").out.split("\n\n")[1].splitlines()
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {6}
    assert not re.search(r"(?<!\\)<i>", "".join(rows))
    assert "'=1+1" in table(records, "--format", "csv").out
    assert not re.search("[\x1b\u202e]", table(records).out)


def test_the_latex_is_ascii_with_every_sign_escaped(table):
    printed = table(scores(HOSTILE, HOSTILE), "--format", "latex").out
    assert printed.isascii()
    assert r"\textbackslash{}input\{/etc/passwd\} 100\% \& \$x\_1\textasciicircum{}2\$ \#\textasciitilde{}\{" in printed
    assert r"{*}\r{A}ngstr\"{o}m $\beta$-NMF $\Omega$ \L{}\'{o}d\'{z}" in printed
    assert not re.search(r"(?m)^\s*[\[*]", printed)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles_whatever_the_names_hold(table):
    every_sign = "".join(map(chr, [*range(32, 0x250), *range(0x370, 0x400), *range(0x2000, 0x2070)]))
    names = [*HOSTILE, *(every_sign[start : start + 200] for start in range(0, len(every_sign), 200))]
    records = scores(names, HOSTILE, subset=HOSTILE[0]) + scores(["m"], swept={"x_1": "%"})
    printed = table(records, "--format", "latex").out
    Path("paper.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{printed}\\end{{document}}\n")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-600:]


def sweep(*names):
    settings = [dict(zip(names, values, strict=False)) for values in (("4", "1"), ("8", "1"), ("4", "2"), ("16", "2"))]
    return [
        line for swept in settings for part in ("train", "test") for line in scores(["nmf"], swept=swept, subset=part)
    ]


@pytest.mark.parametrize(
    ("records", "words"),
    [(scores(HOSTILE, HOSTILE[:2]), "=1+1"), (sweep("components"), "chosen"), (sweep("components", "beta"), "beta")],
    ids=["ranking", "curve", "heat map"],
)
def test_the_figure_is_svg_one_column_wide(table, records, words):
    table(records, "--figure", "figure.svg")
    svg = ElementTree.parse("figure.svg").getroot()
    assert float(svg.get("width").removesuffix("pt")) / 72 * 25.4 == pytest.approx(86)
    assert words in [text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")]


def test_a_figure_of_the_users_is_moved_aside(table):
    Path("figure.svg").write_text("<svg>mine</svg>")
    assert "moved" in table(scores(), "--figure", "figure.svg").err
    assert Path("moved-aside/figure.svg").read_text() == "<svg>mine</svg>"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--measure", "pesq"], "choose one of sdr, My PESQ"),
        (["--figure", "figure.png"], "ends in .svg"),
        (["--subset", "test"], "no subsets"),
        (["--source", "piano"], "choose one of bass, vocals"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_explained(table, flags, words):
    assert words in table(scores(), *flags, status=2).err
