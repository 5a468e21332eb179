"""The summary at the top of the benchmarks' page. Its figures are looked up in the tables, so none can go stale."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Headline:
    """One line of the summary. `ours` and `beside` are texts in which {N} stands for column N of the named row."""

    task: str
    table: str
    row: str
    ours: str
    beside: str


_HEADLINES = (
    Headline(
        "Vocals of a song that nothing was tuned on",
        "Recordings that nothing was tuned on",
        "the vocals",
        "SDR improvement {2} dB",
        "librosa: {4}",
    ),
    Headline("Vocals of produced songs, held out", "Vocals", "`rated`", "SDR {2} dB", "{4} dB above the mixture's"),
    Headline(
        "Four stems of a band, held out",
        "The four stems of a song",
        "`bands` | SDR",
        "mean SDR {6} dB",
        "the worst stem, `other`: {5}",
    ),
    Headline(
        "A chorale's four players by NMF",
        "Grouping a fit's components",
        "`chorales` | `nmf`, 48 components |",
        "SDR improvement {3} dB",
        "{4} if the references group it",
    ),
    Headline(
        "The same by BP-NMF",
        "Grouping a fit's components",
        "`chorales` | `bp-nmf`",
        "SDR improvement {3} dB",
        "{4} if the references group it",
    ),
    Headline(
        "Ensembles by `instruments`",
        "The method instruments",
        "`ensembles` |",
        "SDR improvement {2} dB",
        "partly tuned on these",
    ),
    Headline(
        "Speech in noise by `denoise`",
        "Speech in noise",
        "`noisy_speech`, even",
        "SDR improvement {1} dB",
        "noisereduce: {2}",
    ),
    Headline(
        "Sources in a room by `mnmf`",
        "Rooms",
        "`mnmf` | equal settings",
        "SDR improvement {2} dB",
        "pyroomacoustics: {3}",
    ),
    Headline(
        "`quality` against listeners",
        "Agreement with listeners",
        "`quality`, each song left out",
        "r = {1}",
        "songs left out of the fit",
    ),
    Headline("`song` on 30 s of stereo", "Speed on a song", "`song`", "{1} s", "{2} times librosa's HPSS"),
    Headline("museval's scores of 20 s", "Drop-in metrics", "`museval.evaluate`", "{2} s", "museval: {3} s"),
    Headline("A slider on `/nmf`", "Pages", "`/nmf`", "{3} s", "{4} times a bare page's"),
)


def summarise(tables: str) -> str:
    """Return the summary as a Markdown table. A headline whose table was not measured is left out."""
    sections = dict(re.findall(r"(?ms)^## ([^\n]*)\n(.*?)(?=^## |\Z)", tables))
    lines = ["| task | ours | beside it |", "| --- | --- | --- |"]
    for headline in _HEADLINES:
        rows = [line for line in sections.get(headline.table, "").splitlines() if line.startswith(f"| {headline.row}")]
        if rows:
            cells = [cell.partition(" ±")[0].strip() for cell in rows[0].strip("|").split("|")]
            anchor = re.sub(r"[^\w -]", "", headline.table).lower().replace(" ", "-")
            task = f"[{headline.task}](#{anchor})"
            lines.append(f"| {task} | {headline.ours.format(*cells)} | {headline.beside.format(*cells)} |")
    return "\n".join(lines)
