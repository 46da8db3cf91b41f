"""The chance that a set passes a case, where items and cases may have classes.

The model is::

    chance(set, case) = Phi(skill(set) + bias(set, class) + ease(case) + shown * share(set, class))

`class` is the case's. `skill` helps on every case. `bias` helps on some classes, and harms as much
on the others. Both are sums of the effects of the set's features: its members, its count of each
class, its size, and the set itself, for all that those miss. `share` says how far the case's class
is ahead of the others among the members, since a language model favours the answers it is shown.

A bias is close to a sum over the members, and so is learned from few cases. Its effect on the pass
rate is not: a set with too much of any bias fails more cases than it wins.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.models.probit import measurements_for

NO_CLASS = -1


class Effect(NamedTuple):
    """The prior variances of one feature's weights."""

    skill: float
    bias: float


class PassBeliefs(NamedTuple):
    """Prior variances, where that of one case's noise is 1. A member's is for all of them together.

    The variances of bias and ease are about those of a small language model on four sets of texts.
    Those of skill are several times larger, which found better sets.
    """

    level: Effect = Effect(2.0, 2.0)
    member: Effect = Effect(0.35, 0.5)
    class_count: Effect = Effect(0.2, 0.7)
    size: Effect = Effect(0.5, 0.0)
    own: Effect = Effect(0.2, 0.8)
    baseline: Effect = Effect(1.0, 1.0)  # it was not drawn at random, and may be unlike any other
    ease: float = 3.0
    shown_mean: float = 1.2
    shown: float = 1.0


class Outcomes(NamedTuple):
    """Passes and failures, each with the numbers of its set and its case."""

    sets: Indices
    cases: Indices
    passed: Mask


@dataclass(frozen=True, eq=False)
class PassPrior:
    """What is known before any outcome. Classes count from 0, and an item may have `NO_CLASS`."""

    item_classes: Indices
    case_classes: Indices
    full_size: int
    baseline: Mask | None
    beliefs: PassBeliefs

    @property
    def class_count(self) -> int:
        return int(max(self.case_classes.max(), self.item_classes.max())) + 1

    def features(self, sets: Sets) -> tuple[Values, Values]:
        """A row for each set, without its own effect; and a row (skill, bias) for each column."""
        beliefs, scale = self.beliefs, self.full_size**-0.5
        is_baseline = np.zeros((len(sets), 1))
        if self.baseline is not None:
            is_baseline[:, 0] = (sets == self.baseline).all(axis=1)
        blocks = [
            (np.ones((len(sets), 1)), beliefs.level),
            (scale * sets, beliefs.member),
            (scale * self._root_counts(sets), beliefs.class_count),
            (sets.sum(axis=1, keepdims=True) / self.full_size - 1, beliefs.size),
            (is_baseline, beliefs.baseline),
        ]
        variances = [effect for columns, effect in blocks for _ in range(columns.shape[1])]
        return np.hstack([columns for columns, _ in blocks]), np.array(variances)

    def shares(self, sets: Sets) -> Values:
        """By set and class."""
        roots = self._root_counts(sets)
        return np.asarray(roots - roots.mean(axis=1, keepdims=True))

    def means(self, sets: Sets, outcomes: Outcomes) -> Values:
        """Of the outcomes' latent values."""
        return self.beliefs.shown_mean * self.shares_in(sets, outcomes)

    def covariance(self, sets: Sets, outcomes: Outcomes) -> Values:
        """Between the outcomes' latent values."""
        beliefs, classes = self.beliefs, self.case_classes[outcomes.cases]
        (features, variances), shares = self.features(sets), self.shares_in(sets, outcomes)

        def between_sets(shared: Values, own: float) -> Values:
            covariance = (features * shared) @ features.T + own * np.eye(len(sets))
            return np.asarray(covariance[np.ix_(outcomes.sets, outcomes.sets)])

        between_classes = np.equal.outer(classes, classes) - 1 / self.class_count
        covariance = between_sets(variances[:, 0], beliefs.own.skill)
        covariance += between_sets(variances[:, 1], beliefs.own.bias) * between_classes
        covariance += beliefs.ease * np.equal.outer(outcomes.cases, outcomes.cases)
        covariance += beliefs.shown * np.outer(shares, shares)
        return covariance

    def shares_in(self, sets: Sets, outcomes: Outcomes) -> Values:
        """For each outcome, that of its case's class in its set."""
        return np.asarray(self.shares(sets)[outcomes.sets, self.case_classes[outcomes.cases]])

    def _root_counts(self, sets: Sets) -> Values:
        """The first member of a class matters most."""
        is_of_class = np.equal.outer(self.item_classes, np.arange(self.class_count))
        return np.asarray(np.sqrt(sets @ is_of_class.astype(float)))


class _Weights(NamedTuple):
    """Draws of all that the model learns. A weight by class is one of skill plus one of bias."""

    shared: Values  # by feature, class and draw
    own: Values  # by set, class and draw
    ease: Values  # by case and draw
    shown: Values  # by draw


class PassModel:
    """The posterior, given at least one outcome. `sets` are those that the outcomes number."""

    def __init__(self, prior: PassPrior, sets: Sets, outcomes: Outcomes) -> None:
        self.prior, self.sets, self._outcomes = prior, sets, outcomes
        self._features, self._variances = prior.features(sets)
        self._classes = prior.case_classes[outcomes.cases]
        self._shares = prior.shares_in(sets, outcomes)
        self._measured = measurements_for(
            outcomes.passed, prior.means(sets, outcomes), prior.covariance(sets, outcomes)
        )

    def chances(self, others: Sets, cases: Indices, draws: int, rng: Generator) -> Values:
        """By set, case and draw from the posterior. The sets are `sets`, and then the `others`.

        `draws` is even: each draw has a mirror image, which steadies their mean.
        """
        from scipy.special import ndtr  # slow to import

        sets = np.vstack([self.sets, others])
        weights = self._posterior_draws(len(sets), draws, rng)
        by_class = self._by_class(sets, weights)
        return np.asarray(ndtr(by_class[:, self.prior.case_classes[cases]] + weights.ease[cases]))

    def _by_class(self, sets: Sets, weights: _Weights) -> Values:
        """The latent value less the case's ease, by set, class and draw."""
        features, _ = self.prior.features(sets)
        shown = self.prior.shares(sets)[:, :, None] * weights.shown
        return np.tensordot(features, weights.shared, axes=1) + weights.own[: len(sets)] + shown

    def _posterior_draws(self, set_count: int, draws: int, rng: Generator) -> _Weights:
        """Matheron's rule: correct a draw from the prior by how far it misses the measurements."""
        beliefs, measured, (sets, cases, _) = self.prior.beliefs, self._measured, self._outcomes
        own_variances = np.tile(beliefs.own, (set_count, 1))

        def standard(*shape: int) -> Values:
            half = rng.standard_normal((*shape, draws // 2))
            return np.concatenate([half, -half], axis=-1)

        def effects(variances: Values) -> Values:
            skill, bias = np.sqrt(variances).T[:, :, None, None]
            by_class = standard(len(variances), self.prior.class_count)
            return np.asarray(skill * standard(len(variances), 1) + bias * _centred(by_class))

        drawn = _Weights(
            effects(self._variances),
            effects(own_variances),
            np.sqrt(beliefs.ease) * standard(len(self.prior.case_classes)),
            beliefs.shown_mean + np.sqrt(beliefs.shown) * standard(),
        )
        latent = self._by_class(self.sets, drawn)[sets, self._classes] + drawn.ease[cases]
        noise = np.sqrt(measured.variances)[:, None] * standard(len(sets))
        misses = measured.solve(measured.values[:, None] - latent - noise)

        by_set, by_case = np.zeros_like(drawn.own), np.zeros_like(drawn.ease)
        np.add.at(by_set, (sets, self._classes), misses)
        np.add.at(by_case, cases, misses)
        by_feature = np.tensordot(self._features.T, by_set[: len(self.sets)], axes=1)
        return _Weights(
            drawn.shared + _times_covariance(by_feature, self._variances),
            drawn.own + _times_covariance(by_set, own_variances),
            drawn.ease + beliefs.ease * by_case,
            drawn.shown + beliefs.shown * (self._shares @ misses),
        )


def _centred(by_class: Values) -> Values:
    return np.asarray(by_class - by_class.mean(axis=1, keepdims=True))


def _times_covariance(by_class: Values, variances: Values) -> Values:
    """The prior covariance of each effect's weights over the classes, times `by_class`."""
    skill, bias = variances.T[:, :, None, None]
    return np.asarray(skill * by_class.sum(axis=1, keepdims=True) + bias * _centred(by_class))
