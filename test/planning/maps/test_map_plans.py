"""Plans among walls, each put through the independent checker."""

import math

import numpy as np
import pytest
from PIL import Image

from lex_collision_avoidance.drawing.plots import save_picture
from lex_collision_avoidance.drawing.storyboard import plan_scenes
from lex_collision_avoidance.errors import NoSafePlanError
from lex_collision_avoidance.planning.maps import floor_from_grid
from lex_collision_avoidance.planning.planner import make_plan, plan_waves
from lex_collision_avoidance.sets.bounds import Bound
from support.floors import drawn, open_places, spread
from support.layouts import problem_of
from support.plan_checker import check_plan

SCREEN = drawn(6, 6, walls=[(2.9, 0, 3.1, 5)])
TWO_ROOMS = drawn(6, 3, walls=[(2.9, 0, 3.1, 3)])
TWO_DOORS = drawn(6, 6, walls=[(2.9, 0, 3.1, 0.6), (2.9, 1.4, 3.1, 4.6), (2.9, 5.4, 3.1, 6)])
AISLE = drawn(8, 3, walls=[(2, 0, 6, 1.2), (2, 1.8, 6, 3)])


def planned(floor, *layout, **keys):
    problem = problem_of(*layout, floor=floor, **{"settings": {"sets": "auto"}} | keys)
    plan = make_plan(problem)
    check_plan(problem, plan)
    return plan


def refusal(floor, *layout, **keys):
    with pytest.raises(NoSafePlanError) as caught:
        make_plan(problem_of(*layout, floor=floor, **keys))
    return caught.value


def with_door(width):
    return drawn(4, 3, walls=[(1.9, 0, 2.1, 1), (1.9, 1 + width, 2.1, 3)])


def test_a_route_round_a_wall_is_short_and_has_few_points_and_its_cost_is_its_length():
    plan = planned(SCREEN, [(1, 1)], [(5, 1)])
    part, tangent = plan.parts["r0"], math.sqrt(1.9**2 + 4**2 - 0.25**2)
    shortest = 2 * (tangent + 0.25 * (math.atan2(4, 1.9) + math.atan2(0.25, tangent))) + 0.2
    assert shortest < part.limit < 1.02 * shortest
    assert shortest < plan.orders[0].cost < 1.05 * shortest
    assert len(part.route.points) <= 7
    assert (part.half_width, plan.sets, plan.why) == (0.1, "corridor", "lenses cannot go around walls")


def test_goals_go_by_path_length_and_not_through_walls():
    plan = planned(SCREEN, [(2.5, 0.5), (5.5, 4)], [(3.5, 0.5), (0.5, 4)])
    assert {order.robot: order.goal for order in plan.orders} == {"r0": 1, "r1": 0}


def test_a_robot_on_its_goal_costs_nothing_and_an_open_way_is_straight():
    plan = planned(SCREEN, [(1, 1), (4, 1)], [(1, 1), (5.3, 5.1)])
    assert [len(part.route.points) for part in plan.parts.values()] == [1, 2]
    assert plan.orders[1].cost == 0.0


@pytest.mark.parametrize(("door", "half_width"), [(0.8, 0.1), (0.5, 0.07), (0.4, 0.03)])
def test_a_corridor_narrows_for_the_only_door(door, half_width):
    assert planned(with_door(door), [(1, 2.5)], [(3, 2.5)]).parts["r0"].half_width >= half_width


def test_a_door_narrower_than_the_robot_makes_the_goal_unreachable():
    assert "goal 0 at (3.00, 2.50) cannot be reached" in str(refusal(with_door(0.3), [(1, 2.5)], [(3, 2.5)]))


def test_only_the_robot_that_fits_through_a_door_is_sent_through_it():
    plan = planned(
        with_door(0.4), [(1.2, 1.2), (0.5, 2.5)], [(3, 1.2), (0.6, 2)], [{"radius": 0.3}, {"radius": 0.1}]
    )
    assert {order.robot: order.goal for order in plan.orders} == {"r0": 1, "r1": 0}


def test_an_aisle_of_one_large_cell_is_found():
    floor = floor_from_grid([[0, 0, 0], [0, 100, 0], [0, 100, 0]], 0.6, (0, 0))
    assert planned(floor, [(0.3, 1.5)], [(1.5, 1.5)]).parts["r0"].half_width == 0.1


def test_a_room_too_small_for_a_roadmap_is_planned():
    assert planned(drawn(0.4, 0.4), [(0.2, 0.2)], [(0.21, 0.2)]).orders[0].cost == pytest.approx(0.01)


def test_a_robot_smaller_than_a_cell_does_not_slip_between_two_that_touch_at_a_corner():
    floor = floor_from_grid([[0, 100], [100, 0]], 1.0, (0, 0))
    assert "cannot be reached" in str(refusal(floor, [(0.5, 0.5)], [(1.5, 1.5)], radius=0.02))


def test_a_robot_parked_against_a_wall_gets_away_with_a_usable_width():
    assert planned(SCREEN, [(2.74, 1)], [(5, 1)]).parts["r0"].half_width >= 0.04
    assert planned(SCREEN, [(2.749, 1)], [(5, 1)]).parts["r0"].half_width >= 0.01


def test_a_goal_near_a_wall_is_reached_exactly():
    assert planned(SCREEN, [(1, 1)], [(3.28, 1)]).parts["r0"].goal == (3.28, 1, 0)


@pytest.mark.parametrize(
    ("goal", "error"),
    [
        ((3, 1), "is in a wall"),
        ((7, 1), "is off the map"),
        ((1.5, 2.5), "is in unknown space"),
        ((0.25, 0.25), "is in a keepout zone"),
        ((2.8, 1), "is 0.100 m from a cell that is not free, and needs more than 0.160 m"),
        ((5, 1), "cannot be reached"),
    ],
)
def test_a_bad_goal_is_refused_by_name(goal, error):
    cells = drawn(6, 3, walls=[(2.9, 0, 3.1, 3)], unknown=[(1, 2, 2, 3)]).cells
    floor = floor_from_grid(cells, 0.05, (0, 0), drawn(1, 1, walls=[(0, 0, 0.5, 0.5)]))
    message = str(refusal(floor, [(1, 1)], [(2, 1), goal]))
    assert message.startswith(f"goal 1 at ({goal[0]:.2f}, {goal[1]:.2f}) {error}")


def test_a_robot_in_a_wall_and_a_room_with_too_few_robots_are_named():
    assert refusal(TWO_ROOMS, [(1, 1), (3, 1)], [(2, 1)]).robots == ("r1",)
    error = refusal(TWO_ROOMS, [(1, 1), (5, 1)], [(2, 1), (2, 2)])
    assert (error.robots, "only by r0" in str(error)) == (("r0",), True)


def test_lenses_are_refused_on_a_map():
    assert "walls" in str(refusal(SCREEN, [(1, 1)], [(2, 1)], settings={"sets": "lens"}))


def test_waves_leave_out_a_robot_that_can_reach_no_goal():
    problem = problem_of([(1, 1), (5, 1)], [(2, 1), (2, 2), (1, 2)], floor=TWO_ROOMS)
    assert [order.robot for order in next(plan_waves(problem)).orders] == ["r0"]


def test_a_parked_robot_in_the_only_aisle_is_moved():
    assert [order.robot for order in planned(AISLE, [(1, 1.5), (4, 1.5)], [(7, 1.5)]).orders] == ["r1"]
    plan = planned(AISLE, [(1, 1.5), (4, 1.5)], [(4, 1.5), (7, 1.5)])
    assert {order.robot: order.goal for order in plan.orders} == {"r0": 0, "r1": 1}


def test_a_parked_robot_that_blocks_the_only_aisle_and_cannot_take_the_goal_is_named():
    floor = drawn(8, 3, walls=[(2, 0, 6, 1.2), (2, 1.8, 6, 3), (5.5, 1.2, 6, 1.4)])
    assert sorted(refusal(floor, [(1, 1.5), (4, 1.5)], [(7, 1.5)], [{}, {"radius": 0.22}]).robots) == [
        "r0",
        "r1",
    ]


def test_a_route_takes_another_door_round_a_parked_or_a_silent_robot():
    silent = planned(TWO_DOORS, [(1, 1)], [(5, 1)], obstacles={"mute": Bound(((3.0, 1.0, 0.0),), 0.25)})
    parked = planned(TWO_DOORS, [(1, 1), (3, 1)], [(5.8, 1)], [{}, {"radius": 0.25}])
    for plan in (silent, parked):
        assert max(y for _, y, _ in plan.parts["r0"].route.points) > 4.6


def test_a_silent_robot_in_the_only_aisle_is_named():
    error = refusal(AISLE, [(1, 1.5)], [(7, 1.5)], obstacles={"mute": Bound(((4.0, 1.5, 0.0),), 0.25)})
    assert "mute" in error.robots


def test_a_detour_takes_the_side_away_from_the_wall():
    plan = planned(drawn(6, 3), [(1, 0.4)], [(5, 0.4)], obstacles={"mute": Bound(((3.0, 0.5, 0.0),), 0.25)})
    assert plan.parts["r0"].limit < 4.3


@pytest.mark.parametrize("seed", range(10))
def test_crowds_among_random_boxes_are_planned(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0, 7, (14, 2))
    boxes = np.hstack([corners, corners + rng.uniform(0.05, 1.3, (14, 2))])
    floor = drawn(8, 8, boxes[:10], boxes[10:], origin=(4e5 * (seed % 2), -6e6 * (seed % 2)))
    places = open_places(floor, 0.22)
    west = places[:, 0] < floor.origin[0] + 4
    plan = planned(floor, spread(rng, places[west], 10, 0.55), spread(rng, places[~west], 10, 0.55))
    assert max(len(part.route.points) for part in plan.parts.values()) <= 16


def test_a_picture_shows_the_walls(tmp_path):
    darkness = []
    for floor in (AISLE, drawn(8, 3)):
        problem = problem_of([(1, 1.5)], [(7, 1.5)], floor=floor)
        save_picture(plan_scenes(make_plan(problem), problem)[:1], tmp_path / "plan.png")
        darkness.append((np.asarray(Image.open(tmp_path / "plan.png")) == 50).all(axis=2).mean())
    assert darkness[0] > 0.15 > 0.01 > darkness[1]


@pytest.mark.parametrize("seed", range(4))
def test_every_door_that_is_as_wide_as_the_manual_asks_is_found(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        error, thickness, low = (
            rng.choice([0.03, 0.1, 0.15]),
            rng.choice([0.1, 0.2, 0.5]),
            rng.integers(2, 40) / 20,
        )
        width = np.ceil(2 * (0.15 + 2.5 * error + 0.01) / 0.05 + 1) * 0.05
        x = rng.integers(50, 70) / 20
        floor = drawn(7, 4, [(x, 0, x + thickness, low), (x, low + width, x + thickness, 4)])
        assert make_plan(problem_of([(1, 3)], [(6, 1)], floor=floor, pose_error=error)).orders
