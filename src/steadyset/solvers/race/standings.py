"""The outcomes of a race so far, and the model's view of them."""

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.models.pass_variances import with_fitted_variances
from steadyset.models.passes import Outcomes, PassModel, PassPrior


def is_pass_or_fail(observations: CaseObservations) -> bool:
    """Whether every value so far is 0 or 1, and is that of a single case."""
    if observations.given or observations.failures:
        return False
    return bool(np.isin(observations.cells().values, (0, 1)).all())


class Standings:
    """A fit to a table with at least one outcome. A set's rate is its mean chance on `cases`.

    The search keeps to the prior's variances, since fitted ones found no better sets. What is said
    of the answer needs `fits_variances`, or luck would pass for skill where the sets hardly differ.

    Attributes
    ----------
    sets
        Those that have been tried, in the order of the table.
    may_win
        Which of them can be the answer: a journal may hold sets that another constraint allowed.
    has_grouped_cases
        If so, the model is too sure of itself: it takes the cases to be independent.
    """

    def __init__(
        self,
        observations: CaseObservations,
        feasible: FeasibleSets,
        prior: PassPrior,
        cases: Indices,
        fits_variances: bool = False,
    ) -> None:
        self.sets: Sets = observations.sets_of(observations.keys)
        self.may_win: Mask = np.array([feasible.holds(mask) for mask in self.sets])
        self.has_grouped_cases = observations.cases.has_groups
        cells, self._cases = observations.cells(), cases
        outcomes = Outcomes(cells.sets, cells.cases, cells.values == 1)
        if fits_variances:
            prior = with_fitted_variances(prior, self.sets, outcomes)
        self._model = PassModel(prior, self.sets, outcomes)

    def chances(self, new_sets: Sets, draws: int, rng: Generator) -> Values:
        """By set, case and draw. The tried sets come first."""
        return self._model.chances(new_sets, self._cases, draws, rng)

    def row_of(self, mask: Mask | None) -> int | None:
        """None for a set that has not been tried."""
        if mask is None:
            return None
        rows = np.flatnonzero((self.sets == mask).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def best_first(self, rates: Values) -> Indices:
        """The rows of the tried sets that may win. `rates` starts with one for each tried set."""
        rows = np.flatnonzero(self.may_win)
        return rows[np.argsort(-rates[rows], kind="stable")]
