"""Built-in set functions. Each is callable on a list of items, and can be passed to `maximize`."""

from steadyset.objectives.additive import AdditiveQuadraticCost, Modular, WeightedSum
from steadyset.objectives.base import Objective
from steadyset.objectives.concave import (
    Coverage,
    FeatureBased,
    ProbabilisticCoverage,
    SaturatedCoverage,
)
from steadyset.objectives.cuts import Cut, GraphCut
from steadyset.objectives.dispersion import Dispersion
from steadyset.objectives.facility import FacilityLocation
from steadyset.objectives.gaussian import LogDeterminant, MutualInformation
from steadyset.objectives.influence import Influence
from steadyset.objectives.targeted import Targeted
from steadyset.oracles.base import Marginals

__all__ = [
    "AdditiveQuadraticCost",
    "Coverage",
    "Cut",
    "Dispersion",
    "FacilityLocation",
    "FeatureBased",
    "GraphCut",
    "Influence",
    "LogDeterminant",
    "Marginals",
    "Modular",
    "MutualInformation",
    "Objective",
    "ProbabilisticCoverage",
    "SaturatedCoverage",
    "Targeted",
    "WeightedSum",
]
