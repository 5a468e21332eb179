"""The names under which batch/report.py still imports the comparison."""

from separation.evaluation.comparison import Comparison as Study
from separation.evaluation.comparison import compare as study_of

__all__ = ["Study", "study_of"]
