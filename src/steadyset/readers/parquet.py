"""Tables from Parquet and Arrow files, or from a folder of them."""

from typing import Any

import pyarrow as pa

from steadyset.readers import limits
from steadyset.readers.files import File
from steadyset.readers.table import Table
from steadyset.readers.typed import typed_table


def read_columnar(file: File) -> Table:
    file.refuse(f"a file in {file.format}", "sheet")
    parts, size = [], 0
    for shard in file.shards or [file]:
        part = _parquet(shard) if shard.format == "Parquet" else _arrow(shard)
        for folder in shard.path.relative_to(file.path).parts[:-1]:
            key, _, value = folder.partition("=")
            if value and key not in part.column_names:
                part = part.append_column(key, pa.repeat(value, len(part)))
        parts.append(part)
        size += part.get_total_buffer_size()
        limits.within(size, limits.MOST_BYTES, "bytes once unpacked", file.path)
    return typed_table(file, pa.concat_tables(parts, promote_options="permissive"))


def _arrow(file: File) -> Any:
    from pyarrow import feather

    if file.data.startswith(b"\xff"):
        return pa.ipc.open_stream(file.data).read_all()
    return feather.read_table(pa.BufferReader(file.data))


def _parquet(file: File) -> Any:
    """The sizes that a file declares are of encoded data. So repeated text stays a dictionary."""
    from pyarrow import parquet

    about = parquet.read_metadata(pa.BufferReader(file.data))
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [(c, group.column(c)) for group in groups for c in range(about.num_columns)]
    limits.within(sum(x.num_values for _, x in chunks), limits.MOST_CELLS, "cells", file.path)
    fixed = sum(x.num_values * about.schema.column(c).length for c, x in chunks)
    size = max(fixed, sum(x.total_uncompressed_size for _, x in chunks))
    prefixed = {x.path_in_schema for _, x in chunks if "_BYTE_ARRAY" in "".join(x.encodings)}
    texts = {x.path_in_schema for _, x in chunks if x.physical_type == "BYTE_ARRAY"} - prefixed
    reader = parquet.ParquetFile(pa.BufferReader(file.data), read_dictionary=sorted(texts))
    limits.within(size, limits.MOST_BYTES, "bytes once unpacked", file.path)
    batches = []
    for group in range(about.num_row_groups):
        # Shared prefixes can hide any size, so such a file is measured as it is read.
        for batch in reader.iter_batches(256 if prefixed else 1 << 30, row_groups=[group]):
            size += batch.nbytes if prefixed else 0
            limits.within(size, limits.MOST_BYTES, "bytes once unpacked", file.path)
            batches.append(batch)
    return pa.Table.from_batches(batches, reader.schema_arrow)
