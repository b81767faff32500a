"""Each margin of a way out of a tight spot, against exact figures."""

import math
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance.errors import NoSafePlanError
from lex_collision_avoidance.fleet import Settings
from lex_collision_avoidance.planning.corridors.corridor_plan import standing_part
from lex_collision_avoidance.planning.corridors.departures import StuckError, departing_corridors
from lex_collision_avoidance.planning.corridors.hazards import Moves, robot_hazards, wall_hazards
from lex_collision_avoidance.planning.corridors.static_obstacles import StaticObstacles
from lex_collision_avoidance.planning.maps.specks import without_specks
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.sets.bounds import Bound
from lex_collision_avoidance.sets.segments import distance_to_polyline
from lex_collision_avoidance.sets.vectors import add, turned
from support.floors import drawn
from support.margins import at, robot

YAWS = np.linspace(0.0, math.pi, 3142)
AXES = np.column_stack([np.cos(YAWS), np.sin(YAWS), np.zeros_like(YAWS)])
MOVES = Moves(robot(), at(0), AXES, 0.2)
AIR = Settings(dimensions=3, vertical_stretch=2.0, sets="corridor")
ANGLE = math.asin(0.1) + 0.16


def spread(away):
    """By how much more than a right angle and the cone's own angle the first safe axis turns from +x."""
    return pytest.approx(YAWS[away][0] - math.pi / 2 - 0.2, abs=1.1e-3)


def at_contact(distance, doubt, contact):
    """The angle at which a ball around a point at `distance` meets the circle of contact."""
    return math.acos((contact**2 + distance**2 - doubt**2) / (2 * contact * distance))


@pytest.mark.parametrize(("contact", "angle"), [(0.0, math.pi / 6), (1.0, at_contact(1.0, 0.5, 1.0))])
def test_a_cone_leads_away_from_every_direction_in_which_a_point_may_truly_be(contact, angle):
    assert spread(MOVES.lead_away(np.array([at(1)]), 0.5, contact)) == angle


def test_nothing_leads_away_from_a_point_that_must_be_touching():
    assert not MOVES.lead_away(np.array([at(1)]), 0.5, 1.51).any()


@pytest.mark.parametrize(
    ("space", "radius", "angle"),
    [
        (Bound((at(1),), 0.25), 0.25, math.asin(0.05 + 0.05)),
        (Bound((at(1),), 0.25, 2.0), 0.25, math.asin(0.05 + 2 * 0.05)),
        (Bound((at(0.35),), 0.25), 0.25, at_contact(0.35, 0.1, 0.4)),
        (Bound((at(0.991), at(1), at(1.009)), 0.2, radii=(0.2, 0.25)), 0.259, math.asin(0.05 + 0.059)),
        (Bound((at(0.341), at(0.359)), 0.25), 0.259, at_contact(0.35, 0.109, 0.4)),
    ],
)
def test_another_robot_may_be_off_by_our_pose_error_and_by_all_the_room_in_its_space(space, radius, angle):
    (hazard,) = robot_hazards(MOVES, "b", space, 0.2, 2.0)
    assert hazard.radius == pytest.approx(radius)
    assert spread(hazard.away) == angle


@pytest.mark.parametrize(("place", "count"), [(at(1.24), 1), (at(1.26), 0), (at(0, 0, 2.48), 1)])
def test_a_space_is_a_hazard_as_soon_as_its_edge_is_near(place, count):
    assert len(list(robot_hazards(MOVES, "b", Bound((place,), 0.25, 2.0), 0.2, 1.0))) == count


@pytest.mark.parametrize("kind", ["walls", "unknown"])
@pytest.mark.parametrize("distance", [0.17, 0.2, 0.6])
def test_a_cone_leads_away_from_a_post_wherever_the_robot_truly_is(kind, distance):
    floor = drawn(4, 4, **{kind: [(2.0, 2.0, 2.01, 2.01)]}, resolution=0.01)
    for bearing in np.linspace(0.0, 1.0, 6):
        place = add(at(2, 2), turned(at(-distance), bearing))
        moves = MOVES._replace(place=place, axes=np.array([turned(axis, bearing) for axis in AXES[1571::4]]))
        hazards = list(wall_hazards(moves, floor, 0.62))
        assert len(hazards) == 4
        axes = moves.axes[np.all([hazard.away for hazard in hazards], axis=0)]
        turns = np.linspace(0.0, math.tau, 2000)
        truths = place[:2] + 0.05 * np.column_stack([np.cos(turns), np.sin(turns)])
        offsets = truths.clip(2.0, 2.01) - truths
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
        towards = (offsets / lengths)[lengths[:, 0] >= 0.2]
        assert (axes[:, :2] @ towards.T).max() <= -math.sin(0.2)


def test_a_wall_is_doubted_by_the_gaps_between_the_places_that_are_tried():
    (face,) = wall_hazards(MOVES, drawn(4, 4, [(2.5, 0, 4, 4)], origin=(-2.0, -2.0)), 0.62)
    half_diagonal = 0.05 / 8 * math.sqrt(0.5)
    assert spread(face.away) == math.asin(half_diagonal / 0.45)


def departure(others, goal, settings=None, floor=None):
    """That of robot a, from the origin. The others are left out, and stand at these places."""
    starts = {"a": at(0), **{f"b{i}": place for i, place in enumerate(others)}}
    problem = Problem({name: robot(name) for name in starts}, starts, {}, settings or Settings(), floor=floor)
    return departing_corridors(StaticObstacles(problem.without(list(starts)[1:])), {"a": goal})["a"]


def test_a_departure_is_as_wide_as_its_cone_from_a_pose_error_behind_to_its_end():
    leaving = departure([at(0, 0, -0.6)], at(0, 0, 5), AIR)
    x, y, z = leaving.start
    assert z > 0.2
    assert leaving.spot.angle == pytest.approx(ANGLE)
    assert leaving.spot.half_width == pytest.approx((math.hypot(x, y, 2 * z) + 0.05) * math.tan(ANGLE))


def leads_away(end, other, doubt):
    distance = math.hypot(*other)
    tangent = distance**2 - doubt**2 >= 0.4**2
    unsure = math.asin(doubt / distance) if tangent else at_contact(distance, doubt, 0.4)
    return math.acos(np.dot(end, other) / math.hypot(*end) / distance) >= math.pi / 2 + ANGLE + unsure - 1e-9


@pytest.mark.parametrize(("settings", "height"), [(Settings(), 0.0), (AIR, 0.6)])
def test_a_departure_clears_or_leads_away_from_every_robot_that_is_left_out(settings, height):
    random, stretch, checked = Random(3), settings.stretch, 0
    for _ in range(120):
        beside = turned(at(random.uniform(0.5, 0.8), 0, height), random.uniform(-2.0, 2.0))
        others = [at(-random.uniform(0.33, 0.5)), beside]
        try:
            leaving = departure(others, turned(at(5), random.uniform(-2.0, 2.0)), settings)
        except StuckError:
            continue
        checked += 1
        for x, y, z in others:
            clears = (
                distance_to_polyline((x, y, z / stretch), (at(0), leaving.start))
                > 0.5 + leaving.spot.half_width
            )
            end = (*leaving.start[:2], leaving.start[2] * stretch)
            assert clears or leads_away(end, (x, y, z), 0.05 + 0.05)
    assert checked > 40


def test_no_departure_leads_through_the_thin_walls_of_a_pen():
    walls = [(1.7, 1.7, 1.75, 2.3), (2.25, 1.7, 2.3, 2.3), (1.7, 1.7, 2.3, 1.75), (1.7, 2.25, 2.3, 2.3)]
    with pytest.raises(StuckError, match="no move is sure to be safe"):
        departure([], at(1.5), floor=drawn(4, 4, walls, origin=(-2.0, -2.0)))


def test_a_departure_is_excused_only_from_the_neighbours_that_it_leads_away_from():
    starts = {"a": at(0), "b": at(-0.45), "c": at(1.2, 0.1)}
    problem = Problem({name: robot(name) for name in starts}, starts, {})
    assert departing_corridors(StaticObstacles(problem), {"a": at(5)})["a"].spot.leaves == {"b"}


def test_a_robot_that_stays_in_its_tight_spot_may_not_move_at_all():
    part = standing_part("a", Problem({"a": robot()}, {"a": at(0)}, {}))
    assert part.safe_set(0.0, 0.0).cone.axis == at(0)


def test_routes_go_around_spare_robots_that_stay_in_their_tight_spot():
    starts = {"a": at(0), "b": at(-5, 0.1), "c": at(-5, 0.55), "d": at(-5, 9)}
    goals = {0: at(-10), 1: at(-5, 9.5)}
    slow = {name: robot(name, max_speed=0.01 if name in "bc" else 1.0) for name in starts}
    part = make_plan(Problem(slow, starts, goals, Settings(assign_by="time"))).parts["a"]
    assert part.goal == at(-10)
    assert min(distance_to_polyline(starts[name], part.route.points) for name in "bc") > 0.5 + part.half_width


def test_a_corridor_in_the_air_runs_between_the_true_heights():
    plan = make_plan(Problem({"a": robot()}, {"a": at(0, 0, 2)}, {0: at(3, 0, 4)}, AIR))
    assert plan.parts["a"].route.points == (at(0, 0, 2), at(3, 0, 4))


def test_nobody_moves_while_the_centre_of_one_robot_must_be_inside_another():
    starts = {"a": at(0), "b": at(0.09), "c": at(5)}
    with pytest.raises(NoSafePlanError, match="mend their poses"):
        make_plan(Problem({name: robot(name) for name in starts}, starts, {0: at(6)}))


@pytest.mark.parametrize(
    ("walls", "unknown", "cleared"),
    [
        ([(0.1, 0.0, 0.14, 0.02)], [], True),
        ([(0.1, 0.0, 0.16, 0.02)], [], False),
        ([(0.1, 0.08, 0.12, 0.1)], [], False),
        ([], [(0.1, 0.0, 0.6, 0.02)], True),
        ([], [(0.1, 0.0, 0.62, 0.02)], False),
        ([(0.3, 0.0, 0.32, 0.02)], [(0.1, 0.0, 0.3, 0.02)], False),
        ([], [(0.22, 0.0, 0.3, 0.02)], False),
    ],
)
def test_a_mark_is_cleared_only_if_it_is_surely_under_the_robot_or_small_unseen_and_partly_so(
    walls, unknown, cleared
):
    # One more speck, right under the robot, makes sure that the others are looked at.
    boxes = [np.add(group, 1.0).tolist() for group in ([*walls, (-0.02, 0.0, 0.0, 0.02)], unknown)]
    floor = drawn(2, 2, *boxes, resolution=0.02, origin=(-1.0, -1.0))
    assert without_specks(floor, [(robot(), at(0))]).free.all() == cleared
