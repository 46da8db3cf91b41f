"""Pick the best subset when the score is noisy."""

from steadyset import _moved, noise, objectives, solvers, theory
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
from steadyset.evaluation.ledger import ScoreError
from steadyset.journal.format import JournalError
from steadyset.run.maximize import maximize
from steadyset.run.result import Result
from steadyset.run.search import Search

_moved.install()

__version__ = "0.1.0"

__all__ = [
    "Cardinality",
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
    "Transversal",
    "maximize",
    "noise",
    "objectives",
    "solvers",
    "theory",
]
