"""The tables of a listening test's results."""

from collections.abc import Sequence

from separation.display.reports.dataset_tables import with_interval, write_csv
from separation.display.reports.text_table import TextTable
from separation.display.text import measure_text
from separation.evaluation.comparison.ratings import (
    LOWEST_REFERENCE_RATING,
    MOST_MISSED_SHARE,
    Listener,
    agreement,
    pool_ratings,
)
from separation.evaluation.measures import MEASURES, Measure
from separation.evaluation.scores import METRIC_CAPTIONS

_RATING = Measure("rating", "Rating", unit="", digits=1)


def ratings_table(listeners: Sequence[Listener], source: str | None = None) -> TextTable:
    """Return each sound's mean rating with its interval, beside its measures and their correlation with the ratings."""
    pooled = pool_ratings(listeners, source)
    measures = [measure for name, measure in MEASURES.items() if any(name in row.measures for row in pooled)]
    rows = [
        [
            row.name,
            with_interval(_RATING, row.rating),
            *(measure_text(measure, row.measures.get(measure.name)) for measure in measures),
        ]
        for row in pooled
    ]
    count = f"{len(listeners)} listeners" if len(listeners) > 1 else "one listener, which gives no interval"
    caption = [
        f"A rating is the mean of {count}. Brackets hold 95% intervals by Student's t, each listener counting once.",
        f"The measures are means over the excerpts that were heard. {METRIC_CAPTIONS.get(listeners[0].metric, '')}",
    ]
    correlations = agreement(listeners, source)
    if correlations:
        figures = (
            f"{correlations[measure.name]:z.2f}" if measure.name in correlations else "–" for measure in measures
        )
        rows.append(["Correlation with the ratings", "", *figures])
        caption.append("The correlation is Pearson's r over every system's sound in every trial, without the anchors.")
    tooltips = {measure.label: measure.meaning for measure in measures}
    return TextTable(["Sound", "Rating", *tooltips], rows, "Ratings beside the measures", caption, tooltips=tooltips)


def listeners_table(listeners: Sequence[Listener]) -> TextTable:
    """Return how each listener did in the screening."""
    rows = [
        [
            listener.name or "(no name)",
            "counted" if listener.passes_screening else "left out",
            f"{listener.misses} of {len(listener.reference_ratings)}",
            f"{min(listener.reference_ratings):.0f}",
        ]
        for listener in listeners
    ]
    rule = (
        f"As in ITU-R BS.1534, a listener is left out who rates the hidden reference below {LOWEST_REFERENCE_RATING} "
        f"in more than {MOST_MISSED_SHARE:.0%} of the trials."
    )
    headings = ["Listener", "Screening", "Hidden references missed", "Lowest rating of one"]
    return TextTable(headings, rows, "Listeners", [rule], words=2)


def ratings_csv(listeners: Sequence[Listener]) -> str:
    """Return a CSV table with one line for each rating, those of the listeners who were left out included."""
    lines = [
        {
            "listener": listener.name,
            "sitting": listener.sitting,
            "passes_screening": listener.passes_screening,
            "track": rating.track,
            "source": rating.source,
            "sound": rating.name,
            "role": rating.role,
            "rating": rating.value,
            **{name: figure for name, figure in rating.measures.items() if name in MEASURES},
        }
        for listener in listeners
        for rating in listener.ratings
    ]
    return write_csv(list(dict.fromkeys(column for line in lines for column in line)), lines)
