"""The name under which HPSS+NMF declares its figures."""

from separation.dashboard.model.sides import FIGURES

__all__ = ["FIGURES"]
