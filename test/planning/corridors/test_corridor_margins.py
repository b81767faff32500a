"""Each margin between corridors, and to static obstacles, against exact figures."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from lex_collision_avoidance.fleet import Settings
from lex_collision_avoidance.planning.corridors.conflict_graph import ConflictGraph
from lex_collision_avoidance.planning.corridors.corridor import Corridor, TightSpot, room_to_lead
from lex_collision_avoidance.planning.corridors.initial_corridors import corridors_at_rest, initial_corridors
from lex_collision_avoidance.planning.corridors.static_obstacles import StaticObstacles
from lex_collision_avoidance.planning.corridors.widening import widened
from lex_collision_avoidance.planning.plan import Precedence, Problem
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.planning.traffic import Traffic
from lex_collision_avoidance.sets.bounds import Bound
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, Width, spans
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.segments import distance_to_polyline
from support.floors import drawn
from support.margins import at, robot

GAP = 1e-5
AIR = Settings(dimensions=3, vertical_stretch=2.0)
FLOOR = drawn(8, 4, [(3, 0, 5, 1)])
A_FIRST = [Precedence("a", "b")]


def exactly(metres):
    return pytest.approx(metres, abs=1e-9)


def part(*points, stretch=1.0, **more):
    route = Route(points, stretch)
    return CorridorPart(route, False, route.length, 0.1, **more)


def permit_behind(leader, follower):
    return Traffic.of({"a": leader, "b": follower}, {"a": 0.2, "b": 0.3}, A_FIRST).ahead("b")[0]


def corridor(name, *points, half_width=0.2, spot=None):
    return Corridor(robot(name), Route(points), half_width, 0.085, spot=spot)


def static_obstacles(**more):
    return StaticObstacles(Problem({"a": robot()}, {"a": at(1, 2)}, {}, **more))


@pytest.mark.parametrize(("leaders", "followers"), list(product([0.1, 0.4], [0.1, 0.25])))
def test_a_follower_stops_both_sizes_and_both_widths_before_a_crossing(leaders, followers):
    widths = [(Width(0.0, 0.1), Width(2.0, width)) if width > 0.1 else () for width in (leaders, followers)]
    permit = permit_behind(part(at(-5), at(5), widths=widths[0]), part(at(0, -5), at(0, 5), widths=widths[1]))
    assert permit == exactly(5 - 0.2 - 0.3 - leaders - followers - GAP)


def test_a_crossing_overhead_is_as_near_as_the_stretch_makes_it():
    above, below = part(at(-5, 0, 1), at(5, 0, 1), stretch=2.0), part(at(0, -5), at(0, 5), stretch=2.0)
    assert permit_behind(above, below) == exactly(5 - math.sqrt((0.7 + GAP) ** 2 - 0.5**2))


@pytest.mark.parametrize(("length", "permit"), [(0.29, 0.3 - GAP), (0.3, 0.0)])
def test_a_departure_is_granted_whole_or_not_at_all(length, permit):
    follower = part(at(0, -1), at(0, 5), departure=Departure(length, 0.3))
    assert permit_behind(part(at(-5), at(5)), follower) == exactly(permit)


@pytest.mark.parametrize(("start", "goal"), [(1.0, 5.0), (5.0, 1.0)])
def test_a_leader_needs_both_reaches_from_the_followers_start_and_at_its_own_goal(start, goal):
    leader, follower = corridor("a", at(-5), at(goal)), corridor("b", at(0, -start), at(0, 5))
    assert room_to_lead(leader, follower) == exactly(1 - 0.9 - 2 * GAP)


@pytest.mark.parametrize(
    ("waits", "leaves", "room"),
    [(True, "", 0.5 - 0.35 - 0.25), (True, "b", 1.5 - 0.45 - 0.25), (False, "b", 0.5 - 0.35 - 0.45)],
)
def test_a_departure_counts_unless_it_leads_away_from_a_robot_that_stands_still(waits, leaves, room):
    leader = corridor("a", at(1), at(5), spot=TightSpot(at(0), 0.1, 0.3, frozenset(leaves)))
    follower = corridor("b", at(-0.5), at(-5), spot=TightSpot(at(-0.5)) if waits else None)
    assert room_to_lead(leader, follower) == exactly(room - 2 * GAP)


def test_a_part_has_its_departure_first_then_the_widths_behind_it_and_true_heights():
    tested = corridor("a", at(1, 0, 1), at(5, 0, 1), spot=TightSpot(at(0, 0, 1), 0.1, 0.3))
    made = replace(tested, widths=(Width(0.0, 0.2), Width(2.0, 0.4))).part(False, 2.0)
    route, widths = Route((at(0, 0, 2), at(1, 0, 2), at(5, 0, 2)), 2.0), ((0, 0.1), (1, 0.2), (3, 0.4))
    assert made == CorridorPart(route, False, 5.0, 0.1, widths=widths, departure=Departure(1.0, 0.3))


def test_a_robot_that_is_counted_on_to_stand_still_is_told_to():
    assert corridor("a", at(0), at(5), spot=TightSpot(at(0))).part(False).departure == Departure()


def test_a_corridor_is_never_narrowed_past_the_width_that_holds_its_robot():
    assert corridor("a", at(0)).narrowed(0.0).half_width == 0.085


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize(("extra", "conflicts"), [(1.9 * GAP, True), (2.1 * GAP, False)])
@pytest.mark.parametrize(
    ("shape", "edge"),
    [
        (corridor("a", at(-5), at(5)), 0.45),
        (corridor("a", at(-5), at(0, 3), at(5)), 3.45),
        (corridor("a", at(0), at(5), spot=TightSpot(at(0, 3), 0.4)), 3.65),
    ],
)
def test_corridors_conflict_within_both_reaches_of_a_route_a_bend_or_a_departure(
    shape, edge, extra, conflicts, side
):
    tested = shape.along(*(at(x, side * y) for x, y, _ in shape.route.points))
    tested = replace(tested, spot=tested.spot and tested.spot._replace(place=at(0, side * 3)))
    y = side * (edge + 0.55 + extra)
    other = corridor("b", at(-9, y), at(9, y), half_width=0.3)
    assert bool(ConflictGraph({"a": tested, "b": other}).conflicts) == conflicts


@pytest.mark.parametrize(("start", "leaders"), [(0.899, ["b"]), (0.901, ["a", "b"])])
def test_a_robot_that_starts_within_reach_of_a_route_must_lead(start, leaders):
    graph = ConflictGraph({"a": corridor("a", at(-5), at(5)), "b": corridor("b", at(0, -start), at(0, 5))})
    assert [option.leader for option in graph.conflicts["a", "b"]] == leaders


@pytest.mark.parametrize(("extra", "clear"), [(1.9 * GAP, False), (2.1 * GAP, True)])
@pytest.mark.parametrize("more", [{"floor": FLOOR}, {"obstacles": {"b": Bound((at(4, 0.7),), 0.3)}}])
def test_a_corridor_clears_static_obstacles_by_its_radius_its_pose_error_and_its_half_width(
    more, extra, clear
):
    around, tested = static_obstacles(**more), corridor("a", at(2.8, 1.45 + extra), at(5.2, 1.45 + extra))
    assert around.is_clear(tested) == clear
    walled = around.past_walls(tested)
    assert (walled is not None and around.rerouted(walled) == tested) == clear


def test_a_detour_takes_the_long_way_round_if_a_wall_is_in_the_short_one():
    around = static_obstacles(floor=FLOOR, obstacles={"b": Bound((at(4, 2.1),), 0.3)})
    route = around.rerouted(corridor("a", at(1, 2), at(7, 2))).route
    assert max(y for _, y, _ in route.points) > 2.1 + 0.3 + 0.45


@pytest.mark.parametrize(("stretch", "radius"), [(2.0, 0.3), (4.0, 0.6)])
def test_an_obstacle_counts_with_its_widest_part_and_its_whole_height(stretch, radius):
    space = Bound((at(0, 0, 4), at(1, 0, 4), at(2, 0, 4)), 0.1, stretch, (0.1, 0.3))
    around = static_obstacles(settings=AIR, obstacles={"b": space})
    rooms = [around.room(at(2, 0, 1)), *around.rooms(np.array([at(2, 0, 1)]))]
    assert rooms == exactly([1 - radius - 4 * GAP] * 2)


def test_an_initial_corridor_goes_around_the_space_of_a_robot_that_is_left_out():
    around = static_obstacles(obstacles={"b": Bound((at(4, 2.1),), 0.3)})
    initial = initial_corridors([corridor("a", at(1, 2))], {"a": at(7, 2)}, around)["a"]
    assert distance_to_polyline(at(4, 2.1), initial.route.points) > 0.3 + 0.25 + initial.half_width


@pytest.mark.parametrize("roomy", [False, True])
def test_a_start_that_is_moved_keeps_its_robot_inside_and_never_goes_down(roomy):
    starts, robots = [at(0, 0, 0.54 * i) for i in range(4)], [robot(name) for name in "abcd"]
    corridors = corridors_at_rest(robots, starts, static_obstacles(settings=AIR), roomy)
    assert corridors[-1].start != starts[-1]
    for start, resting in zip(starts, corridors, strict=True):
        assert math.dist(start, resting.start) < resting.least
        assert resting.start[2] >= start[2]


def narrow(name, *points):
    """A corridor of 0.1 m that could be 0.8 m."""
    return Corridor(robot(name, half_width=0.8), Route(points), 0.1, 0.085)


def room_beside(tested, point):
    """From a point to the body of a robot in a corridor that runs along the x axis from 0."""
    x, y, _ = point
    stretches = spans(tested.part(False).profile, 0.0, tested.route.length)
    return min(math.hypot(max(a - x, 0.0, x - b), y) - 0.25 - width for a, b, width in stretches)


GAPS = [step / 50 for step in range(1, 36)]


def test_a_corridor_widens_no_farther_than_an_obstacle_between_two_of_its_steps_allows():
    widths = set()
    for gap, x in product(GAPS, (3.7, 3.8)):
        post = at(x, 0.35 + gap)
        tested = widened(
            {"a": narrow("a", at(0), at(8))}, [], static_obstacles(obstacles={"b": Bound((post,), 0.0)})
        )["a"]
        assert room_beside(tested, post) > 0.0
        widths.add(tested.part(False).width_on(x, x))
    assert len(widths) > 4


@pytest.mark.parametrize("both", [False, True])
def test_corridors_side_by_side_widen_by_no_more_than_the_gap_between_them(both):
    for gap in GAPS:
        y = 0.35 + (0.35 if both else 0.45) + gap
        other = (narrow if both else corridor)("b", at(0, y), at(8, y))
        a, b = widened({"a": narrow("a", at(0), at(8)), "b": other}, [], static_obstacles()).values()
        assert room_beside(a, at(4, y)) > 0.25 + b.part(False).width_on(4.0, 4.0)
    assert a.widths


def test_a_corridor_does_not_widen_into_the_departure_of_another():
    for gap in GAPS:
        place = at(4, 0.35 + 0.35 + gap)
        other = corridor("b", at(4, 3), at(4, 5), spot=TightSpot(place, 0.1))
        tested = widened({"a": narrow("a", at(0), at(8)), "b": other}, [], static_obstacles())["a"]
        assert tested.widths
        assert room_beside(tested, place) > 0.35


def test_a_leader_does_not_widen_into_the_start_of_its_follower():
    for gap in GAPS:
        start = at(4, 0.35 + 0.45 + gap)
        corridors = {"a": narrow("a", at(0), at(8)), "b": corridor("b", start, at(4, -5))}
        tested = widened(corridors, A_FIRST, static_obstacles())["a"]
        assert tested.widths
        assert room_beside(tested, start) > 0.45


def test_a_follower_does_not_widen_its_start_into_the_route_of_its_leader():
    for gap in GAPS:
        x = 0.35 + 0.45 + gap
        corridors = {"a": corridor("a", at(x, -5), at(x, 5)), "b": narrow("b", at(0), at(8))}
        tested = widened(corridors, A_FIRST, static_obstacles())["b"]
        assert tested.widths[0].half_width + 0.25 + 0.45 < x


def far_apart(**more):
    robots, goals = {name: robot(name) for name in "ab"}, {0: at(1, 3), 1: at(7, 3)}
    return Problem(robots, {"a": at(1, 2), "b": at(7, 2)}, goals, **more)


def test_planned_lenses_leave_both_sizes_between_them_and_have_the_fleets_stretch():
    lens = make_plan(far_apart(settings=AIR)).parts["a"]
    assert (lens.half_width, lens.route.stretch) == exactly(((math.hypot(6, 1) - 1 - 0.5) / 2, 2.0))


@pytest.mark.parametrize("more", [{"floor": FLOOR}, {"obstacles": {"c": Bound((at(4, 2),), 0.3)}}])
def test_lenses_are_not_used_where_there_are_static_obstacles(more):
    assert make_plan(far_apart(**more)).sets == "corridor"


def test_a_robot_that_is_left_out_may_be_anywhere_within_its_size_but_is_only_as_large_as_its_radius():
    problem = far_apart(settings=AIR).without(["b"])
    assert (problem.obstacles, problem.body_radii) == ({"b": Bound((at(7, 2),), 0.25)}, {"b": 0.2})
