"""What a set lets a sweep do, and what a robot may commit to."""

from random import Random

import pytest

from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.parts import CorridorPart, LensPart
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.sweep import Sweep, SweepChecker, contains
from lex_collision_avoidance.sets.vectors import ZERO, add, between, scale
from support.bases import direction

HAIRPIN = ((-1.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.25, 0.0), (-1.0, 0.25, 0.0))
BEND = ((-1.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.3, 0.03, 0.1), (0.6, 0.1, 0.1), (0.8, 0.4, 0.0))


def overshoot(safe_set, sweep, pose_error):
    return SweepChecker(safe_set, sweep.origin, pose_error).overshoot(sweep)


def random_sweep(random, route):
    origin = add(route.at(random.uniform(0, route.length)), direction(random, 3), random.uniform(0, 0.16))
    tips = (route.at(random.uniform(0, route.length)), add(origin, direction(random, 3), 0.1))
    centres = [between(origin, random.choice(tips), random.random()) for _ in range(random.randint(1, 2))]
    return Sweep(origin, [(centre, random.uniform(0, 0.02)) for centre in centres])


def points_of(random, sweep):
    rims = [add(centre, direction(random, 3), pad) for centre, pad in sweep.balls for _ in range(3)]
    return [between(sweep.origin, rim, k / 5) for rim in rims for k in range(6)]


def worst_escape(spine, stretch, error, assumed_error):
    """How far any true position gets beyond both the grown set and where it began, over passed sweeps."""
    random, safe_set, escapes = Random(0), SafeSet((Bound(spine, 0.1, stretch),)), []
    for _ in range(500):
        sweep = random_sweep(random, Route(spine))
        if overshoot(safe_set, sweep, assumed_error).depth <= 0.0:
            for shift in (scale(direction(random, 3), error) for _ in range(3)):
                if safe_set.room(add(sweep.origin, shift)) >= -error or len(spine) <= 2:
                    floor = min(-error, safe_set.room(add(sweep.origin, shift)))
                    escapes.append(
                        floor - min(safe_set.room(add(p, shift)) for p in points_of(random, sweep))
                    )
    assert len(escapes) > 100
    return max(escapes)


@pytest.mark.parametrize("stretch", [1.0, 3.0])
@pytest.mark.parametrize("spine", [(ZERO,), HAIRPIN[:2], HAIRPIN, BEND])
def test_no_true_position_of_a_passed_sweep_gets_farther_out(spine, stretch):
    assert worst_escape(spine, stretch, 0.04, 0.04) <= 1e-12


def test_a_move_that_only_seems_to_lead_back_in_is_refused():
    ball, sweep = SafeSet((Bound((ZERO,), 0.1),)), Sweep((0.11, 0.0, 0.0), [((0.107, 0.02, 0.0), 0.0)])
    truth = (0.0, 0.04, 0.0)
    assert ball.room(add(sweep.balls[0][0], truth)) < ball.room(add(sweep.origin, truth))
    assert overshoot(ball, sweep, 0.0).depth <= 0.0 < overshoot(ball, sweep, 0.04).depth


def test_a_short_cut_across_a_hairpin_is_refused_though_both_ends_are_inside():
    bound, sweep = Bound(HAIRPIN, 0.1), Sweep((-0.5, 0.0, 0.0), [((-0.5, 0.25, 0.0), 0.0)])
    assert bound.room(sweep.origin) == bound.room(sweep.balls[0][0]) == 0.1
    assert not contains(bound, sweep)


def test_a_long_sweep_across_a_gentle_bend_is_passed():
    bound = Bound(((-2.0, 0.0, 0.0), ZERO, (2.0, 0.2, 0.0)), 0.1)
    assert contains(bound, Sweep((-1.0, 0.0, 0.0), [((1.5, 0.15, 0.0), 0.02)]))


def test_an_overshoot_says_how_far_and_which_way():
    corridor = SafeSet((Bound(HAIRPIN[:2], 0.1),))
    excess = overshoot(corridor, Sweep((-0.5, 0.05, 0.0), [((-0.4, 0.2, 0.0), 0.01)]), 0.0)
    assert (excess.depth, *excess.outward, excess.nearness) == pytest.approx((0.115, 0, 1, 0, 0.5))


@pytest.mark.parametrize(
    "part",
    [
        CorridorPart(Route(HAIRPIN), False, 2.25, 0.1),
        CorridorPart(Route(BEND, 3.0), False, Route(BEND, 3.0).length, 0.1),
        LensPart(Route(HAIRPIN[:2], 3.0), False, 1.2, 0.1),
    ],
)
def test_a_commitment_only_grows_and_never_leaves_the_sweep_outside(part):
    random, grown = Random(1), 0
    for _ in range(300):
        sweep, before = random_sweep(random, part.route), part.first_permit + random.uniform(0, 0.3)
        after = part.commit(sweep, part.limit, before)
        assert after >= before
        if after > before:
            grown += 1
            rear = part.safe_set(part.limit, after).bounds[-1]
            assert min(rear.room(point) for point in points_of(random, sweep)) >= 0.0
    assert grown > 30


@pytest.mark.parametrize("kind", [CorridorPart, LensPart])
def test_a_robot_at_rest_near_its_goal_commits_in_full(kind):
    part = kind(Route(HAIRPIN[:2]), False, 1.0 if kind is CorridorPart else 1.1, 0.1)
    assert part.commit(Sweep((-0.03, 0.02, 0.0), []), part.limit, part.first_permit) == part.limit
