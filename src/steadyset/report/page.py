"""The page about a journal's last run, whatever its kind."""

import time
from typing import Any

from steadyset._notes import NoteKind, as_note
from steadyset.ablation.result import Ablation
from steadyset.journal.contents import Contents
from steadyset.report.ablation import ablation_body
from steadyset.report.course import Course
from steadyset.report.document import document
from steadyset.report.frontier import frontier_body
from steadyset.report.markup import Html, joined, paragraph
from steadyset.report.search import search_body
from steadyset.results.cost import counted, duration
from steadyset.tradeoff.result import Frontier

_RELOAD_WATCHED, _RELOAD_UNWATCHED = 3, 30  # seconds
_CUT_SHORT = {
    "interrupted": "The run was interrupted. Repeat the call on its journal to go on.",
    "callback": "The run was stopped by its callback.",
}


def page(
    title: str,
    contents: Contents,
    result: Any,
    is_watched: bool = False,
    course: Course | None = None,
) -> str:
    """`result` is the journal's. `is_watched` says that the page will be written again."""
    if isinstance(result, Ablation):
        body = ablation_body(result)
    elif isinstance(result, Frontier):
        body = frontier_body(result, contents.labels)
    else:
        body = search_body(result, (course or Course()).standings(contents, result))
    reload = None
    if is_watched or contents.result is None:
        reload = _RELOAD_WATCHED if is_watched else _RELOAD_UNWATCHED
    opening = joined(_about(title, contents, result), _state(contents, result, is_watched))
    return document(title, joined(opening, body), reload)


def waiting_page(title: str) -> str:
    body = joined(paragraph(title), Html("<h1>Waiting for the run to start.</h1>"))
    return document(title, body, _RELOAD_WATCHED)


def _about(title: str, contents: Contents, result: Any) -> Html:
    parts = [title]
    if (score := contents.about.get("score")) not in (None, "<lambda>"):
        parts.append(f"score: {score}")
    if result.case_evaluations is None:
        cost = counted(result.evaluations, "evaluation")
    else:
        cost = counted(result.case_evaluations, "case evaluation")
    if not contents.earlier and contents.seconds is not None and contents.seconds >= 1:
        cost += f" over {duration(contents.seconds)}"
    return paragraph(" · ".join([*parts, cost]))


def _state(contents: Contents, result: Any, is_watched: bool) -> Html:
    """Nothing, for a run that has come to its end."""
    if contents.result is not None:
        text = _CUT_SHORT.get(result.stop_reason)
        return paragraph(text, is_caution=True) if text else Html("")
    sentences = [note for note in result.notes if as_note(note).kind is NoteKind.UNFINISHED]
    if arrivals := [row.arrived for row in contents.latest.values() if row.arrived is not None]:
        when = time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(max(arrivals)))
        sentences.append(f"Its last value came at {when}.")
    if is_watched:
        sentences.append("This page refreshes itself.")
    else:
        sentences.append("To keep this page up to date, run steadyset report with --watch.")
    return paragraph(" ".join(sentences), is_caution=True)
