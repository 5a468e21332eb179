import re
from pathlib import Path

import pytest

from tests.manual import python_blocks, run_as_a_reader
from tools.parameter_reference import parameter_reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return python_blocks(page.read_text(encoding="utf-8"))


def test_the_parameter_reference_is_fresh():
    assert (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8") == parameter_reference(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_python_examples_run(page, request):
    run_as_a_reader("\n".join(blocks(page)), request)
