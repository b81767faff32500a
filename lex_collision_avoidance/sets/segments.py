"""Exact distances between points, segments and polylines. Nothing here samples."""

import math
from collections.abc import Sequence
from itertools import pairwise

from .vectors import Vec, add, dot, sub, unit

Segment = tuple[Vec, Vec]


def segments_of(points: Sequence[Vec]) -> list[Segment]:
    """The segments of a polyline. A single point makes one of length zero."""
    return list(pairwise(points)) or [(points[0], points[0])]


def nearest_share(point: Vec, a: Vec, b: Vec) -> float:
    """How far from a to b, from 0 to 1, the segment comes nearest to `point`."""
    x, y, z = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    along = (point[0] - a[0]) * x + (point[1] - a[1]) * y + (point[2] - a[2]) * z
    square = x * x + y * y + z * z
    return 0.0 if along <= 0.0 else 1.0 if along >= square else along / square


def distance_to_segment(point: Vec, a: Vec, b: Vec) -> float:
    if a is b:
        return math.dist(point, a)
    share = nearest_share(point, a, b)
    return math.hypot(
        point[0] - a[0] - share * (b[0] - a[0]),
        point[1] - a[1] - share * (b[1] - a[1]),
        point[2] - a[2] - share * (b[2] - a[2]),
    )


def distance_to_polyline(point: Vec, points: Sequence[Vec]) -> float:
    return min(distance_to_segment(point, a, b) for a, b in segments_of(points))


def first_contact(path: Sequence[Vec], other: Sequence[Vec], reach: float) -> float:
    """The length of `path` before it first comes within `reach` of `other`; infinite if never."""
    others = segments_of(other)
    travelled = 0.0
    for start, end in segments_of(path):
        length, heading = math.dist(start, end), unit(sub(end, start))
        entry = math.inf
        for a, b in others:
            if math.dist(start, a) - math.dist(a, b) - reach <= length:
                entry = min(entry, _capsule_entry(start, heading, a, b, reach))
        if entry <= length:
            return travelled + entry
        travelled += length
    return math.inf


def _capsule_entry(start: Vec, heading: Vec, a: Vec, b: Vec, radius: float) -> float:
    """Where a ray enters a capsule: through a ball at either end, or through the side."""
    offset = sub(start, a)
    entry = min(_ball_entry(offset, heading, radius), _ball_entry(sub(start, b), heading, radius))
    axis = unit(sub(b, a))
    height, climb = dot(offset, axis), dot(heading, axis)
    side = _ball_entry(add(offset, axis, -height), add(heading, axis, -climb), radius)
    if side < entry and 0.0 <= height + side * climb <= math.dist(a, b):
        return side
    return entry


def _ball_entry(offset: Vec, velocity: Vec, radius: float) -> float:
    """The smallest t >= 0 with |offset + t velocity| <= radius."""
    outside = dot(offset, offset) - radius * radius
    if outside <= 0.0:
        return 0.0
    closing, square = -dot(offset, velocity), dot(velocity, velocity)
    if closing <= 0.0 or square == 0.0:
        return math.inf
    # Taking the miss distance from a vector keeps its digits when the ball is far away.
    miss = add(offset, velocity, closing / square)
    slack = radius * radius - dot(miss, miss)
    return outside / (closing + math.sqrt(slack * square)) if slack >= 0.0 else math.inf
