"""A new matplotlib figure, for every plot."""

from typing import TYPE_CHECKING, Any

from steadyset._checks import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(**options: Any) -> "Figure":
    """pyplot keeps it only where `pyplot.show` would open a window for it.

    A notebook draws each figure that pyplot keeps, and also the one that a cell returns.
    """
    pyplot = require("matplotlib.pyplot", "plot")
    drawn: Figure = pyplot.figure(layout="constrained", **options)
    windowless = require("matplotlib.backend_bases", "plot").FigureManagerBase
    if type(drawn.canvas.manager) is windowless:
        pyplot.close(drawn)
    return drawn
