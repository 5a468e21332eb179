"""Run every benchmark, or the named ones, and write the page of figures."""

import argparse
import importlib
import pkgutil
import platform
import re
import sys
import time
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

from benchmarks import suites
from benchmarks.summary import summarise
from separation.machine import usable_cores, usable_threads

ROOT = Path(__file__).resolve().parents[1]
_PUBLIC_RECORDINGS = (ROOT.parent / "shared" / "audio").resolve()
_LIBRARIES = (
    *("numpy", "scipy", "numba", "scikit-learn", "librosa", "mir_eval", "museval", "fast_bss_eval"),
    *("pyroomacoustics", "noisereduce", "streamlit"),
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
    measured = 0
    for name in arguments.names or known:
        missing = [needed for needed in known[name].NEEDS if not (data / needed).exists()]
        if missing:
            print(f"Skipping {name}: “{data / missing[0]}” is missing (see docs/benchmarks.md).", file=sys.stderr)
            continue
        started = time.perf_counter()
        tables = "\n".join(table.markdown() for table in known[name].run(data))
        print(tables, flush=True)
        write_page(page, {name: f"\n{tables}\n"})
        print(f"{name} took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
        measured += 1
    if not measured:
        sys.exit("There was nothing to measure: give a folder of stems, as in make bench DATA=folder.")
    print(f"Wrote {page}.", file=sys.stderr)


if __name__ == "__main__":
    main()
