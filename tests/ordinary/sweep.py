"""Solve and judge ordinary models: `python tests/ordinary/sweep.py [COUNT [FIRST]] [--seeds 3,17,40]`"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from ordinary.outcome import RIGHT, SILENT, UNSOLVED, WARNED, outcome  # noqa: E402
from ordinary.problems import problem  # noqa: E402


def main(seeds):
    tally, began = Counter(), time.perf_counter()
    for seed in seeds:
        made = problem(seed)
        verdict, reasons = outcome(made)
        tally[verdict] += 1
        if verdict != RIGHT:
            print(f"{seed} ({made.description}): {verdict}: {reasons}", flush=True)
    counts = ", ".join(f"{tally[each]} {each}" for each in (RIGHT, WARNED, UNSOLVED, SILENT))
    print(f"{counts}; {time.perf_counter() - began:.0f} s")
    return tally[SILENT] > 0 or 100 * tally[RIGHT] < 99 * len(seeds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=300)
    parser.add_argument("first", nargs="?", type=int, default=0)
    parser.add_argument("--seeds", type=lambda text: [int(each) for each in text.split(",")])
    given = parser.parse_args()
    sys.exit(main(given.seeds or range(given.first, given.first + given.count)))
