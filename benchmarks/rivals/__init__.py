"""The methods that the default is measured against, each given its best chance.

A rival may be posed in several ways, and answers both with its own recommendation and with the
best set that it saw. A table shows whichever of these turns out best.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

from benchmarks.rivals import libraries, simple
from benchmarks.rivals.trial import Spent, Trial
from steadyset._sets import Mask

Rival = Callable[[Trial], Iterator[Mask]]

PARENTS = (1, 2, 4, 8, 16, 32)
PACES = (0.5, 1, 2, 4, 8, 16)

# A name is the rival's, and then how it is posed.
POSED: dict[str, Rival] = {
    "Best of random": simple.best_of_random,
    "Regression": simple.regression,
    "Forward selection": simple.forward,
    **{f"Genetic/{count}": partial(simple.genetic, parents=count) for count in PARENTS},
    **{f"PBIL/{pace}": partial(simple.pbil, pace=pace) for pace in PACES},
    "Optuna TPE/slots": partial(libraries.optuna, "TPESampler", multivariate=False),
    "Optuna TPE/joint slots": partial(libraries.optuna, "TPESampler", multivariate=True),
    "Optuna TPE/weights": partial(libraries.optuna_weights, "TPESampler"),
    "Optuna GP/slots": partial(libraries.optuna, "GPSampler"),
    "Optuna GP/weights": partial(libraries.optuna_weights, "GPSampler"),
    "SMAC": libraries.smac,
    "CMA-ES": libraries.cma_es,
    "nevergrad/TBPSA": partial(libraries.nevergrad, "TBPSA"),
    "nevergrad/DiagonalCMA": partial(libraries.nevergrad, "DiagonalCMA"),
    "nevergrad/Lengler": partial(libraries.nevergrad, "DiscreteLenglerOnePlusOne"),
}
RIVALS = list(dict.fromkeys(posed.split("/")[0] for posed in POSED))

# The modules that a rival needs and steadyset does not.
_NEEDS = {
    "Regression": ["sklearn"],
    "Optuna TPE": ["optuna"],
    "Optuna GP": ["optuna", "torch"],
    "SMAC": ["smac"],
    "CMA-ES": ["cmaes"],
    "nevergrad": ["nevergrad"],
}


def forms(rival: str) -> list[str]:
    """The ways in which a rival is posed."""
    return [posed for posed in POSED if posed.split("/")[0] == rival]


def not_installed(rival: str) -> list[str]:
    return [module for module in _NEEDS.get(rival, []) if find_spec(module) is None]


def answers(posed: str, trial: Trial) -> list[Mask]:
    """The rival's last recommendation, and the best set that it saw."""
    recommended = None
    with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
        for recommended in POSED[posed](trial):  # noqa: B007
            pass
    return [trial.best_seen() if recommended is None else recommended, trial.best_seen()]
