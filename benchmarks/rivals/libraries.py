"""Other libraries as rivals. Every one yields its recommendation, if it has one of its own."""

import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.rivals.trial import Spent, Trial
from steadyset._sets import Mask


class _Slots:
    """A categorical for each place in the set; without a constraint, a bit for each item."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._is_free = trial, trial.feasible.is_free
        self.names = [f"x{at}" for at in range(trial.feasible.rank())]
        self.choices = list(range(2 if self._is_free else trial.n))
        self._spare = trial.rng.random(trial.n)  # the order in which a repeated item is replaced

    def decode(self, chosen: list[int]) -> Mask:
        if self._is_free:
            return np.array(chosen, dtype=bool)
        return self._trial.decode(np.isin(np.arange(self._trial.n), chosen) + self._spare)


def optuna(sampler: str, trial: Trial, **options) -> Iterator[Mask]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    chooser = getattr(optuna.samplers, sampler)(seed=trial.seed, **options)
    study, slots = optuna.create_study(sampler=chooser, direction="maximize"), _Slots(trial)
    while True:
        asked = study.ask()
        chosen = [asked.suggest_categorical(name, slots.choices) for name in slots.names]
        study.tell(asked, trial(slots.decode(chosen)))
        yield from ()


def optuna_weights(sampler: str, trial: Trial, **options) -> Iterator[Mask]:
    """Posed as a number for each item."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    chooser = getattr(optuna.samplers, sampler)(seed=trial.seed, **options)
    study = optuna.create_study(sampler=chooser, direction="maximize")
    while True:
        asked = study.ask()
        weights = np.array([asked.suggest_float(f"x{at}", -1, 1) for at in range(trial.n)])
        study.tell(asked, trial(trial.decode(weights)))
        yield from ()


def smac(trial: Trial) -> Iterator[Mask]:
    """Its random forest, after ten random sets."""
    from ConfigSpace import ConfigurationSpace
    from smac import HyperparameterOptimizationFacade as Facade
    from smac import Scenario
    from smac.runhistory import TrialValue

    slots = _Slots(trial)
    space = ConfigurationSpace(dict.fromkeys(slots.names, slots.choices), seed=trial.seed)
    logging.getLogger("smac").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            space,
            output_directory=Path(folder),
            deterministic=True,
            n_trials=2 * trial.budget + 1,
            seed=trial.seed,
        )
        optimizer = Facade(
            scenario,
            lambda config, seed: 0.0,  # unused: the values are told
            initial_design=Facade.get_initial_design(scenario, n_configs=10),
            logging_level=False,
        )
        while True:
            asked = optimizer.ask()
            value = trial(slots.decode([asked.config[name] for name in slots.names]))
            optimizer.tell(asked, TrialValue(-value), save=False)
            yield from ()


def nevergrad(name: str, trial: Trial) -> Iterator[Mask]:
    import nevergrad as ng

    space = ng.p.Array(shape=(trial.n,))
    space.random_state = np.random.RandomState(trial.seed)
    optimizer = ng.optimizers.registry[name](space, budget=trial.budget)
    try:
        while True:
            proposal = optimizer.ask()
            optimizer.tell(proposal, -trial(trial.decode(proposal.value)))
    except Spent:
        yield trial.decode(optimizer.recommend().value)


def cma_es(trial: Trial) -> Iterator[Mask]:
    from cmaes import SepCMA

    size = max(min(20, trial.budget // 8 + 4), trial.budget // 100)
    optimizer = SepCMA(np.zeros(trial.n), 1.0, seed=trial.seed, population_size=size)
    while True:
        proposals = [optimizer.ask() for _ in range(size)]
        optimizer.tell([(x, -trial(trial.decode(x))) for x in proposals])
        yield trial.decode(optimizer.mean)
