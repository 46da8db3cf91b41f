"""The report as HTML: no scripts, and nothing to fetch."""

import base64
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from steadyset._sets import shorten
from steadyset.results.digits import with_earned_digits
from steadyset.results.plots import png
from steadyset.results.result import Result
from steadyset.results.text import summary

_MOST_FAILURES = 20
_SHOWN_APART = ("warning", "selected")
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1e293b; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
ul { display: flex; flex-wrap: wrap; gap: .35rem; padding: 0; max-height: 14rem; overflow: auto }
li { list-style: none; background: #ffedd5; border-radius: .3rem; padding: .1rem .55rem }
table { border-collapse: collapse } img { width: 100% } p { color: #475569; margin: .4rem 0 }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.5rem .2rem 0 }
th { white-space: nowrap } tr + tr { border-top: 1px solid #e2e8f0 }
"""


def page(title: str, result: Result, score: str | None) -> str:
    picture = base64.b64encode(png(result)).decode()
    rows = summary(result)
    body = f"""{warnings(rows)}
<h2>Answer: {len(result.selected):,} of {len(result.items):,} items</h2>
{chips(result.selected)}
{facts(score, result.minimized, [row for row in rows if row[0] not in _SHOWN_APART])}
{_baseline(result)}
<h2>The run</h2>
<img alt="The values over the run, and each item's importance"
     src="data:image/png;base64,{picture}">
<h2>Runners-up</h2>
{_alternatives(result)}
<h2>Failures</h2>
{_failures(result)}"""
    return document(title, body)


def document(title: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>steadyset: {escape(title)}</title>
<style>{_STYLE}</style>
<h1>{escape(title)}</h1>
{body}
</html>
"""


def warnings(rows: list[tuple[str, str]]) -> str:
    return "".join(f"<p><b>{escape(text)}</b></p>" for name, text in rows if name == "warning")


def facts(score: str | None, minimized: bool, rows: list[tuple[str, str]]) -> str:
    goal = f"{score or 'not named'}; {'minimized' if minimized else 'maximized'}"
    cells = "".join(f"<tr><th>{name}<td>{escape(text)}" for name, text in [("score", goal), *rows])
    return f"<table>{cells}</table>"


def chips(labels: Sequence[object]) -> str:
    return f"<ul>{''.join(f'<li>{escape(str(label))}</li>' for label in labels)}</ul>"


def _baseline(result: Result) -> str:
    if result.baseline is None:
        return ""
    count = f"{len(result.baseline):,} of {len(result.items):,} items"
    return f"<h2>Baseline: {count}</h2>{chips(result.baseline)}"


def _alternatives(result: Result) -> str:
    if not result.alternatives:
        return "<p>None to show.</p>"

    def lacking(labels: list[object], others: list[object]) -> str:
        return shorten([label for label in labels if label not in others])[1:-1]

    rows = (
        (
            lacking(result.selected, other),
            lacking(other, result.selected),
            with_earned_digits(value, result.interval)[0],
        )
        for other, value in result.alternatives
    )
    note = "<p>Each as a change to the answer. One may score higher, if the answer was kept as "
    note += "the baseline or chosen for being smaller.</p>"
    return note + table(("Take out", "Put in", "Estimated value"), rows)


def _failures(result: Result) -> str:
    errors = result.history.errors
    if not errors:
        return "<p>None.</p>"
    first = {message: at for at, message in reversed(errors.items())}
    rows = (
        (count, message, shorten(result.history[first[message]].items))
        for message, count in Counter(errors.values()).most_common(_MOST_FAILURES)
    )
    note = f"<p>{len(errors):,} evaluations failed. The commonest errors:</p>"
    return note + table(("Times", "Error", "First set"), rows)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = "".join("<tr>" + "".join(f"<td>{escape(str(x))}" for x in row) for row in rows)
    return f"<table><tr>{''.join(f'<th>{name}' for name in header)}{body}</table>"
