"""A picture of the effects."""

from typing import TYPE_CHECKING

import numpy as np

from steadyset.ablation.text import ranked
from steadyset.results.figures import new_figure
from steadyset.results.items import short_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from steadyset.ablation.result import Ablation

_COLOURS = {"helps": "#1d4ed8", "harms": "#c2410c", "negligible": "#334155", "unsure": "#94a3b8"}
_MOST_ITEMS = 40


def figure(found: "Ablation") -> "Figure":
    order = np.array(ranked(found, _MOST_ITEMS)[::-1], dtype=int)
    drawn = new_figure(figsize=(9, 1.8 + 0.22 * len(order)))
    axes, places = drawn.subplots(), np.arange(len(order))
    axes.axvline(0, color="#64748b", lw=0.8)
    if found.margin:
        axes.axvspan(-found.margin, found.margin, color="#e2e8f0", lw=0, label="margin")
    for verdict, colour in _COLOURS.items():
        if (shown := np.array(found.verdicts)[order] == verdict).any():
            axes.hlines(places[shown], *found.intervals[order[shown]].T, color=colour)
            axes.plot(found.effects[order[shown]], places[shown], "o", color=colour, label=verdict)
    for place, at in enumerate(order):
        if np.isnan(found.effects[at]):
            text = " needed" if found.verdicts[at] == "helps" else " not measured"
            axes.text(0, place, text, va="center", color=_COLOURS[found.verdicts[at]])
    names = [short_name(found.items, at, 40) for at in order.tolist()]
    axes.set_yticks(places, names, parse_math=False)
    part = f": {len(order)} of {len(found.items):,} items" if len(order) < len(found.items) else ""
    axes.set(title=f"Effects, with 95% intervals{part}", ylim=(-1, len(order)))
    axes.set_xlabel(f"change in the score ({'lower' if found.minimized else 'higher'} is better)")
    axes.spines[["top", "right"]].set_visible(False)
    drawn.legend(loc="outside lower center", ncols=5, frameon=False)
    return drawn
