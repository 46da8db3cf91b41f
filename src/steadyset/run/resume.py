"""The one path of every run. Over a journal, it replays the same call, and builds on any other."""

import contextlib
import math
import os
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from steadyset._keys import decode
from steadyset._labels import Index
from steadyset._notes import Note, NoteKind
from steadyset._sets import labels_of, mask_of
from steadyset._version import __version__
from steadyset.constraints.records import describe
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.sources import Named, Source
from steadyset.journal.file import Journal, Unwritten
from steadyset.journal.format import Contents, digest_of, names_of
from steadyset.journal.replay import Diverged, Journaled
from steadyset.results.result import Result
from steadyset.run.loop import Options, Run, Seed, hidden_cases, seed_number
from steadyset.run.methods import name_of
from steadyset.run.problem import Problem


def open_journal(
    problem: Problem, path: str | os.PathLike[str] | None, named: Named | None = None
) -> Journal:
    """With no path, one that is kept in memory."""
    names = list(range(len(problem.items))) if path is None else names_of(problem.items)
    expected = Contents(names, problem.sign < 0)
    if named is not None:
        expected.score, expected.earlier_scores = named.digest, named.earlier_digests
    if (pool := problem.cases) is not None:
        hides = pool.share if pool.named is None else digest_of(pool.named.nonzero()[0].tolist())
        expected.cases = {
            "count": len(pool),
            "digest": digest_of(pool.labels),
            "hold_out": f"{hides} {digest_of(pool.groups.tolist())}",
        }
        if all(type(label) in (str, int) for label in pool.labels) and pool.named is None:
            listed = len(pool) if pool.labels == range(len(pool)) else list(pool.labels)
            expected.cases |= {"labels": listed, "share": pool.share}  # for `steadyset ask`
    return Unwritten(expected) if path is None else Journal(path, expected)


def carry_out(
    problem: Problem,
    source: Source,
    options: Options,
    journal: Journal | None = None,
    *,
    about: dict[str, Any] | None = None,
    anew: bool = False,
    started: Callable[[Run], None] = lambda run: None,
) -> Result:
    """`about` says what the score is. `anew` takes the last run as data, and replays nothing."""
    clock = None
    if problem.time_limit is not None:
        source = clock = Clock(source, problem.time_limit, options.started)
    if journal is None:
        started(run := Run(problem, source, options, clock))
        run.ledger.observe(problem.observed.items())
        return run.finish()
    contents, about = journal.contents, {"release": __version__} | (about or {})
    seed, hidden = _seed(contents, options.seed), None
    if contents.cases is not None and (drawn := hidden_cases(problem, seed)) is not None:
        hidden = mask_of(
            contents.cases.setdefault("hidden", drawn.nonzero()[0].tolist()), len(drawn)
        )
    settings, notes = _settings(problem, contents.names, seed, options), _remarks(contents, about)

    def attempt(anew: bool) -> Result:
        journal.begin(settings, about, anew)
        recorded = Journaled(source, journal, keep_failures=options.on_error == "skip")
        run = Run(problem, recorded, replace(options, seed=seed), clock, hidden)
        run.ledger.observe((problem.observed | contents.added).items())
        run.ledger.preload(contents.earlier.items())
        run.notes = notes
        started(run)
        result = run.finish()
        if result.stop_reason not in ("callback", "interrupted"):
            if recorded.unplayed:
                raise Diverged
            journal.finish(_summary(result, problem.index, contents.names))
        return result

    with contextlib.suppress(Diverged):
        return attempt(anew)
    return attempt(anew=True)


def _seed(contents: Contents, given: Seed) -> int:
    return int(contents.run["seed"]) if contents.run and given is None else seed_number(given)


def _remarks(contents: Contents, about: dict[str, Any]) -> tuple[str, ...]:
    before, now = contents.about.get("command"), about.get("command")
    if not (contents.earlier or contents.latest) or not now or before in (None, now):
        return ()
    text = (
        f"The journal holds values from another command: {' '.join(before)}. If that is another "
        "score, name another journal."
    )
    return (Note(NoteKind.OTHER_COMMAND, text),)


def _settings(problem: Problem, names: list[Any], seed: int, options: Options) -> dict[str, Any]:
    """All that decides which sets are tried. An option that is not in use is left out."""
    guidance, pool, include = problem.guidance, problem.cases, problem.include
    observed = zip(
        decode(list(problem.observed), len(names)), problem.observed.values(), strict=True
    )
    optional = {
        "baseline": None
        if guidance.baseline is None
        else labels_of(guidance.baseline | include, names),
        "prior": None if guidance.prior is None else guidance.prior.tolist(),
        "features": None
        if guidance.features is None
        else f"{zlib.crc32(guidance.features.tobytes()):08x}",
        "tolerance": guidance.tolerance,
        "time_limit": problem.time_limit,
        "batch": None if pool is None else pool.batch,
        "observed": [[labels_of(mask, names), _number(x)] for mask, x in observed] or None,
    }
    return {
        "seed": seed,
        "budget": problem.budget,
        "method": name_of(problem.method),
        "constraint": describe(problem.constraint, problem.items),
        "include": labels_of(include, names),
        "noisy": problem.noisy,
        "on_error": options.on_error,
    } | {name: value for name, value in optional.items() if value is not None}


def _summary(result: Result, index: Index, names: list[Any]) -> dict[str, Any]:
    gain = result.improvement
    return {
        "selected": labels_of(result.mask, names),
        "value": _number(result.value),
        "interval": result.interval and list(result.interval),
        "importance": np.nan_to_num(result.importance).tolist(),
        "stop_reason": result.stop_reason,
        "notes": list(result.notes),
        "improvement": gain and [_number(gain.value), gain.interval and list(gain.interval)],
        "alternatives": [
            [labels_of(index.mask("", selected), names), _number(value)]
            for selected, value in result.alternatives
        ],
        "held_out": result.hidden is not None,
    }


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
