"""A released import path."""

from steadyset.solvers.default import AnnealedSampling

__all__ = ["AnnealedSampling"]
