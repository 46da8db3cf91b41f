"""The suites of real tasks. Each seed draws a new pool and a new split."""

import zlib
from pathlib import Path

import numpy as np

from benchmarks.real import kinds as k
from benchmarks.real import measured as m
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
# One task for each file of `measured` and `matrices`, in the alphabetical order of the files.
MEASURED = {
    "forest": (m.forest, 5),  # adult_forest
    "owners": (m.owners, 5),  # housing_owners
    "collector": (m.collector, 5),  # javagc
    "microbes": (m.microbes, 3),  # kehe_microbes
    "options": (m.compiler_options,),  # llvm_options
    "passes": (m.compiler_passes, 6),  # llvm_passes
    "forecasts": (m.forecasts, 5, 200),  # m3_forecasts
    "cotraining": (m.cotraining, 2),  # mtg_tasks
    "blocks": (m.blocks, 5),  # nas_macro
    "water": (m.water, 6, 200),  # net3_water
    "defaults": (m.defaults, 6, 100),  # oboe_configs
    "genes": (k.columns, "pbmc_genes", 765, 8, 200, 300),
    "templates": (m.templates, 200, 4, 8),  # prompt_templates
    "solvers-qbf": (m.solvers, "qbf16", 4, 200),
    "solvers": (m.solvers, "sat20", 4, 200),
    "questionnaire": (m.questionnaire, 10, 200, 1_000),  # spi_items
    "patches": (m.patches, 5),  # vit_patches
}
# The files go to the two halves in turn, by a rule that was fixed before any method had run.
MEASURED_TUNING = list(MEASURED)[0::2]
MEASURED_UNSEEN = list(MEASURED)[1::2]  # no design decision may rest on these

LARGE_POOL = {
    "shots-2000": (k.shots, "trec", 2_000, 4, 200),
    "shots-2000, with labels": (k.shots, "trec", 2_000, 4, 200, False, True),
}


def task(name: str, seed: int, data: Path) -> Task:
    kind, *arguments = (HEADLINE | TUNING | HELD_OUT | MEASURED | LARGE_POOL)[name]
    return kind(data, np.random.default_rng([zlib.crc32(name.encode()), seed]), *arguments)
