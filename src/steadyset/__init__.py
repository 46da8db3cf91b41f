"""Pick the best subset when the score is noisy."""

from steadyset import _moved, noise, objectives, solvers, theory
from steadyset._version import __version__ as __version__
from steadyset.ablation.ablate import ablate
from steadyset.ablation.result import Ablation
from steadyset.constraints import (
    Cardinality,
    Graphic,
    Knapsack,
    Laminar,
    Linear,
    Matroid,
    Partition,
    Transversal,
)
from steadyset.evaluation.cases import Cases
from steadyset.evaluation.errors import ScoreError
from steadyset.journal.format import JournalError
from steadyset.loading import load
from steadyset.results.result import Result
from steadyset.run.cover import cover
from steadyset.run.maximize import maximize, minimize
from steadyset.run.search import Search
from steadyset.sieve import Sieve
from steadyset.tradeoff.frontier import frontier
from steadyset.tradeoff.result import Frontier

_moved.install()

__all__ = [
    "Ablation",
    "Cardinality",
    "Cases",
    "Frontier",
    "Graphic",
    "JournalError",
    "Knapsack",
    "Laminar",
    "Linear",
    "Matroid",
    "Partition",
    "Result",
    "ScoreError",
    "Search",
    "Sieve",
    "Transversal",
    "ablate",
    "cover",
    "frontier",
    "load",
    "maximize",
    "minimize",
    "noise",
    "objectives",
    "solvers",
    "theory",
]
