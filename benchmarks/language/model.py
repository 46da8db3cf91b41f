"""A small language model as a classifier, fast enough for a hundred thousand calls on a CPU."""

import copy
import hashlib
import sqlite3
import warnings
from collections.abc import Sequence
from functools import cache

from benchmarks.harness import RESULTS

NAME = "HuggingFaceTB/SmolLM2-135M-Instruct"
_TEXTS_AT_ONCE = 10
_PROMPTS_KEPT = 300


@cache
def tokenizer(name: str):
    from transformers import AutoTokenizer

    return AutoTokenizer.from_pretrained(name)


@cache
def _network(name: str):
    """The layers, and the matrix from their last state to the logits."""
    import torch
    from transformers import AutoModelForCausalLM

    torch.set_num_threads(1)
    model = AutoModelForCausalLM.from_pretrained(name, dtype=torch.float32).requires_grad_(False)
    with warnings.catch_warnings(action="ignore"):
        # The weights are published in 16 bits. Kept so, they take half the time to read.
        layers = torch.ao.quantization.quantize_dynamic(model.base_model, dtype=torch.float16)
    return layers, model.lm_head.weight


@cache
def _saved_answers(name: str) -> sqlite3.Connection:
    RESULTS.mkdir(exist_ok=True)
    path = RESULTS / f"{name.split('/')[-1]}.sqlite"
    file = sqlite3.connect(path, timeout=60, check_same_thread=False)
    file.execute("pragma synchronous = off")
    file.execute("create table if not exists answers (question blob primary key, answer text)")
    return file


def _shared_length(first: Sequence[int], second: Sequence[int]) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))


class Classifier:
    """Answers with the label whose first token is likeliest after the prompt and the text.

    The model is deterministic, so its answers are kept on disk. `calls` counts those too.
    """

    def __init__(self, labels: Sequence[str], name: str = NAME) -> None:
        self._name = name
        self.labels, self.calls = list(labels), 0
        self._first_tokens = [tokenizer(self._name).encode(f" {label}")[0] for label in labels]
        if len(set(self._first_tokens)) < len(self.labels):
            raise ValueError(f"Two of the labels {labels} start with the same token.")
        self._prompts = {}

    def answers(self, instruction: str, examples: Sequence[dict], texts: Sequence[str]) -> list:
        self.calls += len(texts)
        shots = "".join(f"{x['text']} -> {x['label']}\n" for x in examples)
        prompt, saved = f"{instruction}\n\n{shots}", _saved_answers(self._name)
        keys = {x: hashlib.sha1(repr((self.labels, prompt, x)).encode()).digest() for x in texts}

        def saved_answer(text: str) -> tuple | None:
            query = "select answer from answers where question = ?"
            return saved.execute(query, [keys[text]]).fetchone()

        new = [text for text in keys if saved_answer(text) is None]
        for start in range(0, len(new), _TEXTS_AT_ONCE):
            batch = new[start : start + _TEXTS_AT_ONCE]
            rows = list(zip(map(keys.get, batch), self._run(prompt, batch), strict=True))
            with saved:
                saved.executemany("insert or ignore into answers values (?, ?)", rows)
        return [saved_answer(text)[0] for text in texts]

    def _run(self, prompt: str, texts: list[str]) -> list[str]:
        """The texts go in one row. A mask lets each see the prompt and itself alone."""
        import torch

        layers, to_logits = _network(self._name)
        with torch.inference_mode():
            states = self._states_of(prompt)
            known = states.get_seq_length()
            tokens = [tokenizer(self._name).encode(f"{text} ->") for text in texts]
            own = torch.block_diag(*(torch.ones(len(x), len(x)).tril() for x in tokens))
            mask = torch.hstack([torch.ones(len(own), known), own]).bool()
            last_states = layers(
                input_ids=torch.tensor([[token for x in tokens for token in x]]),
                attention_mask=mask[None, None],
                position_ids=torch.cat([known + torch.arange(len(x)) for x in tokens])[None],
                cache=states,
            ).last_hidden_state[0]
            states.crop(-len(own))
            ends = torch.tensor([len(x) for x in tokens]).cumsum(0) - 1
            logits = last_states[ends] @ to_logits[self._first_tokens].T
        return [self.labels[at] for at in logits.argmax(dim=1).tolist()]

    def _states_of(self, prompt: str):
        """The prompt's keys and values. Those of its longest known beginning are used again."""
        import torch
        from transformers import DynamicCache

        tokens = tuple(tokenizer(self._name).encode(prompt))
        if tokens not in self._prompts:
            shared = {x: _shared_length(x, tokens[:-1]) for x in self._prompts}
            states, done = DynamicCache(), 0
            if any(shared.values()):
                nearest = max(shared, key=shared.get)
                states, done = copy.deepcopy(self._prompts[nearest]), shared[nearest]
                if done < len(nearest):
                    states.crop(done - len(nearest))
            _network(self._name)[0](input_ids=torch.tensor([tokens[done:]]), cache=states)
            if len(self._prompts) == _PROMPTS_KEPT:
                del self._prompts[next(iter(self._prompts))]
            self._prompts[tokens] = states
        return self._prompts[tokens]
