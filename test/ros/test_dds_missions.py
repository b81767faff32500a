"""Whole missions over real DDS: arrival, ramming controllers, and a robot that freezes."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.distance import cdist, pdist

from lex_collision_avoidance import msg
from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.sets.vectors import vec
from lex_collision_avoidance.simulation.conditions import Disturbances
from support.floors import drawn, saved
from support.ros.fleet import SMALL, LiveFleet, row

ROOT = Path(__file__).resolve().parents[2]
CASE_STUDY_FILE = ROOT / "config" / "case_study.yaml"
CASE_STUDY = yaml.safe_load(CASE_STUDY_FILE.read_text())
LINE_TO_GRID = {
    "defaults": SMALL,
    "robots": {f"r{i}": {"start": [0.7 * i, 0.0], "yaw": float(i)} for i in range(8)},
    "goals": [[1.6 + 0.8 * (i % 3), 1.5 + 0.8 * (i // 3)] for i in range(8)],
}
BOTH_SETS = pytest.mark.parametrize("document", [CASE_STUDY, LINE_TO_GRID], ids=["lens", "corridor"])


def misses(live, goals):
    """How far each goal is from the nearest robot."""
    return cdist([vec(goal) for goal in goals], [body.position for body in live.bodies.values()]).min(axis=1)


@pytest.fixture(scope="module")
def case_study_trace(tmp_path_factory):
    """The case study with steering noise, with each of its 17 nodes in a process of its own."""
    trace = tmp_path_factory.mktemp("case_study") / "trace.csv"
    flags = ["--sim", "--once", "--steering-noise", "0.3", "--duration", "240", "--trace", str(trace)]
    command = [sys.executable, "-m", "lex_collision_avoidance.cli", "fleet", str(CASE_STUDY_FILE), *flags]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Traceback" not in run.stderr
    return trace


def test_the_case_study_arrives_without_contact_in_separate_processes(case_study_trace):
    samples = np.loadtxt(case_study_trace, delimiter=",", skiprows=1, usecols=(2, 3)).reshape(-1, 8, 2)
    assert min(pdist(sample).min() for sample in samples) > 2 * CASE_STUDY["defaults"]["radius"]
    distances = cdist(CASE_STUDY["goals"], samples[-1])
    assert distances.min(axis=1).max() <= 0.1
    assert [f"a{i + 1}" for i in distances.argmin(axis=1)] == ["a5", "a2", "a1", "a7", "a4", "a3"]


def test_the_shared_judge_accepts_the_case_study_in_separate_processes(case_study_trace):
    judge = ROOT.parent / "shared" / "tools" / "judge.py"
    if not judge.is_file():
        pytest.skip("../shared is absent")
    command = [sys.executable, judge, CASE_STUDY_FILE, case_study_trace]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr


def test_eight_differential_robots_go_from_a_line_to_a_grid(ros):
    live = LiveFleet(ros, LINE_TO_GRID).ready()
    assert live.run(LINE_TO_GRID["goals"]).result is Result.SUCCEEDED
    assert live.observer.plan.sets == "corridor"
    assert misses(live, LINE_TO_GRID["goals"]).max() <= 0.1
    assert live.world.trace.closest.gap > 0.0


def test_twelve_noisy_robots_leave_tight_spots_finish_and_stand_still(ros):
    """r0 faces a wall from 4 cm, and r1 and r2 stand 5 cm apart. Poses come at 10 Hz, and 50 ms late."""
    starts = [[0.19, 1.0], [1.0, 2.3], [1.0, 2.65], *([1.0, 4.0 + i] for i in range(9))]
    goals = [[2.2, 0.9 + i] for i in range(12)]
    floor = drawn(3.0, 13.0)
    document = {
        "defaults": SMALL | {"pose_error": 0.05, "motor_lag": 0.05},
        "map": str(saved(floor, ros.folder)),
        "robots": {f"r{i}": {"start": start, "yaw": 3.14 + i} for i, start in enumerate(starts)},
    }
    noise = Disturbances(pose_rate=10, pose_delay=0.05, heading_error=0.03, motor_lag=0.05)
    live = LiveFleet(ros, document, disturbances=noise).ready()
    trace, sets = live.world.trace, ros.listen(msg.SafeSet, "r0/safe_set", topics.NEWEST)
    trace.floor = floor
    live.steady_until_planned((0.0, 1.0, 0.0))
    mission = live.send(goals)
    parts = live.until(lambda: live.observer.plan, "the plan").parts
    assert parts["r0"].departs()
    assert parts["r1"].departs() or parts["r2"].departs()
    assert live.outcome(mission, patience=180).result is Result.SUCCEEDED
    assert any(len(set(bound.radii)) > 1 for safe_set in sets for bound in safe_set.bounds)
    live.wait(1.0)
    assert live.commands_over(3.0) == {name: {STOP} for name in live.bodies}
    assert misses(live, goals).max() <= 0.1
    assert trace.closest.gap >= 0.05 - 1e-6
    assert trace.closest_wall.gap >= 0.04 - 1e-6


@BOTH_SETS
def test_ramming_controllers_cause_no_contact(ros, document):
    live = LiveFleet(ros, document, ("assignment", "guard")).ready()
    live.ram()
    live.send(document["goals"])
    live.until(lambda: live.status.state == "running", "the plan")
    plan = live.observer.plan
    live.wait(8.0)
    assert live.world.trace.closest.gap > 0.0
    assert live.observer.plan is plan, "a robot left its set"
    assert all(body.position != live.fleet.starts[name] for name, body in live.bodies.items())
    live.until(lambda: any(robot.state is State.CLIPPED for robot in live.status.robots), "a clipped command")


@BOTH_SETS
def test_ramming_controllers_cause_contact_without_guards(ros, document):
    live = LiveFleet(ros, document, (), speed=50.0)
    live.ram()
    live.wait(8.0)
    assert live.world.trace.closest.gap <= 0.0


def test_the_others_wait_inside_their_sets_while_one_robot_is_frozen(ros):
    live = LiveFleet(ros, CASE_STUDY).ready()
    sets = {name: ros.listen(msg.SafeSet, f"{name}/safe_set", topics.NEWEST) for name in live.bodies}
    mission = live.send(CASE_STUDY["goals"])
    live.until(lambda: math.dist(live.bodies["a5"].position, live.fleet.starts["a5"]) > 10.0, "a5 to set off")
    plan, others = live.observer.plan, ("a1", "a2", "a3", "a4", "a7")
    live.bodies["a5"].stalled_for = math.inf
    live.wait(10.0)
    assert live.observer.plan is plan, live.status
    live.until(lambda: all(live.robot(name).waits_for == ("a5",) for name in others), "all to wait for a5")

    for name in others:
        body, robot = live.bodies[name], live.robot(name)
        assert math.hypot(*body.velocity) < 0.1
        assert robot.distance_left > 20.0
        assert len(sets[name][-1].bounds) == 2
        for bound in sets[name][-1].bounds:
            assert math.dist(body.position[:2], (bound.spine[0].x, bound.spine[0].y)) <= bound.radius
    live.bodies["a5"].stalled_for = 0.0
    assert live.outcome(mission).result is Result.SUCCEEDED
    assert misses(live, CASE_STUDY["goals"]).max() <= 0.1
    assert live.world.trace.closest.gap > 0.0


def test_a_fleet_in_a_namespace_arrives_and_leaves_the_root_alone(ros):
    live = LiveFleet(ros, row(2), namespace="/site/hall").ready()
    assert live.run([(1, 0), (1, 2)]).result is Result.SUCCEEDED
    assert live.diagnosis("r1/guard", "arrived").hardware_id == "r1"
    outside = {name for name, _ in ros.node.get_topic_names_and_types() if not name.startswith("/site/hall/")}
    assert outside <= {"/clock", "/parameter_events", "/rosout"}


def test_drones_reach_goals_above_each_other(ros):
    document = row(2, drive="holonomic") | {"vertical_stretch": 2.0}
    for robot in document["robots"].values():
        robot["start"].append(0.0)
    live = LiveFleet(ros, document).ready()
    goals = [(0.5, 1, 1), (0.5, 1, 2.5)]
    assert live.run(goals).result is Result.SUCCEEDED
    assert misses(live, goals).max() <= 0.1
