"""What the Nav2 adapter decides, without Nav2."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
import yaml

from lex_collision_avoidance.control import legs
from lex_collision_avoidance.control.motion import Pose
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import Directive, Epoch
from lex_collision_avoidance.coordination.onboard.nav2_adapter import Nav2Adapter
from lex_collision_avoidance.fleet import Robot, Settings
from lex_collision_avoidance.fleet.file import parse_fleet
from lex_collision_avoidance.sets.parts import CorridorPart, Departure
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.vectors import vec, wrapped
from support.pursuit import PATIENCE, RETRY, Driven

LIMITS = {"drive": "differential", "radius": 0.15, "max_speed": 0.5, "max_turn_rate": 2.0, "max_accel": 1.0}
ROBOT = Robot(name="r", **LIMITS)


def corridor(*points, half_width=0.1, heading=None):
    route = Route(tuple(map(vec, points)))
    return CorridorPart(route, False, route.length, half_width, heading)


class Desk:
    """One adapter, whose robot is wherever the test says."""

    def __init__(self, part, permit):
        self.adapter, self.now = Nav2Adapter(ROBOT, Settings(), PATIENCE, RETRY), 0.0
        self.directive = Directive(Epoch(1, 1), 0, 7, 1, part, permit)

    def tell(self, **changes):
        self.directive = replace(self.directive, sequence=self.directive.sequence + 1, **changes)
        self.adapter.on_directive(self.directive, self.now)

    def stand(self, x, y=0.0, yaw=0.0, seconds=0.25):
        """The leg after the robot has been here for a while."""
        for _ in range(round(seconds / 0.25)):
            self.now += 0.25
            self.tell()
            self.adapter.on_pose(Pose((x, y, 0.0), yaw, self.now))
            leg = self.adapter.step(self.now)
        return leg


def driven(starts, goals, defaults=None, **settings):
    robots = {f"r{i + 1}": {"start": start, "yaw": 2.0 * i} for i, start in enumerate(starts)}
    document = {"defaults": LIMITS | (defaults or {}), "robots": robots, "goals": goals, **settings}
    return Driven(parse_fleet(yaml.safe_dump(document)))


def test_a_leg_is_dense_and_ends_one_tolerance_past_the_permit():
    leg = Desk(corridor((0, 0), (0, 5)), 2.0).stand(0.0)
    assert leg.waypoints[-1].position == pytest.approx((0, 2 + legs.stop_tolerance(ROBOT), 0))
    assert all(0 < math.dist(a.position, b.position) < 0.051 for a, b in pairwise(leg.waypoints))
    assert {waypoint.yaw for waypoint in leg.waypoints} == {math.pi / 2}


def test_a_leg_is_replaced_only_when_the_robot_nears_its_end():
    desk = Desk(corridor((0, 0), (9, 0)), 4.0)
    first = desk.stand(0.0)
    desk.tell(permit=6.0)
    assert desk.stand(1.0) is first
    assert desk.stand(3.0).end == 6.0


def test_a_leg_stays_short_on_a_very_long_permit():
    assert len(Desk(corridor((0, 0), (1e4, 0)), 1e4).stand(0.0).waypoints) < 200


@pytest.mark.parametrize(("x", "gives_up"), [(2.0, False), (1.0, True)])
def test_three_minutes_standing_give_up_only_short_of_the_permit(x, gives_up):
    desk = Desk(corridor((0, 0), (5, 0)), 2.0)
    desk.stand(0.0)
    seen = [(desk.stand(x), desk.adapter.give_up) for _ in range(720)]
    assert any(reason for _, reason in seen) == any(leg for leg, _ in seen) == gives_up


def test_the_robot_goes_on_after_a_long_wait():
    desk = Desk(corridor((0, 0), (5, 0)), 2.0)
    desk.stand(2.0, seconds=180)
    desk.tell(permit=5.0)
    assert desk.stand(2.0, seconds=PATIENCE - 1).end == 5.0


@pytest.mark.parametrize("change", [{"paused": True}, {"epoch": Epoch(2, 1), "part": None}])
def test_a_pause_or_a_hold_takes_the_leg_away_and_costs_no_patience(change):
    desk = Desk(corridor((0, 0), (5, 0)), 5.0)
    assert desk.stand(0.0)
    desk.tell(**change)
    assert desk.stand(0.0) is None
    assert desk.stand(0.0, seconds=2 * PATIENCE) is None
    assert not desk.adapter.give_up


def test_a_stale_pose_or_a_dead_link_takes_the_leg_away():
    desk = Desk(corridor((0, 0), (5, 0)), 5.0)
    assert desk.stand(0.0)
    assert desk.adapter.step(desk.now + 2 * ROBOT.pose_timeout) is None
    later = desk.now + 2 * ROBOT.link_timeout
    desk.adapter.on_pose(Pose((0.0, 0.0, 0.0), 0.0, later))
    assert desk.adapter.step(later) is None


def test_an_old_directive_changes_nothing():
    desk = Desk(corridor((0, 0), (5, 0)), 5.0)
    leg = desk.stand(0.0)
    desk.adapter.on_directive(Directive(Epoch(0, 1), 99), desk.now)
    assert desk.stand(0.0) is leg


def test_only_the_result_of_the_present_leg_counts():
    desk = Desk(corridor((0, 0), (9, 0)), 1.0)
    first = desk.stand(0.0)
    desk.tell(permit=3.0)
    second = desk.stand(0.5)
    desk.adapter.on_result(first, "aborted")
    assert desk.stand(0.5) is second
    desk.adapter.on_result(second, "aborted")
    third = desk.stand(0.5)
    assert third is not second
    assert third == second


def test_a_leg_that_brings_neither_progress_nor_a_result_is_sent_again():
    desk = Desk(corridor((0, 0), (5, 0)), 5.0)
    first = desk.stand(0.0)
    assert desk.stand(0.0, seconds=PATIENCE / 4) is first
    assert desk.stand(0.0, seconds=PATIENCE / 4) is not first
    assert not desk.adapter.give_up


def test_a_restarted_adapter_takes_up_the_route_where_the_robot_is():
    leg = Desk(corridor((0, 0), (2, 0), (2, 1), (0, 1)), 5.0).stand(1.0, 1.0)
    assert (leg.waypoints[0].position, leg.end) == ((1.0, 1.0, 0.0), 5.0)


def test_a_robot_beside_its_goal_is_sent_straight_to_it():
    leg = Desk(corridor((0, 0), (1, 0), half_width=0.5), 1.0).stand(1.0, 0.3)
    assert leg.waypoints[0] == ((1.0, 0.3, 0.0), -math.pi / 2)


@pytest.mark.parametrize(("corner", "end"), [((1, 1), 1.0), ((2, 0.1), 1 + math.hypot(1, 0.1))])
def test_a_leg_ends_at_a_sharp_bend_but_not_at_a_gentle_one(corner, end):
    desk = Desk(corridor((0, 0), (1, 0), corner), 9.0)
    assert desk.stand(0.0).end == pytest.approx(end)
    assert desk.stand(1.0).end == desk.directive.part.route.length


def test_a_robot_that_has_turned_after_its_mission_is_left_alone():
    desk = Desk(corridor((0, 0), (1, 0), heading=2.0), 1.0)
    desk.stand(0.5)
    desk.tell(mission=0)
    assert desk.stand(1.0).waypoints[-1] == ((1.0, 0.0, 0.0), 2.0)
    assert desk.stand(1.0, yaw=2.0, seconds=2) is None
    assert desk.stand(1.0, yaw=0.0) is None


def test_giving_up_ends_with_the_mission_or_after_the_retry_time():
    for ending in (lambda d: d.tell(mission=8), lambda d: d.stand(0.0, seconds=2)):
        desk = Desk(corridor((0, 0), (5, 0)), 5.0)
        desk.stand(0.0, seconds=PATIENCE + Settings().silence_timeout + RETRY - 1)
        assert "no progress for 8 s at (0.00, 0.00)" in desk.adapter.give_up
        ending(desk)
        assert desk.stand(0.0)
        assert not desk.adapter.give_up


@pytest.mark.parametrize(
    ("sets", "starts", "goals", "defaults"),
    [
        ("lens", [[0, 0], [0, 3]], [[2, 0], [2, 3]], {}),
        ("corridor", [[0, 0], [0.6, 0], [1.2, 0]], [[2, 0], [2.6, 0], [3.2, 0]], {}),
        ("corridor", [[0, 0], [0.36, 0], [0.72, 0]], [[1.5, 0], [1.86, 0], [2.22, 0]], {}),
        ("corridor", [[0, 0], [0.8, 0]], [[2, 0.1], [2.8, 0]], {"pose_error": 0.02}),
    ],
    ids=["lenses", "a queue", "narrowed corridors", "noisy poses"],
)
def test_a_fleet_arrives_and_faces_its_headings(sets, starts, goals, defaults):
    world = driven(starts, goals, defaults, sets=sets)
    mission = world.dispatcher.submit(world.fleet.goals, dict.fromkeys(range(len(goals)), 2.5))
    world.wait(60, until=lambda: mission.outcome)
    world.wait(6)
    assert mission.outcome.result is Result.SUCCEEDED
    assert world.trace.closest.gap > 0
    for name, body in world.bodies.items():
        assert abs(wrapped(body.yaw - 2.5)) <= legs.HEADING_TOLERANCE
        assert (world.drivers[name].leg, world.drivers[name].reasons) == (None, set())


def test_a_blocked_robot_loses_its_goal_to_another():
    world = driven([[0, 0], [0, 2]], [[3, 0]], silence_timeout=2)
    world.drivers["r1"].blocked = lambda position: position[0] > 0.3
    assert world.run(60).outcome.result is Result.SUCCEEDED
    assert math.dist(world.bodies["r2"].position, (3, 0, 0)) <= ROBOT.goal_tolerance
    assert [reason.endswith("blocked") for reason in world.drivers["r1"].reasons] == [True]


def test_a_lone_robot_finishes_once_the_obstacle_has_gone():
    world = driven([[0, 0]], [[1, 0]], silence_timeout=2)
    world.drivers["r1"].blocked = lambda _: world.now < PATIENCE + 5
    assert world.run(60).outcome.result is Result.SUCCEEDED
    assert world.drivers["r1"].reasons


def test_success_short_of_the_goal_is_no_arrival():
    world = driven([[0, 0]], [[1, 0]])
    world.drivers["r1"].tolerance = 0.25
    assert world.run(PATIENCE + 5).outcome is None
    assert world.guards["r1"].reason.endswith("short")


def test_a_spare_robot_that_must_step_aside_is_driven():
    assert Desk(replace(corridor((0, 0), (0, 1)), spare=True), 1.0).stand(0.0) is not None
    assert Desk(replace(corridor((0, 0)), spare=True), 0.0).stand(0.0) is None


def test_a_dead_nodes_high_epoch_does_not_stall_it():
    desk = Desk(None, 0.0)
    desk.tell(epoch=Epoch(99, 1))
    desk.tell(epoch=Epoch(2, 5), part=corridor((0, 0), (0, 1)), permit=1.0)
    assert desk.stand(0.0) is not None


def departing(length=0.3):
    """It leaves along y, and then goes along x."""
    return replace(corridor((0, 0), (0, length), (2, length)), departure=Departure(length, 0.26))


def test_a_departure_waits_for_its_permit_turns_on_the_spot_and_goes_straight_from_the_pose():
    desk, north = Desk(departing(), 0.0), math.pi / 2
    assert desk.stand(0.04) is None
    desk.tell(permit=2.0)
    for error in (0.4, 0.1):
        leg = desk.stand(0.04, yaw=north - error)
        assert (leg.turn, leg.local, leg.waypoints[-1]) == (True, True, ((0.04, 0.0, 0.0), north))
    for error in (0.05, 0.1):
        leg = desk.stand(0.04, yaw=north - error)
        assert (leg.turn, leg.local) == (False, True)
        assert [waypoint.position[0] for waypoint in leg.waypoints] == pytest.approx([0.04] * 8)
    desk.tell(commitment=0.3)
    leg = desk.stand(0.04, 0.3, north)
    assert (leg.turn, leg.local, leg.end) == (False, False, 2.0)


@pytest.mark.parametrize("length", [1e-9, 0.01])
def test_a_very_short_departure_is_long_enough_to_steer_by(length):
    assert Desk(departing(length), 2.0).stand(0.0, yaw=math.pi / 2).waypoints[-1].position[1] > 0.1


def test_an_awaited_robot_that_is_exactly_at_its_goal_gets_no_leg():
    desk = Desk(corridor((0, 0), (1, 0)), 1.0)
    desk.tell(awaited=True)
    assert desk.stand(1.0) is None


@pytest.mark.parametrize("place", [(5.0, 5.0, 0.0), (5.05, 4.95, 0.0)])
def test_in_the_odometry_frame_a_local_leg_is_the_same_wherever_the_pose_has_jumped(place):
    leg = legs.depart(place, (0.0, 1.0, 0.0), 0.3, ROBOT)
    moved = legs.in_odometry(leg, Pose(place, 1.0, 0.0), Pose((1.0, 2.0, 0.0), 1.0 - math.pi / 2, 0.0))
    assert moved.waypoints[0].position == pytest.approx((1.0, 2.0, 0.0))
    assert moved.waypoints[-2].position == pytest.approx((1.3, 2.0, 0.0))
    assert moved.waypoints[-1].yaw == pytest.approx(0.0)
