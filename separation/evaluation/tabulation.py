"""Turning a matching of stems to references into the rows of the score table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from separation.evaluation.alignment import Aligned
from separation.evaluation.cross_check import measure_with_mir_eval
from separation.evaluation.estimates import Estimates, Names
from separation.evaluation.matching_by_name import Matching, Sum
from separation.evaluation.metrics import framewise_rows, optional_figures, whole_signal_rows
from separation.evaluation.reference_set import ReferenceSet, ReferenceSets
from separation.evaluation.scores import Row
from separation.evaluation.unfiltered import products_of
from separation.references.stem_names import ACCOMPANIMENT_NAME, is_vocals
from separation.references.sums import listed

NO_MIXTURE = (
    "The mixture is not known, and “{}” is alone, so there is no SIR, SDR improvement or oracle: "
    "give it (--mixture) for those."
)
# These three were set by hand. A stem sounds like another reference if it scores 6 dB better against that one, which
# is only checked below an SI-SDR of −3 dB with museval's metric. Levels within 0.1 dB of each other are the same.
_CLEARLY_BETTER_DB, _SUSPECT_DB, _SAME_LEVEL_DB = 6, -3, 0.1


@dataclass(kw_only=True)
class Tabulation:
    """All that one table is made of. `rows` computes it, and fills `notices`.

    `span` is the samples of the mixture to score, and `shifts` the seconds by which each stem was moved. The fields
    from `metric` on are the arguments of `score`.
    """

    aligned: Aligned
    sets: ReferenceSets
    estimates: Estimates
    matching: Matching
    span: slice
    shifts: Mapping[str, float]
    metric: str
    engine: str
    ceiling: bool
    measures: Sequence[str]
    notices: list[str] = field(default_factory=list)

    def rows(self) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
        """Return the rows of the references, and those of other sums."""
        matching, aligned = self.matching, self.aligned
        counted = [total for total in matching.sums if total.counted]
        summed = {part for total in counted for part in total.parts}
        rows = self._score([], matching.stems)
        if counted:
            wanted = {total.name: total.stems for total in counted}
            if self.metric == "museval":
                # museval scores the others beside the sums, since a silent part of a sum would blank their windows.
                wanted |= {name: stems for name, stems in matching.stems.items() if name not in summed}
            rows |= self._score(counted, wanted)
        for total in matching.sums:
            if not total.counted:
                rows |= self._score_beside_its_parts(total)
            chosen = total.counted and not matching.chosen.isdisjoint(total.parts)
            rows[total.name] = replace(
                rows[total.name], sum_of=total.parts, counted=total.counted, uses_references=chosen
            )
        for name in aligned.references:
            row = rows.get(name, Row(name))
            rows[name] = replace(row, counted=name not in summed, uses_references=name in matching.chosen)
        for name, parts in aligned.parts.items():
            repeat = replace(rows[parts[0]], source=name, counted=False)
            rows.setdefault(name, repeat if len(parts) == 1 else Row(name, sum_of=parts, counted=False))
        for name in aligned.names:
            rows.setdefault(name, Row(name, counted=name not in aligned.mixes))
        self._explain_gaps([row for row in rows.values() if row.counted and row.stems])
        sums = tuple(rows[total.name] for total in matching.sums if total.name not in aligned.names)
        return tuple(rows[name] for name in aligned.names), sums

    def _score_beside_its_parts(self, total: Sum) -> dict[str, Row]:
        """Return the row of a sum whose parts have stems too, and with museval's metric perhaps that of the vocals."""
        left = [name for name in self.aligned.references if name not in total.parts]
        is_accompaniment = len(left) == 1 and is_vocals(left[0], self.aligned.references)
        if not (self.metric == "museval" and is_accompaniment and left[0] in self.matching.stems):
            return self._score([total], {total.name: total.stems})
        self.notices.append(f"“{left[0]}” and the accompaniment were scored as a pair of their own, as in museval.")
        rows = self._score([total], {total.name: total.stems, left[0]: self.matching.stems[left[0]]})
        if {total.name, ACCOMPANIMENT_NAME}.isdisjoint(self.aligned.names):
            rows[total.name] = replace(rows[total.name], source=ACCOMPANIMENT_NAME)
        return rows

    def _score(self, sums: Sequence[Sum], wanted: Mapping[str, Names]) -> dict[str, Row]:
        """Return the rows of the `wanted` sources, against the set in which `sums` take the place of their parts."""
        if not wanted:
            return {}
        names, references = self.sets.with_sums([total.name for total in sums], self.span)
        stems = {place: wanted[name] for place, name in enumerate(names) if name in wanted}
        named = [] if sums else [place for place in stems if names[place] in self.matching.named]
        if self.metric == "museval":
            rows, sdrs = self._framewise(references, names, stems, named)
        else:
            rows, sdrs = self._whole_signal(references, stems, named)
        for place, against_each in sdrs.items():
            self._doubt_name(references, names, place, stems[place], against_each)
        start, end = self.span.start / references.rate, self.span.stop / references.rate
        for place, own in stems.items():
            shift = max((self.shifts.get(stem, 0.0) for stem in own), key=abs)
            rows[place] = replace(
                rows[place], source=names[place], stems=own, shift=shift, span_start=start, span_end=end
            )
        if self.measures:
            samples = {place: self._samples(references, place, own) for place, own in stems.items()}
            for place, figures in optional_figures(references, samples, self.measures).items():
                rows[place] = replace(rows[place], **figures)
        return {row.source: row for row in rows.values()}

    def _samples(self, references: ReferenceSet, place: int, stems: Names) -> np.ndarray:
        return self.estimates.samples(stems, self.span, references.lacks[place])

    def _whole_signal(
        self, references: ReferenceSet, stems: Mapping[int, Names], named: Sequence[int]
    ) -> tuple[dict[int, Row], dict[int, np.ndarray]]:
        """Return the rows by the metric "sources", and the SDRs of the `named` stems against every source."""
        requests = [(own, references.lacks[place]) for place, own in stems.items()]
        against_all = dict(zip(stems, self.estimates.measure(references, self.span, requests), strict=True))
        against_own = {place: energies[place] for place, energies in against_all.items()}
        if self.engine == "mir_eval":
            samples = {place: self._samples(references, place, own) for place, own in stems.items()}
            checked = measure_with_mir_eval(references.sounds, samples)
            against_own = {place: replace(checked[place], scaled=ours.scaled) for place, ours in against_own.items()}
        rows = whole_signal_rows(references, against_own, oracle=self.ceiling)
        return rows, {place: against_all[place].sdr[: len(references.sources)] for place in named}

    def _framewise(
        self, references: ReferenceSet, names: Names, stems: Mapping[int, Names], named: Sequence[int]
    ) -> tuple[dict[int, Row], dict[int, np.ndarray]]:
        """Return the rows by the metric "museval", and the SI-SDRs of doubtful `named` stems against every source."""
        if references.has_dry_sources:
            self.notices.append(
                "museval needs each source as the mixture's channels hold it, and counts the room or the panning "
                "of these mono references as an error: use the metric sources."
            )
        samples = {place: self._samples(references, place, own) for place, own in stems.items()}
        samples = self._at_one_level(references, names, samples)
        rows = framewise_rows(references, samples, start=self.span.start / references.rate, oracle=self.ceiling)
        return rows, {
            place: np.array([products_of(source, samples[place]).si_sdr for source in references.sources])
            for place in named
            if (rows[place].si_sdr or 0) < _SUSPECT_DB
        }

    def _doubt_name(self, references: ReferenceSet, names: Names, place: int, stems: Names, sdrs: np.ndarray) -> None:
        """Warn if a stem is worse than the mixture for the source that it is named after, and good for another."""
        best = int(np.nan_to_num(sdrs, nan=-np.inf).argmax())
        suits_another = sdrs[best] > max(sdrs[place] + _CLEARLY_BETTER_DB, 0)
        if suits_another and sdrs[place] < products_of(references.sources[place], references.mixture).si_sdr:
            self.notices.append(
                f"The stem {listed(stems)} sounds like “{names[best]}”, but is scored by its name, "
                f"against “{names[place]}”: check the files' names."
            )

    def _at_one_level(
        self, references: ReferenceSet, names: Names, samples: dict[int, np.ndarray]
    ) -> dict[int, np.ndarray]:
        """Return the estimates, scaled as their references were if that fits better. museval's SDR counts the level."""
        gains = {place: self.aligned.gains[names[place]] for place in samples if names[place] in self.aligned.gains}
        if self.estimates.add_up():
            level = self.estimates.level()
            if abs(level) < _SAME_LEVEL_DB:
                return samples
            if not gains:
                self.notices.append(
                    f"The stems add up to the mixture at {level:+.1f} dB. museval's SDR counts that as an error: "
                    "save them at the mixture's level, or use the metric sources."
                )
        scaled = {place: samples[place] * np.float32(gain) for place, gain in gains.items()}

        def total_sdr(estimates: Mapping[int, np.ndarray]) -> float:
            return sum(products_of(references.sources[place], estimates[place]).plain_sdr for place in scaled)

        if not total_sdr(scaled) > total_sdr(samples):
            return samples
        self.notices.append("The stems have the references' own levels, not the mixture's, and were scaled with them.")
        return samples | scaled

    def _explain_gaps(self, rows: Sequence[Row]) -> None:
        """Add a notice for each figure that is missing or cannot be trusted."""
        added_up = self.aligned.added_up
        for row in rows:
            if row.si_sdr is None:
                self.notices.append(f"The stem {listed(row.stems)} is silent, so “{row.source}” has no score.")
            elif row.sdr is None:
                self.notices.append(
                    "In every second a reference or stem is silent, so museval has no scores: use the metric sources."
                )
            # With the target near its reference, the interference cannot truly exceed the whole error by so much.
            elif (row.isr or 0) > _CLEARLY_BETTER_DB and row.sir is not None and row.sir < row.sdr - _CLEARLY_BETTER_DB:
                self.notices.append(
                    "museval's filters are unstable on these references, which lack a band or a channel of their own: "
                    "its SDR holds, but do not rely on its ISR, SIR and SAR."
                )
            elif row.mixture_sdr is None and added_up:
                self.notices.append(NO_MIXTURE.format(row.source))
            elif row.mixture_sdr is None:
                self.notices.append(
                    f"The mixture holds only “{row.source}”, so there is no SIR, SDR improvement or oracle."
                )
            if "stoi" in self.measures and row.si_sdr is not None and row.stoi is None:
                self.notices.append(f"“{row.source}” has no STOI, which needs at least 0.4 s of speech.")
        if added_up and len(self.aligned.references) > 1 and self.estimates.exceed_references(self.matching.used):
            self.notices.append(
                "The stems hold sources that have no reference, but the references' sum is taken as the mixture: "
                "give the mixture (--mixture), or SIR, SAR, the SDR improvement and the oracle leave them out."
            )
