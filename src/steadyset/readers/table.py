"""A table, whatever file it came from."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from steadyset._labels import nearest
from steadyset._sets import Indices, Values, mask_of, shorten
from steadyset.readers import kinds, numbers

LABEL_NAMES = frozenset({"", "id", "index", "item", "items", "key", "label", "name", "unnamed: 0"})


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
    _readings: dict[int, kinds.Reading] = field(default_factory=dict, init=False)
    _texts: dict[int, list[str]] = field(default_factory=dict, init=False)
    _are_names: dict[int, bool] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.columns[0])

    def find(self, wanted: str) -> int:
        """A column by its name in any letter case, or else by its position (-1 is the last)."""
        for fold in (str, plain_name):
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

    def as_records(self) -> list[dict[str, Any]]:
        """Unlike `records`, it never lets one column hide another of the same name."""
        if repeated := [name for name, count in Counter(self.names).items() if name and count > 1]:
            raise ValueError(f"{self.subject} has several columns {repeated[0]!r}. Rename one.")
        return self.records()

    def text(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = kinds.spelled(self.columns[column])
        return self._texts[column]

    def kind(self, column: int) -> str:
        """One of number, flag, date, vector, text and nested."""
        return self.reading(column).kind

    def unit(self, column: int) -> str:
        return self.reading(column).unit

    def is_numeric(self, column: int) -> bool:
        return self.kind(column) == "number"

    def numbers(self, column: int, allow_missing: bool = False) -> Values:
        """A column of numbers or of flags; or of vectors, as a matrix."""
        kind, values, bad, _ = self.reading(column)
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

    def names_its_rows(self, column: int) -> bool:
        """Whether its cells are distinct, and none is empty."""
        if column not in self._are_names:
            cells = set(self.text(column))
            self._are_names[column] = len(cells) == len(self) and "" not in cells
        return self._are_names[column]

    def labels(self, column: int) -> list[str] | list[int]:
        if not self.names_its_rows(column):
            repeated = [cell for cell, count in Counter(self.filled(column)).items() if count > 1]
            raise ValueError(
                f"{self.subject}: column {self.names[column]!r} has repeated labels: "
                f"{shorten(repeated)}. Make them distinct, or name another column with --label."
            )
        return numbers.as_labels(self.text(column))

    def filled(self, column: int) -> list[str]:
        cells = self.text(column)
        if "" in cells:
            where = f"{self.subject}, {self.place(cells.index(''))}"
            raise ValueError(f"{where}: {self.names[column]!r} is empty. Fill it in.")
        return cells

    def rows(self, kept: Indices) -> "Table":
        """The table with only these rows, which cannot be written out."""
        as_text = ["_view" in str(x.type) for x in self.columns]  # Arrow cannot filter views
        plain = (pa.array(self.text(c)) if as_text[c] else x for c, x in enumerate(self.columns))
        columns = [x.filter(pa.array(mask_of(kept, len(self)))) for x in plain]
        return replace(self, columns=columns, place=lambda row: self.place(int(kept[row])))

    def reading(self, column: int) -> kinds.Reading:
        if column not in self._readings:
            cells = self.columns[column]
            self._readings[column] = (
                kinds.Reading("number", numbers.floats(cells))
                if column in self.matrix and cells.type != "string"
                else kinds.read_column(cells, self.decimal)
            )
        return self._readings[column]


def plain_name(name: str) -> str:
    return " ".join(name.casefold().split())
