"""How soon each page is ready after a fresh start, and how soon it answers a slider, against a bare Streamlit page."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.browser import WATCH, WINDOW, chromium, seconds_until_rest
from benchmarks.harness import Table
from benchmarks.visitors import ROOT, server

ORDER, NEEDS = 7, ()
_PAGES = ("ica", "nmf", "hpss_nmf", "bp_nmf", "song", "compare")
_WITH_SLIDER = ("nmf", "hpss_nmf")
_BARE, _APP = Path(__file__).parents[1] / "bare_page.py", ROOT / "app.py"
_FIGURE = (".js-plotly-plot .main-svg",)
_SOUND_AND_SCORES = (".lab-table", ".player[aria-busy=false]")
_MOVES, _ROUNDS = 5, 3


def run(data: Path) -> list[Table]:
    with chromium() as browser:
        if browser is None:
            return []
    cold, served, moved = (defaultdict[str, list[float]](list) for _ in range(3))
    for _ in range(_ROUNDS):
        for place, address in enumerate(_PAGES):
            if place % 2 == 0:  # between the others, so that a change in the machine's speed reaches both
                seconds, answers = _time(_BARE, "", _FIGURE, moves=_MOVES)
                cold[""].append(seconds)
                moved[""] += answers
            wanted = _SOUND_AND_SCORES + _FIGURE * (address != "compare")
            seconds, answers = _time(_APP, address, wanted, moves=_MOVES * (address in _WITH_SLIDER))
            cold[address].append(seconds)
            moved[address] += answers
            served[address].append(_time(None, address, wanted)[0])
    bare, answer = median(cold[""]), median(moved[""])
    rows: list[list[Any]] = [["bare page", bare, 1.0, None, answer, 1.0]]
    for address in _PAGES:
        seconds = median(cold[address])
        slider = [median(moved[address]), median(moved[address]) / answer] if moved[address] else [None, None]
        rows.append([f"`/{address}`", seconds, seconds / bare, median(served[address]) / bare, *slider])
    text = (
        "Ratios are to a bare Streamlit page with one slider and one Plotly heatmap. Each page is the first that a new "
        "`streamlit run` is asked for, with bytecode but no compiled kernels, by a new headless Chromium on the same "
        "cores. Time runs until the script has ended, the player, scores and figures are there, and the browser is "
        "idle. `/compare` opens with tables, and draws no Plotly figure. `separation serve` does its imports and makes "
        "the examples before it listens, so its column flatters us, but is what its first visitor meets. Each figure "
        f"is the median of {_ROUNDS} such visits; a slider's is that of {_MOVES} moves of the first slider in each, "
        "every one to a new fit."
    )
    columns = ["page", "cold, s", "cold, ratio", "cold with `separation serve`, ratio", "slider, s", "slider, ratio"]
    return [Table("Pages", text, columns, rows)]


def _time(script: Path | None, address: str, wanted: tuple[str, ...], *, moves: int = 0) -> tuple[float, list[float]]:
    """The seconds until a cold page rests, and until it rests after each move of its first slider."""
    with _new_visit(script) as (page, port):
        page.goto(f"http://127.0.0.1:{port}/{address}", wait_until="commit")
        cold, answers = seconds_until_rest(page, wanted), []
        for _ in range(moves):
            page.locator("[data-testid=stSlider]").get_by_role("slider").first.press("ArrowRight")
            answers.append(seconds_until_rest(page, wanted))
    return cold, answers


@contextmanager
def _new_visit(script: Path | None) -> Iterator[tuple[Any, int]]:
    with (
        tempfile.TemporaryDirectory() as cache,
        chromium() as browser,
        server({"NUMBA_CACHE_DIR": cache}, script=script) as (port, _),
    ):
        page = browser.new_page(viewport=WINDOW)
        page.add_init_script(WATCH)
        yield page, port
