"""Run every benchmark, or the named ones, and write the page of figures."""

import argparse
import importlib
import multiprocessing
import os
import pkgutil
import platform
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

from benchmarks import suites
from benchmarks.harness import run_suite
from benchmarks.summary import summarise
from separation.machine import thread_settings, usable_cores, usable_threads

ROOT = Path(__file__).resolve().parents[1]
_PUBLIC_RECORDINGS = (ROOT.parent / "shared" / "audio").resolve()
_LIBRARIES = (
    *("numpy", "scipy", "numba", "scikit-learn", "librosa", "mir_eval", "museval", "fast_bss_eval"),
    *("pyroomacoustics", "noisereduce", "streamlit"),
)
# These suites time nothing, so they run side by side, one on each core. The slowest come first.
_UNTIMED = (
    "counting",
    "alignment",
    "grouping",
    "overview",
    "informed",
    "vocals",
    "speech",
    "songs",
    "listeners",
    "unseen",
)
# On the page, each suite's tables stand between two comments, so that a run of one suite can replace just those.
_SECTION = re.compile(r"(?s)<!-- suite (\w+) -->\n(.*?)<!-- end -->")


def _describe_machine() -> str:
    cpu_file = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_file.read_text()) if cpu_file.exists() else None
    processor = f"{usable_cores()} cores of {model[1] if model else platform.processor()} ({platform.machine()})"
    system = f"{usable_threads()} BLAS threads, {platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {system}; " + ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)


def _find_suites() -> dict[str, ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    modules = {name: importlib.import_module(f"{suites.__name__}.{name}") for name in names}
    return dict(sorted(modules.items(), key=lambda item: item[1].ORDER))


def write_page(page: Path, new_sections: dict[str, str]) -> None:
    """Write the page with these suites' tables. All other suites keep the tables that the page has."""
    sections = dict(_SECTION.findall(page.read_text(encoding="utf-8"))) if page.exists() else {}
    sections |= new_sections
    names = [name for name in _find_suites() if name in sections]
    tables = "\n".join(f"<!-- suite {name} -->\n{sections[name]}<!-- end -->\n" for name in names)
    template = Path(__file__).with_name("page.md").read_text(encoding="utf-8")
    page.parent.mkdir(exist_ok=True)
    page.write_text(template.format(summary=summarise(tables), hardware=_describe_machine(), tables=tables), "utf-8")


def _measure(names: list[str], data: Path) -> Iterator[tuple[str, str | None]]:
    """Yield each suite's name and tables as it ends. A suite that times anything has the machine to itself."""
    cores = usable_cores()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        # The workers start as the suites are submitted, and inherit these variables.
        with patch.dict(os.environ, thread_settings(cores)):
            running = {pool.submit(run_suite, name, data): name for name in _UNTIMED if name in names}
        for future in as_completed(running):
            yield running[future], future.result()
    for name in names:
        if name not in _UNTIMED:
            yield name, run_suite(name, data)


def main() -> None:
    known = _find_suites()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SUITE", help=", ".join(known))
    parser.add_argument("--data", type=Path, default=_PUBLIC_RECORDINGS, help="any folder of stems")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in known:
            parser.error(f"there is no suite {name}: choose from {', '.join(known)}")
    data = arguments.data.resolve()
    # The manual's page is of the public recordings alone.
    page = ROOT / "docs" / "benchmarks.md"
    if data != _PUBLIC_RECORDINGS:
        page = ROOT / "build" / "benchmarks.md"
        page.unlink(missing_ok=True)
    names = []
    for name in arguments.names or known:
        missing = [needed for needed in known[name].NEEDS if not (data / needed).exists()]
        if missing:
            print(f"Skipping {name}: “{data / missing[0]}” is missing (see docs/benchmarks.md).", file=sys.stderr)
        else:
            names.append(name)
    if not names:
        sys.exit("There was nothing to measure: give a folder of stems, as in make bench DATA=folder.")
    failed = []
    for name, tables in _measure(names, data):
        if tables is None:
            failed.append(name)
        else:
            print(tables, flush=True)
            write_page(page, {name: f"\n{tables}\n"})
    if failed:
        sys.exit(f"These suites failed, and keep their earlier figures in {page}: {', '.join(failed)}.")
    print(f"Wrote {page}.", file=sys.stderr)


if __name__ == "__main__":
    main()
