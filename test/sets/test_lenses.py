"""The paper's sets: their limits, their separation, their half-spaces and the trajectory check."""

import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lex_collision_avoidance.errors import InputError, NoSafePlanError
from lex_collision_avoidance.fleet.file import load_fleet
from lex_collision_avoidance.sets.lenses import lens_sets
from lex_collision_avoidance.sets.parts import LensPart
from lex_collision_avoidance.sets.route import Route


def root_metric(a, b):
    """A metric that no norm gives."""
    return math.sqrt(np.abs(a - b).sum())


METRICS = [1, 2, math.inf, root_metric]


def distances(metric, first, second):
    return cdist(first, second, metric) if callable(metric) else cdist(first, second, "minkowski", p=metric)


def random_sets(seed, metric, dimensions):
    """Two to six robots, some spare, with a safety distance that takes much of the margin."""
    random = np.random.default_rng(seed)
    robots = random.integers(2, 7)
    starts = random.uniform(-5, 5, (robots, dimensions))
    goals = random.uniform(-5, 5, (random.integers(1, robots + 1), dimensions))
    if dimensions == 1:  # On a line, long trips tie.
        goals = starts[: len(goals)] + goals / 10
    apart = distances(metric, starts, starts)[np.triu_indices(robots, 1)].min()
    margin = lens_sets(starts, goals, 0.0, metric).assignment.margin
    return lens_sets(starts, goals, random.uniform(0.3, 0.99) * min(margin, apart), metric)


def proven_gap(first, second, metric):
    """By the triangle inequality, no two points of two intersections of balls are nearer than this."""
    return (distances(metric, first[0], second[0]) - np.add.outer(first[1], second[1])).max()


def least_excess(sets, metric):
    """The smallest gap between two robots' sets, less s, over a sweep of levels that has every kink."""
    levels = [*np.linspace(sets.delta, sets.limits.max() + 1, 6), *np.maximum(sets.limits, sets.delta)]
    gaps = (
        proven_gap((a.centres, a.radii), (b.centres, b.radii), metric)
        for level in levels
        for a, b in combinations(sets.at(level), 2)
    )
    return min(gaps) - sets.safety_distance


@pytest.mark.parametrize("dimensions", [1, 2, 3, 5])
@pytest.mark.parametrize("metric", METRICS)
def test_open_sets_of_different_robots_are_s_apart_at_every_level(metric, dimensions):
    for seed in range(15):
        assert least_excess(random_sets(seed, metric, dimensions), metric) > -1e-12


@pytest.mark.parametrize("metric", METRICS)
def test_sets_come_too_close_when_delta_is_one_percent_larger(metric):
    sets = (random_sets(seed, metric, 2) for seed in range(15))
    assert any(least_excess(replace(s, delta=1.01 * s.delta), metric) < -1e-9 for s in sets)


@pytest.mark.parametrize("metric", METRICS)
def test_points_that_the_sets_contain_are_more_than_s_apart(metric):
    sets = lens_sets([[0, 0], [3, 0], [0, 5], [2, 5]], [[0.1, 0.2], [3.2, 0.1]], 0.5, metric)
    random = np.random.default_rng(0)
    for level in (sets.delta, sets.delta + 0.5, 10.0):
        clouds = [
            [
                p
                for p in random.choice(lens.centres, 300) + random.uniform(-1.1, 1.1, (300, 2)) ** 7
                if lens.contains(p)
            ]
            for lens in sets.at(level)
        ]
        assert min(distances(metric, a[:25], b[:25]).min() for a, b in combinations(clouds, 2)) > 0.5


def test_spare_robots_are_kept_from_each_other_where_the_paper_lets_them_meet():
    sets = lens_sets([[0, 0], [20, 0], [21, 0]], [[5, 0]], 0.4)
    assert sets.limits[1:] == pytest.approx([0.3, 0.3])
    assert least_excess(replace(sets, limits=np.full(3, sets.limits[0])), 2) < 0


@pytest.mark.parametrize("metric", [1, 2, math.inf])
def test_a_robot_on_its_straight_line_is_inside_from_start_to_goal(metric):
    for seed in range(10):
        sets = random_sets(seed, metric, 3)
        ends, costs = sets.starts.copy(), np.ones(len(sets.starts))
        ends[sets.assignment.robots] = sets.goals[sets.assignment.goals]
        costs[sets.assignment.robots] = sets.assignment.costs
        times = np.linspace(0, sets.limits.max(), 12)
        path = sets.starts + np.minimum(1, times[:, None] / costs)[..., None] * (ends - sets.starts)
        assert sets.check([sets.level(time, 1.0) for time in times], path) == []


def test_the_check_names_each_sample_and_robot_that_is_outside():
    sets = lens_sets([[0, 0], [0, 10]], [[4, 0], [4, 10]], 1.0)
    late = [[[0, 0], [0, 10]], [[4, 0], [0, 10]], [[math.nan, 0], [4, 10]]]
    found = sets.check([sets.delta, 100, 100], late)
    assert [(v.sample, v.robot) for v in found] == [(1, 1), (2, 0)]
    assert found[0].depth == pytest.approx(4 - sets.delta)


def test_limits_follow_the_formula_on_a_layout_solved_by_hand():
    # Costs (4, 1). Without the first edge the bottleneck is 11; without the second, robot 2 needs 9.
    sets = lens_sets([[0], [10], [20]], [[-4], [11]], 2.0)
    assert sets.assignment.costs.tolist() == [4, 1]
    assert sets.assignment.margins.tolist() == [10, 8]
    assert (sets.delta, sets.limits.tolist()) == (3.0, [9.0, 4.0, 4.0])


def test_the_case_study_has_the_limits_of_the_paper():
    fleet = load_fleet(Path(__file__).parents[2] / "config" / "case_study.yaml")
    sets = lens_sets(list(fleet.starts.values()), fleet.goals, 3.0)
    limits = sets.limits[sets.assignment.robots]
    assert limits == pytest.approx([92.72, 82.64, 76.54, 76.54, 75.83, 75.83], abs=0.006)


@pytest.mark.parametrize("dimensions", [1, 2, 4])
@pytest.mark.parametrize("metric", [1, math.inf])
def test_half_spaces_hold_exactly_the_points_of_the_set(metric, dimensions):
    random, verdicts = np.random.default_rng(1), set()
    sets = random_sets(3, metric, dimensions)
    for lens in sets.at(sets.delta + 0.3):
        matrix, offsets = lens.half_spaces()
        for point in lens.centres[0] + random.normal(0, lens.radii[0] / dimensions, (60, dimensions)):
            assert (offsets - matrix @ point).min() == pytest.approx(lens.room(point))
            verdicts.add(lens.contains(point))
    assert verdicts == {True, False}


def part_excess(seed, lead):
    """The least gap less s between guards' sets, with permits up to `lead` beyond the level."""
    random, sets = np.random.default_rng(seed), random_sets(seed, 2, 3)
    goal_of = dict(zip(sets.assignment.robots, sets.goals[sets.assignment.goals], strict=True))
    level, balls = random.uniform(sets.delta, sets.limits.max()), []
    for robot, (start, limit) in enumerate(zip(sets.starts, sets.limits, strict=True)):
        points = (tuple(start), tuple(goal_of[robot])) if robot in goal_of else (tuple(start),)
        part = LensPart(Route(points), robot not in goal_of, limit, sets.delta)
        permit = random.choice([level + lead, random.uniform(sets.delta, level)])
        commitment = random.choice([level, min(level, limit), level + random.exponential()])
        bounds = part.safe_set(permit, commitment).bounds
        balls.append(([bound.spine[0] for bound in bounds], [bound.radius for bound in bounds]))
    return min(proven_gap(a, b, 2) for a, b in combinations(balls, 2)) - sets.safety_distance


def test_guards_sets_are_s_apart_for_any_permits_below_and_commitments_above_one_level():
    assert min(part_excess(seed, 0.0) for seed in range(150)) > -1e-12


def test_guards_sets_come_too_close_when_permits_pass_commitments():
    assert any(part_excess(seed, 0.1) < -0.01 for seed in range(150))


def test_a_lone_robot_gets_a_finite_set():
    (lens,) = lens_sets([[0, 0]], [[3, 4]], 0.5).at(math.inf)
    assert np.isfinite(lens.radii).all()
    assert lens.contains([3, 4])


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([[0, 0], [1, 0]], [[0.5, 3]], 0.1), NoSafePlanError, "margin of order 1"),
        (([[0, 0], [9, 0], [9.2, 0]], [[1, 0]], 0.3), NoSafePlanError, "robot 1 and robot 2 are spare"),
        (([[0, 0]], [[1, 0], [2, 0]], 0.1), InputError, "a robot for each goal"),
        (([[0, 0]], [[1, 0, 0]], 0.1), InputError, "coordinates"),
        (([[0, math.nan]], [[1, 0]], 0.1), InputError, "finite"),
        (([[0, 0], [1]], [[1, 0]], 0.1), InputError, "one length"),
        (([[0, 0]], [[1, 0]], math.nan), InputError, "safety distance"),
        (([[0, 0]], [[1, 0]], 0.1, 3), InputError, "metric must be"),
    ],
)
def test_unusable_layouts_are_refused_with_their_cause(arguments, error, words):
    with pytest.raises(error, match=words):
        lens_sets(*arguments)


def test_unusable_questions_are_refused_with_their_cause():
    sets = lens_sets([[0, 0]], [[1, 0]], 0.1)
    with pytest.raises(InputError, match="at least delta"):
        sets.at(0.0)
    with pytest.raises(InputError, match="half-spaces"):
        sets.at(sets.delta)[0].half_spaces()
    with pytest.raises(InputError, match="shape"):
        sets.check([sets.delta], [[0, 0]])
