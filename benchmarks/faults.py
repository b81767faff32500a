"""The fault campaign: `python -m benchmarks.faults [--missions N] [--replay SEED]`. See `--help`."""

import sys
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterable
from functools import partial
from multiprocessing import Pool

from lex_collision_avoidance.simulation.campaign import Trial, Verdict
from lex_collision_avoidance.simulation.task_campaign import TaskTrial


def run(peers: bool, seed: int, turn_slip: float = 0.0, tasks: bool = False) -> Verdict:
    return (TaskTrial(seed, turn_slip) if tasks else Trial(seed, peers, turn_slip)).run()


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--peers", action="store_true", help="no assignment node")
    mode.add_argument(
        "--tasks", action="store_true", help="tasks, cancels and replacements in place of missions"
    )
    parser.add_argument("--turn-slip", type=float, default=0.0, help="every robot's turn_slip, in metres")
    parser.add_argument("--replay", type=int, metavar="SEED", help="run one mission, and tell its story")
    arguments = parser.parse_args()
    run_seed = partial(run, arguments.peers, turn_slip=arguments.turn_slip, tasks=arguments.tasks)
    if arguments.replay is not None:
        verdict = run_seed(arguments.replay)
        print(*verdict.log, f"smallest gap {verdict.gap:.3f} m; passed: {verdict.passed}", sep="\n")
        return not verdict.passed

    seeds = range(arguments.first, arguments.first + arguments.missions)
    with Pool(arguments.jobs) as pool:
        return failed(pool.imap_unordered(run_seed, seeds, chunksize=10), len(seeds))


def failed(verdicts: Iterable[Verdict], missions: int) -> bool:
    """Print each failure and the running totals, and return whether any mission failed."""
    counts: Counter[str] = Counter()
    smallest = float("inf")
    for done, verdict in enumerate(verdicts, start=1):
        smallest = min(smallest, verdict.gap)
        counts[verdict.sets] += 1
        counts["contacts"] += verdict.gap <= 0.0
        counts["breaches"] += verdict.breached
        counts["traps"] += verdict.trapped
        counts["with refusals by the ledger"] += verdict.refusals > 0
        counts["unfinished"] += not verdict.finished
        if not verdict.passed:
            findings = f"gap {verdict.gap:.3f} m, breach {verdict.breached}, trap {verdict.trapped}"
            findings += f", refusals {verdict.refusals}"
            print(f"seed {verdict.seed} FAILED: {findings}; {verdict.log[-1]}", flush=True)
        if done % 500 == 0 or done == missions:
            figures = ", ".join(f"{key} {count}" for key, count in sorted(counts.items()))
            print(f"{done} missions: {figures}; smallest gap {smallest:.3f} m", flush=True)
    return any(
        counts[key] for key in ("contacts", "breaches", "traps", "with refusals by the ledger", "unfinished")
    )


if __name__ == "__main__":
    sys.exit(main())
