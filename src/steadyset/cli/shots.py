"""`steadyset shots`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from steadyset._files import write_whole
from steadyset.cli import asking as a
from steadyset.cli import options as o
from steadyset.cli.output import exit_if_cut_short, record, remark
from steadyset.cli.printing import print_result
from steadyset.cli.reading import read_records
from steadyset.prompts.shots import ShotsJob
from steadyset.prompts.shots_result import Shots, decision
from steadyset.readers.options import ReadOptions
from steadyset.results.text import is_baseline

_SYSTEM_HELP = "A system prompt: the name of a file that holds it, or the text itself."
_BASELINE_HELP = (
    "The examples in use today: a table like ROWS, or a prompt that this command wrote."
)
_TEXT_FILES = (".txt", ".md", ".prompt")


def shots(
    rows: Annotated[
        Path, Argument(metavar="ROWS", help="Labelled rows: JSON Lines, CSV, Parquet.")
    ],
    asking: a.AskingFlags,
    reading: o.Reading,
    k: Annotated[int, Option("-k", min=1, help="The most examples in the prompt.")] = ShotsJob.k,
    calls: a.Calls = ShotsJob.calls,
    output: Annotated[
        Path | None, Option("-o", "--output", help="Write the prompt here, as chat messages.")
    ] = None,
    system: Annotated[str | None, Option(metavar="FILE|TEXT", help=_SYSTEM_HELP)] = None,
    baseline: Annotated[Path | None, Option(metavar="FILE", help=_BASELINE_HELP)] = None,
    max_prompt_tokens: Annotated[
        int | None, Option(min=1, help="A limit on the prompt's tokens, as estimated.")
    ] = None,
    candidates: Annotated[
        int | None, Option(min=1, help="How many rows to choose from; usually 30.")
    ] = None,
    search_cases: Annotated[
        int, Option(help="The most cases for the search. Others are hidden from it.")
    ] = ShotsJob.search_cases,
    dry_run: a.DryRun = False,
    seed: o.Seed = None,
    journal: o.Journal = None,
    report: a.Report = None,
    as_json: o.AsJson = False,
) -> None:
    """Choose few-shot examples for a model, from labelled rows.

    It prints the accuracy on hidden cases, beside that without examples.

    Example: steadyset shots rows.jsonl --input q --expected a -k 4 --model NAME -o prompt.json
    """
    system_file = _system_file(system)
    a.check_outputs([output, report], journal, rows, baseline, system_file)
    reading = reading.shared_by(rows, baseline, system_file)
    records = read_records(rows, reading, asking.columns)
    if system_file is not None:
        system = a.read_prompt(system_file, reading).text
    arguments, examples = asking.arguments(), None
    if baseline is not None:
        examples, its_system = _read_baseline(baseline, asking.columns, reading)
        system = its_system if system is None else system
    job = ShotsJob(
        records,
        **arguments,
        k=k,
        calls=calls,
        system=system,
        baseline=examples,
        max_prompt_tokens=max_prompt_tokens,
        candidates=candidates,
        search_cases=search_cases,
        seed=seed,
        journal=journal,
    )
    a.announce(job.plan, dry_run, as_json)
    with a.running(journal, report) as kept:
        job.journal = kept.path
        found = job.run()
        kept.note_stop(found.result.stop_reason)
        if as_json:
            print(json.dumps(_record(found)))
        else:
            print_result(found)
        if found.result.stop_reason != "interrupted" and output is not None:
            write_whole(output, json.dumps(found.messages, indent=2).encode() + b"\n")
            gain = found.result.improvement
            is_ahead = gain is not None and gain.value > 0
            is_in_doubt = not is_ahead and not is_baseline(found.result, found.result.selected)
            doubt = " It has the search's best examples, though the advice is against them."
            remark(f"Wrote {output}.{doubt if is_in_doubt else ''}")
    exit_if_cut_short(found.result.stop_reason)


def _system_file(system: str | None) -> Path | None:
    """A single word that looks like a path is one, so that a mistyped name is not sent as text."""
    if system is None or "\n" in system:
        return None
    looks_like_a_path = " " not in system and (system.endswith(_TEXT_FILES) or "/" in system)
    try:
        return Path(system) if looks_like_a_path or Path(system).is_file() else None
    except OSError:  # too long for a name
        return None


def _read_baseline(path: Path, columns: list[str], reading: ReadOptions) -> tuple[Any, str | None]:
    """The examples, and the system prompt if the file has one."""
    try:
        messages = json.loads(path.read_bytes()) if path.is_file() else None
    except ValueError:
        messages = None
    if not isinstance(messages, list) or not all(_is_message(x) for x in messages):
        return read_records(path, reading, columns, "examples"), None
    remark(f"Read {len(messages):,} chat messages from {path}.")
    if messages and messages[0]["role"] in ("system", "developer"):
        return messages[1:], messages[0]["content"]
    return messages, None


def _is_message(record: object) -> bool:
    return isinstance(record, dict) and record.keys() == {"role", "content"}


def _record(found: Shots) -> dict[str, Any]:
    fields = record(found.result)
    return fields | {
        "advice": dict(decision(found))["advice"],
        "messages": found.messages,
        "no_examples": found.no_examples,
        "hidden_cases": len(found.result.hidden or ()),
        "mistakes": [mistake._asdict() for mistake in found.mistakes],
        "usage": asdict(found.usage),
        "notes": [*fields["notes"], *found.notes],
    }
