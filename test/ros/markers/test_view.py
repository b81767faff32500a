"""RViz opens on the fleet and its map, and labels cover neither robots nor each other."""

import math
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
import yaml
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.drawing.scene import Figure, Scene, colour_of
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.grids import to_grid
from lex_collision_avoidance.ros.markers.rviz_config import write_config
from lex_collision_avoidance.ros.markers.scene import Markers
from lex_collision_avoidance.ros.markers.view import box_of, view_of
from lex_collision_avoidance.ros.tools.rviz_framing import FramingNode
from support.floors import drawn, saved
from support.ros.fleet import LiveFleet, row
from support.ros.rviz import rviz_errors

TEMPLATE = Path(__file__).resolve().parents[3] / "config/fleet.rviz"


def on_screen(view, point):
    """How far a point is from the middle of a square window, as a share of the way to its edge."""
    yaw, pitch = view.angles
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    right, offset = np.array([-math.sin(yaw), math.cos(yaw), 0.0]), np.subtract(point, view.focus)
    half = (view.distance - offset @ back) * math.tan(math.pi / 8)
    return max(abs(offset @ right), abs(offset @ np.cross(back, right))) / half


@pytest.mark.parametrize(
    ("dimensions", "size"), [(2, (4, 3, 0)), (2, (1, 90, 0)), (3, (8, 8, 3)), (3, (1, 1, 20))]
)
def test_the_opening_view_holds_every_place_and_little_else(dimensions, size):
    places = list(product(*((500.0, 500.0 + side) for side in size)))
    view = view_of(places, None, 0.1, dimensions)
    assert 0.6 < max(on_screen(view, place) for place in places) < 1.0


def test_a_map_is_framed_without_its_unknown_border_and_a_vast_one_only_near_the_fleet():
    scanned = drawn(20, 20, unknown=[(0, 0, 20, 8), (0, 12, 20, 20), (0, 0, 5, 20), (15, 0, 20, 20)])
    assert box_of([(10.0, 10.0, 0.0)], scanned, 0.1) == box_of([], scanned, 0.1) == ((5, 8, 0), (15, 12, 0))
    assert box_of([(3.0, 50.0, 0.0)], drawn(200, 100, resolution=1.0), 0.1) == ((0, 44, 0), (9, 56, 0))


def test_with_nothing_known_the_view_is_around_the_origin():
    assert box_of([], drawn(1, 1, unknown=[(0, 0, 1, 1)]), 0.1) == ((-5, -5, 0), (5, 5, 0))


def written(path):
    manager = yaml.safe_load(path.read_text())["Visualization Manager"]
    shown = {display["Name"] for display in manager["Displays"] if display["Enabled"] and display["Value"]}
    return manager, shown


@pytest.mark.parametrize("mapped", [False, True])
def test_only_a_map_that_will_come_is_shown_as_rviz_warns_of_any_other(ros, tmp_path, mapped):
    document = row(1) | {"frame": "site"} | ({"map": str(saved(drawn(2, 2), tmp_path))} if mapped else {})
    write_config(TEMPLATE, tmp_path / "own.rviz", load_fleet(ros.fleet_file(document)), [], None)
    manager, shown = written(tmp_path / "own.rviz")
    assert manager["Global Options"]["Fixed Frame"] == "site"
    assert shown & {"Floor", "Map"} == ({"Floor"} if mapped else set())


def test_a_running_fleet_is_framed_with_the_map_on_its_topic(ros, tmp_path):
    live, config = LiveFleet(ros, row(2) | {"map_topic": "map"}), tmp_path / "own.rviz"
    config.write_text(TEMPLATE.read_text())
    node = ros.add(FramingNode(live.fleet))
    live.wait(1.0)
    assert not node.complete
    room = drawn(6, 4, origin=(-1.0, -1.0), resolution=0.25)
    ros.publisher(OccupancyGrid, "map", topics.LATCHED, 0).publish(to_grid(room, Header(frame_id="map")))
    ros.until(lambda: node.complete, "the robots and the map")
    node.reframe(config)
    manager, shown = written(config)
    assert manager["Views"]["Current"]["Focal Point"] == {"X": 2.0, "Y": 1.0, "Z": 0.0}
    assert shown & {"Floor", "Map"} == {"Floor"}


def crowd(places):
    waiting = {"state": State.WAITING, "waits_for": ("robot0",)}
    figures = [Figure(f"robot{i}", colour_of(i), 0.15, at, None, **waiting) for i, at in enumerate(places)]
    return Scene(figures, [], 2)


def boxes(array, *namespaces):
    """Each marker's middle and size from above. RViz's letters are at most about 0.45 of its height wide."""
    return [
        (marker.pose.position.x, marker.pose.position.y)
        + ((0.45 * len(marker.text) * marker.scale.z, 0.95 * marker.scale.z) if marker.text else (0.3, 0.3))
        for marker in array.markers
        if marker.ns in namespaces
    ]


def overlap(a, b):
    return all(2 * abs(a[axis] - b[axis]) < a[axis + 2] + b[axis + 2] for axis in (0, 1))


@pytest.mark.parametrize(("columns", "rows", "least"), [(4, 1, 4), (1, 6, 6), (2, 2, 4), (8, 8, 10)])
def test_no_label_covers_a_robot_or_another_label(columns, rows, least):
    array = Markers("map").draw(crowd([(0.4 * x, 0.4 * y, 0.0) for x in range(columns) for y in range(rows)]))
    assert rviz_errors(array) == []
    assert len(boxes(array, "labels")) >= least
    assert not any(overlap(*pair) for pair in combinations(boxes(array, "labels", "reasons", "bodies"), 2))


def test_labels_all_on_one_side_would_overlap():
    alone = [boxes(Markers("map").draw(crowd([(x, 0.0, 0.0)])), "labels")[0] for x in (0.0, 0.4)]
    assert overlap(*alone)


def test_a_label_does_not_hop_while_its_neighbour_jitters():
    for gap in np.arange(0.4, 2.0, 0.05):
        markers = Markers("map")
        scenes = [crowd([(jitter, 0.0, 0.0), (gap, 0.0, 0.0)]) for jitter in (0.03, -0.03) * 3]
        assert len({boxes(markers.draw(scene), "labels")[1] for scene in scenes}) == 1


def test_a_label_that_was_pushed_away_comes_back_when_there_is_room():
    markers, above = Markers("map"), [(0.0, 0.0, 0.0), (0.0, 0.4, 0.0)]
    markers.draw(crowd([*above, (0.0, -0.4, 0.0), (0.4, 0.0, 0.0), (-0.4, 0.0, 0.0)]))
    assert (
        boxes(markers.draw(crowd(above)), "labels")[0]
        == boxes(Markers("map").draw(crowd(above)), "labels")[0]
    )
