"""Draws a scene as RViz markers."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..drawing.scene import Colour, Figure, Scene
from ..sets.bounds import SafeSet
from ..sets.outline import bodies
from ..sets.vectors import Vec, add, sub
from .geometry import to_point

_SIDES = 12  # of a set in 3D
_HELD: Colour = (1.0, 0.25, 0.2)
_TEXT: Colour = (0.95, 0.95, 0.95)


class Markers:
    """Remembers what it drew last, to delete just the markers that are gone. DELETEALL would flicker."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._drawn: set[tuple[str, int]] = set()

    def draw(self, scene: Scene) -> MarkerArray:
        positions = {figure.name: figure.position for figure in scene.figures if figure.position}
        size = max((figure.radius for figure in scene.figures), default=0.1)
        markers = [
            marker
            for index, figure in enumerate(scene.figures)
            for marker in _figure(index, figure, positions, scene.dimensions)
        ]
        if scene.goals:
            goals = _marker("goals", 0, Marker.SPHERE_LIST, _TEXT, scene.goals[0], (0.8 * size,) * 3)
            markers.append(_with_points(goals, scene.goals))
        drawn = {(marker.ns, marker.id) for marker in markers}
        markers += [
            Marker(ns=ns, id=index, action=Marker.DELETE) for ns, index in sorted(self._drawn - drawn)
        ]
        self._drawn = drawn
        for marker in markers:
            marker.header.frame_id = self._frame  # The stamp stays 0, which RViz reads as the latest.
        return MarkerArray(markers=markers)


def _figure(index: int, figure: Figure, positions: dict[str, Vec], dimensions: int) -> Iterator[Marker]:
    radius, colour, position = figure.radius, figure.colour, figure.position
    if figure.safe_set and (triangles := _triangles(figure.safe_set, dimensions)):
        # Each set lies at its own height, so that none flickers against the floor or another.
        lift = (0.0, 0.0, radius * (0.02 + 0.002 * (index % 20)) if dimensions == 2 else 0.0)
        origin = add(figure.safe_set.bounds[0].spine[0], lift)
        marker = _marker("safe sets", index, Marker.TRIANGLE_LIST, colour, origin, (1.0, 1.0, 1.0))
        marker.color.a, marker.points = 0.35, triangles
        yield marker
    if len(figure.route) > 1:
        line = _marker("routes", index, Marker.LINE_STRIP, colour, figure.route[0], (0.15 * radius, 0.0, 0.0))
        yield _with_points(line, figure.route)
    if position is None:
        return
    shape, height = (Marker.CYLINDER, radius) if dimensions == 2 else (Marker.SPHERE, 2 * radius)
    yield _marker("bodies", index, shape, colour, position, (2 * radius, 2 * radius, height))
    above = add(position, (0.0, 2.2 * radius, 2 * radius) if dimensions == 2 else (0.0, 0.0, 2.2 * radius))
    label = _marker(
        "labels",
        index,
        Marker.TEXT_VIEW_FACING,
        _HELD if figure.held else _TEXT,
        above,
        (0.0, 0.0, 2 * radius),
    )
    label.text = figure.label
    yield label
    if figure.held:
        angles = [math.tau * i / 24 for i in range(25)]
        ring = [add(position, (math.cos(angle), math.sin(angle), 0.0), 1.3 * radius) for angle in angles]
        yield _with_points(
            _marker("held", index, Marker.LINE_STRIP, _HELD, position, (0.2 * radius, 0.0, 0.0)), ring
        )
    if ends := [end for name in figure.waits_for if name in positions for end in (position, positions[name])]:
        yield _with_points(
            _marker("waits for", index, Marker.LINE_LIST, _HELD, position, (0.12 * radius, 0.0, 0.0)), ends
        )


def _marker(
    namespace: str, index: int, kind: int, colour: Colour, origin: Vec, scale: Sequence[float]
) -> Marker:
    marker = Marker(
        ns=namespace, id=index, type=kind, color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    )
    marker.pose.position, marker.pose.orientation.w = to_point(origin), 1.0
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    return marker


def _with_points(marker: Marker, points: Sequence[Vec]) -> Marker:
    """Points are relative to the marker's pose, since RViz draws them in single precision."""
    origin = marker.pose.position
    marker.points = [to_point(sub(point, (origin.x, origin.y, origin.z))) for point in points]
    return marker


@lru_cache(maxsize=256)
def _triangles(safe_set: SafeSet, dimensions: int) -> list[Point]:
    """The filled set, relative to the first point of its first bound."""
    origin = safe_set.bounds[0].spine[0]
    corners: list[Point] = []
    if not all(bound.radius > 0.0 for bound in safe_set.bounds):
        return corners
    for body in bodies(safe_set):
        if dimensions == 2:
            first, *rest = (to_point(sub(point, origin)) for point in body.polygon())
            corners += [corner for a, b in pairwise(rest) for corner in (first, a, b)]
            continue
        rings = [[to_point(sub(point, origin)) for point in ring] for ring in body.rings(_SIDES)]
        for rear, front in pairwise(rings):
            for i in range(_SIDES):
                corners += [rear[i - 1], rear[i], front[i], rear[i - 1], front[i], front[i - 1]]
    return corners
