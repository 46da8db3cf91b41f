"""The constraint that a command's flags describe."""

import functools
import operator
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from steadyset._sets import Labels
from steadyset.cli.groups import Flags
from steadyset.cli.options import AtLeast
from steadyset.constraints import Cardinality, Constraint, Knapsack, Partition
from steadyset.constraints.limits import small_groups
from steadyset.readers.baskets import one_spelling
from steadyset.readers.table import Table


@dataclass(frozen=True)
class Limits:
    k: Annotated[int | None, Option("-k", min=0, help="Choose at most this many.")] = None
    exact: Annotated[bool, Option("--exact", help="Choose exactly k.")] = False
    at_least: AtLeast = 0
    group: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of each item's group.")
    ] = None
    per_group: Annotated[
        int | None, Option(min=0, help="Choose at most this many from each group.")
    ] = None
    min_per_group: Annotated[
        int,
        Option(min=0, help="Choose at least this many from each group, or all of a smaller one."),
    ] = 0
    cost: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of each item's cost.")
    ] = None
    max_cost: Annotated[
        float | None, Option(min=0, help="The most that the chosen items may cost in all.")
    ] = None

    def check(self) -> None:
        if self.exact and self.k is None:
            raise ValueError("--exact needs -k.")
        if (self.group is None) != (self.per_group is None and not self.min_per_group):
            raise ValueError("--group goes with --per-group or --min-per-group. Give both.")
        if (self.cost is None) != (self.max_cost is None):
            raise ValueError("--cost and --max-cost go together. Give both.")

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(name for name in (self.group, self.cost) if name is not None)

    def constraint(
        self, table: Table | None, rows: Sequence[int] | None = None
    ) -> Constraint | None:
        """`rows` says where in the table each item stands, if not in its own order."""
        parts: list[Constraint] = []
        if self.k is not None or self.at_least:
            most = sys.maxsize if self.k is None else self.k
            parts.append(Cardinality(most, self.exact, at_least=self.at_least))
        if self.columns and table is None:
            raise ValueError(
                "--group and --cost name columns of a table. Give one with --attributes."
            )
        if table is not None and self.group is not None:
            groups = self._groups(table, rows)
            least = {name: min(size, self.min_per_group) for name, size in Counter(groups).items()}
            parts.append(Partition(groups, self.per_group, at_least=least))
        if table is not None and self.cost is not None and self.max_cost is not None:
            parts.append(Knapsack(numbers_in(table, self.cost, rows), self.max_cost))
        return functools.reduce(operator.and_, parts) if parts else None

    def notes(self, table: Table | None, rows: Sequence[int] | None = None) -> list[str]:
        """On the groups that are too small for their count."""
        if table is None or self.group is None:
            return []
        return small_groups(self._groups(table, rows), self.min_per_group or self.per_group or 0)

    def _groups(self, table: Table, rows: Sequence[int] | None) -> list[str]:
        groups = table.filled(table.find(self.group or ""))
        return groups if rows is None else [groups[row] for row in rows]


def numbers_in(table: Table, column: str, rows: Sequence[int] | None = None) -> list[float]:
    values = table.numbers(at := table.find(column))
    if values.ndim > 1:
        raise ValueError(f"Column {table.names[at]!r} holds vectors. Name a column of numbers.")
    return list((values if rows is None else values[list(rows)]).tolist())


LimitFlags = Annotated[Limits, Flags(Limits)]


def labelled(typed: list[str] | None, labels: Labels) -> list[Any]:
    """The labels that these words spell. An unknown word stays, for `maximize` to report."""
    by_text = {one_spelling(str(label)): label for label in labels} if typed else {}
    return [by_text.get(one_spelling(word), word) for word in typed or ()]
