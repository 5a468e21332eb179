"""Install the built wheel outside the checkout, at both ends of what pyproject.toml allows, and use each install.

    python .ci/check_installs.py [lowest] [newest] [wheels]

lowest  the lowest versions on the oldest Python, with nowhere to write a cache
newest  the newest versions on the newest Python, from the wheel and then from a git URL
wheels  that other systems resolve to wheels alone

It needs uv. A Python that is not installed comes from conda-forge if there is micromamba, and otherwise from uv.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = ROOT / "pyproject.toml"
_CLASSIFIERS = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["classifiers"]
PYTHONS = re.findall(r"Python :: (3\.\d+)", " ".join(_CLASSIFIERS))
SYSTEMS = (
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "aarch64-pc-windows-msvc",
    "aarch64-manylinux_2_28",
)
UV = (sys.executable, "-m", "uv", "--quiet")
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
    "MACOSX_DEPLOYMENT_TARGET": "14.0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONIOENCODING": "utf-8",
}


def run(*command: object, folder: Path = ROOT) -> str:
    words = [str(word) for word in command]
    return subprocess.check_output(words, cwd=folder, env=_ENVIRONMENT, encoding="utf-8").strip()


def build(folder: Path) -> Path:
    run(*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name.removeprefix("separation/_app/") for name in archive.namelist()}
    files = (path for part in ("separation", "pages", ".streamlit") for path in (ROOT / part).rglob("[!.]*"))
    wanted = {path.relative_to(ROOT).as_posix() for path in files if path.is_file() and "__pycache__" not in path.parts}
    if missing := wanted - packed - {".streamlit/secrets.toml"}:
        sys.exit(f"The wheel lacks {', '.join(sorted(missing))}.")
    return wheel


def new_environment(version: str, folder: Path) -> Path:
    """The Python of a new virtual environment in `folder`."""
    base: object = sys.executable if sys.version.startswith(f"{version}.") else version
    if base == version and shutil.which("micromamba"):
        base = folder / "python"
        run("micromamba", "create", "--quiet", "--yes", "--prefix", base, "-c", "conda-forge", f"python={version}")
    run(*UV, "venv", "--python", base, folder / "venv")
    return folder / "venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def lowest(wheel: Path, folder: Path) -> str:
    python = new_environment(PYTHONS[0], folder)
    install = (*UV, "pip", "install", "--python", python, "--only-binary", ":all:")
    run(*install, "--resolution", "lowest-direct", "--requirements", PROJECT)
    run(*install, wheel)
    return run(python, ROOT / ".ci" / "use_install.py", "--no-cache-folder", folder=folder)


def newest(wheel: Path, folder: Path) -> str:
    python = new_environment(PYTHONS[-1], folder)
    run(*UV, "pip", "install", "--python", python, "--only-binary", ":all:", wheel)
    report = run(python, ROOT / ".ci" / "use_install.py", folder=folder)
    if not (ROOT / ".git").exists():
        return report
    url = f"git+{ROOT.as_uri()}@{run('git', 'rev-parse', 'HEAD')}"
    run(*UV, "pip", "install", "--python", python, "--reinstall-package", "separation-lab", url)
    run(python.with_name("separation"), "run", "hpss-nmf", "song.mp3", "--out", "from-git", folder=folder)
    return f"{report}; also from a git URL"


def wheels(wheel: Path, folder: Path) -> str:
    """pip prefers a newer source archive to an older wheel, so allowing source archives must change nothing."""
    for system in SYSTEMS:
        for version in PYTHONS:
            resolve = (*UV, "pip", "compile", PROJECT, "--no-header", "--no-annotate", "--python", sys.executable)
            target = ("--python-platform", system, "--python-version", version)
            binary, free = (set(run(*resolve, *target, *more).split()) for more in (("--only-binary", ":all:"), ()))
            if free != binary:
                sys.exit(f"On {system} with Python {version}, pip would compile {', '.join(sorted(free - binary))}.")
    return f"{len(SYSTEMS)} other systems resolve to wheels on Python {PYTHONS[0]} to {PYTHONS[-1]}"


def main() -> None:
    checks = {check.__name__: check for check in (lowest, newest, wheels)}
    if not set(chosen := sys.argv[1:] or list(checks)) <= set(checks):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ThreadPoolExecutor(2) as pool:
        wheel = build(Path(scratch))

        def check(name: str) -> None:
            began, folder = time.monotonic(), Path(scratch) / name
            folder.mkdir()
            print(f"{name}: {checks[name](wheel, folder)} ({time.monotonic() - began:.0f} s)", flush=True)

        list(pool.map(check, chosen))


if __name__ == "__main__":
    main()
