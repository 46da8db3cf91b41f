"""Three suites of real tasks. Each seed draws a new pool and a new split."""

import zlib
from pathlib import Path

import numpy as np

from benchmarks.real import kinds as k
from benchmarks.real.task import Task

# Each entry is a kind and its arguments: mostly the data, the items, the limit and the cases seen.
HEADLINE = {
    "jury": (k.jury, "mmlu_pro_llms", 29, 5, 500),
    "shots": (k.shots, "trec", 120, 12, 200),
    "columns": (k.columns, "spambase", 57, 8, 300, 500),
    "sources": (k.sources, "spambase", 60, 15, 300),
    "tracker": (k.tracker, "indtrack4", 98, 10),
    "sensors": (k.sensors, 50, 5, 40),
    "tests": (k.tests, "Time.4f", 150, 10),
    "campaign": (k.campaign, "email-Eu-core", 100, 8, 0.012),
    "mutations": (k.mutations, "Poelwijk2019"),
}
TUNING = {
    "jury-qnli": (k.jury, "qnli", 90, 7, 500),
    "shots-news": (k.shots, "agnews", 80, 8, 200),
    "shots-digits": (k.shots, "digits", 100, 15, 200),
    "columns-pcmac": (k.columns, "pcmac", 200, 6, 300, 600),
    "columns-digits": (k.columns, "digits", 64, 10, 300, 500),
    "sources-digits": (k.sources, "digits", 40, 8, 300),
    "tracker-85": (k.tracker, "indtrack2", 85, 6),
    "tests-closure": (k.tests, "Closure.119f", 250, 8),
    "shelf": (k.shelf, 169, 12, 400),
    "wavelengths": (k.wavelengths, 100, 5),
    "antibody": (k.mutations, "Phillips2021_CR9114_h3"),
}
# No design decision rests on these. The last five are of kinds that the others lack.
HELD_OUT = {
    "jury-pacs": (k.jury, "pacs", 30, 5, 400),
    "shots-few": (k.shots, "agnews", 200, 4, 200),
    "columns-wide": (k.columns, "pcmac", 120, 15, 400, 800),
    "sources-many": (k.sources, "spambase", 120, 20, 400, 6),
    "tracker-225": (k.tracker, "indtrack5", 225, 20),
    "sensors-40": (k.sensors, 40, 8, 60),
    "tests-chart": (k.tests, "Chart.3f", 127, 6),
    "campaign-grqc": (k.campaign, "ca-GrQc", 80, 6, 0.05, 100),
    "class-means": (k.shots, "trec", 90, 12, 250, True),
    "calm-stocks": (k.tracker, "indtrack4", 98, 8, 0.0),
    "neighbours": (k.neighbours, "spambase", 57, 7, 200, 200),
    "neighbours-digits": (k.neighbours, "digits", 64, 8, 200, 200),
    "exemplars": (k.exemplars, "agnews", 150, 10, 150),
}


LARGE_POOL = {
    "shots-2000": (k.shots, "trec", 2_000, 4, 200),
    "shots-2000, with labels": (k.shots, "trec", 2_000, 4, 200, False, True),
}


def task(name: str, seed: int, data: Path) -> Task:
    kind, *arguments = (HEADLINE | TUNING | HELD_OUT | LARGE_POOL)[name]
    return kind(data, np.random.default_rng([zlib.crc32(name.encode()), seed]), *arguments)
