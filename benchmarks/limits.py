"""How quickly input past a limit is refused, and how reading scales: `python -m benchmarks.limits`."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

HEAD = "defaults: {drive: holonomic, radius: 0.15, max_speed: 0.5, max_accel: 1.0}\n"
MAP = "image: huge.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\n"
MAP += "occupied_thresh: 0.65\nfree_thresh: 0.2\n"
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))


def fleet(robots: int, goals: int) -> str:
    """Robots on a grid, each with a goal just beside it."""
    starts = "".join(f"  r{i}: {{start: [{i % 70 * 2}, {i // 70 * 2}]}}\n" for i in range(robots))
    ends = "".join(f"  - [{i % 70 * 2}.3, {i // 70 * 2}.{i % 7}]\n" for i in range(goals))
    return f"{HEAD}robots:\n{starts}goals:\n{ends}"


CASES = {
    "50 robots, planned": fleet(50, 50),
    "500 robots, planned": fleet(500, 500),
    "too many robots": fleet(5001, 1),
    "too many goals": fleet(1, 20_001),
    "too many goals in a table": fleet(1, 0).replace("goals:", "goals: goals.csv"),
    "too many bytes": "#" * 50_000_000,
    "nested too deeply": "goals: " + "[" * 1_000_000,
    "too many values": "goals: [" + "1," * 900_000 + "]",
    "too many values, by aliases": BOMB,
    "too many cells in a map": fleet(1, 1) + "map: map.yaml\n",
}


def main() -> None:
    print("| `lexca plan` on | exit status | CPU seconds | peak MB |\n|---|--:|--:|--:|")
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "goals.csv").write_text("1,2\n" * 490_000)
        (folder / "map.yaml").write_text(MAP)
        (folder / "huge.pgm").write_bytes(b"P5 5000 5000 255\n" + bytes(25_000_000))
        for case, text in CASES.items():
            (folder / "fleet.yaml").write_text(text)
            command = [sys.executable, "-m", "lex_collision_avoidance.cli", "plan", folder / "fleet.yaml"]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, seconds = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
            print(f"| {case} | {process.returncode} | {seconds:.1f} | {usage.ru_maxrss / 1024:.0f} |")


if __name__ == "__main__":
    main()
