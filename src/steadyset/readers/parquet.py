"""Tables from Parquet."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from steadyset._checks import require
from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.table import Column, Table
from steadyset.readers.typed import damaged, typed_table


def read_parquet(file: File) -> Table:
    parquet, arrow = require("pyarrow.parquet", "parquet"), require("pyarrow", "parquet")
    try:
        source = parquet.ParquetFile(io.BytesIO(file.data))
        schema, data = source.schema_arrow, _within_limits(file, source, parquet, arrow)
        columns = [_column(file, column.combine_chunks(), arrow) for column in data.columns]
        index = (schema.pandas_metadata or {}).get("index_columns", [])
    except limits.TooLarge:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise damaged(file, "Parquet", error) from None

    def extract(rows: Sequence[int]) -> bytes:
        chosen = data.take(arrow.array(rows, "int64")).cast(schema)
        parquet.write_table(chosen, buffer := io.BytesIO())
        return buffer.getvalue()

    names = ["index" if name == "__index_level_0__" else name for name in data.column_names]
    table = typed_table(file, names, columns, True, extract)
    table.keys = [c for c, name in enumerate(data.column_names) if name in index]
    return table


def _within_limits(file: File, source: Any, parquet: Any, arrow: Any) -> Any:
    """The sizes that a file declares are of encoded data. So repeated text stays a dictionary."""
    about = source.metadata
    chunks = [
        about.row_group(g).column(c)
        for g in range(about.num_row_groups)
        for c in range(about.num_columns)
    ]
    limits.within(sum(x.num_values for x in chunks), limits.MOST_CELLS, "cells", file.path)
    widths = [
        source.schema.column(c).length for c in range(about.num_columns)
    ] * about.num_row_groups
    size = sum(
        max(x.total_uncompressed_size, x.num_values * width)
        for x, width in zip(chunks, widths, strict=True)
    )
    limits.within(size, limits.MOST_BYTES, "bytes once unpacked", file.path)
    prefixed = {
        x.path_in_schema
        for x in chunks
        if "DELTA_BYTE_ARRAY" in x.encodings or "DELTA_LENGTH_BYTE_ARRAY" in x.encodings
    }
    texts = {x.path_in_schema for x in chunks if x.physical_type == "BYTE_ARRAY"} - prefixed
    reader = parquet.ParquetFile(io.BytesIO(file.data), read_dictionary=sorted(texts))
    if not prefixed:
        return reader.read().unify_dictionaries()
    batches, size = [], 0
    for batch in reader.iter_batches(256):  # shared prefixes can hide any size
        limits.within(
            size := size + batch.nbytes,
            limits.MOST_BYTES // 2,
            "bytes or more once unpacked",
            file.path,
        )
        batches.append(batch)
    return arrow.Table.from_batches(batches, reader.schema_arrow).unify_dictionaries()


def _column(file: File, column: Any, arrow: Any) -> Column:
    kind, types = column.type, arrow.types
    if types.is_integer(kind) or types.is_floating(kind):
        return np.asarray(column.to_numpy(zero_copy_only=False))
    if types.is_dictionary(kind):
        words = [*_spelled(column.dictionary), ""]
        return [words[-1 if at is None else at] for at in column.indices.to_pylist()]
    inner = getattr(kind, "value_type", None)
    if inner is not None and (types.is_floating(inner) or types.is_integer(inner)):
        lengths = np.nan_to_num(column.value_lengths().to_numpy(zero_copy_only=False))
        if len(set(lengths) - {0}) == 1:
            flat, width = column.flatten().to_numpy(zero_copy_only=False), int(lengths.max())
            limits.within(len(lengths) * width, limits.MOST_CELLS, "cells", file.path)
            matrix = np.full((len(lengths), width), np.nan, np.result_type(flat, np.float32))
            matrix[lengths > 0] = flat.reshape(-1, width)
            return matrix
    elif types.is_nested(kind):
        return ["(nested)"] * len(column)
    return _spelled(column)


def _spelled(column: Any) -> list[str]:
    return ["" if x is None else str(x).strip() for x in column.to_pylist()]
