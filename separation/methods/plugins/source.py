"""What can be learnt from a user's source code: where a fault lies, what a function returns, and whether it changed."""

import ast
import hashlib
import inspect
import marshal
import textwrap
import traceback
from collections.abc import Callable
from pathlib import Path
from types import CodeType

from separation.errors import InputError, in_one_line


def code_of(function: Callable[..., object]) -> CodeType | None:
    """Return the code behind a function, a partial function or a callable object. A built-in function has none."""
    function = inspect.unwrap(getattr(function, "func", function))
    function = getattr(function, "py_func", function)  # A function that numba compiles keeps the original here.
    return getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)


def describe_error(error: BaseException, file: str | None) -> str:
    """Return the cause of an error, after the last line of the user's `file` that led to it."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return f"{_line_name(error.filename, error.lineno, error.text)}: {type(error).__name__}: {error.msg}"
    cause = str(error) if isinstance(error, InputError) else in_one_line(error)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    if not frames:
        return cause
    return f"{_line_name(frames[-1].filename, frames[-1].lineno or 0, frames[-1].line)}: {cause}"


def describe_return(function: Callable[..., object]) -> str:
    """Return the file and line of a function's return statement, or of its definition if it has several or none."""
    code = code_of(function)
    if code is None:
        return "its return value"
    returns = _return_statements(code)
    if len(returns) != 1:
        return _line_name(code.co_filename, code.co_firstlineno, None)
    return _line_name(code.co_filename, returns[0].lineno, ast.unparse(returns[0]))


def returns_dictionary(function: Callable[..., object]) -> bool:
    """Return whether every return statement of a function spells out a dictionary."""
    code = code_of(function)
    returns = _return_statements(code) if code else []
    return bool(returns) and all(isinstance(statement.value, ast.Dict | ast.DictComp) for statement in returns)


def revision_of(function: Callable[..., object]) -> str:
    """Return a digest that changes when the function's file does. A function without a file has that of its code."""
    code = code_of(function)
    if code is None:
        return digest(repr(function).encode())
    try:
        return digest(Path(code.co_filename).read_bytes())
    except (OSError, ValueError):
        return digest(marshal.dumps(code))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _line_name(file: str, number: int, text: str | None) -> str:
    place = f"{Path(file).name}, line {number}"
    return f"{place} ({textwrap.shorten(text, 100, placeholder=' …')})" if text and text.strip() else place


def _return_statements(code: CodeType) -> list[ast.Return]:
    """Return a function's own return statements, numbered as in its file. There are none if its source is gone."""
    try:
        lines, first_line = inspect.getsourcelines(code)
        definition = ast.parse(textwrap.dedent("".join(lines))).body[0]
    except (OSError, TypeError, SyntaxError, IndexError):
        return []
    ast.increment_lineno(definition, first_line - 1)
    returns, pending = [], list(ast.iter_child_nodes(definition))
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Return):
            returns.append(node)
        elif not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            pending.extend(ast.iter_child_nodes(node))
    return returns
