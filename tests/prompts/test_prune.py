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
    asked = [x["messages"] for x in server.requests if x["messages"][0]["content"] == WHOLE]
    right = [follows_rules(messages) != "unknown" for messages in asked]
    assert f"scored {sum(right) / len(right):.3g}, as a mean over {len(right)} calls" in ran.out
    assert "other settings" in cli("prune", "rules.md", *flags, "--journal", "j", "--keep", 3).err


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
    flags += ["--concurrency", 2, "--journal", "j"]
    found = cli("prune", "rules.md", *flags, "--", *command).json
    assert cli("prune", "rules.md", *flags, "--", *command).json["selected"] == found["selected"]
    assert "other settings" in cli("prune", "rules.md", *flags, "--keep", 3, "--", *command).err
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
        (["--", "cat", "{file}", "{cases}"], "--input is for a model"),
        (["--", "cat", "rules.md", "{cases}"], "must read each shorter prompt from {file}"),
        (["--calls", 3], "too small"),
    ],
)
def test_a_mistake_costs_nothing(cli, flags, server, extra, cause):
    Path("rules.md").write_text(WHOLE)
    Path("link.md").symlink_to("rules.md")
    ran = cli("prune", "rules.md", "--cases", "rows.jsonl", *flags, *extra)
    assert cause in ran.err.splitlines()[-1]
    assert (ran.code, server.requests) == (1, [])


def pruned_with(server, text=WHOLE, **options):
    server.model = follows_rules
    options = {"input": "q", "expected": "a", "calls": 60, "seed": 0} | options
    return PruneJob(text, topic_rows(), Endpoint("mock", server.url), **options).run()


def test_the_margin_reaches_the_ablation(server):
    assert pruned_with(server, margin=0.3).ablation.margin == 0.3


def test_the_printed_tokens_are_those_kept_of_the_whole(server):
    pruned = pruned_with(server)
    assert pruned.tokens_after < pruned.tokens_before
    assert f"about {pruned.tokens_after} of {pruned.tokens_before} tokens" in str(pruned)


def test_a_journal_is_not_continued_under_another_heading(server, tmp_path):
    """A heading is no part, so the items are the same."""
    pruned_with(server, journal=tmp_path / "j")
    with pytest.raises(ss.JournalError, match="other settings"):
        pruned_with(server, WHOLE.replace("# Rules", "# Never do this"), journal=tmp_path / "j")
