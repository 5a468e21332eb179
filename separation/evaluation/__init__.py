"""Measuring how good a separation is, by comparing its stems with the true sources."""

from separation._moved import keep_module
from separation.evaluation.bp_nmf_paper import bandwidth_expansion, blind_separation, dictionary_quality, match_notes
from separation.evaluation.bss import bss_eval
from separation.evaluation.bss_v4 import bss_eval_v4
from separation.evaluation.scoring import Scorer, score

__all__ = [
    "Scorer",
    "bandwidth_expansion",
    "blind_separation",
    "bss_eval",
    "bss_eval_v4",
    "dictionary_quality",
    "match_notes",
    "score",
]

keep_module(
    "separation.evaluation.experiments",
    {"separation.evaluation": ("bandwidth_expansion", "blind_separation", "dictionary_quality", "match_notes")},
)
