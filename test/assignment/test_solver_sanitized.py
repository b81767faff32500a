"""Build the solver with the address and undefined-behaviour sanitizers, and run it."""

import os
import pickle
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
from assignment_cases import KINDS, matrices

from lex_collision_avoidance._solver import solve

SOURCE = Path(__file__).parents[2] / "lex_collision_avoidance" / "assignment" / "module.c"
FLAGS = "-std=c11 -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all"
DRIVER = """
import pickle, sys
from _solver import solve

def outcome(costs):
    try:
        return solve(costs)
    except (TypeError, ValueError) as error:
        return type(error)

pickle.dump([outcome(costs) for costs in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""


def test_the_sanitized_solver_runs_clean_and_agrees_with_the_installed_one(tmp_path):
    include = sysconfig.get_paths()["include"]
    build = ["gcc", *FLAGS.split(), "-shared", "-fPIC", "-isystem", include, SOURCE, "-o", "_solver.so"]
    subprocess.run(build, cwd=tmp_path, check=True)
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()

    cases = [np.empty((0, 0)), np.empty((0, 3)), np.full((3, 3), np.inf), np.zeros((64, 64))]
    for kind in KINDS:
        cases += [*matrices(kind, 300, 1, 8), *matrices(kind, 45, 9, 100)]
    cases = [np.ascontiguousarray(costs.T if costs.shape[0] > costs.shape[1] else costs) for costs in cases]
    misshapen = [np.zeros((3, 2)), np.zeros(3), np.zeros((2, 2), np.float32), np.zeros((2, 3), order="F")]

    run = subprocess.run(
        [sys.executable, "-c", DRIVER],
        input=pickle.dumps([*cases, *misshapen, None]),
        cwd=tmp_path,
        # The interpreter does not free everything at exit.
        env={**os.environ, "LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"},
        capture_output=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr.decode()
    assert pickle.loads(run.stdout) == [*map(solve, cases), *[ValueError] * len(misshapen), TypeError]
