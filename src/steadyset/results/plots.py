"""Pictures of a result."""

from typing import TYPE_CHECKING, Any

import numpy as np

from steadyset.results.figures import new_figure
from steadyset.results.items import short_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from steadyset.results.result import Result

_CHOSEN, _OTHER, _LINE = "#c2410c", "#94a3b8", "#1d4ed8"
_MOST_BARS, _MOST_POINTS = 40, 5_000


def figure(result: "Result") -> "Figure":
    drawn = new_figure(figsize=(11, 4.6))
    left, right = drawn.subplots(1, 2)
    if len(result.history) <= 1 and result.gains is not None:
        _picks(left, result.gains)
    else:
        _values(left, result)
    _bars(right, result)
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    return drawn


def _values(axes: "Axes", result: "Result") -> None:
    steps = np.flatnonzero(~np.isnan(result.history.values))
    values, every = result.history.values[steps], len(steps) // _MOST_POINTS + 1
    axes.plot(steps[::every] + 1, values[::every], ".", ms=3, color=_OTHER, label="score of a set")
    if len(values) >= 20:
        spans = np.array_split(np.arange(len(values)), min(60, len(values) // 10))
        medians = [np.median(values[span]) for span in spans]
        middles = [steps[span].mean() + 1 for span in spans]
        axes.plot(middles, medians, color=_LINE, label="running estimate (median)")
        low, high = np.quantile(values, [0.005, 0.995])
        if np.ptp(values) > 3 * (high - low) > 0:  # wild values would flatten all the rest
            axes.set_ylim(low - (high - low) / 5, high + (high - low) / 5)
    if np.isfinite(result.value):
        axes.axhline(result.value, color=_CHOSEN, lw=1.2, label="estimate for the answer")
    if result.baseline_value is not None and np.isfinite(result.baseline_value):
        axes.axhline(result.baseline_value, color="black", lw=1, ls="--", label="baseline")
    if result.interval is not None and result.interval[0] < result.interval[1]:
        label = "95% interval, for " + ("new cases" if result.hidden else "the score's own data")
        axes.axhspan(*result.interval, color=_CHOSEN, alpha=0.2, lw=0, label=label)
    axes.set(
        title="Values over the run", xlabel="set tried" if result.case_evaluations else "evaluation"
    )
    axes.set_ylabel(f"value ({'lower' if result.minimized else 'higher'} is better)")
    axes.legend(loc="best", framealpha=0.9, edgecolor="none")


def _picks(axes: "Axes", gains: Any) -> None:
    axes.plot(np.arange(1, len(gains) + 1), np.cumsum(gains), ".-", color=_LINE)
    axes.set(title="Value gained by the picks", xlabel="pick", ylabel="total gain")


def _bars(axes: "Axes", result: "Result") -> None:
    """The chosen items first, and as many of the best others as there is room for."""
    ranked = np.argsort(-result.importance, kind="stable")
    chosen, others = ranked[result.mask[ranked]], ranked[~result.mask[ranked]]
    room = _MOST_BARS if len(ranked) <= _MOST_BARS else max(len(chosen) + 8, 20)
    order = np.append(chosen, others)[: min(room, _MOST_BARS)]
    order = order[np.argsort(result.importance[order], kind="stable")]
    places = np.arange(len(order))
    for is_chosen, colour, name in ((True, _CHOSEN, "chosen"), (False, _OTHER, "not chosen")):
        if (shown := result.mask[order] == is_chosen).any():
            axes.barh(places[shown], result.importance[order][shown], color=colour, label=name)
    axes.hlines(places, *result.importance_interval[order].T, color="black", lw=0.8)
    names = [short_name(result.items, at, 28) for at in order.tolist()]
    axes.set_yticks(places, names, parse_math=False, fontsize=9 if len(names) <= 25 else 6.5)
    part = f": {len(order)} of {len(ranked):,} items" if len(order) < len(ranked) else ""
    effect = "fall in the score" if result.minimized else "gain"
    axes.set(title=f"Importance{part}", xlabel=f"estimated {effect}")
    axes.margins(y=0.01)
    if len(order):
        axes.legend(loc="lower right", frameon=False)
