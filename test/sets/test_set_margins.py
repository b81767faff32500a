"""Each margin of the sets and of the sweep check, against exact figures."""

import math

import pytest

from lex_collision_avoidance.errors import NoSafePlanError
from lex_collision_avoidance.sets.bounds import Bound, Cone, SafeSet
from lex_collision_avoidance.sets.lenses import lens_sets
from lex_collision_avoidance.sets.outline import enclosure
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, LensPart, Width
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.sweep import Sweep, SweepChecker, contains
from support.margins import at

LINE = Route((at(0), at(4)))
BALL = Bound((at(0),), 1.0)
DEPARTING = CorridorPart(LINE, False, 4.0, 0.2, departure=Departure(1.0, 0.3))


def depth(bounds, origin, ball, error=0.0, cone=None):
    return SweepChecker(SafeSet(tuple(bounds), cone), origin, error).overshoot(Sweep(origin, [ball])).depth


def test_growing_a_set_widens_every_segment_of_every_bound():
    grown = SafeSet((BALL, Bound((at(0), at(1), at(2)), 0.1, radii=(0.1, 0.3)))).grown(0.05)
    assert [grown.room(at(0.5)), grown.room(at(1.9))] == pytest.approx([0.15, -0.85])
    assert grown.bounds[1].radii == pytest.approx((0.15, 0.35))


def test_room_counts_height_by_the_stretch():
    assert Bound((at(0, 0, 4),), 1.0, 2.0).room(at(0, 0, 5)) == pytest.approx(0.5)


@pytest.mark.parametrize(("permit", "commitment", "radii"), [(2, 1, [2, 3.5]), (9, 4, [4, 0.5])])
def test_a_lens_ends_at_its_permit_or_limit_and_at_its_commitment(permit, commitment, radii):
    assert [
        bound.radius for bound in LensPart(LINE, False, 4.0, 0.5).safe_set(permit, commitment).bounds
    ] == radii


def test_a_lens_commitment_keeps_the_far_side_of_the_sweep_and_a_quarter_of_delta():
    commitment = LensPart(LINE, False, 4.0, 0.4).commit(Sweep(at(2), [(at(1.8), 0.3)]), 3.0, 0.4)
    assert 4.0 - commitment + 0.4 == pytest.approx(2.5 + 0.1)


def test_a_corridor_runs_from_the_commitment_to_the_permit():
    assert CorridorPart(LINE, False, 4.0, 0.2).safe_set(3.0, 1.0) == SafeSet((Bound((at(1), at(3)), 0.2),))


@pytest.mark.parametrize(("permit", "commitment", "x"), [(2.0, 2.0, 2.0), (4.0, 3.0, 3.0), (4.0, 0.0, 3.0)])
def test_a_narrow_stretch_is_narrow_whatever_comes_before_it(permit, commitment, x):
    part = CorridorPart(LINE, False, 4.0, 0.1, widths=(Width(0.0, 0.3), Width(2.0, 0.1)))
    assert part.safe_set(permit, commitment).room(at(x)) == pytest.approx(0.1)


@pytest.mark.parametrize(("length", "permit"), [(0.0, 0.0), (1.0, 0.0), (1.0, 0.99)])
def test_a_robot_in_a_tight_spot_may_not_move_until_its_whole_departure_is_granted(length, permit):
    safe_set = CorridorPart(LINE, False, 4.0, 0.2, departure=Departure(length, 0.3)).safe_set(permit, 0.0)
    assert safe_set == SafeSet((Bound((at(0),), 0.0),), Cone(at(0), 0.0, at(0)))


def test_the_cone_of_a_departure_has_its_angle_and_ends_with_it():
    assert DEPARTING.safe_set(3.0, 0.0).cone == Cone(at(1), 0.3, at(1))


@pytest.mark.parametrize(("pad", "commitment"), [(0.19, 1.0), (0.21, 0.0)])
def test_a_departure_is_given_up_only_when_the_whole_sweep_is_in_the_corridor_beyond(pad, commitment):
    assert DEPARTING.commit(Sweep(at(1), [(at(1), pad)]), 3.0, 0.0) == commitment


def test_a_corridor_commitment_keeps_a_sweep_that_reaches_backwards():
    assert CorridorPart(LINE, False, 4.0, 0.2).commit(
        Sweep(at(2), [(at(1.5), 0.1)]), 3.0, 0.0
    ) == pytest.approx(1.4)


@pytest.mark.parametrize("stretch", [1.0, 3.0])
def test_a_sweep_and_its_pad_stay_five_millimetres_inside_the_tightest_bound(stretch):
    bounds = [Bound((at(0),), radius, stretch) for radius in (5.0, 1.0)]
    assert depth(bounds, at(0), (at(0.9), 0.2)) == pytest.approx(1.1 - 0.995)


def test_a_sweep_from_outside_is_not_contained_though_it_leads_in():
    assert not contains(BALL, Sweep(at(1.1), [(at(0.5), 0.0)]))


def test_from_outside_a_move_must_gain_what_a_pose_error_could_hide():
    then, move = math.hypot(1.09, 0.1) + 0.002, math.hypot(0.01, 0.1) + 0.002
    expected = math.sqrt(then**2 + 2 * 0.05 * move) - 1.1
    assert depth([BALL], at(1.1), (at(1.09, 0.1), 0.002), 0.05) == pytest.approx(expected)


@pytest.mark.parametrize(("error", "passes"), [(0.039, True), (0.041, False)])
def test_from_outside_a_robot_must_close_on_every_leg_within_two_pose_errors(error, passes):
    hairpin = Bound((at(0), at(5), at(5, 0.5), at(0, 0.5)), 0.2)
    assert (depth([hairpin], at(1, 0.22), (at(1, 0.15), 0.0), error) <= 0.0) == passes


def test_across_a_bend_the_narrower_leg_counts_less_the_height_of_the_bend():
    bend = Bound((at(-1), at(0, 0.1), at(1)), 0.2, radii=(0.3, 0.2))
    assert depth([bend], at(-0.9, 0.01), (at(0.9, 0.01), 0.15)) == pytest.approx(0.15 - (0.2 - 0.09 - 0.005))


@pytest.mark.parametrize(
    ("ball", "expected"), [((at(0.5), 0.3), 0.3 - 0.5 * 0.5), ((at(0.9), 0.1), 0.9 + 0.1 + 0.05 - 1.0)]
)
def test_a_cone_holds_the_whole_pad_and_ends_a_pose_error_early(ball, expected):
    assert depth([BALL], at(0), ball, 0.05, Cone(at(1), math.pi / 6, at(1))) == pytest.approx(expected)


@pytest.mark.parametrize(("dimensions", "stretch"), [(2, 1.0), (3, 2.0)])
def test_the_enclosure_of_a_lens_holds_its_rim_and_both_its_faces(dimensions, stretch):
    # Radii of 15 and 20 at a distance of 25 meet 9 along and 12 across.
    bound = enclosure(SafeSet((Bound((at(0),), 15.0, stretch), Bound((at(25),), 20.0, stretch))), dimensions)
    rim = [at(9, 12), at(9, -12), *([at(9, 0, 24)] if dimensions == 3 else [])]
    assert min(bound.room(point) for point in [*rim, at(5), at(15)]) >= -1e-9


def test_a_lens_that_holds_most_of_a_ball_is_enclosed_by_that_ball():
    assert enclosure(SafeSet((BALL, Bound((at(5),), 5.5))), 3) == BALL


def test_delta_and_the_limits_each_give_up_half_the_safety_distance():
    # The first two orders cost 3 and 2. A swap of them costs 5, and any swap of the third far more.
    sets = lens_sets([(0, 0), (4, 0), (99, 0), (0, 50), (3, 50)], [(0, 3), (4, -2), (99, 1)], 0.5)
    assert sets.delta == pytest.approx((2 - 0.5) / 2)
    assert sets.limits == pytest.approx([5 - (2 + 0.5) / 2] * 3 + [(3 - 0.5) / 2] * 2)
    assert [lens.radii[0] for lens in sets.at(100.0)] == pytest.approx(sets.limits)


def test_a_margin_below_the_safety_distance_gives_no_lenses():
    with pytest.raises(NoSafePlanError, match=r"is 2\.000 m"):
        lens_sets([(0, 0), (4, 0)], [(0, 3), (4, -2)], 2.01)
