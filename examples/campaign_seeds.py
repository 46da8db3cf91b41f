"""Choose whom to give a product first, two per region, by simulating word of mouth.

Usage: python examples/campaign_seeds.py [BUDGET]
"""

import sys

import numpy as np

import steadyset as ss

PEOPLE = 200
rng = np.random.default_rng(0)
region, sociability = np.arange(PEOPLE) % 4, rng.lognormal(0, 0.8, PEOPLE)
closeness = np.outer(sociability, sociability) * np.where(region[:, None] == region, 1, 0.1)
friends = [np.flatnonzero(row) for row in rng.random((PEOPLE, PEOPLE)) < closeness / 25]


def reach(seeds, cascades=5):
    """The mean size of a few cascades, in which each tie passes the word one time in ten."""
    luck, total = np.random.default_rng([cascades, *seeds]), 0
    for _ in range(cascades):
        reached, waiting = set(seeds), list(seeds)
        while waiting:
            others = friends[waiting.pop()]
            told = set(others[luck.random(len(others)) < 0.1]) - reached
            reached |= told
            waiting += told
        total += len(reached)
    return total / cascades


if __name__ == "__main__":  # a worker that imports this file must not start a run of its own
    budget = int(sys.argv[1]) if len(sys.argv) > 1 else 5000
    result = ss.maximize(reach, PEOPLE, ss.Partition(region, 2), budget=budget, workers=2, seed=0)
    print(result)
    print(f"Over 1,000 new cascades these reach {reach(result.selected, 1000):.1f} people,")
    print(f"and the first two of each region {reach(range(8), 1000):.1f}.")
