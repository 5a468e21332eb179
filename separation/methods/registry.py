"""Every method, by name: ours, and those that users have registered."""

from collections.abc import Callable, Mapping

from separation.core.method import Method
from separation.core.parameters import spelled
from separation.errors import InputError
from separation.methods.built_in import built_in_methods
from separation.methods.plugins import method_of_function, plugin_methods, plugin_problems


def all_methods() -> Mapping[str, Method]:
    """Return our own methods and then the users'. Plug-ins can change the answer while a server runs."""
    return {**built_in_methods(), **plugin_methods()}


def find_method(name: str | Callable[..., object]) -> Method:
    """Return the method with this name or title, in any letter case, or the method of a function."""
    if callable(name):
        return method_of_function(name)
    # Ours are looked at first, so that using one of them never loads a plug-in.
    for list_methods in (built_in_methods, plugin_methods):
        methods = list_methods()
        match = spelled(name, methods)
        if match is not None:
            return methods[match]
    by_title = {method.title: method for method in built_in_methods().values()}
    title = spelled(name, by_title)
    if title is not None:
        return by_title[title]
    message = f"There is no method “{name}”: choose one of {', '.join(all_methods())}, or load its file with --plugin."
    raise InputError(" ".join([message, *plugin_problems()]))
