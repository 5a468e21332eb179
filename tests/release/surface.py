"""Describes all that a release offers to programs, as JSON.

Run it with a release's own checkout on the path to record that release:

    PYTHONPATH=RELEASE python tests/release/surface.py > tests/release/COMMIT.json
"""

import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import re
from pathlib import Path

import separation
from separation.cli import main
from separation.examples import CATALOG, load_example, load_notes, load_solos


def signature_of(thing):
    """Each parameter's name, kind and default. A default that is no plain value counts only as being there."""

    def default(parameter):
        if parameter.default is parameter.empty:
            return "required"
        return repr(parameter.default) if isinstance(parameter.default, int | float | str | tuple | None) else "given"

    with contextlib.suppress(ValueError, TypeError):
        return [[each.name, each.kind.name, default(each)] for each in inspect.signature(thing).parameters.values()]
    return None


def members_of(thing):
    """The public attributes that the project itself gave a class, with the signatures of its methods."""
    ours = [base for base in thing.__mro__ if base.__module__.startswith("separation")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return {
        name: signature_of(member) if inspect.isroutine(member := getattr(thing, name, None)) else None
        for name in sorted(names)
        if not name.startswith("_")
    }


def described(thing):
    return {
        "signature": signature_of(thing) if callable(thing) else None,
        "members": members_of(thing) if inspect.isclass(thing) else {},
    }


def exported():
    """Every name in an `__all__`, as "module:name"."""
    names = {}
    for path in ("separation", *(info.name for info in pkgutil.walk_packages(separation.__path__, "separation."))):
        module = importlib.import_module(path)
        for name in getattr(module, "__all__", ()):
            names[f"{path}:{name}"] = described(getattr(module, name))
    return names


def documented():
    """Every name that the manual's reference pages list, as "module:name"."""
    pages = (Path(separation.__file__).parents[1] / "docs" / "reference").glob("*.md")
    listed = re.findall(r"(?m)^::: (.*)\.(\w+)$", "\n".join(page.read_text(encoding="utf-8") for page in pages))
    return {f"{path}:{name}": described(getattr(importlib.import_module(path), name)) for path, name in sorted(listed)}


def printed(*arguments):
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
        main(arguments)
    return text.getvalue()


def flags_of(*command):
    return sorted(set(re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", printed(*command, "--help"))))


def declared_methods():
    return {
        method["name"]: {
            "needs": method["needs"],
            "parameters": {
                each["name"]: {k: v for k, v in each.items() if k != "help"} for each in method["parameters"]
            },
        }
        for method in json.loads(printed("methods", "--json"))
    }


def returned():
    """The objects that no `__all__` lists, but that the public functions hand out."""
    duet = load_example("duet")
    result = separation.separate(duet.mixture.excerpt(0, 2), "nmf", iterations=2)
    scores = separation.score(result, duet.references)
    return {"result": result, "stems": result.stems, "fit": result.fit, "scores": scores, "row": scores[0]}


def mean_sdr(method, example, needs):
    """A method at its defaults on the first seconds of a built-in example."""
    guides = {None: {}, "examples": {"examples": load_solos(example)}, "notes": {"notes": load_notes(example)}}[needs]
    whole = load_example(example)
    result = separation.separate(whole.mixture.excerpt(0, 4), method, **guides)
    references = {name: each.excerpt(0, 4) for name, each in whole.references.items()}
    return list(result.stems), round(separation.score(result, references, ceiling=False).mean(), 2)


if __name__ == "__main__":
    examples = {"ica": "cocktail", "auxiva": "room", "ilrma": "room", "drum-patterns": "drums", "tf-ica": "drums"}
    examples |= {"mnmf": "room"} | dict.fromkeys(("song", "vocals", "repet-sim", "rpca", "two-stage-hpss"), "song")
    examples["pitch-nmf"] = "song"
    methods = declared_methods()
    surface = {
        "names": exported(),
        "documented": documented(),
        "returned": {name: members_of(type(each)) for name, each in returned().items()},
        "flags": {command: flags_of(*command.split()) for command in ("", "serve", "run", "score", "methods", "batch")},
        "methods": methods,
        "examples": {key: list(load_example(key).references) for key in CATALOG},
        "results": {
            name: [example := examples.get(name, "duet"), *mean_sdr(name, example, each["needs"])]
            for name, each in methods.items()
        },
    }
    sections = (
        f'"{section}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        for section, entries in surface.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
