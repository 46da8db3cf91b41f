"""The protocol that solvers call, and small wrappers around it."""

from steadyset.oracles.base import BudgetExhausted, Marginals, Oracle

__all__ = ["BudgetExhausted", "Marginals", "Oracle"]
