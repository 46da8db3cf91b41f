"""`steadyset prune`."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from steadyset._checks import real
from steadyset._files import write_whole
from steadyset.ablation.ablate import run_ablation
from steadyset.ablation.text import advice_in
from steadyset.cli import asking as a
from steadyset.cli import options as o
from steadyset.cli.ablate import ablation_record
from steadyset.cli.output import exit_if_cut_short, remark
from steadyset.cli.printing import print_result
from steadyset.cli.reading import read_cases, read_records
from steadyset.cli.run import check_cases_placeholder
from steadyset.evaluation.command import AS_ARGUMENTS, AS_FILE, Command
from steadyset.evaluation.errors import ScoreError
from steadyset.journal.file import JournalMismatch
from steadyset.journal.names import names_of
from steadyset.prompts.journals import KeptJournal, recorded
from steadyset.prompts.prune import USUAL_MARGIN, PartsAsItems, PruneJob
from steadyset.prompts.pruned import Pruned
from steadyset.prompts.usage import Plan
from steadyset.results.words import words_for
from steadyset.run.options import Options

_CommandFlags = Annotated[dict[str, Any], o.run_flags("minimize", "repeats", "on_error", "retries")]
_Job = tuple[Plan, Callable[[KeptJournal], Pruned]]

_FOR_A_COMMAND_TOO = ("concurrency", "timeout")


def prune(
    prompt: Annotated[Path, Argument(metavar="PROMPT", help="A Markdown or text file.")],
    asking: a.AskingFlags,
    options: _CommandFlags,
    reading: o.Reading,
    command: Annotated[
        list[str] | None, Argument(metavar="[-- COMMAND...]", help="A score, in place of a model.")
    ] = None,
    cases: Annotated[
        Path | None, Option(metavar="FILE", help="Labelled rows, or the cases for a command.")
    ] = None,
    calls: a.Calls = PruneJob.calls,
    output: Annotated[
        Path | None, Option("-o", "--output", help="Write the shorter file here.")
    ] = None,
    by: Annotated[str, Option(help="What a part is: rules, paragraphs or sections.")] = PruneJob.by,
    keep: Annotated[
        list[int] | None,
        Option(metavar="LINE", help="Never leave out the part with this line. Repeatable."),
    ] = None,
    margin: Annotated[
        float, Option(help="The largest loss that does not matter to you.")
    ] = USUAL_MARGIN,
    dry_run: a.DryRun = False,
    seed: o.Seed = None,
    journal: o.Journal = None,
    report: a.Report = None,
    as_json: o.AsJson = False,
) -> None:
    """Find the parts of a prompt that help, harm, or can go.

    With --model, the file is the system prompt. With a command, {file} is the path of a shorter
    copy of the file, and {cases} that of a file with some cases, one a line. The command prints a
    number for each case, one a line, and each number counts as one call.

    Example: steadyset prune prompt.md --cases rows.jsonl --input q --expected a --model NAME

    Example: steadyset prune AGENTS.md --cases tasks.txt -o short.md -- ./agent.sh {file} {cases}
    """
    real("--margin", margin)
    a.check_outputs([output, report], journal, prompt, cases)
    _check_flags(command, asking, options, cases)
    reading = reading.shared_by(prompt, cases)
    file = a.read_prompt(prompt, reading)
    if command:
        parts = PartsAsItems(file.text, by, keep or ())
        listed = None if cases is None else read_cases(cases, reading)
        options |= asking.given("timeout") | {"workers": asking.concurrency or 1, "seed": seed}
        options |= {"budget": calls} if listed is None else {"cases": listed, "case_budget": calls}
        plan, run = _with_command(_OnPrompt(command, prompt, file, parts), margin, options, calls)
    else:
        assert cases is not None
        rows = read_records(cases, reading, asking.columns, "cases")
        settings: dict[str, Any] = {"calls": calls, "by": by, "keep": keep or (), "margin": margin}
        arguments = asking.arguments() | settings
        plan, run = _with_model(PruneJob(file.text, rows, **arguments, seed=seed, journal=journal))
    a.announce(plan, dry_run, as_json)
    with a.running(journal, report) as kept:
        pruned = run(kept)
        if as_json:
            print(json.dumps(_record(pruned)))
        else:
            print_result(pruned)
        if pruned.ablation.stop_reason not in ("interrupted", "outage") and output is not None:
            write_whole(output, pruned.text.encode(file.encoding))
            remark(f"Wrote {output}.")
    exit_if_cut_short(pruned.ablation.stop_reason)


def _check_flags(
    command: list[str] | None, asking: a.Asking, options: dict[str, Any], cases: Path | None
) -> None:
    if not command:
        if cases is None or asking.model is None:
            raise BadParameter("Give --cases and --model, or a command after --.")
        unused, what = list(options), "a command, not for a model"
    else:
        check_cases_placeholder(command, cases)
        if AS_ARGUMENTS in command or not any(AS_FILE in part for part in command):
            raise ValueError(
                f"The command must read each shorter prompt from {AS_FILE}. Write that in place of "
                "the file's own name."
            )
        given = asking.given(*(field.name for field in fields(asking)))
        unused, what = (
            [x for x in given if x not in _FOR_A_COMMAND_TOO],
            "a model, not for a command",
        )
    if unused:
        raise ValueError(f"--{unused[0].replace('_', '-')} is for {what}. Drop it.")


class _OnPrompt(Command):
    """The command gets the prompt with the chosen parts, under the file's own name."""

    def __init__(
        self, argv: Sequence[str], path: Path, file: a.PromptFile, parts: PartsAsItems
    ) -> None:
        super().__init__(argv)
        self.file_name, self.parts, self._encoding = path.name, parts, file.encoding

    def file_content(self, items: list[Any]) -> bytes:
        return self.parts.text_of(items).encode(self._encoding)


def _with_command(score: _OnPrompt, margin: float, options: dict[str, Any], calls: int) -> _Job:
    parts, cases = score.parts, options.get("cases")

    def run(journal: KeptJournal) -> Pruned:
        settings = Options(**options, include=parts.included, journal=journal.path)
        earlier = recorded(journal.path)
        if earlier is not None and earlier.run is not None:
            names = zip(parts.items, names_of(parts.items), strict=True)
            if earlier.run["include"] != [name for item, name in names if item in parts.included]:
                raise JournalMismatch
        try:
            found = run_ablation(score, parts.items, margin, settings)
        except ScoreError as error:
            error.args = (str(error).replace("name them in include", "--keep their lines"),)
            raise
        return parts.pruned(found, None, journal)

    return Plan(parts.describe(cases and len(cases)), calls, None, None, ()), run


def _with_model(job: PruneJob) -> _Job:
    def run(journal: KeptJournal) -> Pruned:
        job.journal = journal.path
        pruned = job.run()
        journal.note_stop(pruned.ablation.stop_reason)
        return pruned

    return job.plan, run


def _record(pruned: Pruned) -> dict[str, Any]:
    record = ablation_record(pruned.ablation)
    kept = pruned.ablation.mask.tolist()
    return record | {
        "effects": [
            x | {"kept": is_kept} for x, is_kept in zip(record["effects"], kept, strict=True)
        ],
        "text": pruned.text,
        "tokens_before": pruned.tokens_before,
        "tokens_after": pruned.tokens_after,
        "advice": advice_in(words_for(pruned.ablation.items), pruned.ablation),
        "whole": pruned.whole and pruned.whole._asdict(),
        "usage": pruned.usage and asdict(pruned.usage),
        "notes": [*record["notes"], *pruned.notes],
    }
