"""The default method: a Gaussian process on sets, after annealing where the budget is large."""

from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.solver import AnnealedSampling, SurrogateSearch

__all__ = ["AnnealedSampling", "Guidance", "Settings", "SurrogateSearch"]
