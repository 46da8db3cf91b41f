"""A language model's answers under any few-shot prompt, from those under a few hundred."""

import zlib
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.real import files

SHOTS = 6

# These were chosen for the emulator's leave-one-out R², before any search had run on it.
_WEIGHTS = {"example": 1, "label count": 1, "label present": 10, "label at": 1, "example at": 0.1}
_WIDTH = 4  # of the kernel, in mean squared distances between recorded prompts
_PENALTY = 0.01
_CONSTANT = 100  # added to the kernel, so that the mean logit is all but free of the penalty


class Emulator:
    """Kernel ridge regression from a prompt to the logits, plus a recorded residual.

    The prompt's hash chooses the residual, which stands for all that the regression misses.
    """

    def __init__(self, orders, logits, y, pool_y) -> None:
        self.answers, self.labels = y, pool_y
        self._label_count = logits.shape[2]
        self._recorded = np.array([self._describe(order) for order in orders])
        self._lengths = (self._recorded**2).sum(axis=1)
        distances = np.array([self._distances(row) for row in self._recorded])
        self._scale = _WIDTH * distances.mean()
        logits = logits.astype(float)
        logits -= logits.mean(axis=2, keepdims=True)  # only their differences decide the answer
        targets = logits.reshape(len(orders), -1)
        inverse = np.linalg.inv(
            self._kernel(distances) + _CONSTANT + _PENALTY * np.eye(len(orders))
        )
        coefficients = inverse @ targets
        self._residuals = coefficients / np.diag(inverse)[:, None]  # each one left out
        self._level = _CONSTANT * coefficients.sum(axis=0)
        self._coefficients = coefficients.astype(np.float32)  # for speed
        self.r2 = 1 - np.mean(self._residuals**2) / targets.var(axis=0).mean()

    def _describe(self, prompt) -> np.ndarray:
        example_at = np.zeros((SHOTS, len(self.labels)))
        example_at[np.arange(SHOTS), prompt] = 1
        label_at = np.zeros((SHOTS, self._label_count))
        label_at[np.arange(SHOTS), self.labels[prompt]] = 1
        parts = {
            "example": example_at.sum(axis=0),
            "label count": label_at.sum(axis=0),
            "label present": label_at.max(axis=0),
            "label at": label_at.ravel(),
            "example at": example_at.ravel(),
        }
        return np.concatenate([_WEIGHTS[name] ** 0.5 * part for name, part in parts.items()])

    def _distances(self, description) -> np.ndarray:
        """Squared, to each recorded prompt."""
        return self._lengths - 2 * (self._recorded @ description) + description @ description

    def _kernel(self, distances) -> np.ndarray:
        return np.exp(-distances / self._scale)

    def is_right(self, prompt: tuple[int, ...]) -> np.ndarray:
        """For each question."""
        similarities = self._kernel(self._distances(self._describe(list(prompt))))
        residual = self._residuals[zlib.crc32(bytes(prompt)) % len(self._residuals)]
        logits = self._level + similarities.astype(np.float32) @ self._coefficients + residual
        return logits.reshape(len(self.answers), -1).argmax(axis=1) == self.answers


@cache
def emulator(data: Path) -> Emulator:
    return Emulator(**files.arrays(data, "text/trec_prompts"))
