import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from steadyset.readers.options import ReadOptions
from tests.readers.rows import read_rows


def test_a_column_never_hides_another_of_its_name(tmp_path):
    (path := tmp_path / "rows.csv").write_text("text,text,label\na,b,x\nc,d,y\n")
    with pytest.raises(ValueError, match="several columns 'text'"):
        read_rows(path, ReadOptions())


def test_a_date_that_python_lacks_is_read_as_text(tmp_path):
    expires = pa.array([0, 300_000_000_000_000], pa.timestamp("ms"))
    pq.write_table(pa.table({"text": ["a", "b"], "expires": expires}), tmp_path / "rows.parquet")
    rows = read_rows(tmp_path / "rows.parquet", ReadOptions())
    assert [row["expires"].split("-")[0] for row in rows] == ["1970", "11476"]
