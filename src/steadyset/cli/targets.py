"""The files of `--like` and `--unlike`: rows like the table's, or a list of its items."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from steadyset.cli.data import Data
from steadyset.cli.limits import labelled
from steadyset.objectives import Dispersion, Objective, Targeted
from steadyset.readers.embeddings import read_embeddings
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions


def aimed(
    build: Callable[[Data], Objective],
    data: Data,
    has_points: bool,
    like: Path | None,
    unlike: Path | None,
) -> Objective:
    paths = {name: path for name, path in (("like", like), ("unlike", unlike)) if path}
    if not paths:
        return build(data)
    if not has_points:
        return Targeted(build(data), **{name: _items(path, data) for name, path in paths.items()})
    blocks, labels, sets = [data.matrix], list(data.labels), {}
    for name, path in paths.items():
        blocks.append(rows := read_embeddings(path, data.columns))
        if rows.shape[1] != data.matrix.shape[1]:
            raise ValueError(
                f"{path} has {rows.shape[1]} columns of numbers, and the items have "
                f"{data.matrix.shape[1]}. Give both the same coordinates."
            )
        sets[name] = [(name, row) for row in range(len(rows))]
        labels += sets[name]
    data = replace(data, query=blocks[1] if like else None)
    matrix = np.vstack(blocks, dtype=data.matrix.dtype)
    whole = build(replace(data, matrix=matrix, labels=labels, pool=len(data.labels)))
    if isinstance(whole, Dispersion):  # it takes the held points itself
        return whole
    return Targeted(whole, **sets)


def _items(path: Path, data: Data) -> list[object]:
    lines = File.read(path, ReadOptions()).text.splitlines()
    return labelled([line.strip() for line in lines if line.strip()], data.labels)
