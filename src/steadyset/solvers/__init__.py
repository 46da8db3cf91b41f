"""Solvers. Each is a frozen dataclass of its settings, to be passed as `method`."""

from steadyset.solvers.aided_continuous_greedy import AidedContinuousGreedy
from steadyset.solvers.base import Answer, Solver
from steadyset.solvers.best_of import BestOf
from steadyset.solvers.bundle_greedy import BundleGreedy
from steadyset.solvers.continuous_greedy import MeasuredContinuousGreedy
from steadyset.solvers.default import AnnealedSampling, SurrogateSearch
from steadyset.solvers.double_greedy import DoubleGreedy
from steadyset.solvers.exhaustive import Exhaustive
from steadyset.solvers.greedy import Greedy
from steadyset.solvers.knapsack_greedy import KnapsackGreedy
from steadyset.solvers.lazy_greedy import LazyGreedy
from steadyset.solvers.local_search import LocalSearch
from steadyset.solvers.noisy_local_search import NoisyLocalSearch
from steadyset.solvers.random_greedy import RandomGreedy
from steadyset.solvers.random_subset import RandomSubset
from steadyset.solvers.slick_greedy import SlickGreedy
from steadyset.solvers.small_greedy import SmallGreedy
from steadyset.solvers.smooth_greedy import SmoothGreedy
from steadyset.solvers.smoothed import Smoothed
from steadyset.solvers.stochastic_greedy import StochasticGreedy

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
