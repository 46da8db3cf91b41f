"""Facility location's gains from a large dense matrix, without reading each row again and again.

An item gains only from the clients that it would serve better than the picks do, and adding a pick
only makes those fewer. Once they are few, they are listed, and the list takes the place of the row.
"""

import numpy as np

from steadyset._jit import helper, in_threads, kernel
from steadyset._sets import Indices, Values

_LISTED_SHARE = 32  # an item's clients are listed once they are at most one in so many


class ClientLists:
    """Valid for as long as no client's best nearness falls."""

    def __init__(self, matrix: Values, weights: Values) -> None:
        height, room = len(matrix), matrix.shape[1] // _LISTED_SHARE + 1
        self._matrix, self._weights = matrix, weights
        self._counts = np.full(height, -1)  # -1 for an item with no list
        self._clients = np.empty((height, room), np.uint32)
        self._nearness = np.empty((height, room), matrix.dtype)

    def gains(self, items: Indices, best: Values) -> Values:
        """`best` is each client's nearness to the picks."""
        gains, items = np.empty(len(items)), np.ascontiguousarray(items, dtype=np.intp)
        rows_to_read = int(np.count_nonzero(self._counts[items] < 0))
        if rows_to_read and np.bincount(items).max() > 1:
            rows_to_read = 0  # two threads must not change one list
        lists = self._counts, self._clients, self._nearness
        in_threads(
            lambda at: _gains(items[at], self._matrix, best, self._weights, *lists, gains[at]),
            len(items),
            rows_to_read * len(best),
        )
        return gains


@kernel
def _gains(
    items: Indices,
    matrix: Values,
    best: Values,
    weights: Values,
    counts: Indices,
    clients: Indices,
    nearness: Values,
    gains: Values,
) -> None:
    is_better = np.zeros(len(best) // 8 * 8 + 8, np.uint8)
    starts = np.empty(len(best) // 8 + 2, np.uint32)
    for at, item in enumerate(items):
        if counts[item] >= 0:
            gains[at], counts[item] = _from_list(
                clients[item], nearness[item], counts[item], best, weights
            )
            continue
        gains[at], better = _from_row(matrix[item], best, weights)
        if better < clients.shape[1]:
            _make_list(matrix[item], best, is_better, starts, clients[item], nearness[item])
            counts[item] = better


@helper
def _from_row(row: Values, best: Values, weights: Values) -> tuple[float, int]:
    """The gain, and the number of clients that it comes from."""
    gain, count = 0.0, np.int32(0)
    for c in range(len(row)):
        gain += weights[c] * (max(row[c], best[c]) - best[c])
        count = np.int32(count + (row[c] > best[c]))
    return gain, int(count)


@helper
def _from_list(
    clients: Indices, nearness: Values, count: int, best: Values, weights: Values
) -> tuple[float, int]:
    """Likewise. Clients that are now served as well are dropped from the list."""
    gain, kept = 0.0, 0
    for at in range(count):
        c, near = clients[at], nearness[at]
        gain += weights[c] * (max(near, best[c]) - best[c])
        clients[kept], nearness[kept] = c, near
        kept += near > best[c]
    return gain, kept


@helper
def _make_list(
    row: Values,
    best: Values,
    is_better: Indices,
    starts: Indices,
    clients: Indices,
    nearness: Values,
) -> None:
    """`is_better` and `starts` are scratch space.

    The clients are searched eight at a time. Each step writes its entry and then decides whether to
    keep it, since a branch would often be mispredicted.
    """
    for c in range(len(row)):
        is_better[c] = row[c] > best[c]
    eights, found = is_better.view(np.uint64), np.uint32(0)
    for at in range(len(eights)):
        starts[found] = 8 * at
        found = np.uint32(found + (eights[at] != 0))
    count = np.uint32(0)
    for at in range(found):
        for offset in range(8):
            clients[count] = client = np.uint32(starts[at] + offset)
            count = np.uint32(count + is_better[client])
    for at in range(count):
        nearness[at] = row[clients[at]]
