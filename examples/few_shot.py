"""Choose few-shot examples for a small language model that runs on the CPU.

    pip install torch transformers
    python examples/few_shot.py trec_train.csv

The file is a CSV with the columns `label` and `text`, such as TREC's questions or SST-2.
"""

import argparse
import copy
import csv
import random

import steadyset as ss

LANGUAGE_MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
EMBEDDER = "sentence-transformers/all-MiniLM-L6-v2"
WORDS = {  # the model needs words, where TREC has codes and SST-2 has numbers
    "ABBR": "abbreviation",
    "DESC": "description",
    "ENTY": "thing",
    "HUM": "person",
    "LOC": "location",
    "NUM": "number",
    "0": "negative",
    "1": "positive",
}


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    if all(row["label"] in WORDS for row in rows):
        rows = [row | {"label": WORDS[row["label"]]} for row in rows]
    return rows


class Classifier:
    """Answers with the label whose first token is likeliest after the examples and the question."""

    def __init__(self, labels, name=LANGUAGE_MODEL):
        import torch
        from transformers import AutoModelForCausalLM, AutoTokenizer

        self.labels, self.calls = sorted(set(labels)), 0
        self._tokenizer = AutoTokenizer.from_pretrained(name, padding_side="right")
        self._model = AutoModelForCausalLM.from_pretrained(name, dtype=torch.float32)
        self._model.requires_grad_(False)
        self._firsts = [self._tokenizer.encode(f" {label}")[0] for label in self.labels]

    def is_right(self, examples, questions):
        """The score: one value for each question."""
        import torch
        from transformers import DynamicCache

        self.calls += len(questions)
        shots = "".join(f"Text: {x['text']}\nType: {x['label']}\n\n" for x in examples)
        prompt = self._tokenizer(f"{shots}Text:", return_tensors="pt").input_ids
        self._model.model(prompt, None, None, prefix := DynamicCache())  # shared by the questions
        answers = []
        for start in range(0, len(questions), 16):
            texts = [f" {x['text']}\nType:" for x in questions[start : start + 16]]
            asked = self._tokenizer(texts, return_tensors="pt", padding=True)
            (cache := copy.deepcopy(prefix)).batch_repeat_interleave(len(texts))
            states = self._model.model(asked.input_ids, None, None, cache).last_hidden_state
            last = states[torch.arange(len(texts)), asked.attention_mask.sum(dim=1) - 1]
            answers += (last @ self._model.lm_head.weight[self._firsts].T).argmax(dim=1).tolist()
        return [self.labels[at] == x["label"] for at, x in zip(answers, questions, strict=True)]


def features_of(pool):
    """Examples are alike if their texts are, and more so if their labels are."""
    import torch
    from transformers import AutoModel, AutoTokenizer

    texts = [row["text"] for row in pool]
    tokens = AutoTokenizer.from_pretrained(EMBEDDER)(texts, padding=True, return_tensors="pt")
    states = AutoModel.from_pretrained(EMBEDDER).requires_grad_(False)(**tokens).last_hidden_state
    means = (states * tokens.attention_mask[..., None]).sum(dim=1)
    main_axes = torch.linalg.svd(means - means.mean(dim=0), full_matrices=False).U[:, :4]
    labels = sorted({row["label"] for row in pool})
    flags = torch.tensor([[row["label"] == label for label in labels] for row in pool])
    return torch.hstack([main_axes, flags]).numpy()


def choose(classifier, pool, questions, shots, budget, seed, journal=None):
    return ss.maximize(
        classifier.is_right,
        pool,
        ss.Cardinality(shots, exact=True),
        cases=ss.Cases(questions, strata=[row["label"] for row in questions]),
        features=features_of(pool),
        baseline=pool[:shots],
        budget=budget,
        journal=journal,
        seed=seed,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--shots", type=int, default=6)
    parser.add_argument("--budget", type=int, default=10, help="in passes over 120 questions")
    parser.add_argument("--journal", default="few_shot.jsonl")
    given = parser.parse_args()
    rows = read_rows(given.file)
    classifier, drawn = Classifier(row["label"] for row in rows), random.Random(0).sample(rows, 160)
    print(choose(classifier, drawn[:40], drawn[40:], given.shots, given.budget, 0, given.journal))


if __name__ == "__main__":
    main()
