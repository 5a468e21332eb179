"""The header of an exercise: YAML between two lines of dashes, read so that each entry knows its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import yaml

from separation.errors import InputError

_HEADER = re.compile(r"\A(\s*-{3,}[ \t]*\n)(.*?)^-{3,}[ \t]*$\n?", re.DOTALL | re.MULTILINE)


class Mistake(InputError):
    """A mistake in a course's file, at a line that is counted from 1."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True)
class Entry:
    """One value of a header. Every scalar is kept as text, so that `no` and `1:30` mean what they say."""

    node: yaml.Node
    lines_before: int

    @property
    def line(self) -> int:
        return self.node.start_mark.line + self.lines_before + 1

    def text(self) -> str:
        """Return a single value."""
        if not isinstance(self.node, yaml.ScalarNode) or not self.node.value.strip():
            raise Mistake(self.line, "One value is needed here, such as a name or a number.")
        return str(self.node.value).strip()

    def number(self) -> float:
        """Return a single number. A decimal comma is read as a point."""
        text = self.text()
        if not re.fullmatch(r"[-−+]?\d+(\.\d+|,\d\d?)?", text):
            raise Mistake(self.line, f"“{text}” is not a number: write digits alone, such as 7.5.")
        return float(text.replace(",", ".").replace("−", "-"))

    def as_list(self) -> list["Entry"]:
        """Return the items of a list. A single value is a list of one."""
        nodes = self.node.value if isinstance(self.node, yaml.SequenceNode) else [self.node]
        return [Entry(node, self.lines_before) for node in nodes]

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_empty(self) -> bool:
        return self.node.value in ("", [])

    def pairs(self) -> list[tuple["Entry", "Entry"]]:
        """Return the names and the values of a mapping."""
        if not self.is_mapping:
            raise Mistake(self.line, "Lines of the form “name: value” are needed here.")
        pairs = [(Entry(name, self.lines_before), Entry(value, self.lines_before)) for name, value in self.node.value]
        seen = set()
        for name, _ in pairs:
            if name.text() in seen:
                raise Mistake(name.line, f"“{name.text()}” is given twice: remove one of the two.")
            seen.add(name.text())
        return pairs

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn an InputError inside the block into a Mistake at this entry's line."""
        try:
            yield
        except Mistake:
            raise
        except InputError as error:
            raise Mistake(self.line, str(error)) from error


def split_header(content: str) -> tuple[Entry | None, str]:
    """Return a file's header, if it has one, and the Markdown after it."""
    match = _HEADER.match(content)
    if match is None:
        if re.match(r"\s*-{3,}[ \t]*\n", content):
            raise Mistake(1, "The header has no end: put a line of three dashes after it.")
        return None, content
    lines_before = match[1].count("\n")
    # YAML takes neither a tab nor the no-break space of text that was copied from a web page for a space.
    header = match[2].expandtabs(2).replace("\N{NO-BREAK SPACE}", " ")
    try:
        node = yaml.compose(header, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        line = lines_before + 1 + (mark.line if mark else 0)
        raise Mistake(line, f"The header is not valid YAML ({error.problem}): check its colons and indents.") from error
    except yaml.YAMLError as error:
        raise Mistake(
            lines_before + 1, "The header holds a control character: delete it, or type the header again."
        ) from error
    return (None if node is None else Entry(node, lines_before)), content[match.end() :]
