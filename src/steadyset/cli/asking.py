"""The flags and the steps that `steadyset shots` and `steadyset prune` share."""

import codecs
import importlib
import json
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer import BadParameter, Option

from steadyset.cli.groups import Flags
from steadyset.cli.output import check_output, exit_if_cut_short, printable, remark
from steadyset.cli.run import stopped_like_ctrl_c
from steadyset.prompts.answers import answers_path
from steadyset.prompts.endpoint import Endpoint, EndpointError
from steadyset.prompts.grading import GRADES, Grade
from steadyset.prompts.journals import KeptJournal, kept_journal
from steadyset.prompts.usage import Plan
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.report.live import live_report

Calls = Annotated[int, Option(min=1, help="The most calls to pay for, over all runs on a journal.")]
DryRun = Annotated[bool, Option("--dry-run", help="Say what it would cost, and stop.")]
Report = Annotated[
    Path | None, Option(metavar="FILE", help="Keep this page up to date while the run goes on.")
]

_GRADE_HELP = (
    "How a reply is graded: exact (the default; case, spacing and closing punctuation aside), "
    "contains, number (the last in the reply), regex, or your own FILE.py:FUNCTION of the reply "
    "and the expected answer."
)


@dataclass(frozen=True)
class Asking:
    """What to ask which model. Each field is a flag, and is None unless it was given."""

    input: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="The column with the user's message. Repeatable."),
    ] = None
    expected: Annotated[
        str | None, Option(metavar="COLUMN", help="The column with the right answer.")
    ] = None
    model: Annotated[str | None, Option(metavar="NAME", help="The model to ask.")] = None
    base_url: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="An OpenAI-compatible endpoint, such as http://127.0.0.1:8000/v1. Its key, if it "
            "needs one, comes from OPENAI_API_KEY.",
        ),
    ] = None
    grade: Annotated[str | None, Option(metavar="HOW", help=_GRADE_HELP)] = None
    pattern: Annotated[
        str | None, Option(metavar="REGEX", help="Finds the answer within a reply, for regex.")
    ] = None
    max_tokens: Annotated[
        int | None, Option(min=1, help="The longest reply. One that is cut off counts as wrong.")
    ] = None
    temperature: Annotated[float | None, Option(help="The model's temperature; 0 by default.")] = (
        None
    )
    concurrency: Annotated[
        int | None, Option(min=1, help="Calls in flight at once: 8, or 1 for a command.")
    ] = None
    timeout: Annotated[float | None, Option(help="Seconds allowed for each call.")] = None

    def given(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def columns(self) -> list[str]:
        if not self.input or self.expected is None or self.model is None:
            raise BadParameter("Give --input, --expected and --model.")
        return [*self.input, self.expected]

    def arguments(self) -> dict[str, Any]:
        """Of a job."""
        settings = self.given("base_url", "concurrency", "max_tokens", "temperature", "timeout")
        grade = self.grade or ("exact" if self.pattern is None else "regex")
        endpoint = Endpoint(self.model or "", **settings)
        return self.given("input", "expected", "pattern") | {
            "endpoint": endpoint,
            "grade": _grader(grade),
        }


AskingFlags = Annotated[Asking, Flags(Asking)]


def _grader(name: str) -> Grade:
    if name in GRADES:
        return name
    source, _, function = name.rpartition(":")
    if not source or not function.isidentifier():
        raise ValueError(f"--grade must be {', '.join(GRADES)} or FILE.py:FUNCTION, not {name!r}.")
    is_file = source.endswith(".py")
    sys.path.insert(0, str(Path(source).parent if is_file else Path.cwd()))
    try:
        names = runpy.run_path(source) if is_file else vars(importlib.import_module(source))
    except Exception as error:
        raise ValueError(f"Cannot load the grader {source}: {error}. Mend it.") from error
    if not callable(names.get(function)):
        raise ValueError(f"{source} has no function {function!r}. Check its name.")
    grader: Callable[[str, Any], float] = names[function]
    return grader


class PromptFile(NamedTuple):
    """Encoding `text` gives the file's bytes again, a byte order mark included."""

    text: str
    encoding: str


def read_prompt(path: Path, reading: ReadOptions) -> PromptFile:
    file = File.read(path, ReadOptions(encoding=reading.encoding))
    lines = len(file.text.splitlines())
    encoding = codecs.lookup(file.encoding).name.removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-be" if file.data.startswith((b"\xfe\xff", b"\0\0\xfe\xff")) else "-le"
    remark(f"Read {lines:,} lines from {path}{file.remark}.")
    return PromptFile(file.data.decode(encoding), encoding)


def check_outputs(outputs: list[Path | None], journal: Path | None, *inputs: Path | None) -> None:
    """None may be an input, or another of them."""
    if journal is not None:
        outputs = [*outputs, journal, answers_path(journal)]
    paths = [path for path in outputs if path is not None]
    for path in paths:
        check_output(path, *inputs)
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("The output, the report and the journal each need a name of their own.")


def announce(plan: Plan, is_dry_run: bool, as_json: bool) -> None:
    """A dry run ends here, with the plan as its output."""
    if not is_dry_run:
        for line in str(plan).split("\n"):
            remark(line)
        return
    print(json.dumps(asdict(plan)) if as_json else "\n".join(map(printable, str(plan).split("\n"))))
    raise typer.Exit


@contextmanager
def running(given: Path | None, report: Path | None) -> Iterator[KeptJournal]:
    """Around the paid part of a command."""
    try:
        with kept_journal(given) as journal, stopped_like_ctrl_c(), ExitStack() as stack:
            if journal.is_temporary:
                remark(f"Until the run ends, it is saved in {journal.path}. --journal keeps it.")
            if report is not None:
                stack.enter_context(live_report(journal.path, report))
                remark(f"Open {report} to watch the run.")
            yield journal
    except ValueError as error:
        notes = [note for note in getattr(error, "__notes__", ()) if "Traceback" not in note]
        message = " ".join([str(error), *notes])
        if not (isinstance(error, EndpointError) and error.is_outage):
            raise ValueError(message) from error
        remark(f"error: {message}" + ("" if notes else " Run it again to go on."))
        exit_if_cut_short("outage")
