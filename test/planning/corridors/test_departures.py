"""Robots leave tight spots by moves that cannot reduce their true clearance, or are left out by name."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance.control.motion import Pose
from lex_collision_avoidance.errors import NoSafePlanError
from lex_collision_avoidance.planning.corridors import hazards
from lex_collision_avoidance.planning.maps import floor_from_grid
from lex_collision_avoidance.planning.maps.specks import without_specks
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan, plan_waves
from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.parts import CorridorPart
from lex_collision_avoidance.sets.segments import distance_to_polyline
from lex_collision_avoidance.sets.vectors import add, squashed, turned
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.bases import direction, robot_with
from support.fleets import advance, finish, occupied, until
from support.floors import drawn
from support.layouts import RADIUS, fleet_of, problem_of
from support.plan_checker import check_plan

ROOM = drawn(6, 4, [(0, 0, 0.1, 4), (0, 0, 6, 0.1), (3, 0, 3.2, 1.5), (3, 2.3, 3.2, 4)])
SLOT = drawn(6, 4, [(0, 0, 1.5, 0.8), (0, 1.15, 1.5, 2)])
SPOTS = [(0.26, 2.0), (0.26, 0.26), (3.1, 1.66), (2.89, 1.61), (1.5, 0.27)]


def losses(seed):
    """For a robot beside a wall and another robot: the most clearance that a permitted move truly loses.

    Only clearance that the poses cannot vouch for counts. Elsewhere it is enough not to touch.
    """
    random = Random(seed)
    error, (x, y) = random.choice((0.02, 0.05, 0.1)), random.choice(SPOTS)
    truths = [(x, y, 0.0)]
    while len(truths) < 2:
        other = add(truths[0], direction(random, 2), 2 * RADIUS + random.uniform(0.001, 0.05))
        truths += [other] if ROOM.clearance(other)[0] > RADIUS else []
    poses = [add(truth, direction(random, 2), error)[:2] for truth in truths]
    problem = problem_of(poses, [(1.5, 2), (1.5, 3.2)], floor=ROOM, pose_error=error)
    try:
        plan = make_plan(problem)
    except NoSafePlanError:
        return
    if not plan.waiting:
        check_plan(problem, plan)
    for (name, part), truth, other in zip(plan.parts.items(), truths, truths[::-1], strict=True):
        if part.departs():
            ways = [turned(part.first_direction, share * part.departure.angle) for share in (-1, 0, 1)]
            ends = [
                add(truth, way, share * part.departure.length) for way in ways for share in (0.05, 0.3, 1)
            ]
            yield min(ROOM.clearance(truth)[0], RADIUS + 1e-3) - ROOM.clearance(ends).min()
            if not any(follower == name for _, follower in plan.precedences):
                yield min(math.dist(truth, other), 2 * RADIUS + 1e-3) - min(
                    math.dist(end, other) for end in ends
                )


def test_no_move_of_a_departure_brings_the_true_robot_into_contact():
    found = [loss for seed in range(40) for loss in losses(seed)]
    assert len(found) > 80
    assert max(found) <= 1e-9


def test_a_planner_that_believed_the_poses_would_bring_it_into_contact(monkeypatch):
    lead_away = hazards.Moves.lead_away
    monkeypatch.setattr(
        hazards.Moves,
        "lead_away",
        lambda moves, offsets, *_: lead_away(moves._replace(angle=0.0), offsets, 0.0, 0.0),
    )
    assert any(loss > 1e-4 for seed in range(200) for loss in losses(seed))


def rammed(drive, seed):
    """The least true gap, when robots that are parked 3 cm from a wall and each other all drive at random."""
    fleet = fleet_of([(0.28, 2), (0.28, 2.33)], [(2, 1), (2, 3)], drive=drive, pose_error=0.05)
    noise = Disturbances(seed=seed, pose_noise=("hides", "jumps")[seed % 2])
    simulation = Simulation(fleet, noise, driver="random", floor=ROOM)
    simulation.dispatcher.submit(fleet.goals)
    advance(simulation, 8.0)
    return min(simulation.trace.closest.gap, simulation.trace.closest_wall.gap)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_the_guard_keeps_any_controller_to_the_departure(drive):
    assert min(rammed(drive, seed) for seed in range(4)) > 0.0


def test_without_its_cone_a_departure_lets_robots_touch(monkeypatch):
    safe_set = CorridorPart.safe_set
    monkeypatch.setattr(CorridorPart, "safe_set", lambda *arguments: SafeSet(safe_set(*arguments).bounds))
    assert any(rammed("holonomic", seed) <= 0.0 for seed in range(8))


@pytest.mark.parametrize("noise", ["jumps", "drifts"])
def test_a_row_of_robots_on_chargers_leaves_one_after_another(noise):
    starts, goals = (
        [(0.29, 0.8 + 0.35 * i) for i in range(6)],
        [(1.2 + i % 2, 0.8 + i // 2) for i in range(6)],
    )
    fleet = fleet_of(starts, goals, drive="differential", pose_error=0.05)
    simulation = Simulation(
        replace(fleet, yaws=dict.fromkeys(fleet.robots, 3.14)), Disturbances(pose_noise=noise), floor=ROOM
    )
    assert finish(simulation, simulation.dispatcher.submit(fleet.goals)) == "succeeded"
    assert occupied(simulation, goals)
    assert not simulation.trace.touched


def test_drones_that_stand_close_on_the_ground_take_off_whatever_the_stretch():
    starts = [(0.36 * (i % 3), 0.36 * (i // 3), 0) for i in range(6)]
    goals = [(1.5 * (i % 3), 1.5 * (i // 3), 2) for i in range(6)]
    problem = problem_of(starts, goals, settings={"vertical_stretch": 3.0}, pose_error=0.04)
    plan = make_plan(problem)
    check_plan(problem, plan)
    assert len(plan.orders) == 6


def test_a_steep_departure_keeps_its_whole_cone_clear_of_a_robot_far_above():
    above = {"mute": Bound(((1.15, 0.0, 8.45),), 0.2), "below": Bound(((0.0, 0.0, 1.0),), 0.2)}
    problem = problem_of([(0, 0, 1.45)], [(0, 0, 30)], None, {"vertical_stretch": 20.0}, above, radius=0.2)
    part = make_plan(replace(problem, body_radii={"mute": 0.2, "below": 0.2})).parts["r0"]
    leg = [squashed(point, 20.0) for point in part.route.points[:2]]
    assert distance_to_polyline(squashed((1.15, 0.0, 8.45), 20.0), leg) > 0.4 + part.widths[0].half_width


@pytest.mark.parametrize("error", [0.0, 0.05])
def test_of_two_robots_that_block_a_door_for_each_other_one_makes_way(error):
    size = RADIUS + 2.5 * error
    floor = drawn(7, 4, [(3, 0, 3.2, 1.9 - size), (3, 2.1 + size, 3.2, 4)])
    starts = [(2.97 - size, 2.0 + side * (size + 0.03)) for side in (-1, 1)]
    fleet = fleet_of(starts, [(6, 1), (6, 3)], pose_error=error)
    assert "must step aside" in make_plan(replace(Problem.of(fleet), floor=floor)).why
    simulation = Simulation(fleet, floor=floor)
    assert finish(simulation, simulation.dispatcher.submit(fleet.goals)) == "succeeded"
    assert occupied(simulation, fleet.goals)
    assert not simulation.trace.touched


def test_two_robots_whose_poses_overlap_beside_their_own_goals_both_get_there():
    problem = problem_of([(0.1, 0), (0.46, 0)], [(0, 0), (0.58, 0)], pose_error=0.05)
    assert sorted(order.goal for plan in plan_waves(problem) for order in plan.orders) == [0, 1]


@pytest.mark.parametrize("peers", [False, True])
def test_a_robot_with_no_safe_move_is_left_out_and_named_and_the_rest_go_on(peers):
    fleet = fleet_of([(0.7, 0.975), (3, 1)], [(4, 1), (4, 3)], settings={"peers": peers}, pose_error=0.05)
    simulation = Simulation(fleet, floor=SLOT)
    mission = simulation.dispatcher.submit(fleet.goals)
    advance(simulation, 1.5)
    assert (
        "move it by hand to more than 0.285 m"
        in simulation.dispatcher.robot_statuses(simulation.now)[0].reason
    )
    assert finish(simulation, mission) == "succeeded"
    assert "r0 was left out: r0 at (0." in mission.outcome.reason
    assert simulation.bodies["r0"].position == (0.7, 0.975, 0.0)


def test_a_robot_that_was_left_out_joins_in_once_it_has_been_moved():
    fleet = fleet_of([(0.7, 0.975), (3, 1)], [(5, 1), (5, 3)], pose_error=0.05)
    simulation = Simulation(fleet, floor=SLOT)
    mission = simulation.dispatcher.submit(fleet.goals)
    advance(simulation, 1.0)
    simulation.bodies["r0"].position = (2.0, 3.0, 0.0)
    assert finish(simulation, mission) == "succeeded"
    assert occupied(simulation, fleet.goals)


def test_a_robot_whose_pose_jumps_off_its_route_as_it_departs_gets_a_new_plan():
    fleet = fleet_of([(0.28, 2)], [(0.55, 2.08)], pose_error=0.1, half_width=0.161)
    simulation = Simulation(fleet, floor=ROOM)
    body, error = simulation.bodies["r0"], (0.0, 0.1, 0.0)
    body.pose = lambda now: Pose(add(body.position, error), body.yaw, now)
    advance(simulation, 0.5)
    mission = simulation.dispatcher.submit(fleet.goals)
    until(simulation, lambda: simulation.dispatcher.plan)
    error = (0.0, -0.1, 0.0)
    until(simulation, lambda: not simulation.dispatcher.plan)
    assert "r0 has left its tight spot, but its pose is off its route" in simulation.dispatcher.reason
    assert finish(simulation, mission) == "succeeded"


def test_a_robot_beside_the_space_of_a_silent_one_leaves_away_from_it():
    problem = problem_of(
        [(0, 0)], [(-2, 1)], obstacles={"mute": Bound(((0.36, 0.0, 0.0),), 0.2)}, pose_error=0.05
    )
    part = make_plan(replace(problem, body_radii={"mute": 0.15})).parts["r0"]
    assert part.departs()
    assert part.first_direction[0] < -0.4


@pytest.mark.parametrize(
    ("value", "box", "cleared"),
    [
        (-1, np.s_[20, 20], True),
        (-1, np.s_[17:23, 19:26], True),  # as large as the robot, and partly under it
        (-1, np.s_[17:23, 19:30], False),
        (-1, np.s_[20, 24], False),
        (-1, np.s_[17:23, 22:28], False),  # The robot may be just clear of it.
        (-1, np.s_[20, 20:], False),
        (100, np.s_[20, 20], True),
        (100, np.s_[20, 22], False),  # The robot may be beside it.
    ],
)
def test_only_marks_that_cannot_be_real_are_cleared_from_under_a_robot(value, box, cleared):
    cells = np.zeros((40, 40), dtype=int)
    cells[box] = value
    floor = without_specks(
        floor_from_grid(cells, 0.05, (0, 0)), [(robot_with(pose_error=0.05), (1.0, 1.0, 0.0))]
    )
    assert floor.free.all() == cleared


def test_a_wave_that_gave_up_a_pair_takes_no_lenses():
    """Without that pair the margin is infinite, which says nothing of the true distances."""
    starts, goals = [[0.06, 0.34], [0.34, 0.07]], [[0.07, 0.06], [0.39, 0.43]]
    problem = problem_of(starts, goals, settings={"sets": "auto"}, pose_error=0.01)
    plan = make_plan(problem)
    assert plan.sets == "corridor"
    assert "lenses need the best assignment" in plan.why
    check_plan(problem, plan)


def test_a_robot_in_the_mouth_of_a_door_goes_alone_if_no_larger_wave_can():
    floor = drawn(9.8, 4.7, [(4.65, 0, 5.15, 0.9), (4.65, 2.2, 5.15, 4.7), (0, 0, 9.8, 0.05)])
    starts = [(0.76, 1.48), (3.2, 1.74), (2.29, 3.37), (4.05, 0.75)]
    goals = [(7.86, 1.88), (6.65, 0.71), (9.06, 3.73), (6.33, 2.51)]
    plans = list(plan_waves(problem_of(starts, goals, floor=floor, radius=0.18, pose_error=0.15)))
    assert (len(plans[0].orders), len(plans[0].waiting)) == (1, 3)
    assert sorted(order.goal for plan in plans for order in plan.orders) == [0, 1, 2, 3]
