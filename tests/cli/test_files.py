"""Every file argument takes every format, and reads back what a command wrote."""

import bz2
import csv
import gzip
import json
import lzma
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyset as ss
from steadyset.cli.reading import read_cases, read_features, read_records
from steadyset.cli.sheet import filled_entries
from steadyset.readers.options import ReadOptions
from tests.readers.rows import read_rows

PLAIN = ReadOptions()
POINTS = pd.DataFrame(
    {
        "name": ["ash", "birch", "cedar", "elm", "fir", "gum"],
        "x": [0.5, 1.5, 2.5, 20.5, 21.5, 22.5],
        "y": [1.25, 1.25, 1.25, 9.75, 9.75, 9.75],
    }
)
QUESTIONS = pd.DataFrame(
    {"question": [f'Add these, "please":\n{i} and 3' for i in range(16)], "answer": "three"}
)


def as_stream(frame, path):
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with pa.ipc.new_stream(str(path), table.schema) as stream:
        stream.write_table(table)


def as_shards(frame, path):
    path.mkdir()
    (path / "README.md").write_text("A data set.")
    for at in range(len(frame)):
        frame[at : at + 1].to_parquet(path / f"train-{at:05}-of-{len(frame):05}.parquet")


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "indexed.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "tsv.gz": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "json": lambda frame, path: frame.to_json(path, orient="records", indent=2),
    "columns.json": lambda frame, path: frame.reset_index(drop=True).to_json(path),
    "split.json": lambda frame, path: frame.to_json(path, orient="split"),
    "wrapped.json": lambda frame, path: path.write_text(
        json.dumps({"tags": ["a"], "examples": frame.to_dict("records")})
    ),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "parquet": lambda frame, path: frame.to_parquet(path, index=False, row_group_size=2),
    "feather": lambda frame, path: frame.reset_index(drop=True).to_feather(path),
    "arrow": as_stream,
    "npz": lambda frame, path: np.savez(
        path, **{c: np.array(x.tolist()) for c, x in frame.items()}
    ),
    "shards": lambda frame, path: as_shards(frame.reset_index(drop=True), path),
}


@pytest.fixture(params=WRITERS)
def save(request, cli):
    def saved(name, frame):
        WRITERS[request.param](frame, path := Path(f"{name}.{request.param}"))
        return path

    return saved


def lines_read(ran):
    return sum(line.startswith("Read ") for line in ran.err.splitlines())


def test_the_files_of_select(cli, save):
    far = pd.DataFrame({"y": [9.75], "x": [21.5]})  # the columns are in another order
    pool, target = save("pool", POINTS), save("far", far)
    flags = ("--label", "name", "-k", 1, "--json")
    assert cli("select", pool, *flags, "--like", target).json["selected"][0] in (
        "elm",
        "fir",
        "gum",
    )
    ran = cli("select", pool, *flags, "--unlike", target)
    assert (ran.json["selected"], lines_read(ran)) == (["birch"], 2)


def test_attributes_and_lists_of_items(cli, save):
    Path("baskets.txt").write_text("ash,birch\nbirch,cedar,elm\nash,elm\ncedar\nash,birch,fir\n")
    costs = save("costs", POINTS.assign(x=[9, 1, 1, 1, 2, 5])[["x", "name"]][::-1])
    ran = cli(
        "select", "baskets.txt", "--reach", "all", "--cost", "x", "--attributes", costs, "--json"
    )
    assert (sorted(ran.json["selected"]), lines_read(ran)) == (["birch", "cedar", "elm"], 2)
    held = save("held", POINTS[:2][["name"]])
    ran = cli("select", "baskets.txt", "-k", 1, "--unlike", held, "--json")
    assert ran.json["selected"] == ["cedar"]


def test_items_cases_and_earlier_values(cli, save):
    old = pd.DataFrame({"items": ['["ash", "elm"]', '["ash", "oak"]'], "value": [2.5, 7.5]})
    files = {"--items": POINTS, "--cases": QUESTIONS, "--observed": old}
    flags = [x for flag, frame in files.items() for x in (flag, save(flag[2:], frame))]
    ran = cli("ask", "j", *flags, "--label", "name", "-k", 2, "--budget", 3, "--json")
    case = json.loads(ran.json["sets"][0]["cases"][0])
    assert case["question"] in QUESTIONS.question.tolist()
    header = json.loads(Path("j").read_text().splitlines()[0])
    assert (header["items"], header["cases"]["count"]) == (POINTS.name.tolist(), 16)
    assert (len(header["run"]["observed"]), lines_read(ran)) == (1, 3)
    assert "1 earlier value was left out" in ran.err


def test_features_are_matched_to_the_items(save):
    path, items = save("features", POINTS[::-1]), POINTS.name.tolist()[:4]
    assert read_features(path, PLAIN, items).tolist() == POINTS[["x", "y"]][:4].to_numpy().tolist()
    with pytest.raises(ValueError, match=r"no entry for \['Ash'\]. It has 'ash'"):
        read_features(path, PLAIN, ["Ash", *items[1:]])
    with pytest.raises(ValueError, match="names its rows"):
        read_features(path, PLAIN, list("uvwxyz"))


def test_a_target_with_a_misspelt_column_is_refused(cli):
    POINTS.to_csv("pool.csv", index=False)
    Path("like.csv").write_text("y,xx\n1.5,2.5\n")
    assert "no entry for ['x']" in cli("select", "pool.csv", "-k", 1, "--like", "like.csv").error


@pytest.mark.parametrize("name", ["query.npy", "query.json", "query.txt"])
def test_one_vector_as_a_target(cli, name):
    POINTS.to_csv("pool.csv", index=False)
    np.save("query.npy", [1.5, 1.25])
    Path("query.json").write_text("[1.5, 1.25]")
    Path("query.txt").write_text("1.5\n1.25\n")
    found = cli("select", "pool.csv", "-k", 1, "--like", name, "--json").json
    assert found["selected"][0] in ("ash", "birch", "cedar")


CELLS = st.text(st.sampled_from('a0.,;" \n\té\\'), min_size=1, max_size=8).filter(str.strip)


@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=6))
def test_cells_stay_as_written(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("rows") / "rows.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("q", "a"), *rows])
    found = read_rows(path, ReadOptions(delimiter=",", decimal=".", header=True))
    assert found == [{"q": q, "a": a} for q, a in rows]


@pytest.mark.parametrize("suffix", ["jsonl", "parquet"])
def test_a_path_into_nested_fields(cli, suffix):
    rows = [
        {"Q": "why", "answers": {"text": ["so", "thus"]}},
        {"Q": "how", "answers": {"text": []}},
    ]
    WRITERS[suffix](pd.DataFrame(rows), path := Path(f"squad.{suffix}"))
    found = read_records(path, PLAIN, ["q", "answers.text.1"])
    assert [(row["q"], row["answers.text.1"]) for row in found] == [("why", "thus"), ("how", None)]
    assert found[0]["answers"] == rows[0]["answers"]
    with pytest.raises(ValueError, match="Did you mean 'answers'"):
        read_records(path, PLAIN, ["answer"])


@pytest.mark.parametrize(
    ("name", "text", "cases"),
    [
        ("a.txt", "one, two\n\n[3] four\n", ["one, two", "[3] four"]),
        ("a.csv", "q1\nq2\n", ["q1", "q2"]),
        ("a.csv", "Question\nq1\nq2\n", ["q1", "q2"]),
        ("a.csv", "1,2\n3,5\n", ["1,2", "3,5"]),
        ("a.csv", "Why is it so?,no idea\nWho?,me\n", ["Why is it so?,no idea", "Who?,me"]),
        ("a.tsv", 'q\ta\n"So" he said\tx\n', ['{"q": "\\"So\\" he said", "a": "x"}']),
        ("a.jsonl", '{"q":1}\n{"q":2}\n', ['{"q":1}', '{"q":2}']),
        ("a.json", '["one", "two"]', ["one", "two"]),
        ("a.json", '{"k": {"q": 1}}', ['{"id": "k", "q": 1}']),
    ],
)
def test_each_case_is_one_line(cli, name, text, cases):
    Path(name).write_text(text)
    assert read_cases(Path(name), PLAIN) == cases


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(cli, module):
    Path("cases").write_bytes(module.compress(b"one\ntwo\n"))
    assert read_cases(Path("cases"), PLAIN) == ["one", "two"]


@pytest.mark.parametrize(
    ("name", "content", "format_name"),
    [
        ("f", b'<?xml version="1.0"?>\n<a/>\n', "XML"),
        ("f.yaml", b"- a\n- b\n", "YAML"),
        ("f.parquet", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("f", b"\x89HDF\r\n", "HDF5"),
        ("f", b"\x80\x04\x95", "pickle"),
        ("f.bin", b"2 3\nthe \x01\x00\x80?", "word2vec"),
    ],
)
def test_other_formats_are_refused_by_name(cli, name, content, format_name):
    Path(name).write_bytes(content)
    assert format_name in cli("select", name, "-k", 1).error
    assert format_name in cli("ask", "j", "--items", name, "-k", 1).error


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json", "jsonl", "parquet", "csv.gz"])
def test_tell_reads_the_sheet_that_ask_wrote(cli, suffix):
    Path("items.txt").write_text("1\n2\n3\n")
    cli("ask", "j", "--items", "items.txt", "-k", 1, "--budget", 3, "-o", path := f"sets.{suffix}")
    frame = pd.DataFrame(read_rows(Path(path), PLAIN)).assign(value=0.5)
    WRITERS[{"tsv": "tsv.gz", "csv.gz": "csv"}.get(suffix, suffix)](frame, Path(path))
    assert cli("tell", "j", path, "--json").json["evaluations"] == len(frame) > 0


def test_a_sheet_with_long_cases(cli):
    Path("items.txt").write_text("a\nb\nc\n")
    Path("cases.txt").write_text("".join(f"{i} {'word ' * 4_000}\n" for i in range(16)))
    start = ("--items", "items.txt", "--cases", "cases.txt", "--batch", "all", "-k", 1)
    assert "Write a .csv" in cli("ask", "j", *start, "--budget", 3, "-o", "sets.xlsx").error
    cli("ask", "j", "-o", "sets.csv")
    header, first, *_ = Path("sets.csv").read_text("utf-8").splitlines()
    Path("sets.csv").write_text(f"{header}\n{first}{'1 ' * 12}\n", "utf-8")
    csv.field_size_limit(131_072)  # as in a new process
    assert cli("tell", "j", "sets.csv").code == 0
    assert json.loads(Path("j").read_text().splitlines()[-1])["values"] == [1] * 12


@pytest.mark.parametrize("suffix", ["csv", "indexed.csv", "xlsx", "json", "parquet", "again.csv"])
def test_a_results_frame_reads_back(cli, suffix):
    def score(items):
        if "it's" in items:
            raise RuntimeError('no "luck",\nat all')
        return len("".join(items)) / 4

    items = ["it's", 'a "b", c', "é\\", "d"]
    result = ss.maximize(score, items, 2, budget=10, on_error="skip", noisy=False, seed=0)
    path = Path(f"old.{suffix}")
    if suffix == "again.csv":  # by way of Parquet, after which NumPy prints the lists
        result.to_frame().to_parquet("old.parquet")
        pd.read_parquet("old.parquet").to_csv(path)
    else:
        WRITERS[suffix](result.to_frame(), path)
    entries, faults = filled_entries(path, PLAIN)
    expected = [(members, None if np.isnan(x) else x) for members, x in result.history]
    assert ([(x.items, x.value) for x in entries], faults) == (expected, [])


def test_a_deeply_nested_cell_gets_one_line(cli):
    Path("old.csv").write_text("items,value\n" + "[" * 5_000 + ",1\n")
    assert "line 2: the items are not a list" in filled_entries(Path("old.csv"), PLAIN)[1][0]


def write_doubtful_files():
    POINTS.to_csv("pool.csv", index=False)
    POINTS.assign(name=list("бгджзи")).to_csv("utf8.csv", index=False)
    np.savetxt("bare.csv", POINTS[["x", "y"]], "%.2f", ",")
    Path("items.txt").write_text("a\nb\nc\n")
    Path("ru.txt").write_text("".join(f"длинный текст {i}\n" for i in range(16)), "cp1251")
    Path("ru.csv").write_text("x,y,name\n1.5,2.5, длинная цель\n", "cp1251")
    Path("years.csv").write_text("2001,2002\n1.5,2.5\n")
    Path("thousands.tsv").write_text("x\ty\n1,500\t2,500\n")
    Path("prose.csv").write_text("".join(f"so{', and' * (i % 3)} {i}\n" for i in range(16)))
    Path("quotes.csv").write_text("".join(f'"so" he said {i}\n' for i in range(16)))
    Path("frage.csv").write_text("Frage\n" + "".join(f"was ist {i}\n" for i in range(16)))
    Path("keys.json").write_text('{"x": [1.5, 2.5], "y": [3.5, 4.5]}')
    Path("lists.json").write_text(json.dumps({x: QUESTIONS.to_dict("records") for x in "ab"}))
    Path("gaps.csv").write_text("x,y\n1.5,\n2.5,7\n3.5,8\n")
    np.savez("two.npz", a=np.eye(2), b=np.eye(3))
    Path("hub").mkdir()
    for split in ("test", "train"):
        QUESTIONS.to_parquet(f"hub/{split}-00000-of-00001.parquet")
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet in ("dev", "test"):
            QUESTIONS.to_excel(book, sheet_name=sheet, index=False)


ASK = "ask j --items items.txt -k 1 --budget 3 --cases"


@pytest.mark.parametrize(
    ("command", "flag", "expected"),
    [
        (f"{ASK} ru.txt", r"--encoding \w+", "16 cases"),
        (f"{ASK} prose.csv", "--delimiter none", "16 cases"),
        (f"{ASK} quotes.csv", "--delimiter none", "16 cases"),
        (f"{ASK} frage.csv", "--header", "Read 3 items, one a line.\nRead 16 cases"),
        (f"{ASK} book.xlsx", "--sheet", "16 cases"),
        (f"{ASK} lists.json", "--sheet", "16 cases"),
        (f"{ASK} hub", "--sheet", "16 cases"),
        ("select utf8.csv -k 1 --like ru.csv", r"--encoding \w+", "Read 6 rows"),
        ("select pool.csv -k 1 --like thousands.tsv", "--decimal ,", "Read 1 row"),
        ("select pool.csv -k 1 --like years.csv", "--no-header", "Read 6 rows"),
        ("select bare.csv -k 1 --like two.npz", "--sheet", "Read 2 rows"),
        ("select keys.json -k 1", "--header", "Read 2 rows"),
        ("select gaps.csv -k 1", "--skip-missing", "Read 2 rows"),
        ("select two.npz -k 1", "--sheet", "Read 2 rows"),
    ],
)
def test_advice_works_when_followed(cli, command, flag, expected):
    write_doubtful_files()
    error = cli(*command.split()).error
    advice = shlex.split(re.search(flag, error)[0])
    if advice == ["--sheet"]:
        advice.append(re.search(r"\['(\w+)'", error)[1])
    ran = cli(*command.split(), *advice)
    assert (ran.code, expected in ran.err) == (0, True), ran.err
    if (alone := re.search(r"For this file alone, write (\S+)", error)) and "years" not in command:
        ran = cli(*command.split()[:-1], alone[1])
        assert (ran.code, expected in ran.err) == (0, True), ran.err


def test_a_flag_for_one_file_leaves_the_others_alone(cli):
    write_doubtful_files()
    ran = cli("select", "utf8.csv", "-k", 1, "--like", "ru.csv", "--encoding", "cp1251", "--json")
    assert ran.json["selected"][0] in list("бгд")
    assert "Read 6 rows" in cli("select", "bare.csv", "-k", 1, "--like", "years.csv:header").err
    assert "overwrite an input" in cli("select", "bare.csv:no-header", "-o", "bare.csv").error


def test_a_flag_that_suits_no_file_is_an_error(cli):
    write_doubtful_files()
    for command in (f"{ASK} frage.csv:header", "select pool.csv -k 1 --like bare.csv"):
        assert "--sheet does not apply" in cli(*command.split(), "--sheet", "x").error


def test_names_that_look_the_same_are_the_same(cli):
    Path("f.csv").write_text("name,x\ne\u0301lm,1.5\nash,2.5\n", "utf-8")
    assert read_features(Path("f.csv"), PLAIN, ["ash", "\u00e9lm"]).tolist() == [[2.5], [1.5]]


@pytest.mark.parametrize("table", [POINTS, POINTS.assign(x=True, y=False)])
def test_a_table_with_a_stray_line_is_not_taken_for_baskets(cli, table):
    Path("t.csv").write_text(table.to_csv(index=False) + "the end\n")
    assert "line 8 has 1 fields" in cli("select", "t.csv", "-k", 1).error


@pytest.mark.parametrize("first", ["PAR1", "ARROW1", "MATLAB 2024", "[[INST]]", "[1] a", "{x}"])
def test_a_list_is_not_taken_for_another_format(cli, first):
    Path("cases.txt").write_text(f"{first}\nnext\n")
    assert read_cases(Path("cases.txt"), PLAIN) == [first, "next"]


def test_the_header_of_a_list_beside_a_table(cli):
    QUESTIONS.to_csv("dev.csv", index=False)
    Path("items.txt").write_text("Name\na\nb\n")
    assert "Read 2 items" in cli(*ASK.split(), "dev.csv", "--header").err


@pytest.mark.parametrize("suffix", ["arrow", "parquet"])
def test_what_polars_writes(cli, suffix):
    polars = pytest.importorskip("polars")
    rows = POINTS.assign(tags=[["a"]] * 6, kind="tree").to_dict("records")
    frame = polars.DataFrame([*rows, rows[0] | {"name": "yew", "x": None}])
    frame = frame.cast({"kind": polars.Categorical})
    (frame.write_ipc if suffix == "arrow" else frame.write_parquet)(f"in.{suffix}")
    assert cli("select", f"in.{suffix}", "-k", 2, "--skip-missing", "-o", "out").code == 0
    assert [row["name"] for row in read_rows(Path("out"), PLAIN)] == ["birch", "fir"]
