"""Items as points whose inner products are their similarity."""

import numpy as np

from steadyset._sets import Values

_LANDMARKS = 256
_MOST_DIMENSIONS = 64


def embedding(features: Values, bandwidth: float) -> Values:
    """Kernel PCA under ``exp(-d^2 / (bandwidth * mean d^2))``, by the Nystrom method.

    Each column of `features` is standardized first.
    """
    points = features - features.mean(axis=0)
    points /= np.abs(points).max(axis=0) + np.finfo(float).tiny  # so that squares stay finite
    points /= points.std(axis=0) + 1e-12
    squares = (points**2).sum(axis=1)
    if not squares.any():
        return np.empty((len(points), 0))
    at = np.random.default_rng(0).permutation(len(points))[:_LANDMARKS]
    distances = squares[:, None] + squares[at] - 2 * points @ points[at].T
    similarity = np.exp(-distances / (2 * bandwidth * squares.mean()))
    spectrum, axes = np.linalg.eigh(similarity[at])
    kept = np.flatnonzero(spectrum > 1e-4 * spectrum[-1])[-_MOST_DIMENSIONS:]
    placed = similarity @ (axes[:, kept] / np.sqrt(spectrum[kept]))
    return np.asarray(placed - placed.mean(axis=0))
