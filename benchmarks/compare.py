"""True value reached at 10 to 500 evaluations: the default method beside its rivals."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks import suites
from benchmarks.harness import RESULTS, in_parallel, print_table
from benchmarks.rivals import POSED
from benchmarks.suites import BUDGETS, LONGEST, SUITES

OURS = "steadyset"


def _runs(name: str, seed: int, data: Path, posings: list[str]):
    ours = [suites.ours(name, seed, data, budget) for budget in BUDGETS]
    theirs = {posed: suites.rival(name, seed, data, posed) for posed in posings}
    return suites.scale(name, seed, data)[1], ours, theirs


def mean_and_error(scores) -> tuple[float, float]:
    """Of scores by task and seed. The tasks are fixed, so only the seeds add to the error."""
    if scores.shape[1] == 1:  # then the tasks' spread stands in, which overstates it
        return scores.mean(), scores.std(ddof=1) / scores.size**0.5
    return scores.mean(), (scores.var(axis=1, ddof=1).mean() / scores.size) ** 0.5


def measure(names: list[str], data: Path, seeds: int, slow_seeds: int, skip: list[str]):
    """Each method's scores by budget, then task and seed; and the default's runs."""
    posings = [posed for posed in POSED if posed.split("/")[0] not in skip]

    def runs_on(posed: str, seed: int) -> bool:
        return posed not in LONGEST or seed < slow_seeds // (2 if posed == "SMAC" else 1)

    calls = [
        (x, s, data, [p for p in posings if runs_on(p, s)]) for x in names for s in range(seeds)
    ]
    found, shape = in_parallel(_runs, calls), (len(names), seeds)
    gaps = np.reshape([gap for gap, _, _ in found], shape).mean(axis=1, keepdims=True)
    runs = np.reshape([ours for _, ours, _ in found], (*shape, len(BUDGETS), -1))
    scores = {OURS: {budget: runs[:, :, at, 0] / gaps for at, budget in enumerate(BUDGETS)}}
    for posed in (posed for posed in posings if runs_on(posed, 0)):
        gains = np.array([theirs[posed] for _, _, theirs in found if posed in theirs])
        best = scores.setdefault(posed.split("/")[0], {})
        for budget, answers in zip(BUDGETS, gains.transpose(1, 2, 0), strict=False):
            options = [answer.reshape(len(names), -1) / gaps for answer in answers]
            best[budget] = max([*options, best.get(budget, options[0])], key=np.mean)
    return scores, runs


def draw(scores: dict, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    ranked = sorted(scores, key=lambda method: -scores[method][150].mean())
    for number, method in enumerate(ranked):
        budgets = list(scores[method])
        means, errors = np.array([mean_and_error(x) for x in scores[method].values()]).T
        color, width = ("black", 2.6) if method == OURS else (f"C{number - 1}", 1.1)
        axes.plot(budgets, means, ".-", color=color, lw=width, label=method)
        axes.fill_between(budgets, means - errors, means + errors, color=color, alpha=0.13, lw=0)
    axes.set(xscale="log", xlabel="evaluations", ylabel="score on held-out cases")
    axes.set_title("0 is a random set, and 1 is search without a budget", loc="left", size=10)
    axes.set_xticks(BUDGETS, map(str, BUDGETS))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--suite", choices=SUITES, default="headline")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--slow-seeds", type=int, default=2, help="for Optuna; SMAC gets half")
    parser.add_argument("--skip", nargs="*", default=[], help="rivals to leave out")
    parser.add_argument("--picture", type=Path, default=RESULTS / "value.png")
    given = parser.parse_args()
    if given.data is None and given.suite != "ioh":
        parser.error("this suite is made from published files: name their folder with --data")
    names = SUITES[given.suite]
    scores, runs = measure(names, given.data, given.seeds, given.slow_seeds, given.skip)
    rows = []
    for method, by_budget in sorted(scores.items(), key=lambda pair: -pair[1][50].mean()):
        cells = ["{:.2f} ± {:.2f}".format(*mean_and_error(x)) for x in by_budget.values()]
        lead = mean_and_error(scores[OURS][50][:, : by_budget[50].shape[1]] - by_budget[50])
        cells += [""] * (len(BUDGETS) - len(cells))
        rows.append([method, *cells, "" if method == OURS else "{:+.2f} ± {:.2f}".format(*lead)])
    print_table(["Method", *map(str, BUDGETS), "Lead at 50"], rows)
    rows = [
        [budget, *(f"{x:.2f}" for x in scores[OURS][budget].mean(axis=1))] for budget in BUDGETS
    ]
    print_table(["Budget", *names], rows[2:])
    for budget, (_, held, warned) in zip(BUDGETS, runs.mean(axis=(0, 1)), strict=True):
        if budget >= 20:  # below that, no interval is given
            print(f"{budget}: the interval held in {held:.0%}; {warned:.0%} warned of optimism")
    draw(scores, given.picture)


if __name__ == "__main__":
    main()
