"""Charts as SVG. Places are percentages: a chart fits any width and text keeps its size."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from steadyset.report.markup import Html
from steadyset.results.digits import with_earned_digits

Interval = tuple[float, float] | None

_TICKS = 4  # about
_PADDING = 0.06  # of the values' range, above and below


class Dot(NamedTuple):
    x: float
    y: float
    interval: Interval = None


class Series(NamedTuple):
    """`role` is a class of the style sheet, which gives the colour.

    `shape` is "curve" (the intervals are a band), "steps" (they are bars), "marks" (hollow dots
    with bars), or "level" (a dashed line across, at the height of its one dot).
    """

    label: str
    role: str
    shape: str
    dots: Sequence[Dot]


class Scale(NamedTuple):
    low: float
    high: float

    @classmethod
    def around(cls, values: Iterable[float], padding: float = 0.0) -> "Scale":
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        if math.isclose(low, high, rel_tol=1e-12):
            return cls(low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1))
        room = padding * high - padding * low
        return cls(low - room, high + room)

    def percent(self, value: float) -> float:
        share = (value / 2 - self.low / 2) / (self.high / 2 - self.low / 2)  # halves never overflow
        return round(100 * min(max(share, 0), 1), 2)

    def ticks(self, least_step: float = 0.0) -> list[tuple[float, str]]:
        """Round numbers, with their labels.

        Examples
        --------
        >>> [label for _, label in Scale(0.63, 0.91).ticks()]
        ['0.7', '0.8', '0.9']
        """
        rough = max(self.high / _TICKS - self.low / _TICKS, least_step)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * x for x in (1, 2, 5, 10) if power * x >= 0.75 * rough)
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        if not 1e-6 <= step <= 1e12:
            return [(step * x, f"{step * x:.12g}") for x in multiples]
        places = max(0, -math.floor(math.log10(step) + 1e-9))
        return [(step * x, f"{step * x:,.{places}f}") for x in multiples]


def chart(series: Sequence[Series], x_name: str, y_name: str) -> Html:
    """The horizontal axis is a cost, and starts at 0."""
    dots = [dot for one in series for dot in one.dots]
    across = Scale(0, max(dot.x for dot in dots) or 1)
    up = Scale.around((y for dot in dots for y in (dot.y, *(dot.interval or ()))), _PADDING)
    are_counts = all(dot.x == round(dot.x) for dot in dots)
    parts = []
    for value, label in (y_ticks := up.ticks()):
        y = f"{100 - up.percent(value):g}%"
        parts.append(f'<line class="grid" x2="100%" y1="{y}" y2="{y}"/>')
        parts.append(f'<text x="-8" y="{y}" dy=".35em" text-anchor="end">{label}</text>')
    for value, label in across.ticks(least_step=1 if are_counts else 0):
        x = f"{across.percent(value):g}%"
        parts.append(f'<text x="{x}" y="100%" dy="1.4em" text-anchor="middle">{label}</text>')
    parts += [f'<g class="{one.role}">{_drawn(one, across, up)}</g>' for one in series]
    room = max(len(label) for _, label in y_ticks) + 1
    description = escape(f"{y_name} against {x_name}")
    return Html(
        f'<figure><div class="axis">{escape(y_name)}</div>'
        f'<div class="plot" style="padding-left: {room}ch">'
        f'<svg role="img" aria-label="{description}">{"".join(parts)}</svg></div>'
        f'<div class="axis x">{escape(x_name)}</div>'
        f"<figcaption>{''.join(map(_legend, series))}</figcaption></figure>"
    )


def error_bar(value: float, interval: Interval, role: str, scale: Scale, margin: float = 0) -> Html:
    """For one row of a table. The band around zero is the `margin`."""
    parts = []
    if margin:
        start, end = scale.percent(-margin), scale.percent(margin)
        parts.append(f'<rect class="margin" x="{start}%" width="{end - start:g}%" height="100%"/>')
    zero = scale.percent(0)
    parts.append(f'<line class="zero" x1="{zero}%" x2="{zero}%" y2="100%"/>')
    if interval is not None:
        low, high = map(scale.percent, interval)
        parts.append(f'<line class="{role} interval" x1="{low}%" x2="{high}%" y1="1em" y2="1em"/>')
    if not math.isnan(value):
        parts.append(f'<circle class="{role}" cx="{scale.percent(value)}%" cy="1em" r="3.5"/>')
    return Html(f'<svg aria-hidden="true">{"".join(parts)}</svg>')


def _drawn(series: Series, across: Scale, up: Scale) -> str:
    def place(x: float, y: float) -> tuple[str, str]:
        return f"{across.percent(x):g}", f"{100 - up.percent(y):g}"

    def stretched(tag: str, corners: Iterable[tuple[float, float]]) -> str:
        points = " ".join(",".join(place(*corner)) for corner in corners)
        shape = f'<{tag} points="{points}"/>'
        return f'<svg viewBox="0 0 100 100" preserveAspectRatio="none">{shape}</svg>'

    dots, parts = series.dots, []
    if series.shape == "level":
        _, y = place(0, dots[0].y)
        return f'<line class="level" x2="100%" y1="{y}%" y2="{y}%"/>'
    if series.shape == "curve":
        lows = [(dot.x, dot.interval[0]) for dot in dots if dot.interval]
        highs = [(dot.x, dot.interval[1]) for dot in dots if dot.interval]
        parts.append(stretched("polygon", [*lows, *reversed(highs)]))
        parts.append(stretched("polyline", [(dot.x, dot.y) for dot in dots]))
    elif series.shape == "steps":
        following = [*dots[1:], dots[-1]]
        pairs = zip(dots, following, strict=True)
        parts.append(stretched("polyline", [(x, a.y) for a, b in pairs for x in (a.x, b.x)]))
    for dot in dots:
        x, y = place(dot.x, dot.y)
        if dot.interval and series.shape != "curve":
            low, high = (place(dot.x, end)[1] for end in dot.interval)
            parts.append(f'<line class="interval" x1="{x}%" x2="{x}%" y1="{low}%" y2="{high}%"/>')
        look = 'class="hollow" r="5"' if series.shape == "marks" else 'r="3"'
        tip = f"{with_earned_digits(dot.y, dot.interval)[0]} at {dot.x:,.12g}"
        parts.append(f'<circle {look} cx="{x}%" cy="{y}%"><title>{tip}</title></circle>')
    return "".join(parts)


def _legend(series: Series) -> str:
    if series.shape == "marks":
        sample = '<circle class="hollow" cx="11" cy="7" r="5"/>'
    else:
        look = "level" if series.shape == "level" else "interval"
        sample = f'<line class="{look}" x2="22" y1="7" y2="7"/>'
    return f'<span><svg><g class="{series.role}">{sample}</g></svg>{escape(series.label)}</span>'
