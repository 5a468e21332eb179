"""Writing scores.csv, and reading any version of it back.

A version only adds columns at the end, because programs read the earlier ones by their places. Version 1 has ten
columns and version 2 has seventeen. Version 3 adds four measures, the shift and the span, then a column `sweep_NAME`
for each swept parameter, and then any numeric columns of the user's own.
"""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from separation.audio.names import from_spreadsheet_text, printable, spreadsheet_text
from separation.errors import InputError
from separation.evaluation.measures import MEASURES, Measure, measure_named
from separation.evaluation.scores import METRICS, Span
from separation.evaluation.spreadsheets import is_empty, read_lines, read_number, read_truth

_KEYS = ("track", "method", "source")
_COLUMNS = (
    *(*_KEYS, "sdr", "sir", "sar", "sdr_gain", "seconds", "si_sdr", "uses_references"),
    *("metric", "isr", "whole_sdr", "subset", "sum_of", "counted", "settings"),
    *("si_sdr_gain", "stoi", "quality", "similarity", "shift", "span_start", "span_end"),
)
_FIGURES = tuple(name for name in _COLUMNS if name in MEASURES)
_SWEEP_PREFIX = "sweep_"
# pandas writes its row numbers under such a heading.
_NO_HEADING = re.compile(r"(unnamed(_\d+)*|index)?")


@dataclass(frozen=True)
class ScoreRecord:
    """One line of scores.csv: how one method did on one source of one track.

    A track with no references has one record, with no source. The fields that a `Row` has too mean the same here.
    """

    track: str
    method: str
    source: str
    values: Mapping[str, float]  # These are by measure. A column that a user added is under its own heading.
    uses_references: bool = False
    _: KW_ONLY
    metric: str = METRICS[0]
    subset: str = ""  # This is the part of the dataset that the track is in, such as "test".
    sum_of: tuple[str, ...] = ()
    counted: bool = True
    settings: str = ""  # This says in words how the estimate was made, and tells two runs of a method apart.
    shift: float = 0.0
    span: Span | None = None  # Tables before version 3 do not say which stretch was scored.
    swept: Mapping[str, str] = field(default_factory=dict)  # These are the values of the parameters of a sweep.


def records_of(
    track: str,
    method: str,
    rows: Sequence[Mapping[str, Any]],
    seconds: float | None,
    *,
    metric: str = METRICS[0],
    subset: str = "",
    settings: str = "",
    swept: Mapping[str, str] | None = None,
) -> list[ScoreRecord]:
    """Return the lines of scores.csv for one separation, which took `seconds`.

    `rows` holds `Row.as_dict()` of each of `Scores.all_rows`. With no rows there is still one record, for the time.
    """
    records = []
    for row in rows or [{"source": ""}]:
        figures = {**row, "seconds": seconds}
        records.append(
            ScoreRecord(
                track,
                method,
                str(row["source"]),
                {name: figures[name] for name in _FIGURES if figures.get(name) is not None},
                bool(row.get("uses_references")),
                metric=metric,
                subset=subset,
                sum_of=tuple(row.get("sum_of", ())),
                counted=bool(row.get("counted", True)),
                settings=settings,
                shift=row.get("shift", 0.0),
                span=None if row.get("span_end") is None else (row["span_start"], row["span_end"]),
                swept=dict(swept or {}),
            )
        )
    return records


def measures_in(records: Iterable[ScoreRecord]) -> list[Measure]:
    """Return the measures that any of the records has: ours in the order of `MEASURES`, and then the user's."""
    names = dict.fromkeys(name for record in records for name in record.values)
    return [measure_named(name) for name in dict.fromkeys([*MEASURES, *names]) if name in names]


def write_table(records: Iterable[ScoreRecord]) -> bytes:
    """Return scores.csv in UTF-8, with no text that a spreadsheet would take for a formula."""
    records = list(records)
    swept = [_SWEEP_PREFIX + name for record in records for name in record.swept]
    columns = list(dict.fromkeys([*_COLUMNS, *swept, *(name for record in records for name in record.values)]))
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writerow({name: spreadsheet_text(name) for name in columns})
    writer.writerows(map(_cells, records))
    return text.getvalue().encode()


def _cells(record: ScoreRecord) -> dict[str, str]:
    cells = {name: spreadsheet_text(getattr(record, name)) for name in (*_KEYS, "metric", "subset", "settings")}
    cells |= {name: str(getattr(record, name)).lower() for name in ("uses_references", "counted")}
    # A user's own figures keep all their digits.
    cells |= {name: f"{value:z.4f}" if name in _FIGURES else str(value) for name, value in record.values.items()}
    for name, value in record.swept.items():
        cells[_SWEEP_PREFIX + name] = spreadsheet_text(value) if read_number(value) is None else value
    if record.sum_of:
        cells["sum_of"] = json.dumps(record.sum_of, ensure_ascii=False)
    if record.span:
        # Six decimals of a second tell single samples apart.
        times = {"shift": record.shift, "span_start": record.span[0], "span_end": record.span[1]}
        cells |= {name: f"{seconds:z.6f}" for name, seconds in times.items()}
    return cells


def read_table(content: bytes, label: str, *, allow_empty: bool = False) -> list[ScoreRecord]:
    """Read a scores.csv, as it was written or as a spreadsheet saved it again. `label` is what messages call it.

    Only the columns track, method, source and sdr are needed. Any further column that holds only numbers is a measure.

    >>> read_table(b"track;method;source;sdr;PESQ\\nsong;hpss;bass;1,5;3", "The table")[0].values
    {'sdr': 1.5, 'PESQ': 3.0}
    """
    lines = read_lines(content, label, _KEYS)
    _, headings = next(lines, (0, []))
    columns, rows = _columns(headings, label), []
    for number, cells in lines:
        where = f"{label}, line {number}"
        # Tables that were joined end to end each bring their headings, and need not have the same columns.
        if set(_KEYS) <= {cell.lower().lstrip("\ufeff") for cell in cells}:
            columns = _columns(cells, label)
        elif "".join(cells[len(columns) :]):
            raise InputError(f"{where} has more cells than there are headings: put names that hold commas in quotes.")
        else:
            rows.append(_Line({name: cell for name, cell in zip(columns, cells, strict=False) if name and cell}, where))
    added = _numeric_columns(rows)
    records = [row.record(added) for row in rows]
    if not allow_empty and not any(set(record.values) - {"seconds"} for record in records):
        raise InputError(f"{label} holds no scores: run the batch on folders of stems, which serve as references.")
    return records


def _columns(headings: list[str], label: str) -> list[str]:
    """Return the name of each column: ours in our spelling, a user's as it was typed, and "" for one to pass over."""
    columns = []
    for heading in headings:
        plain = re.sub(r"\W+", "_", heading.lower()).strip("_")
        ours = plain.removesuffix("_db")
        if ours in _COLUMNS:
            columns.append(ours)
        elif plain.startswith(_SWEEP_PREFIX):
            columns.append(heading if heading.startswith(_SWEEP_PREFIX) else plain)
        else:
            columns.append("" if _NO_HEADING.fullmatch(plain) else from_spreadsheet_text(heading))
    for name in ("method", "track", "source", "sdr"):
        if name not in columns:
            raise InputError(f"{label} has no column “{name}”: give a scores.csv from “separation batch”.")
    for name in columns:
        if name and columns.count(name) > 1:
            raise InputError(f"{label} has more than one column “{printable(name)}”: rename or remove one.")
    return columns


@dataclass(frozen=True)
class _Line:
    """The cells of one line that hold any text, by column, and what messages call the line."""

    cells: Mapping[str, str]
    where: str

    def record(self, added: Sequence[str]) -> ScoreRecord:
        """Return the line as a record, with the user's numeric columns `added` among its values."""
        if "method" not in self.cells:
            raise InputError(f"{self.where} names no method: fill it in, or remove the line.")
        track, method, source = (from_spreadsheet_text(self.cells.get(name, "")) for name in _KEYS)
        metric = self.cell("metric").lower() or METRICS[0]
        if metric not in METRICS:
            raise self._fault("metric", f"give {' or '.join(METRICS)}")
        has_span = self.cell("span_start") and self.cell("span_end")
        return ScoreRecord(
            track,
            method,
            source,
            {name: self._number(name) for name in (*_FIGURES, *added) if self.cell(name)},
            self._truth("uses_references", default=False),
            metric=metric,
            subset=from_spreadsheet_text(self.cell("subset")),
            sum_of=self._sum_of(),
            counted=self._truth("counted", default=True),
            settings=from_spreadsheet_text(self.cell("settings")),
            shift=self._number("shift") if self.cell("shift") else 0.0,
            span=(self._number("span_start"), self._number("span_end")) if has_span else None,
            swept=self._swept(),
        )

    def cell(self, name: str) -> str:
        """Return the text of a cell, or "" if it stands for a missing value."""
        text = self.cells.get(name, "")
        return "" if is_empty(text) else text

    def _number(self, name: str) -> float:
        number = read_number(self.cells[name])
        if number is None or not math.isfinite(number):
            raise self._fault(name, "give a number, or leave the cell empty")
        return number

    def _truth(self, name: str, *, default: bool) -> bool:
        truth = read_truth(self.cells[name]) if self.cell(name) else default
        if truth is None:
            raise self._fault(name, "give true or false, or 1 or 0")
        return truth

    def _sum_of(self) -> tuple[str, ...]:
        try:
            parts = json.loads(self.cell("sum_of") or "[]")
        except (ValueError, RecursionError):
            parts = None
        if not isinstance(parts, list) or not all(isinstance(part, str) for part in parts):
            raise self._fault("sum_of", 'give a list such as ["bass", "drums"], or nothing')
        return tuple(parts)

    def _swept(self) -> dict[str, str]:
        swept = {}
        for name, text in self.cells.items():
            if name.startswith(_SWEEP_PREFIX):
                value = from_spreadsheet_text(text) if read_number(text) is None else text.replace(",", ".")
                swept[name.removeprefix(_SWEEP_PREFIX)] = value
        return swept

    def _fault(self, name: str, advice: str) -> InputError:
        return InputError(f"{self.where} has “{printable(self.cells[name][:30])}” for {printable(name)}: {advice}.")


def _numeric_columns(lines: Sequence[_Line]) -> list[str]:
    """Return the user's own columns in which every cell is a finite number or is missing."""
    is_numeric: dict[str, bool] = {}
    for line in lines:
        for name in line.cells:
            if name not in _COLUMNS and not name.startswith(_SWEEP_PREFIX) and line.cell(name):
                number = read_number(line.cells[name])
                is_numeric[name] = is_numeric.get(name, True) and number is not None and math.isfinite(number)
    return [name for name, numeric in is_numeric.items() if numeric]
