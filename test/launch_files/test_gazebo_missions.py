"""Missions in real Gazebo, judged from its true poses. `-rP` shows their figures.

LEXCA_GAZEBO_RUNS=10 runs each mission ten times.
"""

import os

import numpy as np
import pytest
import yaml

from lex_collision_avoidance.control.motion import Pose
from lex_collision_avoidance.ros.conversions.geometry import COMMAND_TYPES, to_twist
from lex_collision_avoidance.simulation.drivers import ram
from lex_collision_avoidance.simulation.simulation import Simulation
from support import worlds
from support.floors import drawn, saved
from support.ros.gazebo import AMCL, CONFIG, NAV2, ROOMS, gazebo, needs  # noqa: F401
from support.ros.launching import launched, ros2_launch, supervisor  # noqa: F401

# ruff: noqa: F811

pytestmark = launched
repeated = pytest.mark.parametrize("run", range(int(os.environ.get("LEXCA_GAZEBO_RUNS", "1"))))
TURTLEBOT3, TURTLEBOT4 = "turtlebot3_gazebo", "nav2_minimal_tb4_description"


def changed(ros, path, **defaults):
    """A copy of a fleet file, with other defaults."""
    document = yaml.safe_load(path.read_text())
    document["defaults"] |= defaults
    if "map" in document:
        document["map"] = str(path.parent / document["map"])
    return ros.fleet_file(document)


def built_in_time(fleet):
    simulation = Simulation(fleet)
    mission = simulation.dispatcher.submit(fleet.goals)
    while mission.outcome is None and simulation.now < 300.0:
        simulation.step()
    assert mission.outcome.result.value == "succeeded"
    return simulation.now


def check_success(live):
    """Wait for the mission, and return its duration."""
    outcome, duration = live.outcome()
    gaps, misses = live.gaps(), live.misses(live.fleet.goals)
    print(
        f"FIGURES {duration:.1f} s, {len(live.plans)} plans, gaps {np.round(gaps, 3)}, miss {max(misses):.3f}"
    )
    assert outcome.result == outcome.SUCCEEDED, outcome.reason
    assert min(gaps) > 0.0
    assert max(misses) <= max(robot.accuracy for robot in live.fleet.robots.values())
    assert live.breaches == set()
    return duration


def worst_pose_error(live):
    errors = live.pose_errors()
    print(f"FIGURES AMCL's median, 95% and worst error: {np.percentile(errors, [50, 95, 100]).round(3)}")
    return max(errors)


@repeated
@pytest.mark.parametrize(
    "model",
    [
        pytest.param("", id="defaults", marks=needs(TURTLEBOT3)),
        pytest.param("turtlebot3_waffle", marks=needs(TURTLEBOT3)),
        pytest.param("turtlebot4", marks=needs(TURTLEBOT4, "xacro")),
    ],
)
def test_the_example_runs_on_one_plan_without_errors_and_nearly_as_fast_as_simulated(ros, gazebo, model, run):
    live = gazebo(**{"fleet_file": changed(ros, CONFIG / "turtlebots.yaml", model=model)} if model else {})
    duration, errors = check_success(live), live.errors
    live.end()
    expected = built_in_time(live.fleet)
    print(f"FIGURES {duration / expected:.2f} times the built-in simulator's {expected:.1f} s")
    assert len(live.plans) == 1
    assert errors == []
    assert "[gazebo-1]: process has finished cleanly" in live.launch.output
    assert duration <= 1.5 * expected  # Both are simulated seconds.


@repeated
@pytest.mark.parametrize(
    ("source", "nav2"),
    [
        pytest.param("tf", False, id="follower", marks=needs(TURTLEBOT3, *AMCL, lidars=True)),
        pytest.param("amcl", False, id="amcl_pose", marks=needs(TURTLEBOT3, *AMCL, lidars=True)),
        pytest.param("tf", True, id="nav2", marks=needs(TURTLEBOT3, *AMCL, *NAV2, lidars=True)),
    ],
)
def test_robots_that_amcl_localises_pass_the_door_without_contact(ros, gazebo, source, nav2, run):
    own = {} if source == "tf" else {"fleet_file": changed(ros, ROOMS / "fleet.yaml", pose_source=source)}
    live = gazebo(localisation="amcl", nav2=nav2, **own)
    check_success(live)
    # An error of nothing would mean that the true pose has leaked into TF.
    assert 0.001 < worst_pose_error(live) <= live.fleet.robots["tb1"].pose_error


@repeated
@needs(TURTLEBOT3, *AMCL, lidars=True)
@pytest.mark.parametrize(("tuned", "advised"), [(True, 0.1), (False, 0.2)], ids=["tuned", "as_it_comes"])
def test_on_a_map_of_5_cm_cells_amcl_keeps_to_the_guides_pose_error(ros, gazebo, tuned, advised, run):
    corner = (-2.6, -1.9)
    walls = np.array(worlds.boxes(ROOMS / "world.sdf")) - np.tile(corner, 2)
    coarse = saved(drawn(5.2, 3.8, walls, resolution=0.05, origin=corner), ros.folder)
    document = yaml.safe_load((ROOMS / "fleet.yaml").read_text()) | {"map": str(coarse)}
    untuned = {
        "amcl_params": ros.fleet_file({"/**": {"ros__parameters": {"use_sim_time": True}}}, "amcl.yaml")
    }
    live = gazebo(localisation="amcl", fleet_file=ros.fleet_file(document), **{} if tuned else untuned)
    live.outcome()
    assert advised / 4 < worst_pose_error(live) <= advised


@needs(TURTLEBOT3, TURTLEBOT4, "xacro", *AMCL, lidars=True)
def test_amcl_localises_a_mixed_fleet_in_a_namespace(ros, gazebo):
    document = yaml.safe_load((ROOMS / "fleet.yaml").read_text()) | {"map": str(ROOMS / "map.yaml")}
    document["robots"]["tb2"]["model"] = "turtlebot4"
    document["robots"]["tb3"]["model"] = "turtlebot3_waffle"
    live = gazebo(localisation="amcl", namespace="lab", fleet_file=ros.fleet_file(document))
    check_success(live)
    assert worst_pose_error(live) <= live.fleet.robots["tb1"].pose_error


@pytest.mark.parametrize(
    "nav2",
    [
        pytest.param(False, id="follower", marks=needs(TURTLEBOT3)),
        pytest.param(True, id="nav2", marks=needs(TURTLEBOT3, *NAV2, lidars=True)),
    ],
)
def test_four_turtlebots_do_deliveries_without_contact(gazebo, nav2):
    live = gazebo(fleet_file=CONFIG / "deliveries.yaml", nav2=nav2)
    tasks = live.fleet.tasks
    live.until(
        lambda: live.statuses and len(live.statuses[-1].task_outcomes) == len(tasks), "the tasks", 300.0
    )
    print(f"FIGURES {live.now:.1f} s, gaps {np.round(live.gaps(), 3)}")
    assert {outcome.result for outcome in live.statuses[-1].task_outcomes} == {"succeeded"}
    assert min(live.gaps()) > 0.0
    assert live.breaches == set()
    places = np.vstack([np.array(track)[:, 1:3] for track in live.tracks.values()])
    for stop in (stop for task in tasks for stop in task.stops):
        assert np.linalg.norm(places - stop.position[:2], axis=1).min() <= 0.1


@needs(TURTLEBOT3, *NAV2, lidars=True)
def test_the_controller_of_nav2_drives_the_example_by_true_poses(gazebo):
    check_success(gazebo(nav2=True))


@needs(TURTLEBOT3)
@pytest.mark.parametrize("guarded", [True, False])
def test_robots_that_ram_each_other_touch_only_without_guards(ros, gazebo, guarded):
    live = gazebo(follower=False, guards=guarded)

    def charge(name, robot, kind, publisher):
        poses = {own: track[-1] for own, track in live.tracks.items()}
        _, x, y, yaw = poses.pop(name)
        command = ram(robot, Pose((x, y, 0.0), yaw, 0.0), [(*row[1:3], 0.0) for row in poses.values()])
        publisher.publish(to_twist(command, kind, ros.node.get_clock().now().to_msg(), robot.base_frame))

    live.until(lambda: live.plans if guarded else live.now, "the start")
    drivers = []
    for name, robot in live.fleet.robots.items():
        topic, kind = (robot.input_topic, robot.input_type) if guarded else ("cmd_vel", robot.output_type)
        drivers.append((name, robot, kind, ros.publisher(COMMAND_TYPES[kind], f"{name}/{topic}")))
    ros.node.create_timer(0.05, lambda: [charge(*driver) for driver in drivers])
    live.wait(15.0)
    print(f"FIGURES gap {live.gaps()[0]:.3f}, {len(live.plans)} plans, breaches {live.breaches}")
    assert max(live.misses(live.fleet.starts.values())) > 0.05
    assert (live.gaps()[0] > 0.0) == guarded
    assert live.breaches == set()
