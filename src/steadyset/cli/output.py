"""Results on standard output, remarks on standard error, and checks on files to write."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from steadyset.readers.options import own_flags
from steadyset.results.result import Alternative, Result
from steadyset.results.text import interval_covers, summary

_MOST_OTHER_ITEMS = 1_000
_TRY_AGAIN_LATER = 75  # the usual exit code for a temporary failure


def printable(text: object) -> str:
    """Text that cannot steer a terminal, in characters that it can show."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def remark(text: str) -> None:
    print(printable(text), file=sys.stderr)


def show(
    result: Result,
    as_json: bool,
    fields: dict[str, Any] | None = None,
    rows: Iterable[tuple[str, str]] = (),
    has_run: bool = True,
    selected: str | None = None,
    evidence: Sequence[tuple[str, str]] = (),
) -> None:
    """Print a result, with a command's own JSON fields or text rows.

    `selected` takes the place of the list of items, and the rows of `evidence` follow that.
    If the command `has_run` the search itself, its exit code says whether that was cut short.
    """
    if as_json:
        print(json.dumps(record(result) | (fields or {})))
    else:
        names = [printable(label) for label in result.selected]
        listed = ", ".join(json.dumps(x, ensure_ascii=False) if "," in x else x for x in names)
        for name, text in [*summary(result), *rows]:
            if name == "selected":
                text = selected or listed or "(none)"
            elif name == "value" and evidence:
                text += " (on the objective's own scale)"
            for row in [(name, text), *(evidence if name == "selected" else ())]:
                print(f"{row[0]:<12} {printable(row[1])}")
    if has_run:
        exit_if_cut_short(result.stop_reason)


def exit_if_cut_short(stop_reason: str) -> None:
    if stop_reason == "interrupted":
        raise typer.Exit(130)
    if stop_reason == "outage":
        raise typer.Exit(_TRY_AGAIN_LATER)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def record(result: Result) -> dict[str, Any]:
    gain, forecast = result.improvement, result.remaining_gain
    return {
        "selected": result.selected,
        "value": _finite(result.value),
        "interval": result.interval,
        "interval_covers": interval_covers(result),
        "evaluations": result.evaluations,
        "case_evaluations": result.case_evaluations,
        "failing_cases": result.failing_cases,
        "failures": len(result.history.errors),
        "method": result.method,
        "seed": result.seed,
        "stop_reason": result.stop_reason,
        "guarantee": result.guarantee,
        "upper_bound": result.upper_bound,
        "order": result.order,
        "gains": None if result.gains is None else result.gains.tolist(),
        "notes": result.notes,
        "minimized": result.minimized,
        "baseline": result.baseline,
        "improvement": gain and {"value": _finite(gain.value), "interval": gain.interval},
        "baseline_value": result.baseline_value and _finite(result.baseline_value),
        "remaining_gain": forecast and {"value": forecast.value, "interval": forecast.interval},
        "no_forecast_reason": result.no_forecast_reason,
        "alternatives": [_other_set(other) for other in result.alternatives],
        "best_measured": result.best_measured and _other_set(result.best_measured),
        "importance": _importance(result),
    }


def _other_set(other: Alternative) -> dict[str, Any]:
    return {"selected": other.selected, "value": _finite(other.value), "interval": other.interval}


def _importance(result: Result) -> list[dict[str, Any]]:
    """Of every member, and of the best of the other items that have one."""
    frame = result.importance_frame()
    frame = frame[frame["selected"] | ((~frame["selected"]).cumsum() <= _MOST_OTHER_ITEMS)]
    return [
        {
            "item": item,
            "selected": bool(is_selected),
            "value": _finite(value),
            "interval": None if math.isnan(low) else [low, high],
        }
        for item, is_selected, value, low, high in frame.itertuples(index=False)
    ]


def check_output(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    if path is None:
        return
    for given, _ in map(own_flags, filter(None, inputs)):
        if given.is_dir() and path.resolve().is_relative_to(given.resolve()):
            raise ValueError(f"Writing {path} would change an input folder. Name another file.")
        both_exist = path.exists() and given.exists()
        if path.resolve() == given.resolve() or (both_exist and path.samefile(given)):
            raise ValueError(f"Writing {path} would overwrite an input. Name another file.")
    if (path.exists() and not path.is_file()) or not path.resolve().parent.is_dir():
        raise ValueError(f"Cannot write {path}. Name a regular file in a folder that exists.")
