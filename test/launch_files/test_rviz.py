"""Real RViz 2 on a virtual screen, judged from its pixels. Each test leaves its pictures in its folder."""

import colorsys
import math
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from matplotlib.image import imsave
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.drawing.scene import colour_of
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.grids import to_grid
from lex_collision_avoidance.sets.vectors import add, sub, unit
from support.floors import drawn, saved
from support.ros.fleet import LiveFleet
from support.ros.launching import FOLDER, launched, ros2_launch, supervisor  # noqa: F401
from support.ros.rviz import xyz
from support.ros.screen import screen  # noqa: F401

# isort: split
from lex_collision_avoidance.ros.bringup.rviz_launching import rviz_for  # It needs launch, as above.

# ruff: noqa: F811

PREFIX = pytest.importorskip("ament_index_python").get_packages_with_prefixes().get("rviz2")
MISSING = [tool for tool in ("Xvfb", "xdotool") if not shutil.which(tool)] + ["rviz2"] * (not PREFIX)
pytestmark = [launched, pytest.mark.skipif(bool(MISSING), reason=f"not installed: {', '.join(MISSING)}")]
LIMITS = {"drive": "differential", "radius": 0.15, "max_speed": 0.5, "max_turn_rate": 2.0, "max_accel": 1.0}
EDGES = [(0, 0, 8, 0.1), (0, 4.9, 8, 5), (0, 0, 0.1, 5), (7.9, 0, 8, 5)]
DOOR = [(3.9, 0, 4.1, 2.0), (3.9, 3.0, 4.1, 5)]
SHELVES = [(5.2, 1.2, 6.6, 1.6), (5.2, 3.4, 6.6, 3.8), (1.7, 3.3, 2.5, 3.9)]
ROOMS = drawn(8, 5, walls=[*EDGES, *DOOR, *SHELVES])


def fleet_of(starts, **settings):
    robots = {f"r{i + 1}": {"start": list(start)} for i, start in enumerate(starts)}
    return {"defaults": LIMITS, "robots": robots, **settings}


def watching(ros, ros2_launch, screen, document, launched_with=None, namespace="/"):
    """The robots run in this process; the assignment node, the collector and RViz come from the launch."""
    fleet = LiveFleet(ros, document, roles=("guard", "follower"), speed=1.0, namespace=namespace)
    file = ros.fleet_file(launched_with, "launched.yaml") if launched_with else fleet.file
    launch = ros2_launch(
        "fleet",
        fleet_file=file,
        guards=False,
        rviz=True,
        send_goals=False,
        use_sim_time=True,
        namespace=namespace,
    )
    ros.until(lambda: "OpenGl version" in launch.output, lambda: launch.output, patience=120)
    screen.clients += launch.pids("rviz2")
    (logs,) = re.findall(r"All log files can be found below (\S+)", launch.output)
    screen.aim(next(Path(logs).glob("*.rviz")))
    fleet.ready()
    ros.until(lambda: shows_every_robot(screen, fleet), "the robots to be drawn")
    ros.until(lambda: not screen.warns(), "RViz to hear of its frame")
    return fleet, launch


def has_hue(seen, index):
    """Whether a pixel has the hue of this robot, however it is lit or thinned."""
    hue, saturation, _ = colorsys.rgb_to_hsv(*seen)
    return saturation > 0.25 and abs((hue - colorsys.rgb_to_hsv(*colour_of(index))[0] + 0.5) % 1 - 0.5) < 0.06


def shows_every_robot(screen, fleet):
    bodies = enumerate(fleet.bodies.values())
    return all(has_hue(screen.colour_at(body.position), index) for index, body in bodies)


def keep(ros, screen, name):
    imsave(ros.folder / f"{name}.png", screen.picture())


def test_lenses_are_shown_where_the_guards_hold_them(ros, ros2_launch, screen):
    goals = [[20, 5], [22.5, 6], [25, 5]]
    document = fleet_of([(20, 0), (22.5, 0.5), (25, 0)], sets="lens", goals=goals)
    fleet, _ = watching(ros, ros2_launch, screen, document, namespace="/hall")
    fleet.send(goals)
    fleet.until(lambda: fleet.bodies["r1"].position[1] > 2.0, "the robots to be under way")
    keep(ros, screen, "lenses")
    for index, body in enumerate(fleet.bodies.values()):
        assert has_hue(screen.colour_at(add(body.position, (0.3, 0.15, 0.0))), index)
        assert not has_hue(screen.colour_at(add(body.position, (0.4, -2.0, 0.0))), index)
    assert not screen.warns()


def test_goals_are_clicked_on_a_map_and_reached_in_corridors(ros, ros2_launch, screen):
    starts = [(0.7, 4.2), (0.7, 2.6), (0.8, 0.8), (2.0, 1.9), (3.0, 0.8), (3.1, 4.2)]
    goals = [(7.2, 2.5), (7.2, 4.3), (7.2, 0.7), (5.0, 4.4), (5.0, 0.6), (6.0, 2.9)]
    fleet, _ = watching(ros, ros2_launch, screen, fleet_of(starts, map=str(saved(ROOMS, ros.folder))))
    wall, floor = (4.0, 0.5), (3.5, 1.5)
    ros.until(lambda: screen.colour_at(floor).sum() > screen.colour_at(wall).sum() + 0.3, "the map")
    arrays = ros.listen(MarkerArray, topics.GOAL_MARKERS)
    ros.until(lambda: len(arrays) >= 3, "the collector")  # A click is lost until RViz has found it.

    def drawn_in(namespace):
        return [marker for array in arrays[-1:] for marker in array.markers if marker.ns == namespace]

    for count, goal in enumerate(goals, 1):
        screen.use_tool("g", goal)
        ros.until(lambda count=count: len(drawn_in("goals")) == count, f"goal {count}")
    ros.spin(1.0)
    keep(ros, screen, "clicked")
    assert not fleet.status.mission
    (send,) = (label for label in drawn_in("labels") if label.text == "send")
    screen.use_tool("u", xyz(send.pose.position)[:2])

    def queueing():
        through = sum(body.position[0] > 4.2 for body in fleet.bodies.values())
        return through >= 2 and any(robot.state is State.WAITING for robot in fleet.status.robots)

    fleet.until(queueing, "a queue at the door", patience=120)
    keep(ros, screen, "corridors")
    assert not screen.warns()
    assert (
        fleet.until(lambda: fleet.status.outcomes, "an outcome", patience=180)[0].result is Result.SUCCEEDED
    )
    for goal in goals:
        assert min(math.dist(body.position[:2], goal) for body in fleet.bodies.values()) < 0.15


def test_sets_in_the_air_are_shown_from_the_side(ros, ros2_launch, screen):
    starts, goals = [(0, 0, 0.5), (1.5, 0, 0.5), (3, 0, 0.5)], [(0, 2, 3), (1.5, 2.5, 2.5), (3.5, 2, 3)]
    document = fleet_of(starts, dimensions=3, sets="corridor", goals=[list(goal) for goal in goals])
    document["defaults"] = {"drive": "holonomic", "radius": 0.15, "max_speed": 0.25, "max_accel": 1.0}
    fleet, _ = watching(ros, ros2_launch, screen, document)
    fleet.send(goals)
    fleet.until(lambda: fleet.bodies["r1"].position[2] > 1.0, "the robots to climb")
    keep(ros, screen, "air")
    for index, (body, goal) in enumerate(zip(fleet.bodies.values(), goals, strict=True)):
        ahead = add(body.position, unit(sub(goal, body.position)), 0.5)
        assert has_hue(screen.colour_at(add(ahead, (0.06, 0.0, 0.0))), index)
        assert not has_hue(screen.colour_at(add(ahead, (0.4, 0.0, 0.0))), index)
    assert not screen.warns()


def test_a_fleet_that_its_file_does_not_place_is_found_and_then_leaves_no_ghosts(ros, ros2_launch, screen):
    room = drawn(6, 4, walls=[(3, 0, 3.2, 2)], origin=(100.0, -50.0))
    ros.publisher(OccupancyGrid, "map", topics.LATCHED, 0).publish(to_grid(room, Header(frame_id="map")))
    document = fleet_of([(101, -49), (101.4, -49), (105, -47)], map_topic="map")
    unplaced = document | {"robots": {name: {} for name in document["robots"]}}
    fleet, launch = watching(ros, ros2_launch, screen, document, unplaced)
    keep(ros, screen, "found")
    assert screen.pixel_of((106, -48))[0] - screen.pixel_of((100, -48))[0] > 500
    assert not screen.warns()
    os.kill(launch.pids("assignment_node")[0], signal.SIGTERM)
    bodies = list(enumerate(fleet.bodies.values()))
    ros.until(
        lambda: not any(has_hue(screen.colour_at(b.position), i) for i, b in bodies), "markers to expire"
    )


def test_the_bare_configuration_would_warn_of_no_tf_and_no_map(ros, ros2_launch, screen):
    config = FOLDER.parent / "config/fleet.rviz"
    with subprocess.Popen([Path(PREFIX, "lib/rviz2/rviz2"), "-d", config]) as rviz:
        try:
            screen.aim(config)
            assert ros.until(screen.warns, "a warning")
        finally:
            rviz.terminate()


def test_without_rviz_the_launch_says_what_to_install(ros, ros2_launch, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(ros.folder))
    with pytest.raises(InputError, match=r"rviz2 is missing.*install.*rviz:=false"):
        rviz_for(
            load_fleet(ros.fleet_file(fleet_of([(0, 0)]))), fleet_file="", namespace="", use_sim_time=False
        )
