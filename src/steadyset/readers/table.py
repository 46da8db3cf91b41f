"""A table, whatever file it came from."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from steadyset._labels import nearest
from steadyset._sets import Indices, Values, shorten
from steadyset.readers import kinds, numbers

LABEL_NAMES = frozenset({"", "id", "index", "item", "items", "key", "label", "name", "unnamed: 0"})
_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uuid|guid|idx|rowid|rownames?|serial))$|[a-z](Id|ID)$|^(?i:id[\W_])"
)
_FEWEST_FOR_A_COUNTER = 20  # rows


@dataclass
class Table:
    """Its columns are Arrow arrays. They are found by name or position, and converted on demand."""

    subject: str
    names: list[str]
    columns: list[Any]
    named: bool = True  # whether the names came from the file
    place: Callable[[int], str] = "row {}".format  # where a row stands, for a message
    records: Callable[[], list[dict[str, Any]]] = list  # with cells as the file has them
    as_written: Callable[[Sequence[int]], bytes] | None = None  # some rows of a text file
    typed: Any = None  # the Arrow table that a binary file holds
    array: Any = None  # the NumPy array, likewise
    delimiter: str | None = None
    decimal: str = "."
    keys: Sequence[int] = ()  # columns that the file itself declares to be identifiers
    matrix: Sequence[int] = ()  # columns that it declares to be one array of numbers
    nested: Sequence[int] = ()  # columns that are fields of another
    remark: str = ""  # on how it was read
    column_hint: str = ""  # what else the command offers for a bad cell
    gap_hint: str = ""  # and for an empty one
    _readings: dict[int, kinds.Reading] = field(default_factory=dict)
    _texts: dict[int, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0])

    def find(self, wanted: str) -> int:
        """A column by its name in any letter case, or else by its position (-1 is the last)."""
        for fold in (str, _folded):
            found = [c for c, name in enumerate(self.names) if fold(name) == fold(wanted)]
            if len(found) == 1:
                return found[0]
            if found:
                raise ValueError(f"{self.subject} has several columns {wanted!r}. Give a position.")
        count = len(self.names)
        if wanted.removeprefix("-").isdecimal() and -count <= int(wanted) < count:
            return int(wanted) % count
        if not self.named:
            hint = f"It has no header, so add --header, or give a position from 0 to {count - 1}."
        elif close := nearest(wanted, self.names, cutoff=0.6):
            hint = f"Did you mean {close!r}?"
        else:
            hint = f"Its columns are {shorten(self.names)}."
        raise ValueError(f"{self.subject} has no column {wanted!r}. {hint}")

    def text(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = kinds.spelled(self.columns[column])
        return self._texts[column]

    def kind(self, column: int) -> str:
        """One of number, flag, date, vector, text and nested."""
        return self._reading(column).kind

    def unit(self, column: int) -> str:
        return self._reading(column).unit

    def is_numeric(self, column: int) -> bool:
        return self.kind(column) == "number"

    def numbers(self, column: int, allow_missing: bool = False) -> Values:
        """A column of numbers or of flags; or of vectors, as a matrix."""
        kind, values, bad, _ = self._reading(column)
        if kind not in ("number", "flag", "vector"):
            values, bad = numbers.parse(self.text(column), self.decimal)
        wrong = np.isinf(values) if allow_missing else ~np.isfinite(values)
        for row in bad or np.flatnonzero(wrong.reshape(len(values), -1).any(axis=1)).tolist():
            cell = kinds.spelled(self.columns[column][row : row + 1])[0][:40]
            wanted = {"vector": "a vector like the others", "flag": "true or false"}
            fault = f"holds {cell!r}, not {wanted.get(kind, 'a number')}" if cell else "is empty"
            is_gap = not bad and bool(np.isnan(values[row]).any())
            raise ValueError(
                f"{self.subject}, {self.place(row)}: column {self.names[column]!r} {fault}. Mend "
                f"the cell{self.column_hint}{self.gap_hint if is_gap else ''}."
            )
        return values

    def has_fractions(self, column: int) -> bool:
        """Judged by its first rows."""
        return bool(np.any(np.modf(self._reading(column).values[:100])[0] ** 2 > 0))

    def is_identifier(self, column: int) -> bool:
        """Whether a column only names the rows: by declaration, by name or by pattern."""
        if column in self.keys or column in self.matrix:
            return column in self.keys
        if not self.is_numeric(column) or self.has_fractions(column):
            return False
        values = self._reading(column).values
        values = values[np.isfinite(values)]
        if np.any(values % 1) or not len(values):
            return False
        is_distinct = len(np.unique(values)) == len(self)
        if self.named and (
            _ID_NAME.search(self.names[column]) or (is_distinct and self.is_called_a_label(column))
        ):
            return True
        if not self.named and column == 0 and len(self) >= _FEWEST_FOR_A_COUNTER:
            is_unround = np.median(values) >= 1e5 and np.mean(values % 10 == 0) < 0.3
            if is_unround and len(np.unique(values)) > 0.9 * len(self):  # some may have two rows
                return True
        if not is_distinct or len(self) < _FEWEST_FOR_A_COUNTER:
            return False
        steps = np.diff(values)
        is_counter = np.ptp(values) < 1.1 * len(self) or np.ptp(steps) == 0
        is_serial = (steps > 0).all() or (
            values.min() >= 1e5 and values.max() < 10 ** len(str(int(values.min())))
        )
        return bool(is_counter or (column == 0 and is_serial))

    def labels(self, column: int) -> list[str] | list[int]:
        cells = self.filled(column)
        if len(set(cells)) < len(cells):
            repeated = [cell for cell, count in Counter(cells).items() if count > 1]
            raise ValueError(
                f"{self.subject}: column {self.names[column]!r} has repeated labels: "
                f"{shorten(repeated)}. Make them distinct, or name another column with --label."
            )
        return numbers.as_labels(cells)

    def filled(self, column: int) -> list[str]:
        cells = self.text(column)
        if "" in cells:
            where = self.place(cells.index(""))
            raise ValueError(
                f"{self.subject}, {where}: {self.names[column]!r} is empty. Fill it in."
            )
        return cells

    def label_column(self, taken: Sequence[int] = ()) -> int | None:
        """The column that names the rows: one called so, or else the first of distinct texts."""
        free = sorted(set(range(len(self.names))).difference(taken, self.matrix))
        called = [c for c in free if self.named and self.is_called_a_label(c)]
        keys = (c for c in free if len(free) + len(self.matrix) > 1 and self.is_identifier(c))
        texts = (c for c in free if self.kind(c) in ("text", "date"))
        for column in itertools.chain(called, texts, keys):
            if self.kind(column) not in ("vector", "nested") and not self.has_fractions(column):
                head = kinds.spelled(self.columns[column][:100])
                if len(set(head)) == len(head) and len({"", *self.text(column)}) > len(self):
                    return column
        return None

    def counts_rows(self, column: int) -> bool:
        """Whether it is the column with no name in which pandas or R has numbered the rows."""
        is_unnamed = self.named and _folded(self.names[column]) in ("", "unnamed: 0")
        return is_unnamed and self.is_numeric(column)

    def is_called_a_label(self, column: int) -> bool:
        name = self.names[column]
        return _folded(name) in LABEL_NAMES or bool(_ID_NAME.search(name))

    def rows(self, kept: Indices) -> "Table":
        """The table with only these rows, which cannot be written out."""
        is_kept = np.isin(np.arange(len(self)), kept)
        columns = [column.filter(is_kept) for column in self.columns]
        place = lambda row: self.place(int(kept[row]))  # noqa: E731
        return replace(self, columns=columns, place=place, _readings={}, _texts={})

    def _reading(self, column: int) -> kinds.Reading:
        if column not in self._readings:
            cells = self.columns[column]
            self._readings[column] = (
                kinds.Reading("number", numbers.floats(cells))
                if column in self.matrix and cells.type != "string"
                else kinds.read_column(cells, self.decimal)
            )
        return self._readings[column]


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
