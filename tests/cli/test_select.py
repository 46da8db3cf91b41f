import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from steadyset.readers import limits

ROWS = [
    ["name", "x", "y", "kind", "price"],
    ["Zoë", "0.5", "1.25", "a", "1"],
    ["O'Hara, J", "0.75", "1", "a", "1"],
    ["NA", "0.25", "1.5", "a", "5"],
    ["007", "9", "-8.5", "b", "1"],
    ["=1+1", "9.5", "-8", "b", "1"],
    ["[red]x", "10", "-7.5", "b", "1"],
]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"x": float, "y": float, "price": int})
CLEAN = FRAME.to_csv(index=False)
PLACES = ("--objective", "facility-location", "-k", 2, "--ignore", "PRICE", "--json")
SAVED = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=",").encode(),
    "tabs": FRAME.to_csv(index=False, sep="\t").encode(),
    "all quoted": FRAME.to_csv(index=False, quoting=1).encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,,,\n").encode(),
    "title": ("Sites, as of May\n\n" + CLEAN).encode(),
    "padded title": ("Sites,,,,\n" + CLEAN).encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "declared separator": ("sep=;\n" + FRAME.to_csv(index=False, sep=";")).encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it(cli, how):
    Path("sites.csv").write_bytes(SAVED[how])
    assert cli("select", "sites.csv", *PLACES).json["selected"] == ["Zoë", "=1+1"]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_typed_tables_and_their_output(cli, suffix):
    frame = FRAME.replace("=1+1", "middle")
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(f"sites.{suffix}", index=False)
    assert cli("select", f"sites.{suffix}", *PLACES, "-o", f"out.{suffix}").json["selected"] == [
        "Zoë",
        "middle",
    ]
    written = (pd.read_excel if suffix == "xlsx" else pd.read_parquet)(f"out.{suffix}")
    assert written.to_numpy().tolist() == frame.iloc[[0, 4]].to_numpy().tolist()


def test_npy_and_headerless_rows_are_numbered(cli):
    np.save("points.npy", FRAME[["x", "y"]].to_numpy())
    np.savetxt("points.txt", FRAME[["x", "y"]].to_numpy())
    for name in ("points.npy", "points.txt"):
        assert cli("select", name, *PLACES[:4], "--json").json["selected"] == [0, 4]


def test_the_chosen_rows_are_written_as_they_were(cli):
    text = 'name;x\r\n"a\r\nb";1,50\r\n\r\nc;2,0\r\nZoë;  3,250'
    Path("in.csv").write_bytes(text.encode("cp1252"))
    cli(
        "select",
        "in.csv",
        "--objective",
        "modular",
        "-k",
        2,
        "--include",
        "a\r\nb",
        "-o",
        "out.csv",
    )
    assert Path("out.csv").read_bytes() == 'name;x\r\n"a\r\nb";1,50\r\nZoë;  3,250\r\n'.encode(
        "cp1252"
    )
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "out.csv"]


def test_groups_and_costs_from_columns(cli):
    Path("t.csv").write_text("id,worth,team,cost\n1,9,a,5\n2,8,a,1\n3,7,a,1\n4,1,b,1\n")
    flags = ("--group", "Team", "--per-group", 1, "--cost", "cost", "--max-cost", 3)
    assert cli("select", "t.csv", "--objective", "modular", *flags, "--json").json["selected"] == [
        2,
        4,
    ]


STAR = [(1, i) for i in range(2, 25)]
GRAPHS = {
    "plain": "".join(f"{u} {v}\n" for u, v in STAR),
    "snap": "# Nodes: 24\r\n" + "".join(f"{u}\t{v}\r\n{v}\t{u}\r\n" for u, v in STAR),
    "tabs and a space": "".join(f"{u}\t{v}\n" for u, v in STAR).replace("1\t9", "1 9"),
    "named columns": "weight,year,target,source\n" + "".join(f"1,7,{v},{u}\n" for u, v in STAR),
    "gset": "24 23 \n" + "".join(f"{u} {v} 1\n" for u, v in STAR),
    "counted pairs": "24 23\n" + "".join(f"{u} {v}\n" for u, v in STAR),
    "csv": "source,target\n" + "".join(f"{u},{v}\n" for u, v in STAR),
    "dimacs": "c a star\np edge 24 23\n" + "".join(f"e {u} {v}\n" for u, v in STAR),
    "market": "%%MatrixMarket matrix coordinate pattern symmetric\n%\n24 24 23\n"
    + "".join(f"{v} {u}\n" for u, v in STAR),
}


@pytest.mark.parametrize("form", GRAPHS)
@pytest.mark.parametrize(("objective", "value"), [("cut", 23), ("coverage", 24)])
def test_edge_lists(cli, form, objective, value):
    Path("graph.gz").write_bytes(gzip.compress(GRAPHS[form].encode()))
    ran = cli("select", "graph.gz", "--objective", objective, "-k", 1, "--json")
    assert (ran.json["selected"], ran.json["value"]) == ([1], value)
    assert ran.err == "Read 24 nodes, 23 edges, undirected.\n"


def test_arcs_with_gaps_in_their_ids_and_groups_from_another_file(cli):
    Path("arcs").write_text("0 70\n70 0\n0 500\n0 9\n9 500\n9 9\n")
    Path("teams").write_text("0 1\n9 1\n70 2\n500 2\n")
    flags = ("--attributes", "teams", "--group", 1, "--per-group", 1, "--json")
    ran = cli("select", "arcs", "--objective", "cut", *flags)
    assert (ran.json["selected"], ran.json["value"]) == ([0], 3)
    assert "4 nodes, 5 edges, directed; 1 self-loops" in ran.err


def test_baskets_trim_their_names(cli):
    Path("b.csv").write_text(
        "whole milk,cream cheese \ncream cheese\nrye bread,jam,cream cheese \njam\n"
    )
    found = cli("select", "b.csv", "--objective", "coverage", "-k", 1, "--json").json
    assert (found["selected"], found["value"]) == (["cream cheese"], 3)


def test_set_cover(cli):
    Path("scp").write_text(" 3 4\n 1 1 1 1\n 2\n 1 4\n 1\n 4\n 3\n 2 3 4\n")
    assert cli("select", "scp", "--objective", "coverage", "-k", 1, "--json").json["selected"] == [
        4
    ]


@pytest.mark.parametrize(
    "objective",
    [
        "saturated-coverage",
        "feature-based",
        "graph-cut",
        "influence",
        "log-determinant",
        "mutual-information",
        "probabilistic-coverage",
    ],
)
def test_every_other_objective_runs(cli, objective):
    np.save("m.npy", np.random.default_rng(0).random((8, 8)) / 8)
    assert (
        len(cli("select", "m.npy", "--objective", objective, "-k", 1, "--json").json["selected"])
        == 1
    )


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (CLEAN, ["--ignore", "prise"], "Did you mean 'price'?"),
        (CLEAN, ["-o", "./f.csv"], "overwrite an input"),
        (CLEAN, ["--group", "kind"], "--per-group"),
        (CLEAN, ["--probability", "0.1"], "does not apply"),
        (CLEAN, ["--bogus"], "No such option"),
        (CLEAN.replace("9.5", "9..5"), [], "line 6: column 'x' holds '9..5'"),
        ("name,x,y\na,(1.5),1\nb,(2),2\nc,3,3\n", [], "holds '(1.5)'"),
        (CLEAN + "Total,30,-20,,10\n", [], "looks like a total"),
        (CLEAN.replace("9.5", ""), [], "line 6: column 'x' is empty"),
        (CLEAN.replace("9.5,", ""), [], "line 6 has 4 fields"),
        (CLEAN.replace('J"', "J"), [], "line 3: a quote is not closed"),
        ("a\tb\n1,234\t5,678\n2,345\t6,789\n", [], "--decimal"),
        ("0,1,2\n5.5,1,7\n4,4,4.5\n", [], "--header"),
        ("имя,x\nжилищ,1\n".encode("cp1251"), [], "--encoding"),
        ("", [], "is empty"),
        (b"\x1f\x8b\x08oops", [], "damaged gzip"),
        (b"PK\x03\x04oops", [], "cannot be read as Excel"),
        (bytes(range(256)), [], "not text"),
        ("p edge 4000000000 1\ne 1 2\n", [], "past the limit"),
        ("4000000000 1\n1 2 1\n", ["--format", "edges"], "past the limit"),
        (
            "%%MatrixMarket matrix coordinate real general\n9000000000 9000000000 1\n1 1 1\n",
            [],
            "past the limit",
        ),
        ("5 9\n1 2 1\n", ["--format", "edges"], "declares 9 edges and lists 1"),
        ("3 2\n1 2\n2 3\n", ["--format", "edges"], "--format gset"),
    ],
)
def test_a_mistake_gets_one_line(cli, content, flags, message):
    Path("f.csv").write_bytes(
        content := content if isinstance(content, bytes) else content.encode()
    )
    assert message in cli("select", "f.csv", "--objective", "facility-location", *flags).error
    assert Path("f.csv").read_bytes() == content


def test_the_size_limit_counts_unpacked_bytes(cli, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    Path("f.gz").write_bytes(gzip.compress(b"1,2\n" * 10_000))
    assert "once unpacked" in cli("select", "f.gz", "--objective", "modular").error


def test_labels_cannot_steer_the_terminal(cli):
    Path("t.csv").write_text("name,x\n[bold]a[/bold],1\nb\x1b[2J,2\n")
    assert r"[bold]a[/bold], b\x1b[2J" in cli("select", "t.csv", "--objective", "modular").out


@pytest.mark.parametrize("command", ["demo", "select", "features", "run", "ask", "tell", "report"])
def test_help(cli, command):
    shown = cli(command, "--help").out
    assert all(part in shown for part in (f"Example: steadyset {command}", "--json", "--seed"))


@pytest.mark.parametrize("flags", [[], ["--paper"]])
@pytest.mark.slow
def test_the_demo(cli, flags):
    found = json.loads(cli("demo", "--json", "--seed", 1, *flags).out)
    random, greedy, paper, default, exact = (row["true_value"] for row in found["methods"])
    assert max(random, greedy, paper) < default < 1.01 * exact
    assert len(found["selected"]) >= 18
    assert found["evaluations"] <= found["budget"]
    assert flags or found["improvement"]["interval"][0] > 0


def test_like_and_unlike(cli):
    rng = np.random.default_rng(0)
    centres = 6 * np.eye(4)
    np.save("pool.npy", centres[np.arange(200) % 4] + rng.normal(size=(200, 4)))
    np.save("like.npy", centres[np.arange(30) % 2] + rng.normal(size=(30, 4)))
    pd.DataFrame(centres[1] + rng.normal(size=(60, 4)), columns=list("abcd")).to_csv(
        "held.csv", index=False
    )

    def clusters(*flags):
        found = cli("select", "pool.npy", "--objective", "facility-location", "--json", *flags)
        return {item % 4 for item in found.json["selected"]}

    assert clusters("-k", 4, "--like", "like.npy") == {0, 1}
    assert clusters("-k", 3, "--unlike", "held.csv") == {0, 2, 3}
    assert clusters("-k", 2, "--like", "like.npy", "--unlike", "held.csv") == {0}


def test_the_cheapest_cover_uses_the_files_costs(cli):
    Path("scp").write_text(" 3 4\n 1 1 1 9\n 2\n 1 4\n 2\n 2 4\n 3\n 2 3 4\n")
    assert cli("select", "scp", "--objective", "coverage", "--reach", "all", "--json").json[
        "selected"
    ] == [1, 2]
