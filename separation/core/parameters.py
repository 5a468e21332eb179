"""A parameter, declared once. Widgets, `--set`, validation and the reference page all read the declaration."""

import math
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np

from separation.errors import InputError

Value = int | float | bool | str | None

AUTOMATIC = "auto"
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """A number between `low` and `high`, a switch, or one of `choices`. A text without choices may be any text.

    Attributes
    ----------
    default : value
        None means that the method chooses the value automatically.
    basic : bool
        Whether a page shows the control without unfolding anything.
    regroups : bool
        Whether the parameter only changes how components become stems, so that it needs no new fit.
    automatic : bool
        Whether the parameter also takes "auto", which becomes None, although its default is a number.
    bounded : bool
        Whether a number outside `low` and `high` is refused. If not, those two only say how far a slider reaches.
    """

    name: str
    kind: type[int] | type[float] | type[bool] | type[str]
    default: Value
    help: str
    _: KW_ONLY
    label: str
    low: float = 0
    high: float = 0
    step: float | None = None
    choices: tuple[str, ...] = ()
    unit: str = ""
    basic: bool = False
    regroups: bool = False
    automatic: bool = False
    bounded: bool = True

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return f"one of {', '.join(self.choices)}" if self.choices else "a text"
        words = "a whole number" if self.kind is int else "a number"
        if self.bounded:
            words += f" from {self.low:.10g} to {self.high:.10g} {self.unit}".rstrip()
        if self.default is None or self.automatic:
            words += f", or {AUTOMATIC}"
        return words

    def check(self, value: object) -> Value:
        """Return the value as this parameter's type. Text is parsed, as it comes from a command line or an address."""
        is_auto = value is None or (isinstance(value, str) and folded(value) == AUTOMATIC)
        if is_auto and (self.default is None or self.automatic):
            return None
        parsed = self._parse(value)
        if parsed is None:
            raise InputError(f"{self.name} cannot be {value!r}: give {self.allowed}.")
        return parsed

    def describe(self) -> dict[str, object]:
        """Return the declaration as plain data."""
        limits = {"low": self.low, "high": self.high} if self.kind in (int, float) and self.bounded else {}
        choices = {"choices": list(self.choices)} if self.choices else {}
        return {
            "name": self.name,
            "type": self.kind.__name__,
            "default": self.default,
            **limits,
            **choices,
            "unit": self.unit,
            "help": self.help,
        }

    def _parse(self, value: object) -> Value:
        """Return the value as this parameter's type, or None if it is not valid."""
        if self.kind is bool:
            return _TRUTHS.get(str(value).strip().lower())
        if self.kind is str and self.choices:
            # A plug-in's choices may be numbers, which are declared as their texts.
            return spelled(str(value) if isinstance(value, Real) else value, self.choices)
        if self.kind is str:
            return value if isinstance(value, str) else None
        if isinstance(value, bool | np.bool_) or not isinstance(value, str | Real):
            return None
        try:
            number = float(value)
        except (ValueError, OverflowError):
            return None
        if not math.isfinite(number) or (self.kind is int and number % 1):
            return None
        if self.bounded and not self.low <= number <= self.high:
            return None
        return self.kind(number)


def folded(text: str) -> str:
    """Return a name in lower case, without spaces around it, and with its words joined by hyphens."""
    return re.sub(r"[\s_\-‐‑–]+", "-", text.strip().casefold())


def spelled(given: object, choices: Iterable[str]) -> str | None:
    """Return the choice that `given` means, however it is spelt, or None if there is none.

    >>> spelled(" HPSS_NMF ", ["hpss", "hpss-nmf"])
    'hpss-nmf'
    """
    if not isinstance(given, str):
        return None
    choices = list(choices)
    if given in choices:
        return given
    return next((choice for choice in choices if folded(choice) == folded(given)), None)


def chosen(given: object, choices: Iterable[str], noun: str) -> str:
    """Return the choice that `given` means, or raise an error that lists the choices."""
    choices = list(choices)
    choice = spelled(given, choices)
    if choice is None:
        raise InputError(f"There is no {noun} “{given}”: choose one of {', '.join(choices)}.")
    return choice


def written(value: Value) -> str:
    """Return a value as the text that `--set` takes for it."""
    if value is None:
        return AUTOMATIC
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


SEED = Parameter(
    "seed", int, 0, "Fixes the random choices: the same seed gives the same result.", label="Seed", high=2**32 - 1
)


REMOVE_DC = Parameter(
    "remove_dc",
    bool,
    True,
    "Keeps a DC offset, a constant in the samples, out of the fit. The last stem carries it, so the stems add up.",
    label="Remove DC offset",
)
SKIP_PAUSES = Parameter(
    "skip_pauses",
    bool,
    True,
    "Keeps each second or more of silence or faint hiss out of the fit, so that it cannot change how the rest is "
    "separated. The model's figures then skip that time.",
    label="Skip pauses",
)


def frame_ms(default: float = 93.0) -> Parameter:
    """Return the parameter for the STFT's window length. A method that declares it gets `HOP` beside it."""
    help = "Window length of the spectrogram: a longer window resolves pitch, a shorter one resolves time."
    return Parameter("frame_ms", float, default, help, label="Window length", low=5, high=750, step=1, unit="ms")


# For each choice of hop, the number of windows that cover a sample. A window's length is a multiple of all three.
OVERLAPS = {"1/2": 2, "1/4": 4, "1/8": 8}
HOP = Parameter(
    "hop",
    str,
    AUTOMATIC,
    "The step from one window to the next, as a share of the window length: a smaller hop follows time more finely, "
    "and is slower. `auto` is the method's own, 1/4 or 1/2.",
    label="Hop",
    choices=(AUTOMATIC, *OVERLAPS),
)


def components(default: int = 16) -> Parameter:
    help = "How many spectral templates the recording is built from."
    return Parameter("components", int, default, help, label="Components", low=1, high=128, basic=True)


def iterations(default: int = 100) -> Parameter:
    help = "The most iterations of the updates to run."
    return Parameter("iterations", int, default, help, label="Iterations", low=1, high=2000)


def mask_power(default: float = 2.0) -> Parameter:
    help = "How firmly each point of the spectrogram goes to the strongest stem: 1 shares by magnitude, 2 by power."
    return Parameter("mask_power", float, default, help, label="Mask power", low=0.5, high=4, step=0.25)
