"""A table from a file of any kind."""

from steadyset.readers.delimited import read_delimited
from steadyset.readers.excel import read_excel
from steadyset.readers.files import File
from steadyset.readers.parquet import read_parquet
from steadyset.readers.structured import read_structured, structured_format
from steadyset.readers.table import Table
from steadyset.readers.typed import read_npy


def read_table(file: File) -> Table:
    file.options.refuse("a table", "directed")
    if file.binary == "xls":
        raise ValueError(f"{file.path} is in Excel's old format. Save it as .xlsx or as CSV.")
    if file.binary is None:
        form = structured_format(file)
        return read_structured(file, form) if form else read_delimited(file)
    file.options.refuse(f"{file.path}, which is not text", "encoding", "delimiter")
    if file.binary == "excel":
        return read_excel(file)
    file.options.refuse(f"{file.path}, whose columns are typed", "decimal", "header", "sheet")
    return read_parquet(file) if file.binary == "parquet" else read_npy(file)
