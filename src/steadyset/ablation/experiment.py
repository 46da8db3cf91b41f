"""The part of a design that has been scored, arranged for least squares."""

from dataclasses import dataclass

import numpy as np

from steadyset._keys import decode
from steadyset._sets import Indices, Sets, Values
from steadyset.ablation.design import Block, Design
from steadyset.ablation.measurements import Measurements, cases_of
from steadyset.ablation.regression import Responses
from steadyset.evaluation.case_observations import CaseObservations


@dataclass(frozen=True)
class Experiment:
    """A row for each block. A case is left out of a block if it failed for one of its sets.

    Attributes
    ----------
    sets
        The first set of each block.
    values
        A row for each pair of a block and a case, and a column for each set of the block.
    rows, cases, groups
        The block, the case and the case's group of each such pair. Without cases, no groups.
    """

    sets: Sets
    values: Values
    rows: Indices
    cases: Indices
    groups: Indices | None

    def differences(self) -> Responses:
        """The first set's values less the second's."""
        return Responses(self.rows, self.groups, self.values[:, 0] - self.values[:, 1])

    def levels(self) -> Responses:
        """The mean of a block's sets, less the mean of that case over all blocks."""
        levels = self.values.mean(axis=1)
        counts = np.maximum(np.bincount(self.cases), 1)
        case_means = np.bincount(self.cases, levels) / counts
        return Responses(self.rows, self.groups, levels - case_means[self.cases])


def scored_blocks(design: Design, measurements: Measurements) -> list[Block]:
    """Up to the first gap. A later block could only be there by a choice that was not random."""
    blocks = []
    for block in design:
        if not all(map(measurements.has, block)):
            break
        blocks.append(block)
    return blocks


def experiment_of(blocks: list[Block], measurements: Measurements) -> Experiment | None:
    """None if no block has a value."""
    table = measurements.table
    keys, values, cases = [], [], []
    for block in blocks:
        by_case = np.column_stack([measurements.values(request) for request in block])
        worked = ~np.isnan(by_case).any(axis=1)
        if worked.any():
            keys.append(block[0].key)
            values.append(by_case[worked])
            cases.append(np.array(cases_of(block[0]))[worked])
    if not keys:
        return None
    rows = np.repeat(np.arange(len(keys)), [len(x) for x in cases])
    all_cases = np.concatenate(cases)
    groups = table.cases.groups[all_cases] if isinstance(table, CaseObservations) else None
    return Experiment(decode(keys, table.n), np.vstack(values), rows, all_cases, groups)
