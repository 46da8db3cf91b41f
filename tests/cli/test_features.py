import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def table(cli):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(160, 3)), columns=["Size", "noise", "more"])
    frame["town"], frame["id"] = rng.choice(["north", "south"], 160), range(160)
    frame["price"] = 2 * frame["Size"] + 3 * (frame["town"] == "north") + rng.normal(0, 0.2, 160)
    frame["dear"] = np.where(frame["price"] > 1.5, "yes", "no")
    frame.loc[::30, ["Size", "town"]] = None
    frame.loc[5, "price"] = None
    frame.to_csv("homes.csv", index=False)


@pytest.mark.usefixtures("table")
@pytest.mark.parametrize(
    ("target", "other", "task"),
    [("PRICE", "dear", "regression"), ("dear", "price", "classification")],
)
def test_text_columns_and_missing_values(cli, target, other, task):
    found = cli(
        "features", "homes.csv", "--target", target, "--ignore", other, "-k", 2, "--json"
    ).json
    assert (found["selected"], found["task"]) == (["Size", "town"], task)
    assert min(found["held_out"], found["held_out_all"]) > 0.8


@pytest.mark.usefixtures("table")
def test_a_journal_is_tied_to_its_model(cli):
    command = ("features", "homes.csv", "--target", "price", "-k", 1, "--journal", "j", "--json")
    assert cli(*command).json == cli(*command, "--workers", 2).json
    assert "another score" in cli(*command, "--model", "forest").error


@pytest.mark.usefixtures("table")
def test_a_mistyped_target_gets_a_suggestion(cli):
    assert "Did you mean 'price'?" in cli("features", "homes.csv", "--target", "prize").error


def test_a_rare_class_a_counter_and_a_constant_prediction(cli):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(500, 4)), columns=list("abcd"))
    frame["fraud"] = (frame["c"] + rng.normal(size=500) > 2.4) * 1
    frame = frame.sort_values("fraud").assign(Case=range(500), day="2020-01-05")
    frame.to_csv("t.csv", index=False)
    ran = cli("features", "t.csv", "--target", "fraud", "-k", 1, "--journal", "j", "--json")
    assert [ran.json[x] for x in ("selected", "metric", "held_out_constant")] == [
        ["c"],
        "roc_auc",
        0.5,
    ]
    assert "identifiers (--keep uses one): ['Case']" in ran.err
    assert "dates or times: ['day']" in ran.err
    report = cli("report", "j", "--json").json
    assert len(report["alternatives"]) == 3
    assert any(f"{ran.json['held_out']:.4f} with these" in note for note in report["notes"])


@pytest.mark.parametrize("flag", ["--groups", "--time"])
def test_groups_and_time_keep_a_leak_out(cli, flag):
    rng, person = np.random.default_rng(0), np.repeat(np.arange(30), 8)
    days = pd.Timestamp("2021-01-01") + pd.to_timedelta(person * 9, "D")
    frame = pd.DataFrame(
        {"day": days, "mark": rng.normal(size=30)[person], "x": rng.normal(size=240)}
    )
    frame["y"] = 0.9 * frame["x"] + rng.normal(size=30)[person]
    frame.sample(frac=1, random_state=0).to_csv("t.csv", index=False)
    command = ("features", "t.csv", "--target", "y", "-k", 1, "--model", "forest", "--json")
    assert cli(*command).json["selected"] == ["mark"]
    found = cli(*command, flag, "day", "--scoring", "neg_mean_absolute_error").json
    assert (found["selected"], found["held_out"] < 0) == (["x"], True)
