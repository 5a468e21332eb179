"""The report on one recording: the player, the scores, the figures, the settings and the versions."""

import os
from collections.abc import Mapping

from separation.audio import Audio
from separation.audio.names import source_name
from separation.core.parameters import chosen
from separation.display.reports import findings
from separation.display.reports.blocks import Block, caption, data, notices, paragraph, section, subheading, table
from separation.display.reports.document import Document, document, room_for_sound
from separation.display.reports.listening import credit_of, player_block, size_limit
from separation.display.reports.provenance import describe_recording, settings_block, versions_block
from separation.display.reports.ranking_tables import measures_of
from separation.display.reports.takes import colours_of
from separation.display.reports.text_table import TextTable
from separation.display.text import measure_text
from separation.errors import InputError
from separation.evaluation.comparison.ranking import EVERY_REFERENCE, SHARED, Ranking, rank, sources_of
from separation.evaluation.comparison.systems import (
    UNNAMED,
    Comparison,
    GivenScores,
    Separations,
    compare,
    for_each_system,
)
from separation.evaluation.measures import MEASURES
from separation.methods.settings import Settings

# Just under 15 MB, a report still goes by e-mail, which makes an attachment a third larger.
REPORT_MEGABYTES = 14.9

_BLIND_INSTRUCTIONS = paragraph(
    "A blind test: the systems are in a random order, under letters, and all have the same tracks. One is soloed. "
    "Flip between the systems, solo the other tracks too, and rank the systems below. Their names, pictures and "
    "scores show once you have."
).within('<div class="until-ranked">', "</div>")


def report(
    result: Separations,
    references: Mapping[str, Audio] | None = None,
    *,
    path: str | os.PathLike[str] | None = None,
    mixture: Audio | None = None,
    scores: GivenScores = None,
    metric: str = "sources",
    rank_by: str = "sdr",
    source: str | None = None,
    settings: Settings | Mapping[str, Settings] | None = None,
    title: str | None = None,
    credit: str | None = None,
    blind: bool = False,
    start: float | None = None,
    duration: float | None = None,
    megabytes: float | None = None,
) -> Document:
    """Return a demo page in one HTML file: the player, the scores, the main figures, the settings and the versions.

    It works offline, from a disk or a static host. It holds the recording's sound, and says so.

    Parameters
    ----------
    result : Result, mapping of str to Audio, or mapping of str to either
        What `separate` returned; stems by name; or several systems by name, to compare.
    references : mapping of str to Audio, optional
        The true sources, to score against and to flip to.
    path : path, optional
        Where to write the file at once.
    mixture : Audio, optional
        The recording, for stems from elsewhere. By default it is the sum of the references, or else of the stems.
    scores : Scores or mapping of str to Scores, optional
        Scores that you have already, by system if there are several. They are then not computed again.
    metric : {"sources", "museval"}
        As in `score`. "museval" adds a lane with SDR, ISR, SIR and SAR over time to the player.
    rank_by : str
        The measure that puts several systems in order, such as "sdr", "sir" or "similarity".
    source : str, optional
        The one source to rank them on. By default they are ranked on the sources that all of them have.
    settings : Settings or mapping of str to Settings, optional
        Adds what a result does not know of itself: where it was cut from its recording, and the marks painted on it.
    title : str, optional
        By default the recording's name.
    credit : str, optional
        Who made the recording, and its licence. The real example recordings bring their own.
    blind : bool
        Shuffles the systems and hides their names, scores and settings until the listener has ranked them.
    start, duration : float, optional
        The excerpt to play, in seconds. By default it is as much as fits, from where the most sources sound. Scores and
        figures are always of the whole result.
    megabytes : float, optional
        The largest size of the file. By default just under 15, or whatever a given `duration` needs.

    Returns
    -------
    Document
        A notebook shows it. ``.save(path)`` writes it, and ``str()`` gives its HTML.

    Examples
    --------
    >>> from separation import separate
    >>> from separation.examples import load_example
    >>> result = separate(load_example("band").mixture.excerpt(0, 2), "hpss")
    >>> page = report(result, title="My first demo")
    >>> "<h1>My first demo</h1>" in str(page)
    True
    >>> page.save("demo.html")  # doctest: +SKIP
    """
    limit = size_limit(megabytes, duration, REPORT_MEGABYTES)
    comparison = compare(result, references, mixture=mixture, scores=scores, metric=metric)
    if blind and len(comparison.systems) < 2:
        raise InputError("A blind test needs at least two systems: give them as {name: result or stems}.")
    settings = for_each_system(settings, Settings, [system.name for system in comparison.systems])
    ranking = _checked_ranking(comparison, rank_by, source)
    rest = _findings(comparison, ranking) + _provenance(comparison, settings)
    if blind:
        rest = _ballot(comparison, ranking) + rest.within('<template id="after-ranking">', "</template>")
    room, blind_on = room_for_sound(limit, rest), ranking.basis if blind else None
    recording = describe_recording(comparison.mixture, next(iter(settings.values()), None))
    page = document(
        title or source_name(comparison.mixture.name) or "Source separation",
        _BLIND_INSTRUCTIONS if blind else Block(),
        player_block(comparison, room, start=start, duration=duration, blind_on=blind_on),
        rest,
        subtitle=f"{_describe_systems(comparison)} · {recording}",
        credit=credit_of(comparison.mixture) if credit is None else credit,
    )
    if path is not None:
        page.save(path)
    return page


def _checked_ranking(comparison: Comparison, rank_by: str, source: str | None) -> Ranking:
    if not comparison.scored:
        return rank(comparison)
    measure = chosen(rank_by, [measure.name for measure in measures_of(comparison)], "measure")
    if source is None or source in (SHARED, EVERY_REFERENCE):
        return rank(comparison, measure, source or SHARED)
    return rank(comparison, measure, chosen(source, sources_of(comparison), "scored source"))


def _describe_systems(comparison: Comparison) -> str:
    first = comparison.systems[0]
    if len(comparison.systems) > 1:
        return f"{len(comparison.systems)} systems"
    return first.result.title if first.result and first.name == UNNAMED else first.name


def _findings(comparison: Comparison, ranking: Ranking) -> Block:
    """Return the notices, the scores and, for a single system, its figures."""
    first, several = comparison.systems[0], len(comparison.systems) > 1
    block = notices(
        f"{system.name}: {notice}" if several and notice not in comparison.mixture.notices else notice
        for system in comparison.systems
        for notice in system.notices
    )
    if not any(system.scores for system in comparison.systems):
        block += caption("There are no scores: those need the true sources, as references.")
    else:
        block += section(
            "Scores", findings.ranking_block(comparison, ranking) if several else findings.scores_block(comparison)
        )
    if several:
        return block
    block += section("Spectrograms", findings.spectrograms_block(comparison))
    if first.result:
        heading = f"{first.result.fit.component_noun.capitalize()}s"
        block += section(heading, findings.components_block(first.result, colours_of(comparison)))
    return block


def _provenance(comparison: Comparison, settings: Mapping[str, Settings]) -> Block:
    blocks = []
    for system in comparison.systems:
        if len(comparison.systems) > 1:
            blocks.append(subheading(system.name))
        blocks.append(settings_block(system, settings.get(system.name)))
    return section("Settings", *blocks) + section("Versions", versions_block())


def _ballot(comparison: Comparison, ranking: Ranking) -> Block:
    """Return the section in which blind.js takes the listener's ranking, and the table that it then fills in."""
    measure = MEASURES[ranking.measure]
    figures = [ranking.figure(system) if comparison.scored else None for system in comparison.systems]
    best_first = sorted((figure for figure in figures if figure is not None), reverse=measure.higher_is_better)
    ranks = [None if figure is None else 1 + best_first.index(figure) for figure in figures]
    rows = [
        [system.label, "", "", str(place or "–"), measure_text(measure, figure)]
        for system, place, figure in zip(comparison.systems, ranks, figures, strict=True)
    ]
    outcome = TextTable(["System", "Heard as", "Your rank", f"Rank by {measure.title}", measure.label], rows)
    answers = {"ranks": ranks, "measure": measure.title, "basis": ranking.description if comparison.scored else ""}
    template = table(outcome).within('<template id="outcome">', "</template>")
    return Block(f'<section class="ballot"></section>{data(answers)}') + template
