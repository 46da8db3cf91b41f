import csv
import importlib.metadata
import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import steadyset as ss
from tests.helpers import wait_until

AWKWARD = ["plain", 'a "quoted" one', "x; touch pwned", "$(touch pwned) and more text"]
SEARCH = ("run", "--items", "items.txt", "-k", 1, "--budget", 9, "--json")


@pytest.fixture(autouse=True)
def items(cli):
    Path("items.txt").write_text("\r\n".join(AWKWARD) + "\r\n\r\n", encoding="utf-16")


@pytest.mark.parametrize(
    "command",
    [
        ("wc", "-c"),
        ("sh", "-c", 'echo chatter; echo "$1" | wc -c', "-", "{items}"),
        ("sh", "-c", 'wc -c < "$1"', "-", "{file}"),
    ],
)
def test_items_arrive_as_text(cli, command):
    found = cli(*SEARCH, "--workers", 2, "--", *command).json
    assert (found["selected"], found["value"]) == ([AWKWARD[-1]], len(AWKWARD[-1]) + 1)
    assert not Path("pwned").exists()


def test_minimize_keeps_the_scores_own_sign(cli):
    assert cli(*SEARCH, "--minimize", "--journal", "j", "--", "wc", "-c").json["value"] == 6
    assert '{"set": ["plain"], "value": 6.0,' in Path("j").read_text()
    assert cli(*SEARCH, "--minimize", "--journal", "j", "--", "false").json["selected"] == ["plain"]
    assert "minimizes" in cli(*SEARCH, "--journal", "j", "--", "wc", "-c").error


def test_groups_and_costs_from_the_items_file(cli):
    Path("items.csv").write_text("Item;Team;Cost\naaaa;x;9,5\nbbb;x;1\ncc;x;1\nd;y;0,5\n")
    flags = ("--group", "team", "--per-group", 1, "--cost", "cost", "--max-cost", 2, "--json")
    found = cli("run", "--items", "items.csv", "--budget", 30, *flags, "--", "wc", "-c").json
    assert found["selected"] == ["bbb", "d"]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (
            ("--", "sh", "-c", "echo first >&2; echo last >&2; exit 7"),
            "exit code 7. Error output: first | last",
        ),
        (("--", "echo", "done"), "last line of output is 'done'"),
        (("--", "no-such-program"), "no such executable"),
        (("--timeout", 0.1, "--", "sleep", "600"), "timed out"),
    ],
)
def test_a_failing_command(cli, rest, message):
    assert message in cli(*SEARCH, *rest).error


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_ctrl_c_ends_the_programs_and_their_children(how):
    program = ["sh", "-c", "sleep 600 & touch pid.$!; wait"]
    command = [
        sys.executable,
        "-m",
        "steadyset",
        *map(str, SEARCH),
        "--workers",
        "2",
        "--",
        *program,
    ]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    wait_until(lambda: len(list(Path().glob("pid.*"))) == 2)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    assert json.loads(process.communicate(timeout=60)[0])["stop_reason"] == "interrupted"
    assert process.returncode == 130
    wait_until(lambda: all(not c.is_running() or c.status() == "zombie" for c in children))


def sheet():
    with open("sets.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def save(rows):
    """As a spreadsheet in Germany would."""
    with open("sets.csv", "w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)


def test_ask_and_tell_round_by_round(cli):
    names = ["=cmd|x", "+1", "@é", "-2", 'a;"b"', *(f"item {i}" for i in range(15))]
    Path("items.txt").write_text("\n".join(names))
    cli("ask", "j", "--items", "items.txt", "-k", 2, "--budget", 30, "--seed", 0)
    while not cli("ask", "j", "-o", "sets.csv", "--json").json["done"]:
        header, *rows = sheet()
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
        worth = [sum(20 - names.index(x) for x in json.loads(items)) for items, _ in rows]
        save(
            [
                header,
                *([items, f"{value},5"] for (items, _), value in zip(rows, worth, strict=True)),
            ]
        )
        told = cli("tell", "j", "sets.csv", "--json").json
    assert set(told["selected"]) <= set(names[:3])
    assert cli("tell", "j", "sets.csv", "--json").json == told


def test_no_value_is_lost_to_a_mistake(cli):
    cli("ask", "j", "--items", "items.txt", "-k", 2, "-o", "sets.csv")
    header, first, second, third, *_ = sheet()
    save([header, [json.dumps(AWKWARD), "1"], [first[0], "2"], [second[0], "failed"], third])
    assert "not yet told" in cli("ask", "j", "-o", "sets.csv").error
    assert "line 2" in (error := cli("tell", "j", "sets.csv").error)
    assert "1 refused, 2 recorded" in error
    assert cli("ask", "j", "--json").json["sets"][0] == json.loads(third[0])


def test_a_decimal_comma_and_a_broken_quote_each_cost_one_row(cli):
    cli("ask", "j", "--items", "items.txt", "-k", 2, "-o", "sets.csv")
    header, *rows = Path("sets.csv").read_text().splitlines()
    Path("sets.csv").write_text(
        "\n".join([header, f"{rows[0]}0,91", rows[1][:-2], f"{rows[2]}0.5"])
    )
    assert "2 refused, 1 recorded" in cli("tell", "j", "sets.csv").error
    assert Path("j").read_text().count('"value"') == 1


def test_a_new_budget_erases_no_value(cli):
    Path("items.txt").write_text("\n".join(f"s{i}" for i in range(30)))
    cli("ask", "j", "--items", "items.txt", "-k", 4, "--budget", 20, "--seed", 0, "-o", "sets.csv")
    header, *rows = sheet()
    save([header, *([items, 7] for items, _ in rows)])
    assert "not yet told" in cli("ask", "j", "--budget", 900, "-o", "sets.csv").error
    cli("ask", "j", "--budget", 900)
    assert cli("tell", "j", "sets.csv", "--json").json["evaluations"] == len(rows)


def test_a_command_waits_for_the_journal(cli):
    cli("ask", "j", "--items", "items.txt", "-k", 2, "--budget", 9)
    threading.Timer(0.5, ss.Search(AWKWARD, 2, budget=9, journal="j").close).start()
    assert cli("ask", "j", "--json").json["sets"]


def test_another_command_on_a_journal_is_remarked_on(cli):
    cli(*SEARCH, "--journal", "j", "--", "wc", "-c")
    assert "another command: wc -c" in cli(*SEARCH, "--journal", "j", "--", "wc", "-l").err


def test_the_controls_as_flags(cli):
    Path("items.csv").write_text("item,kind,guess\naaaa,x,1\nbbb,x,1\ncc,y,2\nd,y,0\n")
    Path("old.csv").write_text('items,value\n"[""bbb"", ""d""]",2.5\n')
    flags = "--group kind --min-per-group 1 --prior guess --observed old.csv --time-limit 60"
    flags += " --baseline aaaa --baseline cc --minimize --journal j --json -- wc -c"
    found = cli("run", "--items", "items.csv", *flags.split()).json
    assert (found["selected"], found["evaluations"]) == (["bbb", "d"], 8)
    assert cli("report", "j", "--json").json["improvement"] == found["improvement"]
    assert all(x in Path("report.html").read_text() for x in ("wc -c", "lower is", "The baseline"))


def test_cases_by_a_program_and_by_ask_and_tell(cli):
    Path("cases.txt").write_text("\n".join(f"q{i}" for i in range(16)))
    flags = ("--items", "items.txt", "-k", 1, "--cases", "cases.txt", "--budget", 3, "--seed", 0)
    program = ("sh", "-c", 'n=$(wc -c); sed "s/.*/$n/" "$1"', "-", "{cases}")
    found = cli("run", *flags, "--json", "--", *program).json
    cli("ask", "j", *flags)
    while not cli("ask", "j", "-o", "sets.csv", "--json").json["done"]:
        header, *rows = sheet()
        save(
            [
                header,
                *([x, c, f"{len(json.loads(x)[0]) + 1} " * len(json.loads(c))] for x, c, _ in rows),
            ]
        )
        assert cli("tell", "j", "sets.csv").code == 0
        assert cli("report", "j").code == 0
    told = cli("report", "j", "--json").json
    assert (
        (told["selected"], told["value"])
        == (found["selected"], found["value"])
        == ([AWKWARD[-1]], 29)
    )


def test_the_version(cli):
    assert cli("--version").out == f"steadyset {importlib.metadata.version('steadyset')}\n"
