"""Starts a run on its journal, and writes the run's settings and its result there."""

import os
import secrets
import zlib
from typing import Any

import numpy as np

from steadyset._keys import members_of
from steadyset._notes import Note, NoteKind, notes_record
from steadyset._sets import Values, blocks, labels_of, mask_of
from steadyset._version import __version__
from steadyset.constraints.records import describe
from steadyset.evaluation.errors import FAILURES_BEFORE_GIVING_UP
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.scorer import Named
from steadyset.journal.contents import Contents
from steadyset.journal.file import Journal, Unwritten
from steadyset.journal.format import finite_or_none
from steadyset.journal.names import cases_record, items_digest, names_of
from steadyset.journal.recorder import Recorder
from steadyset.journal.records import records_of
from steadyset.results.result import Result
from steadyset.run.methods import name_of
from steadyset.run.options import Seed
from steadyset.run.problem import Problem
from steadyset.solvers.race.method import Race


def open_journal(
    problem: Problem, path: str | os.PathLike[str] | None, named: Named | None = None
) -> Journal:
    """With no path, one that is kept in memory."""
    if path is None:
        cases = None if problem.cases is None else {"count": len(problem.cases)}
        return Unwritten(Contents(list(range(len(problem.items))), problem.sign < 0, cases=cases))
    expected = Contents(
        names=names_of(problem.items),
        minimize=problem.sign < 0,
        score=None if named is None else named.digest,
        items_digest=items_digest(problem.items),
        records=records_of(problem.items),
        cases=None if problem.cases is None else cases_record(problem.cases),
    )
    return Journal(path, expected, () if named is None else named.earlier_digests)


def seed_for(given: Seed, journal: Journal | None = None) -> int:
    """Without a seed, the journal's, or else a new one."""
    if isinstance(given, np.random.Generator):
        return int(given.integers(1 << 32))
    if given is not None:
        return int(given)
    if journal is not None and journal.contents.run is not None:
        return int(journal.contents.run["seed"])
    return secrets.randbits(32)


def begin(
    problem: Problem, journal: Journal, settings: dict[str, Any], about: dict[str, Any], anew: bool
) -> Recorder:
    """`about` says what the score is. `anew` takes the last run as data, and replays nothing."""
    contents, hidden = journal.contents, problem.hidden_cases(settings["seed"])
    if contents.cases is not None and hidden is not None:  # the first run's stay hidden
        positions = contents.cases.setdefault("hidden", hidden.nonzero()[0].tolist())
        hidden = mask_of(positions, len(hidden))
    cannot_be_replayed = problem.options.asynchronous and bool(contents.latest)
    journal.begin(settings, {"release": __version__} | about, anew or cannot_be_replayed)
    return Recorder(problem.new_table(hidden, contents.added, contents.had_shown_hidden), journal)


def allow_retries(journal: Journal, problem: Problem, calls_the_score: bool) -> None:
    """Withdraw the failures that say more about the score, which may be mended, than their sets."""
    contents = journal.contents
    failures, at_the_end = contents.failures(), contents.failures_at_the_end()
    if problem.cases is not None and problem.cases.if_failed is not None:  # then NaN is a value
        failures = [row for row in failures if isinstance(row.outcome, Failure)]
        at_the_end = [row for row in at_the_end if isinstance(row.outcome, Failure)]
    if problem.options.on_error == "raise" or len(failures) == len(contents.rows):
        journal.withdraw(failures)
    elif calls_the_score and len(at_the_end) >= FAILURES_BEFORE_GIVING_UP:
        journal.withdraw(at_the_end)


def stands_as_recorded(contents: Contents, settings: dict[str, Any]) -> bool:
    """Whether the same call has ended by itself, in a way that cannot be replayed.

    Reading its values afresh could change the answer, with no budget left for the hidden cases.
    """
    if contents.run != settings or contents.result is None:
        return False
    if contents.result["stop_reason"] not in ("finished", "exhausted", "budget", "min_gain"):
        return False
    is_from_another_release = contents.about.get("release") != __version__
    if contents.result.get("has_late_values") or settings.get("asynchronous"):
        return True
    return is_from_another_release and contents.cases is not None


def other_command_note(contents: Contents, about: dict[str, Any]) -> tuple[Note, ...]:
    before, now = contents.about.get("command"), about.get("command")
    if not (contents.earlier or contents.latest) or not now or before in (None, now):
        return ()
    text = (
        f"The journal holds values from another command: {' '.join(before)}. If that is another "
        "score, name another journal."
    )
    return (Note(NoteKind.OTHER_COMMAND, text),)


def settings_record(problem: Problem, names: list[Any], seed: int) -> dict[str, Any]:
    """All that decides which sets are tried. An option that is not in use is left out."""
    guidance, cases, include = problem.guidance, problem.cases, problem.include
    record = {
        "seed": seed,
        "budget": problem.budget,
        "method": name_of(problem.method),
        "constraint": describe(problem.constraint, problem.items),
        "include": labels_of(include, names),
        "noisy": problem.noisy,
        "on_error": problem.options.on_error,
    }
    if guidance.baseline is not None:
        record["baseline"] = labels_of(guidance.baseline | include, names)
    if guidance.prior is not None:
        record["prior"] = guidance.prior.tolist()
    if guidance.features is not None:
        record["features"] = _checksum(guidance.features)
    if isinstance(problem.method, Race):
        record["race"] = problem.method.record()
    if cases is not None and cases.batch is not None:
        record["batch"] = cases.batch if cases.batch == "all" else int(cases.batch)
    if cases is not None and cases.if_failed is not None:
        record["if_failed"] = float(cases.if_failed)
    if problem.observed:
        record["observed"] = [
            [[names[at] for at in members_of(key, len(names))], finite_or_none(value)]
            for key, value in problem.observed.items()
        ]
    return record | problem.options.recorded()


def result_record(result: Result, problem: Problem, names: list[Any]) -> dict[str, Any]:
    """What was concluded. The history and the cost are not in it: the table gives those."""

    def named(items: list[Any]) -> list[Any]:
        return labels_of(problem.index.mask("", items), names)

    gain, best, forecast = result.improvement, result.best_measured, result.remaining_gain
    return {
        "selected": labels_of(result.mask, names),
        "value": finite_or_none(result.value),
        "interval": result.interval and list(result.interval),
        "importance": [finite_or_none(x) for x in result.importance.tolist()],
        "stop_reason": result.stop_reason,
        **notes_record(result.notes),
        "improvement": gain and [finite_or_none(gain.value), gain.interval and list(gain.interval)],
        "alternatives": [[named(x), finite_or_none(value)] for x, value in result.alternatives],
        "alternative_intervals": [x.interval and list(x.interval) for x in result.alternatives],
        "importance_interval": {
            str(at): result.importance_interval[at].tolist()
            for at in np.flatnonzero(np.isfinite(result.importance_interval).all(axis=1)).tolist()
        },
        "baseline_value": result.baseline_value and finite_or_none(result.baseline_value),
        "best_measured": best and [named(best.selected), best.value],
        "remaining_gain": forecast and [forecast.value, list(forecast.interval)],
        "no_forecast_reason": result.no_forecast_reason,
        "hidden": result.hidden,
        "guarantee": result.guarantee,
        "upper_bound": result.upper_bound,
        "order": result.order and [named([item])[0] for item in result.order],
        "gains": None if result.gains is None else list(map(finite_or_none, result.gains.tolist())),
    }


def _checksum(rows: Values) -> str:
    checksum = 0
    for part in blocks(*rows.shape):
        checksum = zlib.crc32(rows[part].astype(float).tobytes(), checksum)
    return f"{checksum:08x}"
