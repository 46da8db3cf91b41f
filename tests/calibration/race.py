"""The claims of the race for few-shot examples, against a simulated classifier's true accuracy."""

from functools import partial

import numpy as np

import steadyset as ss
from tests.calibration.search import _with_no_true_gain, claims
from tests.solvers.race.classifier import ITEMS, SHOTS, Classifier


def raced(seed, calls=300, classes=3, **options):
    classifier = Classifier(seed, classes, cases=160)
    return claims(classifier.race(calls, **options), classifier.true)


def pure_noise(seed):
    """Every set passes 60% of the cases, each set its own."""

    def score(items, cases):
        return np.random.default_rng([seed, 3, *items]).random(160)[cases] < 0.6

    options = Classifier(seed, cases=160).options(300, baseline=range(SHOTS))
    found = ss.maximize(score, ITEMS, SHOTS, **options)
    return claims(found, lambda items: 0.6) | _with_no_true_gain(found)


ROWS = {
    "Race": raced,
    "Race: 80 calls": partial(raced, calls=80),
    "Race: two classes, with a baseline": partial(raced, classes=2, baseline=range(SHOTS)),
    "Race: the classes are not given": partial(raced, has_classes=False),
    "Race: pure noise": pure_noise,
}
