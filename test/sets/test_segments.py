"""Segments and routes, against exact fractions and against searches that use no formula."""

import math
from fractions import Fraction
from itertools import pairwise
from random import Random

import pytest

from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.segments import distance_to_polyline, distance_to_segment, first_contact


def polyline(random, points, offset=0.0):
    """On a coarse grid half the time, so that parallel, touching and empty segments are common."""
    draw = random.choice([lambda: float(random.randint(-2, 2)), lambda: random.uniform(-2, 2)])
    tall = random.random() < 0.5
    return tuple((offset + draw(), draw() - offset, draw() if tall else 0.0) for _ in range(points))


def exact_distance(point, a, b):
    """The nearer end, or the height of the triangle if its foot is between the ends."""
    pa, pb, ab = (
        sum((Fraction(x) - Fraction(y)) ** 2 for x, y in zip(p, q, strict=True))
        for p, q in ((point, a), (point, b), (a, b))
    )
    return math.sqrt(min(pa, pb) if abs(pa - pb) >= ab else pa - (pa + ab - pb) ** 2 / (4 * ab))


def marched_contact(path, other, reach):
    """Walk the path in steps that cannot skip a contact. None if it only grazes."""
    route, along = Route(path), 0.0
    for _ in range(400):
        gap = distance_to_polyline(route.at(along), other) - reach
        if gap < 1e-7:
            return along
        along += gap
        if along > route.length:
            return math.inf
    return None


@pytest.mark.parametrize("offset", [0.0, 9e7])
def test_distance_to_a_segment_agrees_with_exact_fractions(offset):
    random = Random(0)
    for _ in range(600):
        points = polyline(random, 3, offset)
        assert distance_to_segment(*points) == pytest.approx(exact_distance(*points), abs=1e-12)


@pytest.mark.parametrize("offset", [0.0, 5e6])
def test_first_contact_agrees_with_a_march_along_the_path(offset):
    random, kinds = Random(1), []
    for _ in range(600):
        path, other = (polyline(random, random.randint(1, 4), offset) for _ in range(2))
        reach = random.uniform(0.05, 0.9)
        if (expected := marched_contact(path, other, reach)) is not None:
            assert first_contact(path, other, reach) == pytest.approx(expected, abs=1e-5)
            kinds.append(expected if expected in (0.0, math.inf) else 1.0)
    assert min(kinds.count(kind) for kind in (0.0, 1.0, math.inf)) > 30


@pytest.mark.parametrize(("miss", "touches"), [(-1e-6, True), (1e-6, False)])
def test_a_graze_of_a_micron_is_told_from_a_miss_a_thousand_kilometres_away(miss, touches):
    path = ((-1e6, 0.0, 0.0), (1e6, 0.0, 0.0))
    for other in (((0.0, 0.5 + miss, 0.0),), ((0.0, -1.0, 0.5 + miss), (0.0, 1.0, 0.5 + miss))):
        assert first_contact(path, other, 0.5) == (pytest.approx(1e6, abs=0.01) if touches else math.inf)


def test_a_cut_has_the_length_asked_for_and_lies_on_the_route():
    random = Random(2)
    for _ in range(200):
        route = Route(polyline(random, random.randint(1, 5)), random.choice((1.0, 3.0)))
        begin, end = sorted(random.choice([*route.marks, random.uniform(0, route.length)]) for _ in range(2))
        cut = route.cut(begin, end)
        assert (cut[0], cut[-1]) == (route.at(begin), route.at(end))
        assert sum(route.distance(a, b) for a, b in pairwise(cut)) == pytest.approx(end - begin, abs=1e-9)
        assert max(distance_to_polyline(point, route.points) for point in cut) < 1e-9


def test_no_place_on_a_stretch_of_route_is_nearer_than_the_projection():
    random = Random(3)
    for _ in range(100):
        route, (point,) = Route(polyline(random, 4), random.choice((1.0, 3.0))), polyline(random, 1)
        begin, end = sorted(random.uniform(0, route.length) for _ in range(2))
        along = route.project(point, begin, end)
        sampled = min(route.distance(point, route.at(begin + (end - begin) * k / 40)) for k in range(41))
        assert begin <= along <= end + 1e-9
        assert route.distance(point, route.at(along)) <= sampled + 1e-9
