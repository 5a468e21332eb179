"""From a matching to the rows of the score table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from separation.evaluation.alignment import Aligned
from separation.evaluation.correlation import energy
from separation.evaluation.estimates import Estimates
from separation.evaluation.matching_by_name import Matching, Names, Sum
from separation.evaluation.metrics import framewise_rows, optional_figures, scale_invariant_sdr, whole_signal_rows
from separation.evaluation.reference_set import ReferenceSet
from separation.evaluation.scores import Row
from separation.references.stem_names import ACCOMPANIMENT_NAME, is_vocals
from separation.references.sums import listed

NO_MIXTURE = (
    "The mixture is not known, and “{}” is alone, so there is no SIR, SDR improvement or oracle: "
    "give it (--mixture) for those."
)


@dataclass
class Tabulation:
    """`set_of(names, span)` gives the prepared set of some sources and sums. `rows` fills `notices`."""

    aligned: Aligned
    set_of: Callable[[Names, slice], ReferenceSet]
    estimates: Estimates
    matching: Matching
    span: slice
    metric: str
    engine: str
    oracle: bool
    measures: Sequence[str]
    shifts: Mapping[str, float]
    notices: list[str] = field(default_factory=list)

    def rows(self, references: Sequence[str], *, informed: bool) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
        """The rows of the references, and those of other sums. `informed` marks all as using the references."""
        matching, aligned = self.matching, self.aligned
        counted = [each for each in matching.sums if each.counted]
        summed = {part for each in counted for part in each.parts}
        found = self._score([], matching.stems)
        if counted:
            # museval scores the vocals and an accompaniment as a pair, and a silent part would blank their windows.
            beside = {name: stems for name, stems in matching.stems.items() if name not in summed}
            wanted = {each.name: each.stems for each in counted} | (beside if self.metric == "museval" else {})
            found |= self._score(counted, wanted)
        for each in matching.sums:
            if not each.counted:
                found |= self._score([each], {each.name: each.stems} | self._paired_vocals(each))
            chosen = bool(matching.chosen & set(each.parts)) and each.counted
            found[each.name] = replace(
                found[each.name], sum_of=each.parts, counted=each.counted, uses_references=chosen
            )
        for name in aligned.references:
            row = found.get(name, Row(name))
            found[name] = replace(row, counted=name not in summed, uses_references=name in matching.chosen)
        for name, parts in aligned.parts.items():
            copy = replace(found[parts[0]], source=name, counted=False)
            found.setdefault(name, copy if len(parts) == 1 else Row(name, sum_of=parts, counted=False))
        found |= {name: Row(name, counted=name not in aligned.mixes) for name in references if name not in found}
        if informed:
            found = {name: replace(row, uses_references=True) for name, row in found.items()}
        self._explain_gaps([row for row in found.values() if row.counted and row.stems])
        for each in matching.sums:
            if not each.counted and self._paired_vocals(each) and not {each.name, ACCOMPANIMENT_NAME} & set(references):
                found[each.name] = replace(found[each.name], source=ACCOMPANIMENT_NAME)
        sums = (found[each.name] for each in matching.sums if each.name not in references)
        return tuple(found[name] for name in references), tuple(sums)

    def _paired_vocals(self, extra: Sum) -> dict[str, Names]:
        """Return the vocals with their stems, if museval would score them as a pair with this sum of all the rest."""
        left = [name for name in self.aligned.references if name not in extra.parts]
        if self.metric != "museval" or len(left) != 1 or left[0] not in self.matching.stems:
            return {}
        if not is_vocals(left[0], self.aligned.references):
            return {}
        self.notices.append(f"“{left[0]}” and the accompaniment were scored as a pair of their own, as in museval.")
        return {left[0]: self.matching.stems[left[0]]}

    def _score(self, sums: Sequence[Sum], wanted: Mapping[str, Names]) -> dict[str, Row]:
        """Some rows, against the set in which `sums` take the place of their parts."""
        if not wanted:
            return {}
        within = {part: each.name for each in sums for part in each.parts}
        names = tuple(dict.fromkeys(within.get(name, name) for name in self.aligned.references))
        references = self.set_of(names, self.span)
        asked = {n: (wanted[name], references.lacks[n]) for n, name in enumerate(names) if name in wanted}
        makers = {n: partial(self.estimates.samples, stems, self.span, lack) for n, (stems, lack) in asked.items()}
        named = [n for n in asked if names[n] in self.matching.named and not sums]
        if self.metric == "museval":
            if references.dry:
                self.notices.append(
                    "museval needs each source as the mixture's channels hold it, and counts the room or the panning "
                    "of these mono references as an error: use the metric sources."
                )
            samples = self._at_one_level(references, names, {n: make() for n, make in makers.items()})
            rows = framewise_rows(references, samples, start=self.span.start / references.rate, oracle=self.oracle)
            # Only a stem that is far from its own reference can be another's.
            suspects = (n for n in named if (rows[n].si_sdr or 0) < -3)
            sdrs = {
                n: np.array([scale_invariant_sdr(each, samples[n]) for each in references.sources]) for n in suspects
            }
        else:
            measured = dict(
                zip(asked, self.estimates.measure(references, self.span, list(asked.values())), strict=True)
            )
            rows = whole_signal_rows(references, makers, measured, engine=self.engine, oracle=self.oracle)
            sdrs = {n: measured[n].sdr[: len(names)] for n in named}
        for n, sdr in sdrs.items():
            best = int(np.nan_to_num(sdr, nan=-np.inf).argmax())
            if sdr[best] > max(sdr[n] + 6, 0) and sdr[n] < scale_invariant_sdr(
                references.sources[n], references.mixture
            ):
                self.notices.append(
                    f"The stem {listed(asked[n][0])} sounds like “{names[best]}”, but is scored by its name, "
                    f"against “{names[n]}”: check the files' names."
                )
        start, end = self.span.start / references.rate, self.span.stop / references.rate
        for n, (stems, _) in asked.items():
            optional = optional_figures(references, n, makers[n](), self.measures) if self.measures else {}
            shift = max((self.shifts.get(stem, 0.0) for stem in stems), key=abs)
            rows[n] = replace(
                rows[n], source=names[n], stems=stems, shift=shift, span_start=start, span_end=end, **optional
            )
        return {row.source: row for row in rows.values()}

    def _at_one_level(
        self, references: ReferenceSet, names: Names, samples: dict[int, np.ndarray]
    ) -> dict[int, np.ndarray]:
        """museval's SDR counts the level. Stems that have the references' own levels are scaled as those were."""
        scaled = {
            n: each * np.float32(gain) for n, each in samples.items() if (gain := self.aligned.gains.get(names[n]))
        }
        if self.estimates.add_up() and abs(level := self.estimates.level()) > 0.1 and not scaled:
            self.notices.append(
                f"The stems add up to the mixture at {level:+.1f} dB. museval's SDR counts that as an error: "
                "save them at the mixture's level, or use the metric sources."
            )
        if not scaled or (self.estimates.add_up() and abs(self.estimates.level()) < 0.1):
            return samples
        with_gain, without = (
            sum(np.log(energy(each[n] - references.sources[n]) + 1e-300) for n in scaled) for each in (scaled, samples)
        )
        if with_gain >= without:
            return samples
        self.notices.append("The stems have the references' own levels, not the mixture's, and were scaled with them.")
        return samples | scaled

    def _explain_gaps(self, rows: Sequence[Row]) -> None:
        for row in rows:
            if row.si_sdr is None:
                self.notices.append(f"The stem {listed(row.stems)} is silent, so “{row.source}” has no score.")
            elif row.sdr is None:
                self.notices.append(
                    "In every second a reference or stem is silent, so museval has no scores: use the metric sources."
                )
            elif (row.isr or 0) > 6 and row.sir is not None and row.sir < row.sdr - 6:
                # With the target near its reference, the interference cannot truly exceed the whole error by so much.
                self.notices.append(
                    "museval's filters are unstable on these references, which lack a band or a channel of their own: "
                    "its SDR holds, but do not rely on its ISR, SIR and SAR."
                )
            elif row.mixture_sdr is None:
                missing = "so there is no SIR, SDR improvement or oracle"
                self.notices.append(
                    NO_MIXTURE.format(row.source)
                    if self.aligned.added_up
                    else f"The mixture holds only “{row.source}”, {missing}."
                )
        if (
            self.aligned.added_up
            and len(self.aligned.references) > 1
            and self.estimates.exceed_references(self.matching.used)
        ):
            self.notices.append(
                "The stems hold sources that have no reference, but the references' sum is taken as the mixture: "
                "give the mixture (--mixture), or SIR, SAR, the SDR improvement and the oracle leave them out."
            )
