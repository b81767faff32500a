"""Draws a scene as RViz markers."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing.scene import Colour, Figure, Scene
from ...sets.bounds import SafeSet
from ...sets.outline import Solid, solids
from ...sets.vectors import Vec, add, between, sub, unit
from ..conversions.geometry import to_point
from .labels import Box, Labels
from .shapes import make_array, make_marker, make_text, text_width, with_points
from .view import angles_for, box_of

_HELD: Colour = (1.0, 0.5, 0.42)
_TEXT: Colour = (0.95, 0.95, 0.95)
_RING = 1.3  # The ring around a robot that is held has this many times its radius.
_SMALL_PRINT = 0.8  # A reason's height, as a share of a name's.
_LIFETIME = 3.0  # Markers outlast the drawings that are due next by this many seconds.


class Markers:
    """Remembers what it drew last, to delete just the markers that are gone. DELETEALL would flicker.

    Every marker also has a lifetime, so RViz drops those of a node that has ended or restarted.
    """

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._drawn: set[tuple[str, int]] = set()
        self._labels = Labels()

    def draw(self, scene: Scene, period: float = 0.0) -> MarkerArray:
        """`period` is the time from one drawing to the next, in seconds."""
        positions = {figure.name: figure.position for figure in scene.figures if figure.position}
        size = max((figure.radius for figure in scene.figures), default=0.0) or 0.1
        text = _text_height(scene, size)
        markers: list[Marker] = []
        for index, figure in enumerate(scene.figures):
            markers += _plan(index, figure, scene.dimensions, 0.1 * text)
            if figure.name in positions:
                markers += _robot(index, figure, positions, scene.dimensions)
        markers += self._texts(scene, text)
        if scene.goals:
            goals = make_marker("goals", 0, Marker.SPHERE_LIST, _TEXT, scene.goals[0], (0.8 * size,) * 3)
            markers.append(with_points(goals, scene.goals))
        drawn = {(marker.ns, marker.id) for marker in markers}
        markers += [
            Marker(ns=ns, id=index, action=Marker.DELETE) for ns, index in sorted(self._drawn - drawn)
        ]
        self._drawn = drawn
        return make_array(markers, self._frame, _LIFETIME + 2 * period)

    def _texts(self, scene: Scene, text: float) -> Iterator[Marker]:
        """Each robot's name, and under it its task or why it is held, laid out for RViz's opening view."""
        angles = angles_for(scene.dimensions)
        right, up, towards = angles.axes()
        placed = [
            (index, figure, figure.position) for index, figure in enumerate(scene.figures) if figure.position
        ]
        bodies = [Box(*angles.seen(at)[:2], *(_width(figure),) * 2) for _, figure, at in placed]
        self._labels.begin(bodies, text)
        small = _SMALL_PRINT * text
        for (index, figure, position), body in zip(placed, bodies, strict=True):
            name, width = figure.name, text_width(figure.name, text)
            why = figure.label.removeprefix(name).lstrip(": ")
            box = None
            if why:
                box = self._labels.place(name, body, max(width, text_width(why, small)), text + small)
            if box is None:  # In a crowd the reason is left out first, and then the name.
                why, box = "", self._labels.place(name, body, width, text)
            if box is None:
                continue
            middle = add(add(position, right, box.x - body.x), up, box.y - body.y)
            middle = add(middle, towards, 0.6 * figure.radius)
            pale = between(figure.colour, (1.0, 1.0, 1.0), 0.8)
            yield make_text("labels", index, name, pale, add(middle, up, (box.height - text) / 2), text)
            if why:
                yield make_text(
                    "reasons", index, why, _HELD if figure.held else _TEXT, add(middle, up, -text / 2), small
                )
            beside = box.x == body.x or box.y == body.y
            if not (beside and box.overlaps(Box(body.x, body.y, body.width + text, body.height + text))):
                x = min(max(body.x, box.x - box.width / 2), box.x + box.width / 2)
                y = min(max(body.y, box.y - box.height / 2), box.y + box.height / 2)
                edge = add(add(middle, right, x - box.x), up, y - box.y)
                line = make_marker(
                    "pointers", index, Marker.LINE_LIST, pale, position, (0.05 * text, 0.0, 0.0)
                )
                yield with_points(line, [add(position, unit(sub(edge, position)), figure.radius), edge])


def _width(figure: Figure) -> float:
    """How wide a robot is drawn, with its ring and a little air."""
    return 2.1 * figure.radius * (_RING if figure.held else 1.0)


def _text_height(scene: Scene, radius: float) -> float:
    """Large enough to read with the whole plan in view, and small enough not to cover the neighbours."""
    ends = [end for figure in scene.figures for end in (*figure.route[:1], *figure.route[-1:])]
    places = ends or [figure.position for figure in scene.figures if figure.position]
    low, high = box_of(places, scene.floor, radius)
    return min(max(max(sub(high, low)) / 35, 1.3 * radius), 4 * radius)


def _plan(index: int, figure: Figure, dimensions: int, pen: float) -> Iterator[Marker]:
    """Where one robot may be, and where it is going. `pen` is the width of its route."""
    radius, pale = figure.radius, between(figure.colour, (1.0, 1.0, 1.0), 0.3)
    if figure.safe_set and (triangles := triangles_of(figure.safe_set, dimensions)):
        # Each set lies at its own height, so that none flickers against the floor or another.
        lift = (0.0, 0.0, radius * (0.02 + 0.002 * (index % 20)) if dimensions == 2 else 0.0)
        origin = add(figure.safe_set.bounds[0].spine[0], lift)
        marker = make_marker("safe sets", index, Marker.TRIANGLE_LIST, pale, origin, (1.0, 1.0, 1.0))
        marker.color.a, marker.points = 0.5, triangles
        if dimensions == 3:  # A colour for each face turns off the lighting, which would blacken the rim.
            marker.colors = [ColorRGBA(r=pale[0], g=pale[1], b=pale[2], a=0.45)] * (len(triangles) // 3)
        yield marker
    if len(figure.route) > 1:
        line = make_marker("routes", index, Marker.LINE_STRIP, pale, figure.route[0], (pen, 0.0, 0.0))
        line.color.a = 0.6
        yield with_points(line, figure.route)
    if figure.stop:
        yield with_points(
            make_marker("stops", index, Marker.LINE_STRIP, pale, figure.stop, (pen, 0.0, 0.0)),
            _circle(figure.stop, radius),
        )


def _robot(index: int, figure: Figure, positions: dict[str, Vec], dimensions: int) -> Iterator[Marker]:
    """One robot's body. If it is held, a ring around it and an arrow to each robot that it waits for."""
    radius, position = figure.radius, positions[figure.name]
    shape, height = (Marker.CYLINDER, 0.4 * radius) if dimensions == 2 else (Marker.SPHERE, 2 * radius)
    yield make_marker("bodies", index, shape, figure.colour, position, (2 * radius, 2 * radius, height))
    if dimensions == 3 and position[2] > radius:  # A line down to the floor shows how high it is.
        line = make_marker("heights", index, Marker.LINE_LIST, _TEXT, position, (0.06 * radius, 0.0, 0.0))
        line.color.a = 0.35
        yield with_points(line, [position, (*position[:2], 0.0)])
    if not figure.held:
        return
    top = add(position, (0.0, 0.0, 0.6 * height if dimensions == 2 else 0.0))
    ring = _circle(top, _RING * radius)
    pen = (0.15 * radius, 0.0, 0.0)
    yield with_points(make_marker("held", index, Marker.LINE_STRIP, _HELD, top, pen), ring)
    others = [add(positions[name], sub(top, position)) for name in figure.waits_for if name in positions]
    if ends := [end for other in others for end in _arrow(top, other, radius)]:
        yield with_points(make_marker("waits for", index, Marker.LINE_LIST, _HELD, top, pen), ends)


def _circle(centre: Vec, radius: float) -> list[Vec]:
    return [
        add(centre, (math.cos(math.tau * i / 32), math.sin(math.tau * i / 32), 0.0), radius)
        for i in range(33)
    ]


def _arrow(tail: Vec, head: Vec, radius: float) -> Sequence[Vec]:
    """The ends of three lines, from the ring of one robot to the top of another."""
    way = unit(sub(head, tail))
    tip, across = add(head, way, -0.5 * radius), (-way[1], way[0], 0.0)
    left, right = (add(add(tip, way, -0.6 * radius), across, side * radius) for side in (0.4, -0.4))
    return add(tail, way, _RING * radius), tip, left, tip, right, tip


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
