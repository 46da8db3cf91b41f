"""Items as points whose inner products are their similarity."""

import numpy as np

from steadyset._sets import Values

_LANDMARKS = 256
_MOST_DIMENSIONS = 64


def embedding(features: Values, bandwidth: float, most_axes: int) -> Values:
    """Kernel PCA under ``exp(-d^2 / (bandwidth * mean d^2))``, by the Nystrom method.

    Each column of `features` is standardized first, and only the main axes are kept: in many
    dimensions all items are about equally far apart.
    """
    points = np.array(features, dtype=float)
    points -= points.mean(axis=0)
    points /= np.abs(points).max(axis=0) + np.finfo(float).tiny  # so that squares stay finite
    points /= points.std(axis=0) + 1e-12
    at = np.random.default_rng(0).permutation(len(points))
    if points.shape[1] > most_axes:
        points = points @ np.linalg.svd(points[at[: 2 * _LANDMARKS]], False)[2][:most_axes].T
    squares = (points**2).sum(axis=1)
    if not squares.any():
        return np.empty((len(points), 0))
    at = at[:_LANDMARKS]
    distances = squares[:, None] + squares[at] - 2 * points @ points[at].T
    similarity = np.exp(-distances / (2 * bandwidth * squares.mean()))
    spectrum, axes = np.linalg.eigh(similarity[at])
    kept = np.flatnonzero(spectrum > 1e-4 * spectrum[-1])[-_MOST_DIMENSIONS:]
    placed = similarity @ (axes[:, kept] / np.sqrt(spectrum[kept]))
    return np.asarray(placed - placed.mean(axis=0))
