"""A table from a file of any format."""

from steadyset.readers.delimited import read_delimited
from steadyset.readers.excel import read_excel
from steadyset.readers.files import File
from steadyset.readers.parquet import read_columnar
from steadyset.readers.structured import read_json, read_lines
from steadyset.readers.table import Table
from steadyset.readers.typed import read_numpy

_READERS = {  # and the flags that mean nothing to each
    "text": (read_delimited, ""),
    "Excel": (read_excel, "encoding delimiter"),
    "JSON": (read_json, "delimiter decimal"),
    **dict.fromkeys(["JSON Lines", "ARFF", "libsvm"], (read_lines, "delimiter decimal")),
    **dict.fromkeys(["Parquet", "Arrow"], (read_columnar, "encoding delimiter decimal header")),
    **dict.fromkeys([".npy", ".npz"], (read_numpy, "encoding delimiter decimal header")),
}


def read_table(file: File) -> Table:
    (read, unsuited), name = _READERS[file.format], str(file.path)
    file.refuse(f"{file.path}, which is {file.format}", *unsuited.split())
    try:
        table = read(file)
    except Exception as error:  # each library has many kinds of its own
        is_ours = isinstance(error, ValueError) and any(x in str(error) for x in (name, "--"))
        if is_ours or isinstance(error, ImportError | MemoryError):
            raise
        raise file.damaged(error) from None
    table.remark += f"; from {len(file.shards):,} shards" * (len(file.shards) > 1) + file.remark
    return table
