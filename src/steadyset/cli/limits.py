"""The constraint that a command's flags describe."""

import functools
import operator
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from steadyset._sets import Labels
from steadyset.cli.groups import Flags
from steadyset.cli.options import AtLeast
from steadyset.constraints import Cardinality, Constraint, Knapsack, Partition
from steadyset.readers.table import Table


@dataclass(frozen=True)
class Limits:
    k: Annotated[int | None, Option("-k", min=0, help="Choose at most this many.")] = None
    exact: Annotated[bool, Option("--exact", help="Choose exactly k.")] = False
    at_least: AtLeast = 0
    group: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of each item's group.")
    ] = None
    per_group: Annotated[int | None, Option(min=0, help="The most items from each group.")] = None
    min_per_group: Annotated[int, Option(min=0, help="The fewest items from each group.")] = 0
    cost: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of each item's cost.")
    ] = None
    max_cost: Annotated[float | None, Option(min=0, help="The most that the chosen may cost.")] = (
        None
    )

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

        def per_item(column: Any) -> list[Any]:
            return list(column) if rows is None else [column[row] for row in rows]

        parts: list[Constraint] = []
        if self.k is not None or self.at_least:
            most = sys.maxsize if self.k is None else self.k
            parts.append(Cardinality(most, self.exact, at_least=self.at_least))
        if self.columns and table is None:
            raise ValueError(
                "--group and --cost name columns of a table. Give one with --attributes."
            )
        if table is not None and self.group is not None:
            groups = per_item(table.filled(table.find(self.group)))
            parts.append(Partition(groups, self.per_group, at_least=self.min_per_group))
        if table is not None and self.cost is not None and self.max_cost is not None:
            parts.append(Knapsack(per_item(table.numbers(table.find(self.cost))), self.max_cost))
        return functools.reduce(operator.and_, parts) if parts else None


LimitFlags = Annotated[Limits, Flags(Limits)]


def labelled(typed: list[str] | None, labels: Labels) -> list[Any]:
    """The labels that these words spell. An unknown word stays, for `maximize` to report."""
    by_text = {str(label): label for label in labels} if typed else {}
    return [by_text.get(word, word) for word in typed or ()]
