"""The report on an ablation."""

import base64

from steadyset.ablation.plot import png
from steadyset.ablation.result import Ablation
from steadyset.ablation.text import COLUMNS, item_row, ranked, summary
from steadyset.report.page import chips, document, facts, table


def ablation_page(title: str, found: Ablation, score: str | None) -> str:
    picture = base64.b64encode(png(found)).decode()
    rows = (item_row(found, at) for at in ranked(found, len(found.items)))
    body = f"""<h2>Keep: {len(found.selected):,} of {len(found.items):,} items</h2>
{chips(found.selected)}
{facts(score, found.minimized, summary(found))}
<h2>Effects</h2>
<img alt="Each item's effect, with its interval" src="data:image/png;base64,{picture}">
{table([name.capitalize() for name in COLUMNS], rows)}"""
    return document(title, body)
