"""The fault campaign: `python -m benchmarks.faults [--missions N] [--peers] [--replay SEED]`."""

import sys
from argparse import ArgumentParser
from collections import Counter

from lex_collision_avoidance.simulation.campaign import Trial


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--peers", action="store_true", help="no assignment node")
    parser.add_argument("--replay", type=int, metavar="SEED", help="run one mission, and tell its story")
    arguments = parser.parse_args()
    if arguments.replay is not None:
        verdict = Trial(arguments.replay, arguments.peers).run()
        print(*verdict.log, f"smallest gap {verdict.gap:.3f} m; passed: {verdict.passed}", sep="\n")
        return not verdict.passed

    counts: Counter[str] = Counter()
    smallest = float("inf")
    for done, seed in enumerate(range(arguments.first, arguments.first + arguments.missions), start=1):
        verdict = Trial(seed, arguments.peers).run()
        smallest = min(smallest, verdict.gap)
        counts[verdict.sets] += 1
        counts["contacts"] += verdict.gap <= 0.0
        counts["breaches"] += verdict.breached
        counts["unfinished"] += not verdict.finished
        if not verdict.passed:
            print(
                f"seed {seed} FAILED: gap {verdict.gap:.3f} m, breach {verdict.breached}; {verdict.log[-1]}"
            )
        if done % 500 == 0 or done == arguments.missions:
            figures = ", ".join(f"{key} {count}" for key, count in sorted(counts.items()))
            print(f"{done} missions: {figures}; smallest gap {smallest:.3f} m", flush=True)
    return any(counts[key] for key in ("contacts", "breaches", "unfinished"))


if __name__ == "__main__":
    sys.exit(main())
