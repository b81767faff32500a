"""Plans on an open floor and in the air, each put through the independent checker."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lex_collision_avoidance.assignment import assign
from lex_collision_avoidance.errors import InputError, NoSafePlanError
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.planning.corridors import corridor_plan
from lex_collision_avoidance.planning.plan import Precedence, Problem
from lex_collision_avoidance.planning.planner import make_plan, plan_waves
from lex_collision_avoidance.sets.bounds import Bound
from support.layouts import grid, packed, problem_of, ring
from support.plan_checker import check_plan

LINE = grid(1, 9)


def planned(*layout, **keys):
    problem = problem_of(*layout, **keys)
    plan = make_plan(problem)
    check_plan(problem, plan)
    return plan


def widths(plan):
    return [part.half_width for part in plan.parts.values()]


def bent(plan):
    return [name for name, part in plan.parts.items() if len(part.route.points) > 2]


def refusal(*layout, **keys):
    with pytest.raises(NoSafePlanError) as caught:
        make_plan(problem_of(*layout, **keys))
    return caught.value


def test_auto_takes_lenses_for_a_wide_margin_and_corridors_for_none():
    wide = planned([(0, 0), (0, 10)], [(4, 0), (5, 10)], settings={"sets": "auto"})
    none = planned(LINE, np.add(LINE, (30, 0)), settings={"sets": "auto"})
    assert (wide.sets, none.sets) == ("lens", "corridor")
    assert "margin" in wide.why
    assert "margin" in none.why


def test_lenses_alone_refuse_a_small_margin_and_point_to_corridors():
    assert "sets: auto" in str(refusal(LINE, np.add(LINE, (30, 0)), settings={"sets": "lens"}))


def test_robots_with_room_get_straight_full_corridors_and_wait_for_nobody():
    plan = planned(LINE, np.add(LINE, (10, 0)))
    assert (set(widths(plan)), bent(plan), plan.precedences) == ({0.1}, [], [])


def test_the_front_of_a_queue_leads():
    assert planned([(0, 0), (1, 0)], [(4, 0), (5, 0)]).precedences == [Precedence("r1", "r0")]


@pytest.mark.parametrize(("speeds", "leader"), [((0.2, 1.0), "r1"), ((1.0, 0.2), "r0")])
def test_where_routes_merge_the_faster_robot_leads(speeds, leader):
    each = [{"max_speed": speed} for speed in speeds]
    obstacles = {f"mute{y}": Bound(((1.0, y, 0.0), (1.0, 9 * y, 0.0)), 0.2) for y in (-0.5, 0.5)}
    plan = planned([(0, -1), (0, 1)], [(9, -1), (9, 1)], each, obstacles=obstacles)
    assert [order.leader for order in plan.precedences] == [leader]


@pytest.mark.parametrize("shift", [0.0, 0.5, 1.5])
@pytest.mark.parametrize("seed", range(4))
def test_bodies_packed_15_cm_apart_are_planned_with_the_lexicographic_assignment(seed, shift):
    rng = np.random.default_rng(seed)
    starts = packed(rng, 14, 0.45)
    goals = np.add(packed(rng, 14, 0.45), (shift * starts.max(), 0))
    costs = [order.cost for order in planned(starts, goals).orders]
    assert costs == pytest.approx(assign(cdist(starts, goals)).costs)


@pytest.mark.parametrize("seed", range(6))
def test_each_robot_keeps_its_own_radius_speed_and_pose_error(seed):
    rng = np.random.default_rng(seed)
    each = [
        {"radius": radius, "max_speed": speed, "pose_error": error}
        for radius, speed, error in rng.uniform((0.05, 0.1, 0), (0.3, 2, 0.03), (12, 3)).tolist()
    ]
    assert len(set(widths(planned(packed(rng, 12, 0.85), packed(rng, 12, 0.85) + 1, each)))) > 6


def test_corridors_narrow_only_for_the_robots_that_are_close():
    starts = np.array([(0, 0), (0, 0.4), (0, 3)])
    first, second, third = widths(planned(starts, np.add(starts, (3, 0))))
    assert 0.04 <= first == second < 0.05
    assert third == 0.1


def test_a_route_that_grazes_a_spare_robot_narrows_and_stays_straight():
    plan = past_a_spare(0.45)
    assert bent(plan) == []
    assert sum(widths(plan)) == pytest.approx(0.15, abs=1e-3)


def test_a_route_through_a_spare_robot_goes_around_it_at_full_width():
    plan = past_a_spare(0.0)
    assert (bent(plan), widths(plan)) == (["r0"], [0.1, 0.1])
    assert plan.parts["r0"].limit < 4.2


def past_a_spare(aside):
    """The assignment would give the goal to the nearer robot, so this sets the orders itself."""
    problem = problem_of([(0, 0), (2, aside)], [(4, 0)])
    plan = make_plan(replace(problem, robots={"r0": problem.robots["r0"]}))
    parts, precedences = corridor_plan.plan_corridors(
        problem, plan.orders, corridor_plan.StaticObstacles(problem)
    )
    plan = replace(plan, parts=parts, precedences=precedences)
    check_plan(problem, plan)
    return plan


def test_a_spare_robot_on_the_way_takes_the_goal_and_the_other_stays():
    plan = planned([(0, 0), (2, 0), (9, 9)], [(4, 0)])
    assert [part.limit for part in plan.parts.values()] == [0.0, 2.0, 0.0]


def test_a_spare_robot_beside_a_goal_steps_aside():
    plan = planned([(0, 0), (0.5, 0)], [(0.22, 0)])
    assert plan.parts["r1"].spare
    assert 0.0 < plan.parts["r1"].limit < 0.2
    assert "r1 must step aside" in plan.why


@pytest.mark.parametrize("seed", range(5))
def test_goals_inside_a_crowd_of_spare_robots_are_planned(seed):
    rng = np.random.default_rng(seed)
    assert len(planned(packed(rng, 16, 0.45), packed(rng, 8, 0.45)).orders) == 8


def test_two_robots_that_must_turn_about_each_other_are_refused_with_the_gap_that_would_do():
    def layout(spacing):
        return ring(2, spacing), ring(2, spacing, turn=0.4)

    error = refusal(*layout(0.33))
    assert sorted(error.robots) == ["r0", "r1"]
    gap = float(re.search(r"([\d.]+) m more", str(error))[1])
    room = np.cos(0.2 * np.pi)  # from a start to the other's route, for each metre of spacing
    assert planned(*layout(0.33 + gap / room)).sets == "corridor"
    assert refusal(*layout(0.33 + 0.9 * gap / room)).robots


def test_goals_too_close_for_corridors_are_refused_with_the_gap_that_would_do():
    starts = [(0, 0), (0, 1)]
    error = refusal(starts, [(3, 0), (3, 0.31)])
    assert error.robots == ("r0", "r1")
    needed = float(re.search(r"([\d.]+) m between them would do", str(error))[1])
    assert planned(starts, [(3, 0), (3, needed)]).sets == "corridor"


def test_poses_that_cannot_be_true_and_goals_that_coincide_are_refused_by_name():
    assert refusal([(0, 0), (0, 0.1), (5, 5)], [(3, 0)]).robots == ("r0", "r1")
    assert "goals 0 and 2" in str(refusal(grid(3, 1), [(3, 3), (5, 5), (3, 3)]))


@pytest.mark.parametrize(("robots", "goals"), [(1, 4), (3, 10), (4, 8)])
def test_more_goals_than_robots_are_all_visited_in_waves(robots, goals):
    rng = np.random.default_rng(goals)
    problem = problem_of(packed(rng, robots, 0.5), packed(rng, goals, 0.5), settings={"sets": "auto"})
    waves = list(plan_waves(problem))
    for plan in waves:
        check_plan(problem, plan)
        visited = {order.goal for order in plan.orders}
        left = {index: goal for index, goal in problem.goals.items() if index not in visited}
        ends = {name: part.goal for name, part in plan.parts.items()}
        problem = replace(problem, starts=ends, goals=left)
    assert (len(waves), problem.goals) == (-(-goals // robots), {})


@pytest.mark.parametrize("sets", ["auto", "corridor"])
@pytest.mark.parametrize("goal", [(0, 0), (1e-12, 0), (3, 4)])
def test_one_robot_is_planned(sets, goal):
    assert planned([(0, 0)], [goal], settings={"sets": sets}).orders[0].cost == np.hypot(*goal)


@pytest.mark.parametrize("sets", ["auto", "corridor"])
@pytest.mark.parametrize("step", [0.33, 0.45, 2.0])
def test_robots_on_their_goals_stay(sets, step):
    plan = planned(grid(3, 3, step), grid(3, 3, step)[::-1], settings={"sets": sets})
    assert {order.cost for order in plan.orders} == {0.0}
    assert max(part.route.length for part in plan.parts.values()) < 0.04


@pytest.mark.parametrize("shift", [(0.5, 0), (0.25, 0.25), (0.5, 0.5), (1, 0.5), (3, 0), (0.25, 0)])
def test_a_grid_full_of_exact_ties_is_planned_the_same_every_time(shift):
    layout = grid(4, 4, 0.5), grid(4, 4, 0.5) + shift
    assert planned(*layout) == make_plan(problem_of(*layout))


@pytest.mark.parametrize("count", [5, 8, 24])
def test_a_turning_ring_is_cyclic_and_finishes(count):
    plan = planned(ring(count, 0.7), ring(count, 0.7, turn=0.45))
    leaders, followers = zip(*plan.precedences, strict=True)
    assert sorted(leaders) == sorted(followers) == sorted(plan.parts)


@pytest.mark.parametrize("offset", [(5e5, 6e6), (-9.9e7, 9.9e7)])
@pytest.mark.parametrize("seed", range(3))
def test_coordinates_in_the_millions_give_the_same_orders(seed, offset):
    rng = np.random.default_rng(seed)
    starts, goals = packed(rng, 12, 0.43), packed(rng, 12, 0.43)
    near, far = planned(starts, goals), planned(starts + offset, goals + offset)
    assert [order[:2] for order in far.orders] == [order[:2] for order in near.orders]


@pytest.mark.parametrize("excess", [-1e-5, -1e-9, 0.0, 1e-9, 0.5e-5, 1e-5, 1.5e-5, 2e-5, 2.5e-5, 4e-5, 5e-5])
def test_routes_exactly_at_the_separation_are_planned(excess):
    aside = 0.5 + excess
    assert bent(past_a_spare(aside)) == []
    assert bent(planned([(0, 0), (-2, aside)], [(5, 0), (3, aside)])) == []
    assert bent(planned([(0, 0), (aside, 0)], [(aside, 0), (2 * aside, 0)])) == []


@pytest.mark.parametrize("stretch", [1.0, 2.5])
@pytest.mark.parametrize("seed", range(3))
def test_drones_are_planned_with_the_vertical_stretch(seed, stretch):
    rng = np.random.default_rng(seed)
    starts, goals = (packed(rng, 14, 0.45, 3) * (1, 1, stretch) for _ in range(2))
    plan = planned(starts, goals, settings={"vertical_stretch": stretch})
    assert {part.route.stretch for part in plan.parts.values()} == {stretch}


def test_a_drone_in_the_downwash_of_another_waits_until_that_has_risen_away():
    layout = [(0, 0, 0), (0, 0, 0.55)], [(3, 0, 1), (3, 1, 1)]
    assert not planned(*layout).parts["r1"].departure
    plan = planned(*layout, settings={"vertical_stretch": 2.0})
    assert plan.precedences == [("r1", "r0")]
    assert plan.parts["r1"].first_direction[2] > 0.0


@pytest.mark.parametrize("dimensions", [2, 3])
def test_routes_go_around_the_space_of_a_silent_robot_and_never_below_their_ends(dimensions):
    starts = np.array([(0, 0, 0), (0, 0.6, 0), (0, -0.6, 0)])[:, :dimensions]
    space = Bound(((2.0, -1.0, 0.0), (2.5, 0.0, 0.0), (2.0, 1.0, 0.0)), 0.3)
    plan = planned(
        starts, starts + (5, 0, 0)[:dimensions], obstacles={"mute": space}, settings={"sets": "auto"}
    )
    assert len(bent(plan)) == 3
    assert min(point[2] for part in plan.parts.values() for point in part.route.points) == 0.0
    assert "mute" in plan.why


@pytest.mark.parametrize("gap", [0.001, 0.02, 0.08])
def test_a_robot_right_beside_a_silent_one_gets_away_with_a_usable_width(gap):
    plan = planned([(0, 0)], [(3, 0)], obstacles={"mute": Bound(((0.4 + gap, 0.0, 0.0),), 0.25)})
    assert widths(plan)[0] >= min(0.04, 5 * gap)


def test_a_robot_walled_in_or_a_goal_taken_by_a_silent_robot_is_refused_by_name():
    pen = Bound(tuple((x, y, 0.0) for x, y in [(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]), 0.2)
    assert refusal([(0, 0)], [(3, 0)], obstacles={"mute": pen}).robots == ("r0", "mute")
    assert refusal([(3, 0)], [(1.2, 0)], obstacles={"mute": pen}).robots == ("r0", "mute")


@pytest.mark.parametrize("seed", range(6))
def test_robots_held_anywhere_in_the_narrowest_corridors_get_a_new_plan(seed):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 2 * np.pi, 12)
    starts = grid(4, 3, 0.3201) + 0.008 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert planned(starts, grid(4, 3) + 3).sets == "corridor"


def test_two_robots_a_centimetre_apart_still_get_usable_corridors():
    assert min(widths(planned([(0, 0), (0, 0.31)], [(4, -1), (4, 1)]))) >= 0.04


@pytest.mark.parametrize("seed", range(60))
def test_any_cramped_layout_ends_in_a_sound_plan_or_a_refusal_with_names(seed):
    rng = np.random.default_rng(seed)
    dimensions, robots, goals = rng.choice([2, 2, 3]), rng.integers(2, 9), rng.integers(1, 9)
    starts, ends = (packed(rng, count, rng.uniform(0.305, 0.42), dimensions) for count in (robots, goals))
    spines = rng.uniform(-1, 2, (rng.integers(3), 2, 3)) * (1, 1, dimensions == 3)
    obstacles = {f"mute{i}": Bound(tuple(map(tuple, spine.tolist())), 0.05) for i, spine in enumerate(spines)}
    problem = problem_of(starts, ends + rng.normal(0, 0.3, dimensions), obstacles=obstacles)
    try:
        check_plan(problem, make_plan(problem))
    except NoSafePlanError as error:
        named = error.robots
    else:
        return
    assert len(named) >= 2


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"robots": {}}, "at least one robot"),
        ({"goals": {}}, "from 1 to"),
        ({"goals": {0: (np.nan, 0.0, 0.0)}}, "goal 0"),
        ({"starts": {}}, "r0 needs a start"),
        ({"starts": {"r0": (np.inf, 0.0, 0.0)}}, "r0 needs a start"),
        ({"obstacles": {"mute": Bound(((0.0, 5.0, 0.0),), np.nan)}}, "kept for mute"),
        ({"obstacles": {"mute": Bound((), 1.0)}}, "kept for mute"),
    ],
)
def test_bad_input_is_named(change, error):
    with pytest.raises(InputError, match=error):
        make_plan(replace(problem_of([(0, 0)], [(1, 0)]), **change))


def test_on_a_floor_heights_do_not_keep_robots_apart():
    assert refusal([(0, 0, 0), (0, 0.1, 5)], [(3, 0, 0)], settings={"dimensions": 2}).robots == ("r0", "r1")


def test_more_pairs_than_the_limit_are_refused_before_any_cost_is_worked_out():
    robot = Robot(name="r", drive="holonomic", radius=0.1, max_speed=1.0, max_accel=1.0)
    robots = {f"r{i}": robot for i in range(2000)}
    with pytest.raises(InputError, match="limit of 25,000,000 pairs"):
        make_plan(Problem(robots, {}, {i: (i, 0.0, 0.0) for i in range(12_501)}))
