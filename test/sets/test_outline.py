"""Outlines lie on the boundary of a set, and enclosures hold all of it."""

import math
from random import Random

import pytest

from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.outline import enclosure, solids


def random_lens(random, dimensions):
    stretch = random.choice((1.0, 3.0)) if dimensions == 3 else 1.0
    a, b = (tuple(random.uniform(-3, 3) * (axis < dimensions) for axis in range(3)) for _ in range(2))
    distance = math.dist(*((x, y, z / stretch) for x, y, z in (a, b)))
    first = random.uniform(0.1, 1.5) * distance
    second = max(0.0, distance - first) + random.choice((0.01, 0.3, 2.0)) * distance
    return SafeSet((Bound((a,), first, stretch), Bound((b,), second, stretch)))


def surface(safe_set, dimensions):
    if dimensions == 2:
        return [point for solid in solids(safe_set) for point in solid.polygon()]
    return [point for solid in solids(safe_set) for ring in solid.rings(6) for point in ring]


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_outline_of_a_lens_is_on_its_boundary_and_inside_its_enclosure(dimensions):
    random = Random(0)
    for _ in range(60):
        lens = random_lens(random, dimensions)
        points, bound = surface(lens, dimensions), enclosure(lens, dimensions)
        assert max(abs(lens.room(point)) for point in points) < 1e-9
        assert -1e-9 < min(bound.room(point) for point in points) < 0.01 * bound.radius


def test_the_polygon_of_a_lens_runs_anticlockwise_round_its_true_area():
    lens = SafeSet((Bound(((0.0, 0.0, 0.0),), 1.0), Bound(((0.6, 0.8, 0.0),), 1.0)))
    points = surface(lens, 2)
    area = sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(points, points[1:] + points[:1], strict=True)) / 2
    assert area == pytest.approx(2 * math.pi / 3 - math.sqrt(3) / 2, rel=0.005)


def test_a_corridor_is_one_capsule_for_each_segment_even_straight_up():
    spine = ((0.0, 0.0, 0.0), (0.0, 0.0, 3.0), (2.0, 1.0, 3.0))
    corridor = SafeSet((Bound(spine, 0.2, 2.0),))
    assert enclosure(corridor, 3) == corridor.bounds[0]
    for solid, segment in zip(solids(corridor), (spine[:2], spine[1:]), strict=True):
        assert max(abs(Bound(segment, 0.2, 2.0).room(p)) for ring in solid.rings(6) for p in ring) < 1e-9


def test_balls_that_do_not_meet_have_no_outline():
    assert solids(SafeSet((Bound(((0.0, 0.0, 0.0),), 1.0), Bound(((3.0, 0.0, 0.0),), 1.0)))) == []


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_thin_lens_must_be_grown_before_it_is_enclosed(dimensions):
    lens = SafeSet((Bound(((-50.0, 0.0, 0.0),), 50.1), Bound(((50.0, 0.0, 0.0),), 50.1)))
    tip = (0.0, 4.47, 0.0)
    assert lens.room(tip) > -0.1
    assert enclosure(lens.grown(0.1), dimensions).room(tip) >= 0.0
    assert enclosure(lens, dimensions).room(tip) + 0.1 < -1.0
