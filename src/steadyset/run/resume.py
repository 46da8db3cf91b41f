"""A run over a journal: replay it where the call is the same, and build on it where not."""

import contextlib
import math
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from steadyset._sets import labels_of
from steadyset.constraints.records import describe
from steadyset.evaluation.sources import Outcome, Source
from steadyset.journal.file import Diverged, Journal, Journaled
from steadyset.journal.format import names_of
from steadyset.run.loop import Options, Run, seed_number
from steadyset.run.methods import name_of
from steadyset.run.problem import Problem
from steadyset.run.result import Result, as_minimized


def carry_out(
    problem: Problem,
    source: Source,
    options: Options,
    path: str | os.PathLike[str] | None,
    *,
    minimize: bool = False,
    score: str | None = None,
    started: Callable[[Run, dict[bytes, Outcome]], None] = lambda run, recorded: None,
) -> Result:
    """Run a problem, over the journal at `path` if there is one.

    `source` gives values to maximize; with `minimize`, the journal holds them negated.
    """
    if path is None:
        started(run := Run(problem, source, options), {})
        return run.finish()
    with contextlib.closing(Journal(path, problem.items, minimize, score)) as journal:
        last = journal.contents.run
        seed = last["seed"] if last and options.seed is None else seed_number(options.seed)
        settings = {
            "seed": seed,
            "budget": problem.budget,
            "method": name_of(problem.method),
            "constraint": describe(problem.constraint, problem.items),
            "include": labels_of(problem.include, names_of(problem.items)),
            "noisy": problem.noisy,
            "on_error": options.on_error,
        }

        def attempt(anew: bool) -> Result:
            journal.begin(settings, anew)
            recorded = Journaled(source, journal, keep_failures=options.on_error == "skip")
            run = Run(problem, recorded, replace(options, seed=seed))
            run.ledger.preload(journal.contents.earlier.items())
            started(run, journal.contents.earlier | journal.contents.latest)
            result = run.finish()
            if result.stop_reason not in ("callback", "interrupted"):
                if recorded.unplayed:
                    raise Diverged
                journal.finish(result.mask, _summary(as_minimized(result) if minimize else result))
            return result

        with contextlib.suppress(Diverged):
            return attempt(anew=False)
        return attempt(anew=True)


def _summary(result: Result) -> dict[str, Any]:
    return {
        "value": None if math.isnan(result.value) else result.value,
        "interval": result.interval and list(result.interval),
        "importance": result.importance.tolist(),
        "stop_reason": result.stop_reason,
        "notes": list(result.notes),
    }
