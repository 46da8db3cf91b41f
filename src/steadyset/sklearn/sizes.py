"""The best score at each number of columns, as a table and as a plot."""

import math
from typing import Any

import numpy as np
import pandas as pd

from steadyset._keys import encode
from steadyset._sets import blocks, labels_of
from steadyset.constraints import Cardinality
from steadyset.evaluation.observations import Observations
from steadyset.results.figures import new_figure
from steadyset.results.history import History
from steadyset.sklearn.sampling_error import Margin, widened
from steadyset.solvers.default import Guidance
from steadyset.tradeoff.points import best_at_each_cost


def table(history: History, units: dict[Any, list[int]], margins: list[Margin]) -> Any:
    """Without `margins` there are no intervals: those of the search do not hold for new rows."""
    items, widths = list(units), np.array([len(columns) for columns in units.values()], float)
    keys = [key for part in blocks(len(history), len(items)) for key in encode(history.masks(part))]
    given = dict(zip(keys, history.values.tolist(), strict=True))
    observations = Observations(items, np.zeros(len(items), dtype=bool), 1, given)
    any_set = Cardinality(len(items)).bind(items)
    rows = {}
    for best in best_at_each_cost(observations, any_set, widths, True, Guidance()).best:
        chosen = labels_of(best.mask, items)
        columns = [x for unit in chosen for x in (unit if len(units[unit]) > 1 else [unit])]
        low = high = math.nan
        if margins and best.interval is not None:
            low, high = widened(best.value, best.interval, margins)
        rows[len(columns)] = best.value, columns, low, high
    frame = pd.DataFrame.from_dict(rows, "index", columns=["score", "columns", "low", "high"])
    return frame.rename_axis("size")


def figure(scores: Any, selected: int) -> Any:
    drawn = new_figure()
    axes = drawn.subplots()
    axes.plot(scores.index, scores["score"], ".-", label="best found")
    if scores["low"].notna().any():
        label = "95% interval, for new rows"
        axes.fill_between(scores.index, scores["low"], scores["high"], alpha=0.2, label=label)
    axes.axvline(selected, color="gray", linestyle=":", label="selected")
    axes.set(xlabel="columns", ylabel="cross-validated score")
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False)
    return drawn
