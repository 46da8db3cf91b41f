"""A table as a list of records."""

from dataclasses import replace

from steadyset.readers.files import File
from steadyset.readers.tables import read_table


def read_rows(path, options):
    """A dict per row. Cells of delimited text stay text, and nested fields stay nested."""
    return read_table(File.read(path, replace(options, expects_header=True))).as_records()
