"""The posterior, against draws from the stated model that happen to give the same outcomes."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import truncnorm

from steadyset.models.pass_variances import with_fitted_variances
from steadyset.models.passes import NO_CLASS, Effect, Outcomes, PassBeliefs, PassModel, PassPrior
from steadyset.models.probit import measurements_for

BELIEFS = PassBeliefs(
    level=Effect(0.3, 0.2),
    member=Effect(0.6, 0.9),
    class_count=Effect(0.4, 0.3),
    size=Effect(1.5, 0.5),
    own=Effect(0.25, 0.7),
    baseline=Effect(0.8, 0.4),
    ease=0.5,
    shown_mean=0.7,
    shown=0.6,
)
ITEM_CLASSES, CASE_CLASSES = [0, 0, 1, NO_CLASS], [0, 0, 1, 2]
SETS = [[], [0, 1], [1, 2], [2, 3], [0, 3], [1]]  # the baseline first; the last two are untried
OUTCOMES = [(0, 0, 0), (0, 2, 0), (1, 0, 1), (1, 2, 0), (1, 1, 1), (2, 2, 1), (2, 3, 0), (3, 1, 0)]


def simulated_latent_values(count, rng):
    """By set, case and draw: the model as its docstring states it, one term at a time."""

    def effect(variances):
        bias = rng.normal(0, variances.bias**0.5, (3, count))
        return rng.normal(0, variances.skill**0.5, count) + bias - bias.mean(axis=0)

    level, size, baseline = map(effect, (BELIEFS.level, BELIEFS.size, BELIEFS.baseline))
    members = [effect(BELIEFS.member) for _ in ITEM_CLASSES]
    class_counts = [effect(BELIEFS.class_count) for _ in range(3)]
    shown = rng.normal(BELIEFS.shown_mean, BELIEFS.shown**0.5, count)
    ease = rng.normal(0, BELIEFS.ease**0.5, (len(CASE_CLASSES), count))
    values = []
    for items in SETS:
        roots = np.sqrt([sum(ITEM_CLASSES[x] == label for x in items) for label in range(3)])
        latent = level + effect(BELIEFS.own) + size * (len(items) / 2 - 1) + baseline * (not items)
        latent += sum(members[x] for x in items) / 2**0.5
        latent += sum(root * x for root, x in zip(roots, class_counts, strict=True)) / 2**0.5
        latent += (roots - roots.mean())[:, None] * shown
        values.append(latent[CASE_CLASSES] + ease)
    return np.array(values)


def test_the_latent_values_have_the_mean_and_spread_of_the_exact_posterior():
    rng = np.random.default_rng(0)
    simulated = simulated_latent_values(120_000, rng)
    likelihoods = np.prod(
        [ndtr((2 * y - 1) * simulated[x, case]) for x, case, y in OUTCOMES], axis=0
    )
    means = np.average(simulated, axis=2, weights=likelihoods)
    variances = np.average((simulated - means[..., None]) ** 2, axis=2, weights=likelihoods)

    masks = np.array([np.isin(range(4), items) for items in SETS])
    prior = PassPrior(np.array(ITEM_CLASSES), np.array(CASE_CLASSES), 2, masks[0], BELIEFS)
    sets, cases, passed = np.transpose(OUTCOMES)
    model = PassModel(prior, masks[:4], Outcomes(sets, cases, passed == 1))
    drawn = ndtri(model.chances(masks[4:], np.arange(4), 60_000, rng).clip(max=1 - 1e-16))

    assert np.abs(means - simulated.mean(axis=2)).max() > 1  # the outcomes matter
    assert drawn.mean(axis=2) == pytest.approx(means, abs=0.04)
    assert drawn.std(axis=2) == pytest.approx(np.sqrt(variances), abs=0.04)


@pytest.mark.parametrize(("mean", "variance"), [(0, 1), (-3, 2), (2, 5), (-12, 0.5)])
@pytest.mark.parametrize("passed", [True, False])
def test_one_outcome_moves_its_latent_value_as_a_truncated_normal_says(mean, variance, passed):
    spread = (1 + variance) ** 0.5
    ends = (-mean / spread, np.inf) if passed else (-np.inf, -mean / spread)
    noisy_latent = truncnorm(*ends, loc=mean, scale=spread)
    exact = mean + variance / spread**2 * (noisy_latent.mean() - mean)

    found = measurements_for(np.array([passed]), np.array([mean]), np.array([[variance]]))
    assert mean + variance * found.solve(found.values - mean)[0] == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("source", ["member", "own", "bias", "ease"])
def test_a_variance_is_fitted_higher_where_the_outcomes_come_from_it(source):
    rng, case_classes = np.random.default_rng(0), np.arange(40) % 2
    masks = rng.random((40, 8)).argsort(axis=1) < 3
    sets, cases = np.repeat(np.arange(40), 8), rng.integers(40, size=320)
    latent = {
        "member": (masks @ rng.normal(size=8))[sets],
        "own": rng.normal(0, 1.5, 40)[sets],
        "bias": rng.normal(0, 2, 40)[sets] * (2 * case_classes[cases] - 1),
        "ease": rng.normal(0, 2.5, 40)[cases],
    }
    prior = PassPrior(np.full(8, NO_CLASS), case_classes, 3, None, PassBeliefs())

    def fitted(values):
        outcomes = Outcomes(sets, cases, values + rng.normal(size=320) > 0)
        found = with_fitted_variances(prior, masks, outcomes).beliefs
        by_source = {"member": found.member.skill, "own": found.own.skill}
        return (by_source | {"bias": found.own.bias, "ease": found.ease})[source]

    assert fitted(latent[source]) > 4 * fitted(0)
