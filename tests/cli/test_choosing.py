"""`steadyset select` on embeddings and on kill matrices, as a new user would call it."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

from steadyset.cli.objectives import RECIPES

RNG = np.random.default_rng(0)
X = (RNG.normal(size=(60, 4)) + 8 * np.eye(4)[np.arange(60) % 4]).round(3)
DOCS = pd.DataFrame(
    {
        "id": [f"doc{i}" for i in range(60)],
        "kind": ["rare"] * 2 + ["usual"] * 58,
        "score": RNG.random(60).round(3),
        "tags": [["en", "news"]] * 60,
        "input_ids": list(RNG.integers(30_000, size=(60, 5))),
        "embedding": list(X),
    }
)
KILLS = pd.DataFrame(
    RNG.random((7, 12)) < 0.35, [f"t{i}" for i in range(7)], [f"m{i}" for i in range(12)]
)


@pytest.fixture(autouse=True)
def docs(cli):
    DOCS.to_parquet("docs.parquet", row_group_size=25)


def rows_of(found):
    return [int(name.removeprefix("doc")) for name in found["selected"]]


def test_the_defaults_suit_embeddings(cli):
    ran = cli("select", "docs.parquet", "-k", 4, "--json")
    assert sorted(row % 4 for row in rows_of(ran.json)) == [0, 1, 2, 3]
    assert all(x in ran.err for x in ("objective: facility-location", "not used: ['input_ids']"))
    assert "with -k" in cli("select", "docs.parquet", "--seed", 0).error


def test_the_quality_is_what_it_says(cli):
    found = cli("select", "docs.parquet", "-k", 4, "--seed", 0, "--json").json
    (quality,), distances = found["quality"], cdist(X, X)
    assert quality["chosen"] == pytest.approx(distances[rows_of(found)].min(axis=0).mean())
    draws = [distances[RNG.choice(60, 4, replace=False)].min(axis=0).mean() for _ in range(999)]
    error = np.std(draws) / quality["draws"] ** 0.5
    assert quality["random"] == pytest.approx(np.mean(draws), abs=3 * error)
    for name, measure in (("dispersion-min", np.min), ("dispersion-sum", np.mean)):
        found = cli("select", "docs.parquet", "-k", 4, "--objective", name, "--json").json
        assert found["quality"][0]["chosen"] == pytest.approx(measure(pdist(X[rows_of(found)])))


def test_many_items_are_written_and_not_printed(cli):
    out = cli("select", "docs.parquet", "-k", 20, "-o", "picks.csv").out
    assert "20 items, written to picks.csv" in out
    assert "doc" not in out
    assert "mean distance to the nearest pick" in out


@pytest.mark.parametrize("source", ["docs.parquet", "docs.csv", "docs.jsonl", "docs.npy"])
@pytest.mark.parametrize(
    "suffix", ["csv", "tsv.gz", "xlsx", "json", "jsonl", "parquet", "arrow", "npy", "npz", "vec"]
)
def test_any_format_is_written_and_read_back(cli, source, suffix):
    lists = DOCS.assign(embedding=X.tolist()).drop(columns="input_ids")
    lists.to_csv("docs.csv", index=False)
    lists.to_json("docs.jsonl", orient="records", lines=True)
    np.save("docs.npy", X)
    apart = ("--objective", "dispersion-sum", "-k", 3, "--json")
    first = cli("select", source, *apart, "-o", f"out.{suffix}").json
    again = cli("select", f"out.{suffix}", *apart).json
    assert again["value"] == pytest.approx(first["value"])
    assert suffix == "npy" or again["selected"] == first["selected"]


def test_written_columns_keep_their_types(cli):
    picks = rows_of(cli("select", "docs.parquet", "-k", 3, "-o", "out.parquet", "--json").json)
    expected = pd.read_parquet("docs.parquet").iloc[picks].reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), expected)
    Path("in.csv").write_text("zip,n,x,ok\n007,1,0.5,True\n010,2,1.5,False\n")
    cli("select", "in.csv", "--label", "zip", "-k", 2, "-o", "out.json")
    assert (
        Path("out.json").read_text().splitlines()[1]
        == '{"zip": "007", "n": 1, "x": 0.5, "ok": true},'
    )
    assert "XML" in cli("select", "in.csv", "-k", 1, "-o", "out.xml").error


@pytest.mark.parametrize("suffix", ["txt", "csv", "parquet"])
def test_earlier_picks_can_be_held(cli, suffix):
    first = cli("select", "docs.parquet", "-k", 2, "-o", f"held.{suffix}", "--json").json
    more = cli("select", "docs.parquet", "-k", 2, "--unlike", f"held.{suffix}", "--json").json
    assert len({row % 4 for row in rows_of(first) + rows_of(more)}) == 4


@pytest.mark.parametrize("diversity", [0, 0.3, 0.8])
def test_relevance_is_maximal_marginal_relevance(cli, diversity):
    flags = ("--relevance", "score", "--diversity", diversity, "-k", 6, "--json")
    found = cli("select", "docs.parquet", *flags).json
    relevance = ((DOCS.score - DOCS.score.min()) / np.ptp(DOCS.score)).to_numpy()
    apart, picks, total = cdist(X, X) / pdist(X).max(), [], 0
    for _ in range(6):
        gains = (1 - diversity) * relevance + diversity * apart[picks].min(axis=0, initial=1)
        gains[picks] = -1
        picks.append(gains.argmax())
        total += gains.max()
    assert found["order"] == [f"doc{row}" for row in picks]
    assert found["value"] == pytest.approx(total)


def test_relevance_passes_over_copies_and_what_is_held(cli):
    Path("hits.csv").write_text("id,score,x\na,1.0,0.0\ncopy,0.99,0.0\nb,0.9,5.5\nc,0.1,9.5\n")
    Path("seen.csv").write_text("x\n0.0\n")
    flags = ("select", "hits.csv", "--relevance", "score", "--json", "-k")
    assert cli(*flags, 2).json["selected"] == ["a", "b"]
    assert cli(*flags, 1, "--unlike", "seen.csv").json["selected"] == ["b"]


@pytest.mark.parametrize("least", [(), ("--min-per-group", 3)])
def test_a_count_per_class_shrinks_with_a_note(cli, least):
    found = cli(
        "select", "docs.parquet", "--group", "kind", "--per-group", 3, *least, "--json"
    ).json
    assert DOCS.kind[rows_of(found)].tolist() == ["rare"] * 2 + ["usual"] * 3
    assert any("rare has 2" in note for note in found["notes"])


def test_the_help_explains_every_objective(cli):
    lines = [" ".join(line.split()) for line in cli("select", "--help").out.splitlines()]
    assert all(f"{name} {recipe.help}" in lines for name, recipe in RECIPES.items())


def test_several_columns_of_vectors_are_named(cli):
    DOCS.assign(title=list(-X)).to_parquet("two.parquet")
    assert "joined from ['embedding', 'title']" in cli("select", "two.parquet", "-k", 1).err


@pytest.mark.parametrize("counts", ["", "4 3\n"])
def test_word_vectors(cli, counts):
    text = 'the 0.1 0.2 0.3\n" 0.2 0.2 0.3\n, 0.3 0.2 0.3\ntotal 9.5 0 1e-3\n'
    Path("words.txt").write_text(counts + text)
    assert cli("select", "words.txt", "-k", 2, "--json").json["selected"] == ['"', "total"]


ALL = KILLS.stack().rename_axis(["test", "mutant"])
PAIRS = ALL[ALL].index.to_frame(index=False)
KILL_FILES = {
    "flags.csv": lambda path: KILLS.to_csv(path, index_label="test"),
    "upper.tsv": lambda path: KILLS.map(lambda x: str(x).upper()).to_csv(path, sep="\t"),
    "flags.parquet": lambda path: KILLS.to_parquet(path),
    "flags.xlsx": lambda path: KILLS.to_excel(path),
    "timed.csv": lambda path: KILLS.assign(seconds=np.arange(7) / 4).to_csv(path),
    "named.npz": lambda path: np.savez(path, kill=KILLS, name=KILLS.index.tolist()),
    "pairs.csv": lambda path: PAIRS.to_csv(path, index=False),
    "pairs.txt": lambda path: PAIRS.to_csv(path, index=False, header=False, sep=" "),
    "reversed.parquet": lambda path: PAIRS[["mutant", "test"]].to_parquet(path),
    "outcomes.csv": lambda path: ALL.map({True: "KILLED", False: "SURVIVED"}).to_csv(path),
    "bits.jsonl": lambda path: ALL.reset_index().to_json(path, orient="records", lines=True),
    "lists.json": lambda path: path.write_text(PAIRS.groupby("test").mutant.agg(list).to_json()),
}


@pytest.mark.parametrize("name", KILL_FILES)
def test_which_tests_kill_which_mutants(cli, name):
    KILL_FILES[name](Path(name))
    found = cli("select", name, "--reach", "all", "--json").json
    covers = [
        tests
        for size in range(1, 8)
        for tests in itertools.combinations(KILLS.index, size)
        if KILLS.loc[list(tests)].any().equals(KILLS.any())
    ]
    assert tuple(sorted(found["selected"])) in covers
    assert len(found["selected"]) == len(covers[0])


def test_numbered_pairs_are_no_graph(cli):
    Path("killMap.csv").write_text("TestNo,MutantNo\n1,2\n2,1\n2,3\n3,2\n3,4\n")
    assert cli("select", "killMap.csv", "--reach", "all", "--json").json["selected"] == [2, 3]


def test_labelled_text_is_no_list_of_pairs(cli):
    Path("t.csv").write_text("label,text\n" + "".join(f"{'ab'[i % 2]},so {i}\n" for i in range(9)))
    assert "no column of numbers" in cli("select", "t.csv", "-k", 1).error


def test_other_kinds_of_data_in_typed_files(cli):
    sparse.save_npz("sparse.npz", sparse.csr_array(np.array([[1, 0, 0], [0, 1, 1]])))
    Path("baskets.json").write_text(json.dumps([["jam", "rye"], ["rye"], ["tea", "rye", "jam"]]))
    pd.DataFrame({"source": [1, 1, 1], "target": [2, 3, 4]}).to_parquet("edges.parquet")
    for name, best in (("sparse.npz", 1), ("baskets.json", "rye"), ("edges.parquet", 1)):
        assert cli("select", name, "-k", 1, "--json").json["selected"] == [best]


def test_arff_with_spaces_quotes_and_strings(cli):
    header = (
        "@relation r\n@attribute 'the name' string\n@attribute x real\n@attribute k { a , b }\n"
    )
    Path("t.arff").write_text(header + "@data\n'O\\'Hara, J', 1.5 , a\n\"b, c\",2.5,b \n")
    flags = ("--objective", "modular", "--group", "k", "--per-group", 1, "--json")
    assert cli("select", "t.arff", *flags).json["selected"] == ["O'Hara, J", "b, c"]


def test_a_cost_for_baskets_points_to_attributes(cli):
    Path("b.txt").write_text("t1,t2\nt2,t3,t4\nt3\n")
    assert "--attributes" in cli("select", "b.txt", "--reach", "all", "--cost", "seconds").error
