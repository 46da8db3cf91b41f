"""The file that `steadyset select -o` writes: the chosen rows, or the chosen items' names."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from steadyset._sets import Indices, mask_of
from steadyset.cli.data import Data
from steadyset.cli.writing import encoded, encoded_table, format_of, packed, suffix_of
from steadyset.readers.files import File
from steadyset.readers.table import Table

_DELIMITERS = {"CSV": (",", ";"), "TSV": ("\t",)}
_ONLY_AS_THEY_WERE = (".arff", ".svm", ".libsvm")


def chosen_file(data: Data, picks: Indices, source: File, output: Path) -> bytes:
    """`picks` are the items' positions, in order. An unknown extension keeps the input's format."""
    form, table, suffix = format_of(output), data.table, suffix_of(output)
    is_same = suffix == source.suffix
    has_rows = table is not None or data.is_numbered
    if (
        form is None
        and suffix != ".txt"
        and has_rows
        and (source.binary or source.format == "JSON")
    ):
        form, is_same = source.format, True
    if suffix in _ONLY_AS_THEY_WERE and not is_same:
        raise ValueError(f"Only rows from a {suffix} file are written as one. Name a .csv file.")
    rows = picks if data.rows is None else data.rows[picks]
    as_written = data.as_written if table is None else table.as_written
    fits = form is None or (table is None and form in _DELIMITERS) or is_same
    fits |= table is not None and table.delimiter in _DELIMITERS.get(form or "", ())
    if as_written is not None and fits and form != "word vectors":
        return packed(as_written(rows.tolist()), output)
    labels = [data.labels[at] for at in picks]
    if form is None:
        return packed("".join(f"{label}\n" for label in labels).encode(), output)
    if form in (".npy", ".npz", "word vectors"):
        return packed(_numbers(data, picks, labels, form), output)
    if table is None and not data.is_numbered:
        has_header = form not in _DELIMITERS
        return packed(encoded([{"item": label} for label in labels], form, has_header), output)
    is_columnar = table is not None and table.typed is not None and table.array is None
    if table is not None and is_columnar and form in ("Parquet", "Arrow"):
        return packed(encoded_table(_arrow_rows(table, rows), form), output)
    records = _records(data, picks, rows, is_flat=form in ("CSV", "TSV", "Excel"))
    if data.is_numbered and not is_same and records and "index" not in records[0]:
        records = [{"index": x} | record for x, record in zip(labels, records, strict=True)]
    has_header = table is None or table.named or not is_same
    return packed(encoded(records, form, has_header), output)


def _numbers(data: Data, picks: Indices, labels: list[Any], form: str) -> bytes:
    """The items' coordinates; for items that have none, their names."""
    if data.table is None and not data.is_numbered:
        matrix = np.array(labels)
    elif data.table is not None and data.table.array is not None:
        matrix = data.table.array[picks if data.rows is None else data.rows[picks]]
    else:
        matrix = data.matrix[picks]
    buffer = io.BytesIO()
    if form == ".npy":
        np.save(buffer, matrix)
    elif form == ".npz":
        arrays: dict[str, Any] = {"x": matrix} if matrix.ndim == 2 else {}
        np.savez(buffer, id=np.array(labels), **arrays)
    elif matrix.ndim < 2 or any(re.search(r"\s", str(label), re.ASCII) for label in labels):
        raise ValueError(
            "Word vectors need coordinates, and names with no spaces. Name a .csv file."
        )
    else:
        lines = [" ".join(map(str, [x, *row])) for x, row in zip(labels, matrix, strict=True)]
        buffer.write("\n".join(["{} {}".format(*matrix.shape), *lines, ""]).encode())
    return buffer.getvalue()


def _arrow_rows(table: Table, rows: Indices) -> Any:
    """With text as text, which the reader holds in dictionaries, unless pandas had categories."""
    typed = table.typed
    if "_view" in str(typed.schema):  # as Polars writes text, which Arrow cannot filter
        fields = [_converted(x, _without_view) for x in typed.schema]
        typed = typed.cast(pa.schema(fields, typed.schema.metadata))
    chosen = typed.filter(pa.array(mask_of(rows, len(table))))
    about = (chosen.schema.pandas_metadata or {}).get("columns", [])
    categories = {x["field_name"] for x in about if x["pandas_type"] == "categorical"}
    fields = [x if x.name in categories else _converted(x, _decoded) for x in chosen.schema]
    return chosen.cast(pa.schema(fields, chosen.schema.metadata)).combine_chunks()


def _converted(field: Any, convert: Callable[[Any], Any]) -> Any:
    """With `convert` applied to the type of each value, also inside lists and structs."""
    kind = field.type
    if pa.types.is_struct(kind):
        return field.with_type(pa.struct([_converted(x, convert) for x in kind]))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return field.with_type(pa.list_(_converted(kind.value_field, convert)))
    return field.with_type(convert(kind))


def _decoded(kind: Any) -> Any:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _without_view(kind: Any) -> Any:
    if pa.types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, _without_view(kind.value_type))
    return {"string_view": pa.string(), "binary_view": pa.binary()}.get(str(kind), kind)


def _records(data: Data, picks: Indices, rows: Indices, is_flat: bool) -> list[dict[str, Any]]:
    """A matrix with no names becomes a column of vectors, or if `is_flat` the columns x0, x1."""
    table = data.table
    if table is None:
        return [_coordinates(row, is_flat) for row in data.matrix[picks].tolist()]
    if table.typed is not None:
        records = _arrow_rows(table, rows).to_pylist()
    elif table.delimiter is None:
        records = np.array(table.as_records(), object)[rows].tolist()
    else:
        records = _with_types(table, rows)
    if table.named:
        return list(records)
    names = [table.names[c] for c in table.matrix]
    rename = {
        name: "word" if table.keys else f"c{name}" for name in table.names if name.isdecimal()
    }
    return [
        {rename.get(name, name): cell for name, cell in record.items() if name not in names}
        | (_coordinates([record[name] for name in names], is_flat) if names else {})
        for record in records
    ]


def _coordinates(row: list[float], is_flat: bool) -> dict[str, Any]:
    return {f"x{c}": x for c, x in enumerate(row)} if is_flat else {"embedding": row}


def _with_types(table: Table, rows: Indices) -> list[dict[str, Any]]:
    """Rows of delimited text, with numbers, flags and vectors as such."""
    everything = table.as_records()
    records = [everything[row] for row in rows]
    for c, name in enumerate(table.names):
        cells, kind = table.text(c), table.kind(c)
        if kind not in ("number", "flag", "vector") or table.unit(c) or c in table.keys:
            continue
        try:
            values = table.numbers(c, allow_missing=True)
        except ValueError:  # an odd cell, in a column that was not used
            continue
        if any(re.match(r"0\d|\d{16}", cells[row]) for row in rows):  # codes, such as 007
            continue
        is_whole = kind != "vector" and not np.any(np.nan_to_num(values) % 1)
        convert: Any = bool if kind == "flag" else int if is_whole else lambda x: x
        for record, value in zip(records, values[rows].tolist(), strict=True):
            record[name] = None if value != value else convert(value)
    return records
