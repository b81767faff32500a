"""Draws a scene as RViz markers."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing.scene import Colour, Figure, Scene
from ...sets.bounds import SafeSet
from ...sets.outline import Solid, solids
from ...sets.vectors import Vec, add, between, sub
from ..conversions.geometry import to_point
from .shapes import make_marker, make_text, with_points

_HELD: Colour = (1.0, 0.4, 0.35)
_TEXT: Colour = (0.95, 0.95, 0.95)


class Markers:
    """Remembers what it drew last, to delete just the markers that are gone. DELETEALL would flicker."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._drawn: set[tuple[str, int]] = set()

    def draw(self, scene: Scene) -> MarkerArray:
        positions = {figure.name: figure.position for figure in scene.figures if figure.position}
        size = max((figure.radius for figure in scene.figures), default=0.1)
        markers: list[Marker] = []
        text = _text_height(scene, size)
        for index, figure in enumerate(scene.figures):
            markers += _plan(index, figure, scene.dimensions)
            if figure.name in positions:
                markers += _robot(index, figure, positions, scene.dimensions, text)
        if scene.goals:
            goals = make_marker("goals", 0, Marker.SPHERE_LIST, _TEXT, scene.goals[0], (0.8 * size,) * 3)
            markers.append(with_points(goals, scene.goals))
        drawn = {(marker.ns, marker.id) for marker in markers}
        markers += [
            Marker(ns=ns, id=index, action=Marker.DELETE) for ns, index in sorted(self._drawn - drawn)
        ]
        self._drawn = drawn
        for marker in markers:
            marker.header.frame_id = self._frame  # The stamp stays 0, which RViz reads as the latest.
        return MarkerArray(markers=markers)


def _text_height(scene: Scene, radius: float) -> float:
    """Large enough to read with the whole plan in view, and small enough not to cover the neighbours."""
    ends = [end for figure in scene.figures for end in (*figure.route[:1], *figure.route[-1:])]
    span = max((max(values) - min(values) for values in zip(*ends, strict=True)), default=0.0)
    return min(max(span / 35, 1.3 * radius), 4 * radius)


def _plan(index: int, figure: Figure, dimensions: int) -> Iterator[Marker]:
    """Where one robot may be, and where it is going."""
    radius, colour = figure.radius, figure.colour
    if figure.safe_set and (triangles := triangles_of(figure.safe_set, dimensions)):
        # Each set lies at its own height, so that none flickers against the floor or another.
        lift = (0.0, 0.0, radius * (0.02 + 0.002 * (index % 20)) if dimensions == 2 else 0.0)
        origin = add(figure.safe_set.bounds[0].spine[0], lift)
        pale = between(colour, (1.0, 1.0, 1.0), 0.3)  # RViz's lighting darkens surfaces.
        marker = make_marker("safe sets", index, Marker.TRIANGLE_LIST, pale, origin, (1.0, 1.0, 1.0))
        marker.color.a, marker.points = 0.5, triangles
        yield marker
    if len(figure.route) > 1:
        line = make_marker(
            "routes", index, Marker.LINE_STRIP, colour, figure.route[0], (0.15 * radius, 0.0, 0.0)
        )
        line.color.a = 0.6
        yield with_points(line, figure.route)


def _robot(
    index: int, figure: Figure, positions: dict[str, Vec], dimensions: int, text: float
) -> Iterator[Marker]:
    """One robot's body and name, and why it is held if it is."""
    radius, position = figure.radius, positions[figure.name]
    shape, height = (Marker.CYLINDER, radius) if dimensions == 2 else (Marker.SPHERE, 2 * radius)
    yield make_marker("bodies", index, shape, figure.colour, position, (2 * radius, 2 * radius, height))
    top = add(position, (0.0, 0.0, 0.6 * height))
    up = (0.0, 1.0, 0.0) if dimensions == 2 else (0.0, 0.0, 1.0)
    yield make_text("labels", index, figure.name, _TEXT, add(top, up, 1.1 * radius + 0.5 * text), text)
    if not figure.held:
        return
    why = figure.label.removeprefix(figure.name).lstrip(": ")
    yield make_text(
        "reasons", index, why, _HELD, add(top, up, -(0.6 * height + radius + 0.4 * text)), 0.6 * text
    )
    angles = [math.tau * i / 24 for i in range(25)]
    ring = [add(position, (math.cos(angle), math.sin(angle), 0.0), 1.3 * radius) for angle in angles]
    yield with_points(
        make_marker("held", index, Marker.LINE_STRIP, _HELD, top, (0.2 * radius, 0.0, 0.0)), ring
    )
    if ends := [end for name in figure.waits_for if name in positions for end in (position, positions[name])]:
        lines = make_marker("waits for", index, Marker.LINE_LIST, _HELD, top, (0.2 * radius, 0.0, 0.0))
        yield with_points(lines, ends)


_LENS_SIDES, _CORRIDOR_SIDES = 20, 8  # In 3D, each ring of a set's mesh has this many sides.


@lru_cache(maxsize=256)
def triangles_of(safe_set: SafeSet, dimensions: int) -> list[Point]:
    """The filled set, relative to the first point of its first bound."""
    origin = safe_set.bounds[0].spine[0]
    corners: list[Point] = []
    if not all(bound.radius > 0.0 for bound in safe_set.bounds):
        return corners
    for solid in solids(safe_set):
        if dimensions == 2:
            first, *rest = (to_point(sub(point, origin)) for point in solid.polygon())
            corners += [corner for a, b in pairwise(rest) for corner in (first, a, b)]
            continue
        sides, stride = (_LENS_SIDES, 2) if len(safe_set.bounds) > 1 else (_CORRIDOR_SIDES, 4)
        rings = [[to_point(sub(p, origin)) for p in ring] for ring in _thinned(solid, stride).rings(sides)]
        for rear, front in pairwise(rings):
            for i in range(sides):
                corners += [rear[i - 1], rear[i], front[i], rear[i - 1], front[i], front[i - 1]]
    return corners


def _thinned(solid: Solid, stride: int) -> Solid:
    """The solid with fewer points on each of its two arcs, whose ends all stay."""
    half = (len(solid.profile) + 1) // 2
    rear, front = solid.profile[:half], solid.profile[-half:]
    kept = [*rear[:-1:stride], rear[-1], *front[:-1:stride], front[-1]]
    return solid._replace(profile=list(dict.fromkeys(kept)))
