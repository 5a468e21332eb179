"""`separation methods`: every method and its parameters, from the registry."""

from pathlib import Path

import click

from separation.cli import options, terminal
from separation.core.method import Method
from separation.core.parameters import written
from separation.methods.plugins import plugin_problems
from separation.methods.registry import all_methods, find_method

_NEEDS = {"examples": "--example NAME=FILE", "notes": "--notes FILE"}


@click.command()
@click.argument("names", nargs=-1, metavar="[METHOD]...")
@options.plugins
@options.as_json
def methods(names: tuple[str, ...], plugins: tuple[Path, ...], as_json: bool) -> None:
    """List the methods, or explain the parameters of some."""
    options.load_plugins(plugins)
    terminal.tell_notices(plugin_problems())
    chosen = [find_method(name) for name in names] or list(all_methods().values())
    if as_json:
        terminal.show_json([_describe(method) for method in chosen])
        return
    for method in chosen:
        terminal.console().print(method.name, style="bold")
        terminal.show(method.summary + (f" Needs {_NEEDS[method.needs]}." if method.needs else ""))
        if names:
            rows = [
                (parameter.name, written(parameter.default), parameter.allowed, parameter.help)
                for parameter in method.parameters
            ]
            terminal.show()
            terminal.show_table(("Parameter", "Default", "Values", "Meaning"), (), rows)
        else:
            defaults = [f"{parameter.name}={written(parameter.default)}" for parameter in method.parameters]
            terminal.console().print(" ".join(defaults), style="dim")
        terminal.show()
    if not names:
        terminal.show("“separation methods METHOD” explains a method's parameters.")


def _describe(method: Method) -> dict[str, object]:
    parameters = [parameter.describe() for parameter in method.parameters]
    return {"name": method.name, "summary": method.summary, "parameters": parameters, "needs": method.needs}
