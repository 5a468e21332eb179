"""The table that `score` returns: its rows, their means, and how it is printed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from html import escape
from statistics import fmean
from typing import TYPE_CHECKING, overload

from separation.audio.names import printable
from separation.errors import InputError
from separation.evaluation.measures import MEASURES, OPTIONAL_MEASURES
from separation.references.stem_names import sum_name

if TYPE_CHECKING:
    import pandas as pd

USES_REFERENCES = "uses the references"
METRICS = ("sources", "museval")
METRIC_CAPTIONS = {
    "sources": "Scores are in dB over the whole signal; they differ from museval's framewise medians.",
    "museval": "Scores are in dB: medians over 1 s windows of BSS Eval v4, as in museval. SI-SDR takes no windows.",
}
_FIGURES = tuple(name for name in MEASURES if name != "seconds")
_NOT_IN_TABLES = ("mixture_sdr", "whole_sdr")

Span = tuple[float, float]


@dataclass(frozen=True)
class Windows:
    """BSS Eval v4 in each window, in dB. Window n starts `start` + n × `seconds` into the mixture.

    None marks a window in which a reference or an estimate is silent.
    """

    seconds: float
    sdr: tuple[float | None, ...]
    isr: tuple[float | None, ...]
    sir: tuple[float | None, ...]
    sar: tuple[float | None, ...]
    start: float = 0.0


@dataclass(frozen=True)
class Row:
    """The scores of one reference, or of a sum of references. Ratios are in dB, and an undefined figure is None.

    Attributes
    ----------
    source : str
        The reference's name, or for a sum such a name as "other + vocals".
    stems : tuple of str
        The stems whose sum was scored against it.
    sdr, sir, sar, si_sdr : float or None
        Source to distortion, interference and artefacts ratios, and the scale-invariant SDR.
    sdr_gain : float or None
        The SDR improvement (SDRi): `sdr` less `mixture_sdr`.
    mixture_sdr, ideal_sdr : float or None
        The SDR of the mixture baseline, and of the oracle (the ideal ratio mask).
    uses_references : bool
        Whether the references chose what the estimate is made of.
    isr : float or None
        The image to spatial distortion ratio, with the metric "museval".
    sum_of : tuple of str
        The references that this row is the sum of; empty for a single source.
    counted : bool
        False where other rows cover the same sound, so that means leave this one out.
    windows : Windows or None
        The figures of each second, with the metric "museval".
    whole_sdr : float or None
        The whole-track SDR of the Music Demixing challenges, with the metric "museval": no filter and no windows.
    si_sdr_gain : float or None
        The SI-SDR improvement (SI-SDRi): `si_sdr` less that of the untouched mixture.
    stoi : float or None
        The intelligibility of speech, from 0 to 1, if `measures` asked for it.
    quality, similarity : float or None
        The freedom from artefacts and the likeness to the reference, from 0 to 100, if `measures` asked for them.
        `quality` ignores leakage, so read it beside `sir`.
    shift : float
        By how many seconds its stems were moved later to be in time with the mixture: the largest move, if they differ.
    span_start, span_end : float or None
        The stretch that was scored, in seconds of the mixture.
    """

    source: str
    stems: tuple[str, ...] = ()
    sdr: float | None = None
    sir: float | None = None
    sar: float | None = None
    si_sdr: float | None = None
    sdr_gain: float | None = None
    mixture_sdr: float | None = None
    ideal_sdr: float | None = None
    uses_references: bool = False
    isr: float | None = None
    sum_of: tuple[str, ...] = ()
    counted: bool = True
    windows: Windows | None = None
    whole_sdr: float | None = None
    si_sdr_gain: float | None = None
    stoi: float | None = None
    quality: float | None = None
    similarity: float | None = None
    shift: float = 0.0
    span_start: float | None = None
    span_end: float | None = None

    def as_dict(self) -> dict[str, object]:
        """Return the row as plain data, as `--json` prints it."""
        return asdict(self, dict_factory=_with_lists)

    def __repr__(self) -> str:
        figures = (f"{name}={getattr(self, name):z.2f}" for name in _FIGURES if getattr(self, name) is not None)
        return f"Row({', '.join([repr(self.source), f'stems={self.stems}', *figures])})"


def _with_lists(items: Iterable[tuple[str, object]]) -> dict[str, object]:
    return {name: list(value) if isinstance(value, tuple) else value for name, value in items}


@dataclass(frozen=True)
class Scores(Sequence[Row]):
    """What `score` returns: one `Row` for each reference, in their order, by place or by name.

    A stem that stands for several references is also scored against their sum. That row is found by its name or by the
    stem's, and takes the place of its parts in `leading`, in `mean` and in print.

    Attributes
    ----------
    rows : tuple of Row
        One for each reference. Iteration gives these.
    notices : tuple of str
        Whatever was changed, inferred or left without a score, and why.
    sums : tuple of Row
        The rows against sums of references.
    metric : {"sources", "museval"}
    refusal : str or None
        Why there are no scores at all, if the references are of another recording. It is also the first notice.

    Examples
    --------
    >>> parts = Row("bass", ("rest",), -3.0, counted=False), Row("drums", ("rest",), -2.0, counted=False)
    >>> rest = Row("bass + drums", ("rest",), 12.0, sum_of=("bass", "drums"))
    >>> scores = Scores((*parts, Row("vocals", ("vocals",), 8.0)), sums=(rest,))
    >>> "drums" in scores, scores["rest"].sdr, scores.mean("sdr")
    (True, 12.0, 10.0)
    >>> [row.source for row in scores.leading]
    ['bass + drums', 'vocals']
    """

    rows: tuple[Row, ...]
    notices: tuple[str, ...] = ()
    sums: tuple[Row, ...] = ()
    metric: str = METRICS[0]
    refusal: str | None = None

    @overload
    def __getitem__(self, key: int | str) -> Row: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Row]: ...
    def __getitem__(self, key: int | str | slice) -> Row | Sequence[Row]:
        return self._by_name()[key] if isinstance(key, str) else self.rows[key]

    def __contains__(self, key: object) -> bool:
        return key in self._by_name() if isinstance(key, str) else key in (*self.rows, *self.sums)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def leading(self) -> tuple[Row, ...]:
        """The rows that tables show and means count: each sound once, with a sum where its first part would be."""
        places = {row.source: place for place, row in enumerate(self.rows)}
        counted = (row for row in (*self.rows, *self.sums) if row.counted)
        return tuple(sorted(counted, key=lambda row: min(places[name] for name in row.sum_of or (row.source,))))

    @property
    def all_rows(self) -> tuple[Row, ...]:
        """The rows that files hold: the references', then the sums. A sum that no stem stands for has none."""
        return tuple(row for row in (*self.rows, *self.sums) if row.counted or row.stems)

    @property
    def uses_references(self) -> bool:
        """Whether the references chose what any estimate is made of."""
        return any(row.uses_references for row in self.rows)

    @property
    def headings(self) -> dict[str, str]:
        """The measures that the table shows: each field of `Row` with its heading."""
        hidden = {*_NOT_IN_TABLES, *(name for name in OPTIONAL_MEASURES if self.mean(name) is None)}
        if self.metric != "museval":
            hidden.add("isr")
        return {name: MEASURES[name].title for name in _FIGURES if name not in hidden}

    @property
    def span(self) -> Span | None:
        """The start and the end of the stretch that was scored, in seconds of the mixture. None without scores."""
        for row in (*self.rows, *self.sums):
            if row.span_start is not None and row.span_end is not None:
                return row.span_start, row.span_end
        return None

    def mean(self, measure: str = "sdr") -> float | None:
        """Return the mean of one measure over the `leading` rows that have it.

        Parameters
        ----------
        measure : str
            A figure of `Row`, such as "sdr" or "sdr_gain".

        Returns
        -------
        float or None
            None if no row has the measure.
        """
        if measure not in _FIGURES:
            raise InputError(f"There is no measure “{measure}”: choose one of {', '.join(_FIGURES)}.")
        values = [getattr(row, measure) for row in self.leading if getattr(row, measure) is not None]
        return fmean(values) if values else None

    def to_dataframe(self, *, all_rows: bool = False) -> "pd.DataFrame":
        """Return the table for pandas, indexed by source.

        Parameters
        ----------
        all_rows : bool
            Whether to add the rows that are not counted, such as the parts of a sum.

        Returns
        -------
        pandas.DataFrame
            One column for each field of `Row` but `windows`. An undefined figure is NaN.

        Examples
        --------
        >>> float(Scores((Row("bass", sdr=4.5),)).to_dataframe().loc["bass", "sdr"])
        4.5
        """
        import pandas as pd

        columns = [column.name for column in fields(Row) if column.name != "windows"]
        rows = [[getattr(row, name) for name in columns] for row in (self.all_rows if all_rows else self.leading)]
        return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_FIGURES, float)).set_index("source")

    def cells(self, row: Row) -> list[str]:
        """Return a row as text: its source, its stems, and the figures of `headings`."""
        figures = (MEASURES[name].format(getattr(row, name)) for name in self.headings)
        return [f"{row.source} *" if row.uses_references else row.source, ", ".join(row.stems), *figures]

    def text_rows(self) -> list[list[str]]:
        """Return the `cells` of the leading rows and, if several have scores, a line with their means.

        After it comes any sum that has a stem of its own beside its parts' stems, such as an accompaniment.
        """
        lines = [self.cells(row) for row in self.leading]
        if sum(row.sdr is not None for row in self.leading) > 1:
            lines.append(["Mean", "", *(MEASURES[name].format(self.mean(name)) for name in self.headings)])
        counted_stems = {stem for row in self.leading for stem in row.stems}
        beside = [row for row in self.all_rows if row.sum_of and counted_stems.isdisjoint(row.stems)]
        return lines + [self.cells(row) for row in beside if not row.counted]

    @property
    def legend(self) -> list[str]:
        """The lines that belong under a table."""
        lines = ["SDRi and SI-SDRi are improvements on the untouched mixture. Oracle is the ideal ratio mask's SDR."]
        if self.uses_references:
            lines.insert(0, f"* {USES_REFERENCES}: they chose what this stem is made of.")
        optional = (MEASURES[name] for name in self.headings if name in OPTIONAL_MEASURES)
        return [*lines, *(f"{measure.title}: {measure.meaning}" for measure in optional), METRIC_CAPTIONS[self.metric]]

    def __repr__(self) -> str:
        table = [list(map(printable, cells)) for cells in (self._heading(), *self.text_rows())]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [f"Note: {printable(notice)}" for notice in self.notices]
        for cells in table:
            words, figures = map(str.ljust, cells[:2], widths), map(str.rjust, cells[2:], widths[2:])
            lines.append("  ".join([*words, *figures]))
        return "\n".join([*lines, *self.legend])

    def _repr_html_(self) -> str:
        import pandas as pd

        notices = "".join(f"<p>Note: {escape(notice)}</p>" for notice in self.notices)
        table = pd.DataFrame(self.text_rows(), columns=self._heading()).to_html(index=False, border=0)
        legend = "<br>".join(map(escape, self.legend))
        # The classes keep MathJax from reading a name with dollar signs as an equation.
        return f'<div class="tex2jax_ignore mathjax_ignore">{notices}{table}<small>{legend}</small></div>'

    def _heading(self) -> list[str]:
        return ["Source", "Stems", *self.headings.values()]

    def _by_name(self) -> dict[str, Row]:
        by_stem = {row.stems[0]: row for row in self.sums if len(row.stems) == 1}
        by_parts = {sum_name(row.sum_of): row for row in self.sums}
        return by_stem | by_parts | {row.source: row for row in (*self.sums, *self.rows)}


def marked_as_informed(scores: Scores) -> Scores:
    """Return the scores of stems that the references helped to make, with every row saying so."""
    rows, sums = (tuple(replace(row, uses_references=True) for row in rows) for rows in (scores.rows, scores.sums))
    return replace(scores, rows=rows, sums=sums)


def common_span(tables: Iterable[Scores]) -> Span | None:
    """Return the stretch that all of these score tables cover, in seconds. None if they share none.

    Give it to `Scorer.score` as `span`, for each table whose own span differs, to rank all on the same sound.
    """
    spans = [scores.span for scores in tables if scores.span]
    if not spans:
        return None
    start, end = max(start for start, _ in spans), min(end for _, end in spans)
    return (start, end) if start < end else None
