"""A picture of value against cost."""

from typing import TYPE_CHECKING

from steadyset.results.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from steadyset.tradeoff.result import Frontier


def figure(curve: "Frontier") -> "Figure":
    drawn = new_figure(figsize=(8, 4.5))
    axes, points = drawn.subplots(), curve.points
    costs, values = [x.cost for x in points], [x.value for x in points]
    axes.plot(costs, values, "o-", drawstyle="steps-post", color="#1d4ed8")
    for point in points:
        if point.interval is not None:
            axes.vlines(point.cost, *point.interval, color="#1d4ed8", alpha=0.35, lw=3)
    is_size = all(x.cost == len(x.selected) for x in points)
    if is_size:
        axes.locator_params(axis="x", integer=True)
    axes.set_title("The best set found at each cost; any bars are 95% intervals")
    axes.set_xlabel("items" if is_size else "cost")
    axes.set_ylabel(f"score ({'lower' if curve.minimized else 'higher'} is better)")
    axes.spines[["top", "right"]].set_visible(False)
    return drawn
