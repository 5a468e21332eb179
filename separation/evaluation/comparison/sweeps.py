"""The sweeps in a table of scores: the best setting is chosen on one subset, and reported on another."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from separation.evaluation.comparison.dataset import overall_figures, usual_statistic
from separation.evaluation.comparison.pooling import Pool
from separation.evaluation.comparison.uncertainty import Interval
from separation.evaluation.measures import Measure, measure_named
from separation.evaluation.scores import METRICS

# What MUSDB18, DSD100, Slakh, LibriMix, WHAM and wsj0-2mix call their subsets.
_TEST = {"test", "testing", "tt", "eval", "evaluation"}
_VALIDATION = {"valid", "validation", "val", "dev", "development", "cv"}

# The values of the swept parameters, as the user typed them.
Setting = tuple[str, ...]


@dataclass(frozen=True)
class Sweep:
    """One method at several settings of some `parameters`."""

    method: str
    parameters: tuple[str, ...]
    measure: Measure
    statistic: str
    figures: Mapping[str, Mapping[Setting, Interval]]  # These are by subset, with `chosen_on` first.
    chosen_on: str
    reported_on: str  # This is the same subset as `chosen_on` if there is only one.

    @property
    def chosen(self) -> Setting:
        """The setting with the best figure on the subset `chosen_on`."""
        return self.best_of(list(self.figures[self.chosen_on]))

    def best_of(self, settings: Sequence[Setting]) -> Setting:
        """Return that one of some settings which has the best figure on the subset `chosen_on`."""
        best = max if self.measure.higher_is_better else min
        return best(settings, key=lambda setting: self.figures[self.chosen_on][setting].value)

    def values_of(self, axis: int) -> list[str]:
        """Return the values of one parameter. Numbers are in rising order."""
        values = list(dict.fromkeys(setting[axis] for figures in self.figures.values() for setting in figures))
        try:
            return sorted(values, key=float)
        except ValueError:
            return values

    def grid(self) -> list[list[float | None]]:
        """Return the figures on `chosen_on`, with the first parameter along a row and the second down a column.

        With more than two parameters, a cell holds the best figure over the others.
        """
        figures = self.figures[self.chosen_on]

        def cell(*values: str) -> float | None:
            settings = [setting for setting in figures if setting[:2] == values]
            return figures[self.best_of(settings)].value if settings else None

        return [[cell(first, second) for first in self.values_of(0)] for second in self.values_of(1)]

    def describe(self, setting: Setting) -> str:
        """Return a setting as `--set` takes it, such as "components=8, beta=1"."""
        return ", ".join(f"{name}={value}" for name, value in zip(self.parameters, setting, strict=True))


def is_test_subset(label: str) -> bool:
    """Return whether a subset's name marks it as the one to report on."""
    return _names_one_of(label, _TEST)


def find_sweeps(pooled: Pool, measure: str = "sdr", statistic: str | None = None, *, seed: int = 0) -> list[Sweep]:
    """Return each sweep of a pool under each metric, with the same arguments as `rank_dataset`."""
    sweeps = []
    for method, swept_by_system in pooled.sweeps.items():
        parameters = tuple(dict.fromkeys(name for swept in swept_by_system.values() for name in swept))
        settings = {
            system: tuple(swept.get(name, "default") for name in parameters)
            for system, swept in swept_by_system.items()
        }
        for metric in METRICS:
            over_tracks, figures = statistic or usual_statistic(metric), {}
            for label, records in pooled.subsets.items():
                own = [record for record in records if record.method in settings and record.metric == metric]
                overall, _ = overall_figures(own, measure, over_tracks, seed=seed)
                if overall:
                    figures[label] = {settings[system]: overall[system] for system in settings if system in overall}
            if figures:
                roles = _choose_subsets(list(figures))
                figures = {label: figures[label] for label in (*roles, *figures)}
                sweeps.append(Sweep(method, parameters, measure_named(measure), over_tracks, figures, *roles))
    return sweeps


def _choose_subsets(labels: Sequence[str]) -> tuple[str, str]:
    """Return the subset to choose on, by preference the validation set, and the one to report on."""
    tests = [label for label in labels if is_test_subset(label)]
    validations = [label for label in labels if _names_one_of(label, _VALIDATION)]
    reported_on = (tests or validations or labels)[-1]
    others = [label for label in (*validations, *labels) if label != reported_on and label not in tests]
    return (others[0] if others else reported_on), reported_on


def _names_one_of(label: str, words: Collection[str]) -> bool:
    return any(word.removesuffix("set") in words for word in re.findall("[a-z]+", label.casefold()))
