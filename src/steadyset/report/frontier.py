"""The report on a frontier."""

import base64

from steadyset.report.page import document, facts, table
from steadyset.tradeoff.plot import png
from steadyset.tradeoff.result import Frontier
from steadyset.tradeoff.text import COLUMNS, point_row, summary


def frontier_page(title: str, curve: Frontier, score: str | None) -> str:
    picture = base64.b64encode(png(curve)).decode()
    rows = (point_row(point, len(point.selected)) for point in curve.points)
    body = f"""<h2>Score against cost</h2>
<img alt="The best value at each cost, with its interval" src="data:image/png;base64,{picture}">
{facts(score, curve.minimized, summary(curve))}
<h2>Points</h2>
{table([name.capitalize() for name in COLUMNS], rows)}"""
    return document(title, body)
