"""Solvers. Each is a frozen dataclass of its settings, to be passed as `method`."""

from steadyset.solvers.base import Answer, Solver
from steadyset.solvers.default import AnnealedSampling, SurrogateSearch
from steadyset.solvers.earlier.aided_continuous_greedy import AidedContinuousGreedy
from steadyset.solvers.earlier.bundle_greedy import BundleGreedy
from steadyset.solvers.earlier.noisy_local_search import NoisyLocalSearch
from steadyset.solvers.earlier.slick_greedy import SlickGreedy
from steadyset.solvers.earlier.small_greedy import SmallGreedy
from steadyset.solvers.earlier.smooth_greedy import SmoothGreedy
from steadyset.solvers.exact.exhaustive import Exhaustive
from steadyset.solvers.exact.greedy import Greedy
from steadyset.solvers.exact.knapsack_greedy import KnapsackGreedy
from steadyset.solvers.exact.lazy_greedy import LazyGreedy
from steadyset.solvers.exact.local_search import LocalSearch
from steadyset.solvers.exact.random_greedy import RandomGreedy
from steadyset.solvers.exact.stochastic_greedy import StochasticGreedy
from steadyset.solvers.paper.best_of import BestOf
from steadyset.solvers.paper.continuous_greedy import MeasuredContinuousGreedy
from steadyset.solvers.paper.double_greedy import DoubleGreedy
from steadyset.solvers.paper.random_subset import RandomSubset
from steadyset.solvers.paper.smoothed import Smoothed

__all__ = [
    "AidedContinuousGreedy",
    "AnnealedSampling",
    "Answer",
    "BestOf",
    "BundleGreedy",
    "DoubleGreedy",
    "Exhaustive",
    "Greedy",
    "KnapsackGreedy",
    "LazyGreedy",
    "LocalSearch",
    "MeasuredContinuousGreedy",
    "NoisyLocalSearch",
    "RandomGreedy",
    "RandomSubset",
    "SlickGreedy",
    "SmallGreedy",
    "SmoothGreedy",
    "Smoothed",
    "Solver",
    "StochasticGreedy",
    "SurrogateSearch",
]
