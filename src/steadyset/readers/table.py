"""A table, whatever file it came from."""

import difflib
import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from steadyset._sets import Indices, Values, shorten
from steadyset.readers import kinds, limits, numbers

Column = Sequence[str] | Values  # text as it was written, numbers, or a matrix of vectors

LABEL_NAMES = frozenset({"", "id", "index", "item", "items", "key", "label", "name", "unnamed: 0"})
_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uuid|guid|idx|rowid|rownames?|serial))$|[a-z](Id|ID)$|^(?i:id[\W_])"
)
_FEWEST_FOR_A_COUNTER = 20  # rows


@dataclass
class Table:
    """Columns are found by name or position, and converted when asked for."""

    subject: str
    names: list[str]
    columns: list[Column]
    named: bool  # whether the names came from the file
    place: Callable[[int], str]  # where a row stands, for a message
    extract: Callable[[Sequence[int]], bytes]  # some rows, in the file's own format
    decimal: str = "."
    spelled: Callable[[int], list[str]] | None = None  # a column of numbers, as it was written
    gap_hint: str = ""  # what else can be done about an empty cell
    keys: Sequence[int] = ()  # columns that the file itself declares to be identifiers
    _readings: dict[int, kinds.Reading] = field(default_factory=dict)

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
        folded = {_folded(name): name for name in self.names}
        if not self.named:
            hint = (
                f"It has no header, so give a position from 0 to {count - 1}, or -1 for the last."
            )
        elif close := difflib.get_close_matches(_folded(wanted), folded, n=1):
            hint = f"Did you mean {folded[close[0]]!r}?"
        else:
            hint = f"Its columns are {shorten(self.names)}."
        raise ValueError(f"{self.subject} has no column {wanted!r}. {hint}")

    def text(self, column: int) -> list[str]:
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            if self.spelled is not None:
                return self.spelled(column)
            return ["" if x != x else repr(x).removesuffix(".0") for x in cells.tolist()]
        return list(cells)

    def kind(self, column: int) -> str:
        """One of number, date, vector and text."""
        return self._reading(column).kind

    def unit(self, column: int) -> str:
        return self._reading(column).unit

    def is_numeric(self, column: int) -> bool:
        return self.kind(column) == "number"

    def numbers(self, column: int, allow_missing: bool = False) -> Values:
        """A column of numbers; or of vectors, as a matrix."""
        kind, values, bad, _ = self._reading(column)
        if kind == "vector":
            values, bad = self._vectors(column)
        elif kind != "number":
            cells = self.text(column)
            gaps = np.flatnonzero(np.isnan(values)).tolist()
            bad = [r for r in gaps if not numbers.is_missing(cells[r])]
        wrong = np.isinf(values) if allow_missing else ~np.isfinite(values)
        for row in bad or np.flatnonzero(wrong.reshape(len(values), -1).any(axis=1)):
            cell, wanted = (
                self.text(column)[row][:40],
                "a vector like the others" if kind == "vector" else "a number",
            )
            is_gap = not bad and bool(np.isnan(values[row]).any())
            raise ValueError(
                f"{self.subject}, {self.place(int(row))}: column {self.names[column]!r} "
                f"{f'holds {cell!r}, not {wanted}' if cell else 'is empty'}. Mend the cell, or "
                f"leave the column out with --ignore{self.gap_hint if is_gap else ''}."
            )
        return values

    def is_identifier(self, column: int) -> bool:
        """Whether a column only names the rows: by declaration, by name or by pattern."""
        if column in self.keys:
            return True
        values = self._reading(column).values
        if not self.is_numeric(column) or np.any(values[:100] % 1 > 0):
            return False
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
        free = [c for c in range(len(self.names)) if c not in taken]
        called = [c for c in free if self.named and self.is_called_a_label(c)]
        keys = (c for c in free if len(free) > 1 and self.is_identifier(c))
        texts = (c for c in free if self.kind(c) in ("text", "date"))
        for column in itertools.chain(called, texts, keys):
            if self.kind(column) == "vector" or (
                self.is_numeric(column) and np.any(self._reading(column).values % 1 > 0)
            ):
                continue
            cells = self.text(column)
            if "" not in cells and len(set(cells)) == len(cells):
                return column
        return None

    def is_called_a_label(self, column: int) -> bool:
        name = self.names[column]
        return _folded(name) in LABEL_NAMES or bool(_ID_NAME.search(name))

    def rows(self, kept: Indices) -> "Table":
        """The table with only these rows."""
        spelled = self.spelled
        return replace(
            self,
            columns=[
                x[kept] if isinstance(x, np.ndarray) else [x[r] for r in kept] for x in self.columns
            ],
            place=lambda row: self.place(kept[row]),
            extract=lambda rows: self.extract(kept[list(rows)].tolist()),
            spelled=spelled and (lambda column: np.array(spelled(column), object)[kept].tolist()),
            _readings={},
        )

    def _reading(self, column: int) -> kinds.Reading:
        if column not in self._readings:
            cells = self.columns[column]
            if not isinstance(cells, np.ndarray):
                self._readings[column] = kinds.read_column(cells, self.decimal)
            elif cells.ndim == 2:
                self._readings[column] = kinds.Reading("vector", cells)
            else:
                head = [f"{x:.15g}" for x in cells[:50].tolist() if x == x]
                is_date = kinds.read_column(head, ".").kind == "date"
                self._readings[column] = kinds.Reading(
                    "date" if is_date else "number", cells.astype(float, copy=False)
                )
        return self._readings[column]

    def _vectors(self, column: int) -> tuple[Values, list[int]]:
        if isinstance(cells := self.columns[column], np.ndarray):
            return cells, []
        rows = {at: kinds.vector_of(x) for at, x in enumerate(cells) if not numbers.is_missing(x)}
        width = Counter(0 if x is None else len(x) for x in rows.values()).most_common(1)[0][0]
        limits.within(len(cells) * width, limits.MOST_CELLS, "cells", self.subject)
        matrix, bad = np.full((len(cells), width), np.nan), []
        for at, vector in rows.items():
            if vector is None or len(vector) != width:
                bad.append(at)
            else:
                matrix[at] = vector
        return matrix, bad


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
