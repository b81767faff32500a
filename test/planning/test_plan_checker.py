"""The checker accepts sound plans, and rejects each way of breaking one."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lex_collision_avoidance.planning.plan import Precedence
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.sets.bounds import Bound
from lex_collision_avoidance.sets.route import Route
from support.floors import drawn
from support.layouts import problem_of
from support.plan_checker import BrokenPlanError, check_plan, polyline_distance, wall_distance

QUEUE = problem_of([(0, 0), (1, 0)], [(4, 0), (5, 0)])
ABREAST = problem_of([(1, 1), (1, 2)], [(4, 1), (4, 2)])
LENSES = problem_of([(0, 0), (0, 10)], [(4, 0), (5, 10)], settings={"sets": "lens"})


def with_part(plan, name, **changes):
    return replace(plan, parts={**plan.parts, name: replace(plan.parts[name], **changes)})


def with_route(plan, name, *points):
    route = Route(tuple((x, y, 0.0) for x, y in points))
    return with_part(plan, name, route=route, limit=route.length)


@pytest.mark.parametrize("problem", [QUEUE, ABREAST, LENSES])
def test_a_sound_plan_is_accepted(problem):
    plan = make_plan(problem)
    check_plan(problem, plan)
    assert len(plan.orders) == 2


@pytest.mark.parametrize(
    ("problem", "damage", "error"),
    [
        (QUEUE, lambda plan: replace(plan, precedences=[]), "neither leads"),
        (QUEUE, lambda plan: replace(plan, precedences=[Precedence("r0", "r1")]), "may touch"),
        (QUEUE, lambda plan: replace(plan, precedences=[("r0", "r1"), ("r1", "r0")]), "never finish"),
        (QUEUE, lambda plan: replace(plan, orders=plan.orders[:1]), "left out"),
        (QUEUE, lambda plan: replace(plan, parts={"r0": plan.parts["r0"]}), "has a part"),
        (ABREAST, lambda plan: with_part(plan, "r0", half_width=0.6), "half-width"),
        (ABREAST, lambda plan: with_part(plan, "r0", half_width=0.001), "half-width"),
        (ABREAST, lambda plan: with_part(plan, "r0", limit=1.0), "limit"),
        (ABREAST, lambda plan: with_part(plan, "r0", spare=True), "spare"),
        (ABREAST, lambda plan: with_route(plan, "r0", (1, 1), (3.99, 1)), "does not end"),
        (ABREAST, lambda plan: with_route(plan, "r0", (1.11, 1), (4, 1)), "starts outside"),
        (ABREAST, lambda plan: with_route(plan, "r0", (1, 1), (2, 1.501), (4, 1)), "neither leads"),
        (LENSES, lambda plan: with_part(plan, "r1", limit=plan.parts["r1"].limit + 3), "let them touch"),
        (LENSES, lambda plan: with_part(plan, "r0", limit=0.5), "empty"),
    ],
)
def test_a_broken_plan_is_rejected(problem, damage, error):
    with pytest.raises(BrokenPlanError, match=error):
        check_plan(problem, damage(make_plan(problem)))


def test_permits_that_ignore_the_leader_are_rejected():
    with pytest.raises(BrokenPlanError, match="may touch"):
        check_plan(QUEUE, make_plan(QUEUE), grant=lambda _: {"r0": 4.0, "r1": 4.0})


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"obstacles": {"mute": Bound(((2.5, 0.56, 0.0),), 0.2)}}, "kept for mute"),
        ({"floor": drawn(5, 3, walls=[(2, 0.75, 2.05, 0.8)])}, "wall"),
        ({"floor": drawn(5, 3, unknown=[(2, 0.75, 2.05, 0.8)])}, "wall"),
        ({"floor": drawn(4.2, 3)}, "wall"),
    ],
)
def test_a_plan_that_ignores_the_static_obstacles_is_rejected(change, error):
    with pytest.raises(BrokenPlanError, match=error):
        check_plan(replace(ABREAST, **change), make_plan(ABREAST))


def test_a_plan_that_ignores_the_vertical_stretch_is_rejected():
    ends = [(0, 0, 0), (0, 0, 0.8)], [(3, 0, 0), (3, 0, 0.8)]
    with pytest.raises(BrokenPlanError, match="neither leads"):
        check_plan(problem_of(*ends, settings={"vertical_stretch": 2.0}), make_plan(problem_of(*ends)))


def test_the_checkers_distances_match_dense_sampling():
    shares = np.linspace(0, 1, 101)[:, None]
    for a, b, c, d in np.random.default_rng(0).random((60, 4, 3)):
        sampled = np.linalg.norm((a + shares * (b - a))[:, None] - (c + shares * (d - c)), axis=2).min()
        assert sampled - 0.015 <= polyline_distance([a, b], [c, d]) <= sampled + 1e-12
    floor = drawn(6, 6, walls=[(3, 2, 4, 3)])
    assert wall_distance(floor, [(2, 2), (4, 4)], 1.0) == pytest.approx(0.0)
    assert wall_distance(floor, [(2, 3), (3, 4)], 1.0) == pytest.approx(math.sqrt(0.5))
