"""Constraints as plain data, for journals."""

import functools
import operator
import sys
from typing import Any

from steadyset._labels import per_item
from steadyset._sets import Labels
from steadyset.constraints.base import Constraint, Intersection
from steadyset.constraints.limits import Cardinality, Knapsack, LeastTotal, Partition


def describe(constraint: Constraint | None, items: Labels) -> list[dict[str, Any]]:
    """One record per intersected part. Parts other than these four are only named."""
    match constraint:
        case None:
            return []
        case Intersection(first, second):
            return describe(first, items) + describe(second, items)
        case Cardinality(k, exact):
            least = {"at_least": int(constraint.at_least)} if constraint.at_least else {}
            return [{"type": "Cardinality", "k": int(k), "exact": bool(exact), **least}]
        case Knapsack(costs, limit):
            listed = [float(cost) for cost in per_item("costs", costs, items)]
            return [{"type": "Knapsack", "costs": listed, "limit": float(limit)}]
        case LeastTotal(sizes, total):
            return [{"type": "LeastTotal", "sizes": list(sizes), "least": total}]
        case Partition():
            groups, quotas, limits = constraint.numbered(items)
            record = {"type": "Partition", "groups": groups, "limits": limits}
            return [record | {"at_least": quotas} if any(quotas) else record]
    return [{"type": type(constraint).__name__}]


def rebuild(records: list[dict[str, Any]]) -> Constraint | None:
    """The constraint that `describe` recorded. Raises LookupError for a part that it only named."""
    parts: list[Constraint] = []
    for record in records:
        match record:
            case {"type": "Cardinality", "k": k, "exact": exact}:
                parts.append(Cardinality(k, exact, at_least=record.get("at_least", 0)))
            case {"type": "NotEmpty"}:  # from `steadyset features` in release 0.1
                parts.append(Cardinality(sys.maxsize, at_least=1))
            case {"type": "Knapsack", "costs": costs, "limit": limit}:
                parts.append(Knapsack(costs, limit))
            case {"type": "LeastTotal", "sizes": sizes, "least": total}:
                parts.append(LeastTotal(sizes, total))
            case {"type": "Partition", "groups": groups, "limits": limits}:
                least = dict(enumerate(record.get("at_least", ())))
                parts.append(Partition(groups, dict(enumerate(limits)), at_least=least))
            case _:
                raise LookupError(record.get("type"))
    return functools.reduce(operator.and_, parts) if parts else None
