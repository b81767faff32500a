"""How quickly input past each limit is refused: `python -m benchmarks.limits`.

Each case is a whole `lexca plan` process. This one stays small, since a child inherits its peak memory.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

HEAD = "defaults: {drive: holonomic, radius: 0.15, max_speed: 0.5, max_accel: 1.0, pose_error: 0}\n"
MAP = "image: floor.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\n"
MAP += "occupied_thresh: 0.65\nfree_thresh: 0.2\n"
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))


def fleet(robots: int, goals: int) -> str:
    """Robots on a grid, each with a goal just beside it."""
    starts = "".join(f"  r{i}: {{start: [{i % 70 * 2}, {i // 70 * 2}]}}\n" for i in range(robots))
    ends = "".join(f"  - [{i % 70 * 2}.3, {i // 70 * 2}.{i % 7}]\n" for i in range(goals))
    return f"{HEAD}robots:\n{starts}goals:\n{ends}"


CASES = {  # The file, and words from the refusal that it must get.
    "robots": (fleet(5001, 1), "5000 robots"),
    "goals": (fleet(1, 20_001), "limit of 20000"),
    "goals, in a table": (fleet(1, 0).replace("goals:", "goals: goals.csv"), "limit of 20000"),
    "robots times goals": (fleet(5000, 20_000), "pairs"),
    "a coordinate": (fleet(1, 0) + "  - [1e9, 0]", "at most"),
    "bytes": ("#" * 3_000_000, "bytes"),
    "nesting": ("goals: " + "[" * 1_000_000, "nest"),
    "values": ("goals: [" + "1," * 900_000 + "]", "values"),
    "values, by aliases": (BOMB, "values"),
    "cells in a map": (fleet(1, 1) + "map: map.yaml\n", "cells"),
}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| Past the limit on | exit status | seconds | peak MB |\n|---|--:|--:|--:|")
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "goals.csv").write_text("1,2\n" * 490_000)
        (folder / "map.yaml").write_text(MAP)
        (folder / "floor.pgm").write_text("P5 5000 5000 255\n")
        os.truncate(folder / "floor.pgm", 25_000_100)
        for case, (text, words) in CASES.items():
            (folder / "fleet.yaml").write_text(text)
            command = [sys.executable, "-m", "lex_collision_avoidance.cli", "plan", folder / "fleet.yaml"]
            began = time.monotonic()
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
                refusal = process.stderr.read()
                _, status, usage = os.wait4(process.pid, 0)
                process.returncode, seconds = os.waitstatus_to_exitcode(status), time.monotonic() - began
            if words not in refusal:
                sys.exit(f"{case}: expected {words!r}, but got {refusal!r}")
            print(f"| {case} | {process.returncode} | {seconds:.1f} | {usage.ru_maxrss / 1024:.0f} |")


if __name__ == "__main__":
    main()
