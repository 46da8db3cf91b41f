"""The published files as arrays. The manual says where each is found."""

from functools import cache
from pathlib import Path

import numpy as np


def standardized(table):
    return (table - table.mean(axis=0)) / np.maximum(table.std(axis=0), 1e-9)


@cache
def arrays(data: Path, name: str) -> dict:
    return dict(np.load(data / f"{name}.npz"))


@cache
def labelled(data: Path, name: str):
    """Standardized columns, and a class from 0 for each row."""
    if name == "digits":
        from sklearn.datasets import load_digits

        X, y = load_digits(return_X_y=True)
    elif name == "spambase":
        table = np.loadtxt(data / "uci/spambase.data", delimiter=",")
        X, y = np.log(table[:, :-1] + 0.1), table[:, -1]
    elif name in ("sonar", "ionosphere"):
        table = np.loadtxt(data / f"uci/{name}.csv", delimiter=",", dtype=str)
        X, y = table[:, :-1].astype(float), table[:, -1]
    elif name == "pbmc_genes":
        X, y = (arrays(data, "matrices/pbmc_genes")[key] for key in "Xy")
    else:
        X, y = (arrays(data, f"wide/{name}")[key] for key in "Xy")
        if name == "pcmac":  # whether a post holds each of the commonest words
            X = (X > 0)[:, np.argsort(-(X > 0).sum(axis=0), kind="stable")[:400]]
    return standardized(X.astype(float)), np.unique(y, return_inverse=True)[1]


@cache
def embedded(data: Path, name: str):
    """Centred vectors of length 1, and their classes."""
    x, y = labelled(data, name) if name == "digits" else arrays(data, f"text/{name}").values()
    x = x.astype(float) - x.astype(float).mean(axis=0)
    return x / np.linalg.norm(x, axis=1, keepdims=True), y


@cache
def temperatures(data: Path):
    """A row for each time, and a column for each sensor."""
    paths = [data / f"sensors/intelTemperature{part}.csv" for part in ("Train", "Test")]
    return np.hstack([np.loadtxt(path, delimiter=",") for path in paths]).T


@cache
def kills(data: Path, name: str):
    """Which test kills which of the distinct mutants."""
    return np.unique(arrays(data, f"mutants/{name}")["kill"], axis=1)


@cache
def purchases(data: Path):
    """Which product is in which basket."""
    lines = (data / "baskets/groceries.csv").read_text().splitlines()
    names, rows = zip(
        *((x, at) for at, line in enumerate(lines) for x in line.split(",")), strict=True
    )
    products = np.unique(names, return_inverse=True)[1]
    holds = np.zeros((products.max() + 1, len(lines)), dtype=bool)
    holds[products, rows] = True
    return holds


@cache
def arcs(data: Path, name: str):
    """Pairs of nodes, numbered from 0, without loops."""
    ends = np.unique(np.loadtxt(data / f"graphs/{name}.txt", dtype=int), return_inverse=True)[1]
    ends = ends.reshape(-1, 2)
    return ends[ends[:, 0] != ends[:, 1]]
