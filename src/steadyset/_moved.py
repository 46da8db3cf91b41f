"""Released module paths that have moved. They still import, and pickles still find them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGES = {
    ("oracles", "evaluation"): "awaited command pool",
    ("run", "results"): "digits plots result",
    ("run", "estimation"): "appraisal guarantee",
    ("solvers", "solvers.paper"): "best_of continuous_greedy double_greedy random_subset rounding "
    "smoothed",
    ("solvers", "solvers.earlier"): "aided_continuous_greedy bundle_greedy noisy_local_search "
    "potential slick_greedy small_greedy smooth_greedy",
    ("solvers", "solvers.exact"): "exhaustive greedy knapsack_greedy lazy_greedy local_search "
    "random_greedy stochastic_greedy",
}
_SUCCESSORS = {  # of the first default's parts, none of whose names was public
    "models.gains": "gains",
    "models.process": "pairs",
    "models.residuals": "residuals streaks",
    "solvers.default.acquisition": "swaps",
    "solvers.default.annealing": "thermostat",
    "solvers.default.failures": "failures",
    "solvers.default.posterior": "finalists",
    "solvers.default.sampler": "sampler",
    "solvers.default.size": "size",
    "solvers.default.solver": "solver",
    "solvers.default.survey": "outliers small_sets",
}
MOVED = (
    {
        f"{old}.{name}": f"{new}.{name}"
        for (old, new), names in _PACKAGES.items()
        for name in names.split()
    }
    | {
        "_cross_validation": "sklearn.cross_validation",
        "_screening": "sklearn.screening",
        "evaluation.case_ledger": "evaluation.case_observations",
        "evaluation.ledger": "evaluation.errors",
        "evaluation.sources": "evaluation.scorer",
        "journal.replay": "journal.recorder",
        "oracles.ledger": "evaluation.errors",
        "oracles.sources": "evaluation.scorer",
        "oracles.workers": "evaluation.processes",
        "run.mailbox": "run.threaded",
        "run.recorded": "run.load",
        "run.resume": "run.journaling",
        "run.translation": "run.conclusions",
        "solvers.default.record": "solvers.default.evidence",
        "solvers.default.stages": "solvers.default.plan",
        "solvers.default.surrogate": "solvers.default.model_search",
        "evaluation.history": "results.history",
        "oracles.history": "results.history",
        "oracles.journal": "journal.file",
        "oracles.journal_format": "journal.format",
        "readers.detect": "cli.detect",
        "readers.embeddings": "cli.points",
        "report.standing": "run.load",
        "run.evaluation": "evaluation.executors",
        "run.sieve": "sieve",
        "solvers.annealed": "solvers.default",
    }
    | {
        f"solvers.annealed.{old}": new
        for new, names in _SUCCESSORS.items()
        for old in names.split()
    }
)


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        return ModuleSpec(name, self) if package == "steadyset" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = importlib.import_module(f"steadyset.{new}")


def install() -> None:
    sys.meta_path.insert(0, _Aliases())
