"""Four published sets of labelled texts, and one seed's split of each."""

import csv
import random
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.language.model import NAME, tokenizer

CANDIDATES, CASES, TESTS = 30, 100, 150
_SHORTEST = 300  # rows of each file. A call's time grows with its tokens.


class Task(NamedTuple):
    file: str
    what: str  # completes the instruction
    words: dict[str, str]  # for each published label, a word that the model knows

    @property
    def labels(self) -> list[str]:
        return list(self.words.values())

    @property
    def shots(self) -> int:
        """DSPy's usual four, or as many as it takes to show each class."""
        return max(4, len(self.words))

    @property
    def instructions(self) -> list[str]:
        """Every method uses the first. MIPROv2 may also choose one of the others."""
        listed = ", ".join(self.labels)
        return [
            f"Give {self.what}: {listed}.",
            f"Each text has a type, which is {self.what}. The types are: {listed}.",
            f"Classify each text by {self.what} ({listed}).",
        ]


TASKS = {
    "TREC": Task(
        "trec_train",
        "the kind of answer that the question asks for",
        {
            "ABBR": "abbreviation",
            "DESC": "description",
            "ENTY": "thing",
            "HUM": "person",
            "LOC": "location",
            "NUM": "number",
        },
    ),
    "SST-2": Task("sst2_dev", "the review's sentiment", {"0": "negative", "1": "positive"}),
    "Subj": Task(
        "subj", "the kind of sentence about a film", {"objective": "plot", "subjective": "opinion"}
    ),
    "Banking": Task(
        "banking8",
        "the customer's problem",
        {
            "balance_not_updated_after_cheque_or_cash_deposit": "deposit missing",
            "card_payment_fee_charged": "card fee",
            "cash_withdrawal_charge": "withdrawal fee",
            "declined_cash_withdrawal": "declined",
            "direct_debit_payment_not_recognised": "unknown debit",
            "transaction_charged_twice": "double charge",
            "transfer_fee_charged": "transfer fee",
            "wrong_amount_of_cash_received": "wrong amount",
        },
    ),
}


class Split(NamedTuple):
    candidates: list[dict]
    cases: list[dict]
    tests: list[dict]


@cache
def rows_of(data: Path, name: str) -> list[dict]:
    """The shortest distinct texts, with each class in its published share."""
    task = TASKS[name]
    with (data / f"text/{task.file}.csv").open(newline="", encoding="utf-8") as file:
        labels = {row["text"]: task.words[row["label"]] for row in csv.DictReader(file)}
    rows = []
    for label in task.labels:
        texts = [text for text in labels if labels[text] == label]
        texts.sort(key=lambda text: len(tokenizer(NAME).encode(text)))
        count = round(_SHORTEST * len(texts) / len(labels))
        rows += [{"text": text, "label": label} for text in texts[:count]]
    return rows


def split(data: Path, name: str, seed: int) -> Split:
    """The candidates hold every class, and come in a random order."""
    rows, rng = rows_of(data, name), random.Random(seed)
    rows = rng.sample(rows, len(rows))
    one_of_each = list({row["label"]: row for row in rows}.values())
    rest = [row for row in rows if row not in one_of_each]
    more = CANDIDATES - len(one_of_each)
    candidates = rng.sample(one_of_each + rest[:more], CANDIDATES)
    return Split(candidates, rest[more:][:CASES], rest[more + CASES :][:TESTS])
