"""Points and vectors in 3D, as plain tuples. A fleet on a floor has z = 0."""

import math
from collections.abc import Iterable

Vec = tuple[float, float, float]
ZERO: Vec = (0.0, 0.0, 0.0)


def vec(coordinates: Iterable[float]) -> Vec:
    """A Vec from two or three coordinates."""
    x, y, *z = coordinates
    return (float(x), float(y), float(z[0]) if z else 0.0)


def add(a: Vec, b: Vec, factor: float = 1.0) -> Vec:
    """The sum a + factor * b."""
    return (a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2])


def sub(a: Vec, b: Vec) -> Vec:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec, factor: float) -> Vec:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def norm(a: Vec) -> float:
    return math.hypot(*a)


def unit(a: Vec) -> Vec:
    """The direction of `a`, or ZERO if it has none."""
    length = math.hypot(*a)
    return (a[0] / length, a[1] / length, a[2] / length) if length else ZERO


def capped(a: Vec, length: float) -> Vec:
    """`a`, shortened if it is longer than `length`."""
    return scale(unit(a), length) if math.hypot(*a) > length else a


def between(a: Vec, b: Vec, share: float) -> Vec:
    """The point that is `share` of the way from a to b."""
    return (a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2]))


def turned(a: Vec, yaw: float) -> Vec:
    """`a`, rotated about the z axis."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return (cos * a[0] - sin * a[1], sin * a[0] + cos * a[1], a[2])


def squashed(a: Vec, stretch: float) -> Vec:
    """`a` in the space where sets with this vertical stretch are round."""
    return a if stretch == 1.0 else (a[0], a[1], a[2] / stretch)


def wrapped(angle: float) -> float:
    """The same angle, from -pi to pi."""
    return math.remainder(angle, math.tau)
