"""The gallery: reports of the built-in examples, made anew with the site."""

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from separation import display, separate
from separation.examples import load_example, load_notes

_INTRODUCTION = """# Gallery

Each of these is one HTML file, made by [`display.report`](reports.md) from a [built-in example](examples.md). Save one,
and it plays offline. The examples are synthetic, so they score far higher than [real recordings](benchmarks.md) do.

| report | shows |
| --- | --- |
"""
# For each file: its example, its methods, whether the listener ranks them blind, and what it shows.
_REPORTS = {
    "song": ("song", ["song"], False, "Vocals, drums, bass and other."),
    "vocals": (
        "song",
        ["repet-sim", "rpca", "vocals"],
        True,
        "A blind report on three ways to find the voice. Rank them by ear.",
    ),
    "room": ("room", ["ica", "auxiva", "ilrma"], False, "Two voices in a room, where one matrix is not enough."),
    "trio": ("trio", ["score-informed-nmf"], False, "Three parts, found with the help of their score."),
    "drums": ("drums", ["drum-patterns"], False, "Kick, snare and hi-hat."),
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the reports, and the page that lists them, to the site's files."""
    rows = []
    for name, (key, methods, blind, shows) in _REPORTS.items():
        example = load_example(key)
        notes = load_notes(key) if methods == ["score-informed-nmf"] else None
        results = {method: separate(example.mixture, method, notes=notes) for method in methods}
        report = display.report(results, example.references, title=example.title, blind=blind)
        files.append(File.generated(config, f"gallery/{name}.html", content=str(report)))
        rows.append(f"| [{example.title}: {', '.join(methods)}](gallery/{name}.html) | {shows} |\n")
    files.append(File.generated(config, "gallery.md", content=_INTRODUCTION + "".join(rows)))
    return files
