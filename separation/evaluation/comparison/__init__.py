"""The one comparison of several systems, which the Compare page, the reports and the commands all show.

For one recording, `systems` brings the separations onto one time axis and one span, and `ranking` puts them in order.
For a dataset, `pooling` joins tables of scores, `dataset` ranks their systems, and `sweeps` chooses among the settings
of one method. `ratings` pools what the listeners of a listening test saved.
"""

from separation.evaluation.comparison.systems import Comparison, System, compare

__all__ = ["Comparison", "System", "compare"]
