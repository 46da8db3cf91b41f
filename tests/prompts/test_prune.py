import sys
from pathlib import Path

import pytest

import steadyset as ss
from steadyset.prompts import Endpoint, PruneJob
from tests.prompts.mock_endpoint import follows_rules, topic_rows

WHOLE = (
    "# Rules\r\n\r\n- This HELPS, café {x}.\r\n- This HARMS.\r\n\r\nSo:\r\n```\r\na\r\n\r\nb\r\n```"
)
AGENT = """\
import sys, zlib
assert sys.argv[1].endswith("rules.md")
text = open(sys.argv[1], encoding=sys.argv[3], newline="").read()
assert all(line.endswith(("\\r\\n", "```")) for line in text.splitlines(True) if line != "\\ufeff")
chance = 50 + 40 * ("HELPS" in text) - 30 * ("HARMS" in text)
for case in open(sys.argv[2]):
    print(int(zlib.crc32(case.encode()) % 100 < chance))
"""


def test_the_command_drops_what_harms_and_keeps_the_rest_byte_for_byte(cli, flags, server):
    server.model = follows_rules
    Path("rules.md").write_bytes(whole := WHOLE.encode("utf-8-sig"))
    flags += ["--cases", "rows.jsonl", "--calls", 300, "--seed", 0, "--keep", 8]
    ran = cli("prune", "rules.md", *flags, "-o", "short.md", "--journal", "j")
    assert Path("short.md").read_bytes() == whole.replace(b"- This HARMS.\r\n", b"")
    assert Path("rules.md").read_bytes() == whole
    rows = {line.split()[0]: line for line in ran.out.splitlines() if line}
    assert ["helps" in rows["3"], "harms" in rows["4"], "included" in rows["6-11"]] == [True] * 3
    assert len(server.requests) <= 300
    prompts = {request["messages"][0]["content"] for request in server.requests}
    assert Path("short.md").read_bytes().decode("utf-8-sig") in prompts
    assert ss.load("j").verdicts[:2] == ["helps", "harms"]


def test_the_intervals_hold_the_true_effects(server):
    server.model = follows_rules
    endpoint = Endpoint("mock", server.url)
    job = PruneJob(WHOLE, topic_rows(400), endpoint, input="q", expected="a", calls=300, seed=0)
    assert (job.plan.calls, server.requests) == (300, [])
    pruned = job.run()
    for true, (low, high) in zip([0.4, -0.3, 0], pruned.ablation.intervals, strict=True):
        assert low < true < high < low + 0.35
    assert pruned.tokens_after < pruned.tokens_before
    assert pruned.usage.calls == len(server.requests)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_any_command_can_be_the_score(cli, encoding):
    Path("rules.md").write_bytes(WHOLE.encode(encoding))
    Path("tasks.txt").write_text("".join(f"task {at}\n" for at in range(100)))
    Path("agent.py").write_text(AGENT)
    flags = [
        "--cases",
        "tasks.txt",
        "--calls",
        250,
        "--seed",
        0,
        "--keep",
        6,
        "--json",
        "-o",
        "s.md",
    ]
    command = [sys.executable, "-S", "agent.py", "{file}", "{cases}", encoding]
    found = cli("prune", "rules.md", *flags, "--concurrency", 2, "--", *command).json
    assert [x["verdict"] for x in found["effects"][:2]] == ["helps", "harms"]
    assert found["case_evaluations"] <= 250
    assert Path("s.md").read_bytes() == WHOLE.replace("- This HARMS.\r\n", "").encode(encoding)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (["-o", "rules.md"], "would overwrite an input"),
        (["-o", "link.md"], "would overwrite an input"),
        (["--keep", 2], "Line 2 is in no part"),
        (["--by", "sections"], "1 part, too few"),
        (["--repeats", 2], "--repeats is for a command"),
        (["--", "cat", "{cases}"], "--input is for a model"),
        (["--calls", 3], "too small"),
    ],
)
def test_a_mistake_costs_nothing(cli, flags, server, extra, cause):
    Path("rules.md").write_text(WHOLE)
    Path("link.md").symlink_to("rules.md")
    ran = cli("prune", "rules.md", "--cases", "rows.jsonl", *flags, *extra)
    assert cause in ran.err.splitlines()[-1]
    assert (ran.code, server.requests) == (1, [])
