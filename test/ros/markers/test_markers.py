"""The markers obey RViz's rules, and draw the sets that the guards enforce."""

import math
from dataclasses import replace

import numpy as np
import pytest
from visualization_msgs.msg import Marker, MarkerArray

from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.drawing.scene import Figure, Scene, colour_of
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.markers.scene import Markers
from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, Width
from lex_collision_avoidance.sets.route import Route
from support.ros.fleet import LiveFleet, row
from support.ros.rviz import rviz_errors, xyz

FAR = 5e6
LENS = SafeSet((Bound(((0.0, 0.0, 0.0),), 2.0), Bound(((2.0, 0.0, 0.0),), 2.0)))
BENT = Route(((0.0, 0.0, 0.0), (0.5, 0.0, 0.0), (0.5, 3.0, 0.0)))
DEPARTING = CorridorPart(
    BENT, False, 3.5, 0.1, None, (Width(0.0, 0.1), Width(2.0, 0.3)), Departure(0.5, 0.26)
)
SETS = {
    "lens": LENS,
    "ball in a ball": SafeSet((Bound(((0.0, 0.0, 0.0),), 1.0), Bound(((0.5, 0.0, 0.0),), 9.0))),
    "corridor": SafeSet((Bound(((0.0, 0.0, 0.0), (3.0, 0.0, 0.0), (3.0, 2.0, 0.0)), 0.2),)),
    "far away": SafeSet((Bound(((FAR, FAR, 0.0), (FAR + 1, FAR, 0.0)), 0.1),)),
}
TALL = SafeSet((Bound(((0.0, 0.0, 0.0), (0.0, 0.0, 3.0), (1.0, 1.0, 4.0)), 0.2, 2.0),))
EMPTY_SETS = [
    SafeSet((Bound(((0.0, 0.0, 0.0),), 0.0),)),
    SafeSet((Bound(((0.0, 0.0, 0.0),), 1.0), Bound(((5.0, 0.0, 0.0),), 1.0))),
    None,
]


def figure(index, safe_set, **fields):
    start = safe_set.bounds[0].spine[0] if safe_set else (0.0, 0.0, 0.0)
    return replace(Figure(f"r{index}", colour_of(index), 0.15, start, safe_set), **fields)


def busy_scene(dimensions):
    figures = [figure(i, safe_set) for i, safe_set in enumerate([*SETS.values(), *EMPTY_SETS])]
    figures += [
        figure(7, LENS, state=State.WAITING, waits_for=("r0", "r8", "gone"), route=[(0, 0, 0), (2, 0, 0)]),
        figure(8, TALL if dimensions == 3 else LENS, state=State.SILENT, position=None, route=[(0, 0, 0)]),
    ]
    return Scene(figures, [(1.0, 2.0, 0.0), (3.0, 4.0, 0.0)], dimensions)


def triangles_of(safe_set, dimensions):
    array = Markers("map").draw(Scene([figure(0, safe_set)], [], dimensions))
    (marker,) = (marker for marker in array.markers if marker.ns == "safe sets")
    assert 0.0 < marker.color.a < 1.0
    # RViz holds points in single precision.
    single = np.array([xyz(point) for point in marker.points], np.float32)
    return (single + np.array(xyz(marker.pose.position))).reshape(-1, 3, 3)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_rviz_finds_no_error_in_a_busy_scene(dimensions):
    array = Markers("map").draw(busy_scene(dimensions))
    assert rviz_errors(array) == []
    namespaces = {marker.ns for marker in array.markers}
    assert namespaces >= {"safe sets", "bodies", "goals", "routes", "labels", "reasons", "held", "waits for"}


def test_broken_markers_draw_errors():
    broken = Marker(type=Marker.TRIANGLE_LIST)
    found = " ".join(rviz_errors(MarkerArray(markers=[broken, broken])))
    assert all(words in found for words in ("repeated", "broken triangles", "zero scale", "invisible"))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_corridor_is_drawn_with_each_of_its_widths(dimensions):
    safe_set = DEPARTING.safe_set(3.5, 0.0)
    corners = triangles_of(safe_set, dimensions).reshape(-1, 3)
    corners[:, 2] *= dimensions == 3  # On a floor, it is lifted a little.
    assert min(safe_set.room(tuple(corner)) for corner in corners) > -1e-5
    assert corners[corners[:, 1] < 1.0, 0].max() == pytest.approx(0.6, abs=1e-5)
    assert corners[corners[:, 1] > 1.0, 0].max() == pytest.approx(0.8, abs=1e-5)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_pinned_robot_is_drawn_with_no_set_until_it_may_leave(dimensions):
    markers = Markers("map")
    for permit, has_set in ((0.0, False), (3.5, True)):
        departing = figure(0, DEPARTING.safe_set(permit, 0.0), route=BENT.points)
        array = markers.draw(Scene([departing], [], dimensions))
        assert rviz_errors(array) == []
        assert {marker.ns for marker in array.markers} - {"safe sets"} == {"bodies", "labels", "routes"}
        assert any(marker.ns == "safe sets" for marker in array.markers) == has_set


@pytest.mark.parametrize("name", SETS)
def test_on_a_floor_the_corners_lie_on_the_sets_edge_and_face_up(name):
    triangles = triangles_of(SETS[name], 2)
    rooms = [SETS[name].room((x, y, 0.0)) for x, y, _ in triangles.reshape(-1, 3)]
    assert min(rooms) > -1e-5
    assert np.median(rooms) < 1e-5
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    assert normals[:, 2].min() > -1e-9


def test_a_lens_is_drawn_as_the_intersection_of_its_circles():
    triangles = triangles_of(LENS, 2)
    area = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])[:, 2].sum() / 2
    assert area == pytest.approx(4 * (2 * math.pi / 3 - math.sqrt(3) / 2), rel=0.01)


def test_in_the_air_a_lens_is_a_closed_surface_that_faces_out():
    a, b, c = triangles_of(LENS, 3).transpose(1, 0, 2)
    assert (np.cross(a, b) * c).sum() / 6 == pytest.approx(5 / 12 * math.pi * 8, rel=0.06)


def test_a_stretched_corridor_is_drawn_tall():
    corners = triangles_of(TALL, 3).reshape(-1, 3)
    assert min(TALL.room(tuple(corner)) for corner in corners) > -1e-5
    assert corners[:, 2].min() == pytest.approx(-0.4)


def test_markers_that_are_gone_are_deleted_once_and_the_rest_keep_their_ids():
    markers, scene = Markers("map"), busy_scene(2)
    before = {(marker.ns, marker.id) for marker in markers.draw(scene).markers}
    fewer = replace(scene, figures=scene.figures[:2])
    array = markers.draw(fewer)
    assert rviz_errors(array) == []
    assert {(marker.ns, marker.id) for marker in array.markers} == before
    assert {marker.action for marker in array.markers if marker.id >= 2} == {Marker.DELETE}
    assert {marker.action for marker in markers.draw(fewer).markers} == {Marker.ADD}


def test_a_live_fleet_shows_who_waits_for_whom(ros):
    live = LiveFleet(ros, row(2) | {"sets": "corridor"}).ready()
    arrays = ros.listen(MarkerArray, "markers")
    live.bodies["r2"].stalled_for = math.inf
    live.send([(0, 4), (0, 6)])

    def texts():
        return {(marker.id, marker.text) for marker in arrays[-1].markers} if arrays else set()

    live.until(lambda: texts() >= {(0, "r1"), (0, "waits for r2")}, "the label")
    assert [error for array in arrays for error in rviz_errors(array)] == []
    assert len([marker for marker in arrays[-1].markers if marker.ns == "safe sets"]) == 2


@pytest.mark.parametrize("rate", [5.0, 1.0])
def test_markers_outlast_the_next_drawing_and_not_their_node(ros, rate):
    """At one drawing a second, the world's five seconds pass between two."""
    live = LiveFleet(ros, row(1), roles=("guard",))
    live.start(AssignmentNode, marker_rate=rate)
    arrays, times = ros.listen(MarkerArray, "markers"), []
    live.world.on_tick.append(lambda: times.extend([live.world.time] * (len(arrays) - len(times))))
    ros.until(lambda: len(times) >= 3 and arrays[len(times) - 1].markers, "three drawings")
    assert all(times[-1] - times[-2] < marker.lifetime.sec < 60 for marker in arrays[len(times) - 1].markers)
