"""True value reached at 10 to 500 evaluations: the default method beside its rivals.

A table of scores has a row for each task and a column for each seed.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import rivals, suites
from benchmarks.harness import RESULTS, in_parallel, print_table
from benchmarks.suites import BUDGETS, LONGEST, SUITES

OURS = "steadyset"
RANDOM = "Best of random"
FEWEST_FOR_INTERVAL = 20  # evaluations


class Plan(NamedTuple):
    names: list[str]
    data: Path | None
    budgets: list[int]
    seeds: int


def mean_and_error(scores) -> tuple[float, float]:
    """Of scores by task and seed. The tasks are fixed, so only the seeds add to the error."""
    if scores.shape[1] == 1:  # then the tasks' spread stands in, which overstates it
        return scores.mean(), scores.std(ddof=1) / scores.size**0.5
    return scores.mean(), (scores.var(axis=1, ddof=1).mean() / scores.size) ** 0.5


def cell(scores) -> str:
    return "{:.2f} ± {:.2f}".format(*mean_and_error(scores))


def lead_cell(ours, theirs) -> str:
    return "{:+.2f} ± {:.2f}".format(*mean_and_error(ours - theirs))


def _each_run(function, plan: Plan, seeds: int, *arguments) -> np.ndarray:
    """By task and seed, and then whatever the function returns."""
    calls = [(name, seed, plan.data, *arguments) for name in plan.names for seed in range(seeds)]
    found = np.array(in_parallel(function, calls), dtype=float)
    return found.reshape(len(plan.names), seeds, *found.shape[1:])


def _our_runs(name: str, seed: int, data: Path, budgets: list[int]):
    return [suites.ours(name, seed, data, budget) for budget in budgets]


def _their_runs(name: str, seed: int, data: Path, runs: list[tuple[str, int]]):
    return [suites.rival(name, seed, data, posed, budget) for posed, budget in runs]


def mean_gaps(plan: Plan) -> np.ndarray:
    """A column of what each task's gains are divided by."""
    return _each_run(suites.scale, plan, plan.seeds)[:, :, 1].mean(axis=1, keepdims=True)


def measure_ours(plan: Plan) -> dict[int, suites.Ours]:
    """By budget. Each field is a table by task and seed, and the gains are scaled to scores."""
    found, gaps = _each_run(_our_runs, plan, plan.seeds, plan.budgets), mean_gaps(plan)
    by_budget = {}
    for at, budget in enumerate(plan.budgets):
        runs = suites.Ours(*np.moveaxis(found[:, :, at], -1, 0))
        by_budget[budget] = runs._replace(
            gain=runs.gain / gaps, best_measured=runs.best_measured / gaps
        )
    return by_budget


def measure_rival(plan: Plan, rival: str, seeds: int) -> dict[int, dict[str, np.ndarray]]:
    """By each budget that it can reach, and by form: the scores of the better of its answers."""
    runs = [
        (posed, budget)
        for budget in plan.budgets
        for posed in rivals.forms(rival)
        if budget <= LONGEST.get(posed, budget)
    ]
    found, gaps = _each_run(_their_runs, plan, seeds, runs), mean_gaps(plan)
    by_budget = {}
    for at, (posed, budget) in enumerate(runs):
        own, best_seen = found[:, :, at, 0] / gaps, found[:, :, at, 1] / gaps
        by_budget.setdefault(budget, {})[posed] = max(own, best_seen, key=np.mean)
    return by_budget


def _seeds_of(rival: str, given: argparse.Namespace) -> int:
    if rival == "SMAC":
        return min(given.slow_seeds // 2, given.seeds)
    if rivals.forms(rival)[0] in LONGEST:
        return min(given.slow_seeds, given.seeds)
    return given.seeds


def _why_left_out(rival: str, given: argparse.Namespace) -> str | None:
    if missing := rivals.not_installed(rival):
        return f"not installed ({', '.join(missing)})"
    if rival in given.skip:
        return "named in --skip"
    if _seeds_of(rival, given) == 0:
        return f"--slow-seeds {given.slow_seeds} gives it no seed"
    longest = max(LONGEST.get(posed, np.inf) for posed in rivals.forms(rival))
    if longest < min(given.budgets):
        return f"too slow for more than {longest} evaluations"
    return None


def _lead_budget(budgets: list[int]) -> int:
    return 50 if 50 in budgets else budgets[0]


def _ranked(scores: dict, budget: int) -> list[str]:
    reached = [method for method in scores if budget in scores[method]]
    reached.sort(key=lambda method: -scores[method][budget].mean())
    return reached + [method for method in scores if method not in reached]


def print_methods(scores: dict, budgets: list[int], seeds: int) -> None:
    """Methods that ran on the same seeds."""
    at, rows = _lead_budget(budgets), []
    for method in _ranked(scores, at):
        reached = scores[method]
        cells = [cell(reached[budget]) if budget in reached else "" for budget in budgets]
        has_lead = method != OURS and at in reached
        rows.append([method, *cells, lead_cell(scores[OURS][at], reached[at]) if has_lead else ""])
    print_table([f"Method (seeds: {seeds})", *map(str, budgets), f"{OURS}'s lead at {at}"], rows)


def print_forms(by_rival: dict, budgets: list[int]) -> None:
    """Every form's mean, which shows whether the best lies inside the grid."""
    rows = []
    for rival, by_budget in by_rival.items():
        if len(rivals.forms(rival)) == 1:
            continue
        for posed in rivals.forms(rival):
            tables = [by_budget.get(budget, {}).get(posed) for budget in budgets]
            rows.append([posed, *("" if x is None else f"{x.mean():.3f}" for x in tables)])
    print_table(["Form", *map(str, budgets)], rows)


def print_tasks(plan: Plan, ours: dict, random: dict | None) -> None:
    columns = []
    for budget, runs in ours.items():
        tables = [runs.gain, runs.best_measured]
        if random is not None:
            tables.append(random[budget])
        means = np.transpose([[*table.mean(axis=1), table.mean()] for table in tables])
        columns.append([" / ".join(f"{mean:.2f}" for mean in row) for row in means])
    legend = f"{OURS}'s answer / the best set that the same run measured"
    print(legend if random is None else f"{legend} / best of random", end="\n\n")
    rows = zip([*plan.names, "Mean"], *columns, strict=True)
    print_table(["Task", *map(str, plan.budgets)], rows)


def draw(scores: dict, budgets: list[int], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    for number, method in enumerate(_ranked(scores, _lead_budget(budgets))):
        reached = list(scores[method])
        means, errors = np.array([mean_and_error(x) for x in scores[method].values()]).T
        color, width = ("black", 2.6) if method == OURS else (f"C{number}", 1.1)
        axes.plot(reached, means, ".-", color=color, lw=width, label=method)
        axes.fill_between(reached, means - errors, means + errors, color=color, alpha=0.13, lw=0)
    axes.set(xscale="log", xlabel="evaluations", ylabel="true value of the answer, scaled")
    axes.set_title("0 is a random set, and 1 is search without a budget", loc="left", size=10)
    axes.set_xticks(budgets, map(str, budgets))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _alone(plan: Plan) -> None:
    ours = measure_ours(plan)
    by_budget = measure_rival(plan, RANDOM, plan.seeds)
    random = {budget: forms[RANDOM] for budget, forms in by_budget.items()}
    answers = {budget: runs.gain for budget, runs in ours.items()}
    best_measured = {budget: runs.best_measured for budget, runs in ours.items()}
    scores = {OURS: answers, "The best set that it measured": best_measured, RANDOM: random}
    print_methods(scores, plan.budgets, plan.seeds)
    print_tasks(plan, ours, random)


def _rivals(plan: Plan, given: argparse.Namespace) -> dict:
    """By rival, budget and form. Those that do not run are named, with the reason."""
    by_rival = {}
    for rival in rivals.RIVALS:
        if reason := _why_left_out(rival, given):
            print(f"{rival} is left out: {reason}.")
        else:
            by_rival[rival] = measure_rival(plan, rival, _seeds_of(rival, given))
    print()
    return by_rival


def _beside_rivals(plan: Plan, given: argparse.Namespace) -> None:
    by_rival, ours = _rivals(plan, given), measure_ours(plan)
    counts = {plan.seeds, *(_seeds_of(rival, given) for rival in by_rival)}
    by_seeds = {
        count: {OURS: {budget: runs.gain[:, :count] for budget, runs in ours.items()}}
        for count in sorted(counts, reverse=True)
    }
    for rival, by_budget in by_rival.items():
        best = {budget: max(forms.values(), key=np.mean) for budget, forms in by_budget.items()}
        by_seeds[_seeds_of(rival, given)][rival] = best
    for count, scores in by_seeds.items():
        print_methods(scores, plan.budgets, count)
    print_forms(by_rival, plan.budgets)
    print_tasks(plan, ours, by_seeds[plan.seeds].get(RANDOM))
    for budget, runs in ours.items():
        if budget >= FEWEST_FOR_INTERVAL:
            held, warned = runs.held.mean(), runs.warned.mean()
            print(f"{budget}: the interval held in {held:.0%}; {warned:.0%} warned of optimism")
    draw(by_seeds[plan.seeds], plan.budgets, given.picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--suite", choices=SUITES, default="headline")
    parser.add_argument("--budgets", type=int, nargs="+", default=BUDGETS)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--slow-seeds", type=int, default=2, help="for Optuna; SMAC gets half")
    parser.add_argument("--skip", nargs="*", default=[], choices=rivals.RIVALS)
    parser.add_argument("--picture", type=Path, default=RESULTS / "value.png")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--alone", action="store_true", help="only steadyset and best of random")
    only.add_argument("--rivals-only", action="store_true", help="run and store the rivals")
    given = parser.parse_args()
    if given.data is None and given.suite != "ioh":
        parser.error("this suite is made from published files: name their folder with --data")
    plan = Plan(SUITES[given.suite], given.data, sorted(set(given.budgets)), given.seeds)
    if given.alone:
        _alone(plan)
    elif given.rivals_only:
        print_forms(_rivals(plan, given), plan.budgets)
    else:
        _beside_rivals(plan, given)


if __name__ == "__main__":
    main()
