"""How soon each page is ready after a fresh start, and how soon it answers a slider, against a bare Streamlit page."""

import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.browser import WATCH, WINDOW, chromium, seconds_until_rest
from benchmarks.harness import Table
from benchmarks.visitors import ROOT, server

ORDER, NEEDS = 7, ()
_BARE = ""
# The bare page is timed between the others, so that a change in the machine's speed reaches both.
_VISITS = (_BARE, "ica", "nmf", "hpss_nmf", _BARE, "bp_nmf", "song", "compare")
_WITH_SLIDER = (_BARE, "nmf", "hpss_nmf")
_FIGURE, _SCORES, _SOUND = ".js-plotly-plot .main-svg", ".lab-table", ".player[aria-busy=false]"
_MOVES, _ROUNDS = 3, 2


def run(data: Path) -> list[Table]:
    """Time every page against the bare page. Without Chromium there is no table."""
    with chromium() as browser:
        if browser is None:
            return []
    cold: dict[str, list[float]] = defaultdict(list)
    moved: dict[str, list[float]] = defaultdict(list)
    for _ in range(_ROUNDS):
        for address in _VISITS:
            moves = _MOVES if address in _WITH_SLIDER else 0
            seconds, answers = _time(address, moves)
            cold[address].append(seconds)
            moved[address] += answers
    bare_cold, bare_slider = median(cold[_BARE]), median(moved[_BARE])
    rows: list[list[Any]] = []
    for address in cold:
        seconds, slider = median(cold[address]), median(moved[address]) if moved[address] else None
        name = "bare page" if address == _BARE else f"`/{address}`"
        rows.append([name, seconds, seconds / bare_cold, slider, slider and slider / bare_slider])
    text = (
        "Ratios are to a bare Streamlit page with one slider and one Plotly heatmap. The targets are 1.8 for a cold "
        "page and 4 for a slider, and the aims are 1.3 and 2. Each page is the first that a new `streamlit run` is "
        "asked for, with bytecode but no compiled kernels, by a new headless Chromium on the same cores. Time runs "
        "until the script has ended, the model's figure, the player and the scores are there, and the browser is idle. "
        f"`/compare` opens with tables, and draws no figure. Each time is the median of {_ROUNDS} such visits. A "
        f"slider's is the median of {_MOVES} moves of the first slider in each visit, every one to a new fit."
    )
    return [Table("Pages", text, ["page", "cold, s", "cold, ratio", "slider, s", "slider, ratio"], rows)]


def _time(address: str, moves: int) -> tuple[float, list[float]]:
    """Return the seconds until a cold page rests, and until it rests again after each move of its first slider."""
    script = ROOT / "benchmarks" / "bare_page.py" if address == _BARE else ROOT / "app.py"
    wanted = {_BARE: [_FIGURE], "compare": [_SCORES, _SOUND]}.get(address, [_FIGURE, _SCORES, _SOUND])
    with (
        tempfile.TemporaryDirectory() as cache,
        chromium() as browser,
        server({"NUMBA_CACHE_DIR": cache}, script=script) as (port, _),
    ):
        page = browser.new_page(viewport=WINDOW)
        page.add_init_script(WATCH)
        page.goto(f"http://127.0.0.1:{port}/{address}", wait_until="commit")
        cold, answers = seconds_until_rest(page, wanted), []
        for _ in range(moves):
            page.locator("[data-testid=stSlider]").get_by_role("slider").first.press("ArrowRight")
            answers.append(seconds_until_rest(page, wanted))
    return cold, answers
