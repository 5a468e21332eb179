"""The colours of stems and components, which are the same in the player and in every figure."""

from collections.abc import Iterable, Mapping

NEUTRAL = "#8A8F98"
LOSS = "#D92D20"

# The first four are Okabe and Ito's orange, sky blue, green and purple, with the last two moved apart. Each later one
# was searched for as the colour farthest from all before it in CIELAB, for normal sight and for three kinds of colour
# blindness (Machado, Oliveira and Fernandes, 2009), among the colours that show on both white and black.
_CYCLE = (
    "#E69F00",
    "#56B4E9",
    "#1FA35C",
    "#D45FA8",
    "#C82014",
    "#505CE0",
    "#BCC868",
    "#98C8A4",
    "#14745C",
    "#B02CB0",
    "#ECB0D4",
    "#688CEC",
    "#EC8038",
    "#447420",
    "#D45C44",
    "#EC2C80",
)
# Common sources have the same colour in every recording, unless another source has taken it first.
_USUAL_COLOURS = {
    "drums": _CYCLE[0],
    "percussive": _CYCLE[0],
    "bass": _CYCLE[1],
    "noise": _CYCLE[1],
    "other": _CYCLE[2],
    "harmonic": _CYCLE[2],
    "melody": _CYCLE[2],
    "accompaniment": _CYCLE[2],
    "vocals": _CYCLE[3],
    "speech": _CYCLE[3],
}
_RESIDUAL = "residual"


def colour(index: int) -> str:
    """Return the hex colour of stem or component number `index`, counted from 0. The colours repeat after sixteen."""
    return _CYCLE[index % len(_CYCLE)]


def is_coloured_by_name(stem: str, references: Iterable[str]) -> bool:
    """Return whether a stem's name settles its colour, so that no scores are needed to choose it."""
    return stem.casefold() in {*_USUAL_COLOURS, _RESIDUAL, *map(str.casefold, references)}


def source_colours(
    stems: Iterable[str], references: Iterable[str] = (), stands_for: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Return a hex colour for each stem and each reference. Up to sixteen different sources get different colours.

    The references' colours do not depend on the stems, so they are the same for every method. A stem shares the colour
    of the reference that has its name, or else of the one that it `stands_for` in the scores.

    >>> colours = source_colours(["timbre 1", "timbre 2"], ["flute", "cello"], {"timbre 1": "cello"})
    >>> colours["timbre 1"] == colours["cello"] != colours["timbre 2"]
    True
    """
    stems, references = list(stems), list(references)
    chosen = {_RESIDUAL: NEUTRAL}
    _choose_colours(references, chosen)
    for stem, reference in (stands_for or {}).items():
        if reference.casefold() in chosen and not is_coloured_by_name(stem, references):
            chosen[stem.casefold()] = chosen[reference.casefold()]
    _choose_colours(stems, chosen)
    return {name: chosen[name.casefold()] for name in (*stems, *references)}


def _choose_colours(names: Iterable[str], chosen: dict[str, str]) -> None:
    """Add the names that have no colour yet to `chosen`: the common sources first, then the others in order."""
    folded = [name.casefold() for name in names]
    for name in folded:
        if name in _USUAL_COLOURS and _USUAL_COLOURS[name] not in chosen.values():
            chosen.setdefault(name, _USUAL_COLOURS[name])
    for name in folded:
        free = [candidate for candidate in _CYCLE if candidate not in chosen.values()]
        chosen.setdefault(name, free[0] if free else colour(len(chosen) - 1))
