"""The one table of measures: their names, titles and units, for pages, reports, the command line and scores.csv."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec

from separation.core.parameters import chosen
from separation.errors import InputError


@dataclass(frozen=True)
class Measure:
    """A kind of figure, and how to show it."""

    name: str  # This is the field of `Row`, and the column of scores.csv.
    title: str
    meaning: str = ""
    unit: str = "dB"
    digits: int = 2  # So many decimals are shown.
    signed: bool = False  # A difference is shown with its sign.
    higher_is_better: bool = True

    @property
    def label(self) -> str:
        """The title with its unit, for the axis of a figure."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def format(self, value: float | None) -> str:
        """Return a figure as text, without its unit. A missing figure is a dash.

        >>> MEASURES["sdr_gain"].format(3.2), MEASURES["quality"].format(64.4), MEASURES["stoi"].format(None)
        ('+3.20', '64', '–')
        """
        if value is None:
            return "–"
        sign = "+" if self.signed else ""
        return f"{value:{sign}z.{self.digits}f}"


_IN_ORDER = (
    Measure("sdr", "SDR", "The source-to-distortion ratio: how much louder the source is than all errors together."),
    Measure("sdr_gain", "SDRi", "The SDR improvement: the SDR less that of the untouched mixture.", signed=True),
    Measure("isr", "ISR", "The image-to-spatial-distortion ratio: how well level, tone and position are kept."),
    Measure("sir", "SIR", "The source-to-interference ratio: how much louder the source is than the other sources."),
    Measure(
        "quality",
        "Quality",
        "Freedom from artefacts as listeners would rate it, from 0 to 100. It ignores leakage, so read it beside SIR. "
        "As in SAR, sound that has moved between the channels counts as an artefact.",
        unit="",
        digits=0,
    ),
    Measure("similarity", "Similarity", "The overall likeness to the reference, from 0 to 100.", unit="", digits=0),
    Measure("sar", "SAR", "The source-to-artefacts ratio: how little the stem holds that no source explains."),
    Measure("si_sdr", "SI-SDR", "The scale-invariant SDR, which forgives a change of level but no filter."),
    Measure("si_sdr_gain", "SI-SDRi", "The SI-SDR less that of the untouched mixture.", signed=True),
    Measure("stoi", "STOI", "The short-time objective intelligibility of speech, from 0 to 1.", unit="", digits=3),
    Measure("ideal_sdr", "Oracle", "The SDR of the ideal ratio mask, which is made from the true sources."),
    Measure("mixture_sdr", "Mixture SDR", "The mixture baseline: the SDR of the untouched mixture."),
    Measure("whole_sdr", "Whole-track SDR", "The SDR of the Music Demixing challenges, with no filter and no windows."),
    Measure("seconds", "Time", "How long the method took.", unit="s", higher_is_better=False),
)
MEASURES = {measure.name: measure for measure in _IN_ORDER}
LISTENER_MEASURES = ("quality", "similarity")
# These are computed only on request. All others come with the metric.
OPTIONAL_MEASURES = ("stoi", *LISTENER_MEASURES)


def measure_named(name: str) -> Measure:
    """Return one of `MEASURES`, or a measure with no unit for a column that a user added to scores.csv."""
    return MEASURES.get(name) or Measure(name, name, unit="", digits=3)


def check_measures(names: Iterable[str]) -> tuple[str, ...]:
    """Return the optional measures that are asked for, each once and in a fixed order.

    A name that is always computed, such as "sdr", is accepted and left out.

    >>> check_measures(["Similarity", "quality", "sdr"])
    ('quality', 'similarity')
    """
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    wanted = {chosen(name, OPTIONAL_MEASURES, "measure") for name in names if not _comes_with_the_metric(name)}
    if "stoi" in wanted and find_spec("pystoi") is None:
        raise InputError('STOI needs the library pystoi, which is not installed: run pip install ".[speech]".')
    return tuple(name for name in OPTIONAL_MEASURES if name in wanted)


def _comes_with_the_metric(name: object) -> bool:
    return isinstance(name, str) and name in MEASURES and name not in OPTIONAL_MEASURES
