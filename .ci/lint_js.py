"""Run ESLint and TypeScript's checker on the package's JavaScript.

The files in unchecked-javascript.txt were written before these checks, have no types, and are left out.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOOLS = ROOT / "node_modules" / ".bin"
TYPE_CHECK = ("--allowJs", "--checkJs", "--noEmit", "--strict", "--target", "es2023", "--module", "es2022")


def main() -> int:
    unchecked = (ROOT / ".ci" / "unchecked-javascript.txt").read_text(encoding="utf-8").split()
    every_file = [path.relative_to(ROOT).as_posix() for path in sorted((ROOT / "separation").rglob("*.js"))]
    files = [file for file in every_file if file not in unchecked]
    if not files:
        print("There is no JavaScript to check.")
        return 0
    linted = subprocess.run([TOOLS / "eslint", *files], cwd=ROOT, check=False)
    typed = subprocess.run([TOOLS / "tsc", *TYPE_CHECK, *files], cwd=ROOT, check=False, capture_output=True, text=True)
    # The checker also reports on the unchecked files that a checked one imports. An indented line continues a report.
    reports = typed.stdout.replace("\n ", " ").splitlines()
    errors = [report for report in reports if not report.startswith(tuple(unchecked))]
    print(*errors, typed.stderr, sep="\n", end="")
    if linted.returncode or errors or typed.stderr:
        return 1
    print(f"ESLint and tsc found nothing in {len(files)} files.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
