"""The parameter reference, made from the registry: `make docs` writes it to docs/parameters.md."""

import sys

from separation.core.parameters import written
from separation.methods.built_in import built_in_methods

_NEEDS = {None: "", "examples": " It needs `examples`.", "notes": " It needs `notes`."}


def parameter_reference() -> str:
    """Return the page in Markdown."""
    lines = [
        "# Parameters",
        "",
        "`make docs` writes this page from the methods' own declarations. Each parameter is a keyword of `separate`, a",
        "`--set NAME=VALUE` of the command line, and an entry in a page's address. Every method also takes `seed`.",
    ]
    for method in built_in_methods().values():
        lines += ["", f"## {method.name}", "", method.summary + _NEEDS[method.needs], ""]
        lines += ["| parameter | default | values | meaning |", "| --- | --- | --- | --- |"]
        lines += [
            f"| `{parameter.name}` | {written(parameter.default)} | {parameter.allowed} | {parameter.help} |"
            for parameter in method.parameters
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(parameter_reference().encode())
