"""Compares any method's answer with the baseline, under the process, for no evaluation."""

import numpy as np

from steadyset._sets import Mask
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.sampling import Sampling
from steadyset.solvers.default.claims import Claims
from steadyset.solvers.default.evidence import Evidence
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.plan import first_state
from steadyset.solvers.default.posterior import posterior_of
from steadyset.solvers.default.settings import ROUND, Settings

_SETTINGS = Settings(most_values=160)


def lead_over(
    baseline: Mask, mask: Mask, sampling: Sampling, feasible: FeasibleSets
) -> tuple[float, float]:
    """The set's lead, and its standard error, on a scale of their own. The baseline has a value."""
    evidence = Evidence(sampling, feasible, noisy=True)
    is_evaluated = evidence.known(mask[None], np.arange(len(mask)))[0]
    if not is_evaluated and sum(2 * size > mask.sum() for size in evidence.sizes) < ROUND // 2:
        return 0.0, np.inf  # far smaller sets cannot vouch for it
    state = first_state(evidence, _SETTINGS, Guidance(baseline=baseline), np.random.default_rng(0))
    items = np.flatnonzero(mask | baseline)
    posterior = posterior_of(state, items, best=ROUND, is_final=True).refitted(_SETTINGS.beliefs)
    claims = Claims(posterior, is_final=False)
    return claims.lead(mask[posterior.items], baseline[posterior.items])
