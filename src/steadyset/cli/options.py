"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int | None, Option(min=0, help="The same seed gives the same result.")]
Size = Annotated[int | None, Option("-k", min=0, help="Choose at most this many.")]
Exact = Annotated[bool, Option("--exact", help="Choose exactly k.")]
Budget = Annotated[int | None, Option(min=1, help="The most sets to evaluate.")]
Method = Annotated[str | None, Option(help="A solver's name, such as lazy-greedy.")]
Include = Annotated[list[str] | None, Option(help="An item that must be chosen. Repeatable.")]
Minimize = Annotated[bool, Option("--minimize", help="Seek the lowest score.")]
Workers = Annotated[int, Option(min=1, help="How many evaluations run at once.")]
Journal = Annotated[Path | None, Option(help="Record every value here, and resume from it.")]
JournalArgument = Annotated[Path, Argument(metavar="JOURNAL", help="The run's journal.")]
AtLeast = Annotated[int, Option(min=0, help="Choose at least this many.")]
Baseline = Annotated[list[str] | None, Option(help="An item of the set in use today. Repeatable.")]
Observed = Annotated[Path | None, Option(metavar="CSV", help="Earlier values, in the CSV of ask.")]
Prior = Annotated[str | None, Option(metavar="COLUMN", help="A guess at each item's worth.")]
TimeLimit = Annotated[float | None, Option(help="Seconds for the whole search.")]
Tolerance = Annotated[float | None, Option(help="Take the smallest set this near the best.")]
CasesFile = Annotated[Path | None, Option("--cases", metavar="FILE", help="One case a line.")]
HoldOut = Annotated[float | None, Option(help="The share of the cases to hide.  [default: 0.25]")]
Batch = Annotated[str | None, Option(help="The cases in a call: a number, or all.")]

ITEMS_HELP = "One item a line, or a table (.csv, .tsv, .xlsx, .parquet) with a row per item."
Label = Annotated[str | None, Option(metavar="COLUMN", help="The column that names the items.")]
Ignore = Annotated[list[str] | None, Option(metavar="COLUMN", help="Leave out. Repeatable.")]
Keep = Annotated[list[str] | None, Option(metavar="COLUMN", help="Not an identifier. Repeatable.")]
Group = Annotated[str | None, Option(metavar="COLUMN", help="The column of each item's group.")]
PerGroup = Annotated[int | None, Option(min=0, help="The most items from each group.")]
MinPerGroup = Annotated[int, Option(min=0, help="The fewest items from each group.")]
Cost = Annotated[str | None, Option(metavar="COLUMN", help="The column of each item's cost.")]
MaxCost = Annotated[float | None, Option(min=0, help="The most that the chosen may cost.")]

Encoding = Annotated[str | None, Option(help="The file's encoding, such as cp1251.")]
Delimiter = Annotated[str | None, Option(help="The separator: a character, tab or space.")]
Decimal = Annotated[str | None, Option(help="The decimal mark: . or ,")]
Header = Annotated[bool | None, Option("--header/--no-header", help="Is the first row names?")]
Sheet = Annotated[str | None, Option(help="The Excel sheet to read.")]
