"""A table is read as it was meant, or refused with the cause."""

import io
import json
import tracemalloc
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyset.cli.columns import is_identifier
from steadyset.cli.data import read_data
from steadyset.readers import delimited
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions
from steadyset.readers.tables import read_table

RNG = np.random.default_rng(0)
X = RNG.normal(size=40).round(3)


def table_of(text, **options):
    return read_table(File(Path("t.txt"), text.encode(), ReadOptions(**options)))


def column(cells):
    return table_of(pd.DataFrame({"x": X[: len(cells)], "c": cells}).to_csv(index=False))


@pytest.mark.parametrize(
    "cell",
    [
        "2020-01-05",
        "05.01.2020",
        "1/5/20",
        "5 Jan 2020",
        "January 5th, 2020",
        "2020-01-05T10:00:00Z",
        "10:45",
        "3:05 PM",
        "2020-01",
        "20200105",
        "Sun, 05 Jan 2020 10:00:00 GMT",
    ],
)
def test_dates_and_times(cell):
    assert column([cell] * 5).kind(1) == "date"


@pytest.mark.parametrize(
    "cells",
    [
        ["113803", "PC 17599", "373450", "330877"],
        ["12A", "14C", "3", "7"],
        ["1", "A/5", "S.C.", "4", "5"],
    ],
)
def test_codes_that_are_mostly_digits_are_text(cells):
    assert column(cells).kind(1) == "text"


@pytest.mark.parametrize("form", ["{}mg", "{} mg", "${}", "{}%", "{} °C", "{} km/h"])
def test_numbers_with_one_unit_are_numbers(form):
    table = column([form.format(x) for x in (1.5, 20, 3.25)] + ["NA"])
    assert table.numbers(1, allow_missing=True)[:3].tolist() == [1.5, 20, 3.25]


@pytest.mark.parametrize(
    "cells", [["1.5mg", "2g", "3mg"], ["1.5", "2 kg", "3"], ["1.5", "two", "3"]]
)
def test_mixed_units_and_words_among_numbers_are_refused(cells):
    with pytest.raises(ValueError, match="line 3"):
        column(cells).numbers(1)


@pytest.mark.parametrize("mark", ["?", "NULL", "\\N", ".", "#N/A", "<NA>", "n.a."])
def test_marks_for_a_missing_value(mark):
    assert np.isnan(column(["1", mark, "3"]).numbers(1, allow_missing=True)).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("Nr", range(1, 41), True),
        ("Case", RNG.permutation(40) + 1000, True),
        ("customerId", np.arange(40) // 3, True),
        ("Sample", np.cumsum(RNG.integers(1, 900, 40)), True),
        ("age", RNG.integers(20, 60, 40), False),
        ("paid", RNG.choice(5000, 40, replace=False), False),
    ],
)
def test_identifiers_whatever_they_are_called(name, cells, expected):
    assert (
        is_identifier(table_of(pd.DataFrame({name: cells, "x": X}).to_csv(index=False)), 0)
        is expected
    )


@pytest.mark.parametrize("names", [[f"g{i}" for i in range(40)], range(1, 41)])
def test_a_header_as_r_writes_it(names):
    frame = pd.DataFrame({"a": X, "b": -X}, index=names)
    table = table_of(frame.to_csv(sep="\t", index_label=False))
    assert table.numbers(table.find("b")).tolist() == (-X).tolist()


def test_spaces_and_then_a_tab_before_a_quoted_name():
    table = table_of(
        "".join(
            f'{x}   {3500 + i}.   {"?" if i == 3 else 8}\t"car {i} gt"\n' for i, x in enumerate(X)
        )
    )
    assert (table.numbers(1)[2], table.text(3)[2]) == (3502, "car 2 gt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\nx,0,91\nx,0,92\nx,0,93\n", "2 fields where the others have 3"),
        ("a,b,c\n1,2,\n3,4,5\n6,7,8,\n1,2,3\n", "line 4"),
        ("900,902,904,906\n" + "0.1,0.5,0.2,0.7\n0.3,0.1,0.9,0.2\n" * 3, "--header"),
        (
            "land,2000,2005,2010\n" + "".join(f"l{i},{x},{x * 2},{-x}\n" for i, x in enumerate(X)),
            "--header",
        ),
        ("cap,smell\n" + "flat,none\nbell,foul\n" * 9, "--header"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        table_of(text)


LARGE = (
    pd.DataFrame(
        {
            "code": [f"{i:05}" for i in range(9000)],
            "name": "Doe, J",
            "x": RNG.random(9000),
            "y": RNG.random(9000),
        }
    )
    .to_csv(index=False)
    .splitlines()
)
SPOILERS = [
    "",
    "1,a,,2",
    "1,a,NA,2",
    "1,a,2",
    "1,a,2,3,4",
    ",,,",
    LARGE[0],
    '1,"a\nb",1,2',
    "1,a,1_0,2",
    '1,"a,1,2',
]


@given(st.sampled_from(SPOILERS), st.sampled_from([8000, 9001]))
def test_arrow_and_the_careful_path_agree(line, at):
    file = File(Path("t.csv"), "\n".join([*LARGE[:at], line, *LARGE[at:]]).encode(), ReadOptions())

    def seen():
        try:
            table = read_table(file)
            return (
                table.names,
                table.text(0),
                table.text(1),
                np.nan_to_num(table.numbers(2, True)).round(9).tolist(),
            )
        except ValueError as error:
            return str(error)

    quickly = seen()
    with mock.patch.object(delimited, "_by_arrow", side_effect=ValueError):
        assert quickly == seen()
    assert line or isinstance(read_table(file).columns[0], pa.ChunkedArray)  # Arrow did read it


POINTS = np.array([[0, 0], [0.5, 0], [1, 0], [9, 9], [9.5, 9], [10, 9]])
FRAME = pd.DataFrame(
    {"text": list("abcdef"), "length": [900, 1, 5, 7, 2, 800], "embedding": POINTS.tolist()}
)
ARFF = """% points
@relation p
@attribute text {a,b,c,d,e,f}
@attribute x real
@attribute y real
@data
"""
WRITERS = {
    "parquet": lambda path: FRAME.to_parquet(path),
    "csv": lambda path: FRAME.to_csv(path, index=False),
    "txt": lambda path: FRAME.assign(embedding=list(POINTS)).to_csv(path, index=False),
    "jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "arff": lambda path: path.write_text(
        ARFF + "".join(f"{t},{x},{y}\n" for t, (x, y) in zip("abcdef", POINTS, strict=True))
    ),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_embeddings_as_people_store_them(cli, suffix):
    WRITERS[suffix](Path(f"in.{suffix}"))
    select = ("--objective", "facility-location", "--json")
    assert cli("select", f"in.{suffix}", *select, "-k", 2, "-o", f"out.{suffix}").json[
        "selected"
    ] == ["b", "e"]
    assert cli("select", f"out.{suffix}", *select, "-k", 2).json["selected"] == ["b", "e"]


def test_libsvm():
    table = table_of("+1 1:0.5 3:2\n-1 2:7\n")
    assert [table.numbers(table.find(x)).tolist() for x in ("target", "3")] == [[1, -1], [2, 0]]


def test_the_index_of_a_parquet_file_is_no_coordinate(cli):
    pd.DataFrame(POINTS, pd.Index([900, 3, 70, 1, 5000, 8], name="who"), ["x", "y"]).to_parquet(
        "p.parquet"
    )
    assert cli("select", "p.parquet", "--objective", "facility-location", "-k", 2, "--json").json[
        "selected"
    ] == [3, 5000]


def test_repeated_text_in_parquet_is_held_once():
    notes = pa.DictionaryArray.from_arrays(np.zeros(4000, "int32"), ["x" * 50_000])  # 200 MB
    frame = pa.table({"note": notes, "v": np.arange(4000) / 7})
    pq.write_table(frame, buffer := io.BytesIO(), store_schema=False)
    tracemalloc.start()
    try:
        data = read_data(
            File(Path("p"), buffer.getvalue(), ReadOptions()), "table", None, (), False
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "text columns not used: ['note']" in data.description
    assert peak < 20e6
    cells = data.table.text(0)
    assert (len(cells), len(set(map(id, cells)))) == (4000, 1)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "npy", "jsonl", "arff"])
def test_a_damaged_file_gets_one_line(cli, suffix):
    path = Path(f"in.{suffix}")
    if suffix == "xlsx":
        FRAME.to_excel("whole.xlsx")
        with zipfile.ZipFile("whole.xlsx") as whole, zipfile.ZipFile(path, "w") as cut:
            for name in whole.namelist():
                cut.writestr(name, whole.read(name)[: -300 if "sheet1" in name else None])
    else:
        (WRITERS.get(suffix) or (lambda path: np.save(path, POINTS)))(path)
        data = path.read_bytes()
        path.write_bytes(data[:-30] + b"\x7f?" * 4 + data[-4:])
    assert str(path) in cli("select", path, "--objective", "facility-location").error


def test_rows_with_missing_cells_can_be_skipped(cli):
    Path("t.csv").write_text("x,y\n1.5,\n2.5,7\n?,1\n3.5,8\n")
    flags = ("select", "t.csv", "--objective", "feature-based", "-k", 1)
    assert "--skip-missing" in cli(*flags).error
    ran = cli(*flags, "--skip-missing", "-o", "out.csv", "--json")
    assert (json.loads(ran.out)["selected"], Path("out.csv").read_text()) == ([3], "x,y\n3.5,8\n")
    assert "2 rows with missing cells left out" in ran.err


def test_names_over_an_edge_list(cli):
    Path("e.csv").write_text("person,friend\nann,bob\nbob,cat\n")
    assert "--header" in cli("select", "e.csv", "--objective", "cut").error
    assert "3 nodes" in cli("select", "e.csv", "--objective", "cut", "--header").err
