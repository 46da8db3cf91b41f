"""The best score at each number of columns, as a table and as a plot."""

import math
from typing import Any

import pandas as pd

from steadyset._checks import require
from steadyset.results.history import History


def table(history: History, units: dict[Any, list[int]]) -> Any:
    best: dict[int, tuple[float, list[Any]]] = {}
    for items, score in history:
        columns = [x for unit in items for x in (unit if len(units[unit]) > 1 else [unit])]
        if score > best.get(len(columns), (-math.inf,))[0]:
            best[len(columns)] = score, columns
    frame = pd.DataFrame.from_dict(best, orient="index", columns=["score", "columns"])
    return frame.sort_index().rename_axis("size")


def figure(scores: Any, selected: int) -> Any:
    drawn, axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")
    axes.plot(scores.index, scores["score"], ".-", label="best seen")
    axes.axvline(selected, color="gray", linestyle=":", label="selected")
    axes.set(xlabel="columns", ylabel="cross-validated score")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)
    return drawn
