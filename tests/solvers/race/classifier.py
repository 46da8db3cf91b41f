"""A simulated few-shot classifier whose true accuracy is known. It is not the race's own model."""

import numpy as np

import steadyset as ss
from steadyset.prompts.search import method_for

ITEMS, SHOTS = 24, 4
_POPULATION = 3_000


class Classifier:
    """Texts are points around their class's centre.

    Each example votes for its own class, the more so the nearer it is to the text. Each set of
    examples also has a liking of its own for some classes.
    """

    def __init__(self, seed, classes=3, cases=100):
        rng = np.random.default_rng([seed, 11])
        self.seed, self.classes, self.cases, self.asked = seed, classes, cases, []
        centres = rng.normal(size=(classes, 6))
        self.shown = rng.permutation(np.arange(ITEMS) % classes)
        self.labels = rng.integers(classes, size=_POPULATION)
        examples = centres[self.shown] + rng.normal(size=(ITEMS, 6))
        texts = centres[self.labels] + rng.normal(size=(_POPULATION, 6))
        self._votes = 0.4 + 3 * np.exp(-((examples[:, None] - texts) ** 2).sum(axis=2) / 10)
        self._unaided = 0.12 * texts @ centres.T + rng.normal(0, 0.3, (_POPULATION, classes))

    def are_right(self, items, cases):
        liking = np.random.default_rng([self.seed, 12, *items]).normal(0, 0.25, self.classes)
        votes = self._votes[np.ix_(items, cases)].T @ np.eye(self.classes)[self.shown[items]]
        return (self._unaided[cases] + liking + votes).argmax(axis=1) == self.labels[cases]

    def score(self, items, cases):
        self.asked += [(tuple(items), case) for case in cases]
        return self.are_right(items, cases).astype(float)

    def true(self, items):
        return float(self.are_right(items, np.arange(_POPULATION)).mean())

    def options(self, calls, baseline=(), has_classes=True):
        """For `maximize`, as the jobs for prompts would give them."""
        strata = self.labels[: self.cases].tolist() if has_classes else None
        return {
            "cases": ss.Cases(self.cases, strata=strata),
            "case_budget": calls,
            "baseline": list(baseline),
            "method": method_for(bool(baseline), self.shown.tolist(), strata),
            "seed": self.seed,
        }

    def race(self, calls, baseline=(), has_classes=True, **options):
        options = self.options(calls, baseline, has_classes) | options
        return ss.maximize(self.score, ITEMS, SHOTS, **options)
