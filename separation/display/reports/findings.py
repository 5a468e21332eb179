"""A report's score tables and figures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from separation.audio.names import distinct
from separation.core.fits import HasFactors
from separation.core.result import Result
from separation.display.figures import factors
from separation.display.figures.charts import score_chart
from separation.display.figures.comparisons import measure_bars
from separation.display.figures.pictures import picture_of
from separation.display.figures.results import energy_bars
from separation.display.figures.spectrograms import spectrograms
from separation.display.multitrack.scored import row_colour
from separation.display.palette import NEUTRAL
from separation.display.reports.blocks import Block, caption, columns, figure, notices, table
from separation.display.reports.ranking_tables import measure_by_source, ranking_table, source_table, system_colours
from separation.display.reports.takes import colours_of, heard_stems
from separation.display.reports.text_table import TextTable
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.ranking import Ranking
from separation.evaluation.scores import Scores

# More spectrograms or components than these would no longer fit on a screen.
_MOST_PICTURES, _MOST_FACTORS = 6, 16
_TERMS = (
    "SDR (source to distortion ratio) counts all errors, SIR (interference) what leaks in from other sources, and SAR "
    "(artefacts) what is in no source. Higher is better."
)


def scores_block(comparison: Comparison) -> Block:
    """Return the notices, the table and the chart of a comparison's only system."""
    block, colours = notices(comparison.score_notices()), colours_of(comparison)
    for scores in comparison.scored.values():
        by_row = {row.source: row_colour(row, colours) for row in (*scores.rows, *scores.sums)}
        block += table(_score_table(scores, colours)) + caption(_TERMS, *scores.legend)
        block += figure(score_chart(scores, by_row))
    return block


def ranking_block(comparison: Comparison, ranking: Ranking) -> Block:
    """Return the ranking of several systems, their figures by source, and then each one's own table."""
    block, scored = notices(comparison.score_notices()), comparison.scored
    if not scored:
        return block
    block += table(ranking_table(comparison, ranking)) + table(source_table(comparison, ranking))
    block += figure(measure_bars(scored, system_colours(comparison), measure_by_source(ranking)))
    colours = colours_of(comparison)
    for system in ranking.systems:
        if system.name in scored:
            block += table(replace(_score_table(scored[system.name], colours), title=system.label))
    return block + caption(_TERMS, *dict.fromkeys(line for scores in scored.values() for line in scores.legend))


def spectrograms_block(comparison: Comparison) -> Block:
    """Return the spectrogram of the mixture above those of the first system's stems."""
    stems = heard_stems(comparison.systems[0])
    shown = list(stems)[:_MOST_PICTURES]
    pictures = {distinct([*shown, "Mixture"])[-1]: picture_of(comparison.mixture)}
    pictures |= {name: picture_of(stems[name]) for name in shown}
    block = figure(spectrograms(pictures, log_frequency=True, colours=colours_of(comparison), row_height=110))
    return block + caption(f"The first {len(shown)} stems are drawn.") if len(shown) < len(stems) else block


def components_block(result: Result, stem_colours: Mapping[str, str]) -> Block:
    """Return each component's share of the energy and, for a factorisation, the loudest templates and activations."""
    fit = result.fit
    energies, names = fit.energies(), fit.component_names()
    colour_by_index = {index: stem_colours[stem] for stem, members in result.groups.items() for index in members}
    colours = [colour_by_index.get(index, NEUTRAL) for index in range(fit.count)]
    block = figure(energy_bars(result, energies, names, colours))
    lines = [f"Each {fit.component_noun} has the colour of its stem."]
    if isinstance(fit, HasFactors) and len(fit.H) == fit.count:
        shown = sorted(np.argsort(-energies, kind="stable")[:_MOST_FACTORS].tolist())
        W = fit.W if fit.W.ndim == 2 else fit.W.sum(axis=2)
        block += columns(
            figure(factors.templates(W, fit.stft, shown, names, colours), "Templates (W)"),
            figure(factors.activations(fit.H, fit.stft, shown, names, colours), "Activations (H)"),
        )
        lines.append("A template is a spectrum, and its activation says how loud it is at each time.")
        if len(shown) < fit.count:
            lines.append(f"The {len(shown)} loudest of {fit.count} are drawn.")
    return block + caption(" ".join(lines))


def _score_table(scores: Scores, colours: Mapping[str, str]) -> TextTable:
    headings = ["Source", "Stems", *scores.headings.values()]
    return TextTable(
        headings, scores.text_rows(), words=2, colours=[row_colour(row, colours) for row in scores.leading]
    )
