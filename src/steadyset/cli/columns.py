"""Which columns of a table only name or number its rows."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from steadyset.readers import kinds
from steadyset.readers.table import LABEL_NAMES, Table, plain_name

_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uuid|guid|idx|rowid|rownames?|serial))$|[a-z](Id|ID)$|^(?i:id[\W_])"
)
_FEWEST_FOR_A_COUNTER = 20  # rows


def has_fractions(table: Table, column: int) -> bool:
    """Judged by its first rows."""
    head = table.reading(column).values[:100]
    return bool(np.any(head[np.isfinite(head)] % 1))


def is_identifier(table: Table, column: int) -> bool:
    """Whether a column only names the rows: by declaration, by name or by pattern."""
    if column in table.keys or column in table.matrix:
        return column in table.keys
    if not table.is_numeric(column) or has_fractions(table, column):
        return False
    values = table.reading(column).values
    values = values[np.isfinite(values)]
    if np.any(values % 1) or not len(values):
        return False
    is_distinct = len(np.unique(values)) == len(table)
    if table.named and (
        _ID_NAME.search(table.names[column]) or (is_distinct and is_called_a_label(table, column))
    ):
        return True
    if not table.named and column == 0 and len(table) >= _FEWEST_FOR_A_COUNTER:
        is_unround = np.median(values) >= 1e5 and np.mean(values % 10 == 0) < 0.3
        if is_unround and len(np.unique(values)) > 0.9 * len(table):  # some may have two rows
            return True
    if not is_distinct or len(table) < _FEWEST_FOR_A_COUNTER:
        return False
    steps = np.diff(values)
    is_counter = np.ptp(values) < 1.1 * len(table) or np.ptp(steps) == 0
    is_serial = (steps > 0).all() or (
        values.min() >= 1e5 and values.max() < 10 ** len(str(int(values.min())))
    )
    return bool(is_counter or (column == 0 and is_serial))


def label_column(table: Table, taken: Sequence[int] = ()) -> int | None:
    """The column that names the rows: one called so, or else the first of distinct texts."""
    free = sorted(set(range(len(table.names))).difference(taken, table.matrix))
    called = [c for c in free if is_called_a_label(table, c)]
    keys = (c for c in free if len(free) + len(table.matrix) > 1 and is_identifier(table, c))
    texts = (c for c in free if table.kind(c) in ("text", "date"))
    for column in itertools.chain(called, texts, keys):
        if table.kind(column) not in ("vector", "nested") and not has_fractions(table, column):
            head = kinds.spelled(table.columns[column][:100])
            if len(set(head)) == len(head) and table.names_its_rows(column):
                return column
    return None


def counts_rows(table: Table, column: int) -> bool:
    """Whether it is the column with no name in which pandas or R has numbered the rows."""
    is_unnamed = table.named and plain_name(table.names[column]) in ("", "unnamed: 0")
    return is_unnamed and table.is_numeric(column)


def is_called_a_label(table: Table, column: int) -> bool:
    name = table.names[column]
    return plain_name(name) in LABEL_NAMES or bool(_ID_NAME.search(name))
