"""Each margin of the permits, the roster, the guard and the peers, against exact figures."""

import math
from concurrent.futures import Future
from dataclasses import replace

import pytest

from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.dispatch.member import Member
from lex_collision_avoidance.coordination.dispatch.peers.gossip import plan_digest
from lex_collision_avoidance.coordination.dispatch.peers.peer import Peer
from lex_collision_avoidance.coordination.dispatch.permits import Grant, permits_for
from lex_collision_avoidance.coordination.messages import Directive, Epoch, Report, State
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.coordination.onboard.reservation import Reservation
from lex_collision_avoidance.fleet import Settings
from lex_collision_avoidance.planning.plan import Order, Plan, Precedence
from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, LensPart, Width
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.sweep import Sweep
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import make_fleet
from support.floors import drawn
from support.margins import at, robot

EPOCH = Epoch(1, 1)
SETTINGS = Settings()
ROAD = CorridorPart(Route((at(0), at(8))), False, 8.0, 0.2)
ROBOTS = {name: robot(name) for name in "ab"}


def plan_of(precedences=(), **parts):
    orders = [Order(name, i, 1.0, 1.0, part.limit) for i, (name, part) in enumerate(parts.items())]
    return Plan(parts["a"].sets, "", 0.5, orders, parts, precedences)


def test_a_follower_is_kept_both_radii_pose_errors_and_half_widths_behind_its_leaders_commitment():
    behind = replace(ROAD, route=Route((at(-2), at(6))))
    permits = permits_for(plan_of([Precedence("a", "b")], a=ROAD, b=behind), ROBOTS, SETTINGS)
    permit = permits.grant({"a": 1.0, "b": 0.0}, 0.0)["b"].permit
    assert permit == pytest.approx(2 + 1 - 2 * (0.2 + 0.05 + 0.2) - 1e-5, abs=1e-9)


def test_no_lens_is_granted_more_than_the_least_commitment():
    lens = LensPart(ROAD.route, False, 8.0, 0.2)
    grants = permits_for(plan_of(a=lens, b=lens), ROBOTS, SETTINGS).grant({"a": 3.0, "b": 2.0}, 99.0)
    assert [grant.permit for grant in grants.values()] == [2.0, 2.0]


def member_that_hears(reported, listed=None, settings=SETTINGS, **more):
    """Two reports, as the first from a guard only asks for a hold."""
    member = Member(listed or robot(), 0.0)
    for sequence in (1, 2):
        report = Report(reported, 7, sequence, EPOCH, position=at(0), dimensions=settings.dimensions, **more)
        member.hear(report, EPOCH, settings, 0.0)
    return member


@pytest.mark.parametrize(
    ("first", "kept"),
    [({}, True), ({"position": at(5)}, False), ({"breach": True}, False), ({"frame": "odom"}, False)],
    ids=["where it was", "moved", "breach", "another frame"],
)
def test_the_first_report_of_a_restarted_guard_can_show_that_its_robot_is_anywhere(first, kept):
    member = member_that_hears(robot(), at_rest=True)
    report = replace(member.report, guard_id=8, sequence=1, **first)
    assert "restarted" in member.hear(report, EPOCH, SETTINGS, 1.0)
    assert (member.claim is not None) == kept


@pytest.mark.parametrize(
    ("figures", "size"),
    [
        ({"radius": 0.3, "pose_error": 0.0}, 0.35),
        ({"radius": 0.1, "pose_error": 0.1}, 0.3),
        ({"motor_lag": 0.2}, 0.2502),
    ],
)
def test_a_robot_is_as_large_as_its_guard_or_the_fleet_file_says_key_by_key(figures, size):
    assert member_that_hears(robot(**figures)).robot.size == pytest.approx(size)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("drive", "differential"),
        ("max_accel", 1.01),
        ("max_turn_accel", 5.01),
        ("drift", 0.09),
        ("latency", 0.04),
        ("motor_lag", 0.19),
    ],
)
def test_a_guard_that_is_less_conservative_in_any_one_figure_is_not_believed(key, value):
    listed = robot(motor_lag=0.2)
    member = member_that_hears(replace(listed, **{key: value}), listed, at_rest=True)
    assert member.claim is None
    assert f"its guard has {key} {value}" in member.report.reason


@pytest.mark.parametrize(("at_rest", "claim"), [(False, None), (True, SafeSet((Bound((at(0),), 0.0, 2.0),)))])
def test_a_claim_shrinks_to_a_point_only_for_a_robot_at_rest(at_rest, claim):
    settings = Settings(dimensions=3, vertical_stretch=2.0)
    assert member_that_hears(robot(), settings=settings, at_rest=at_rest).claim == claim


@pytest.mark.parametrize(("x", "breach"), [(0.109, False), (0.111, True)])
def test_a_robot_that_is_seen_a_breach_depth_from_its_claim_could_be_anywhere(x, breach):
    member = member_that_hears(robot(), at_rest=True)
    member.hear(Report(robot(), 7, 3, EPOCH, position=at(x)), EPOCH, SETTINGS, 0.0)
    assert (member.claim is None) == breach


def test_a_claim_keeps_the_largest_permit_that_was_ever_granted():
    member = member_that_hears(robot())
    member.take(ROAD)
    member.allow(Grant(3.0))
    member.allow(Grant(2.0))
    assert member.claim.room(at(3)) == pytest.approx(0.2)


def directive(permit=8.0, sequence=1, guard_id=7):
    return Directive(EPOCH, sequence, 1, guard_id, ROAD, permit)


def test_a_commitment_is_enforced_at_once_and_after_the_next_directive():
    reservation = Reservation(7)
    reservation.hear(directive())
    reservation.commit(Sweep(at(2), []))
    assert reservation.safe_set.bounds[0].spine[0][0] == reservation.commitment == pytest.approx(2.1)
    reservation.hear(directive(sequence=2))
    assert reservation.safe_set.bounds[0].spine[0][0] == pytest.approx(2.1)


def test_a_part_for_another_guard_process_gives_no_set():
    reservation = Reservation(7)
    reservation.hear(directive(guard_id=8))
    assert reservation.safe_set is None


def decided(command, place, permit=8.0, command_age=0.0, link_age=0.0):
    """A guard whose robot has long stood still, and what it makes of one command."""
    guard = Guard(robot(), SETTINGS, 7, 0.0)
    guard.step(0.0)
    guard.step(2.0)
    guard.on_directive(directive(permit), 9.0 - link_age)
    guard.on_command(command, 9.0 - command_age)
    guard.on_pose(Pose(place, 0.0, 9.0), 9.0)
    return guard, guard.step(9.0)


@pytest.mark.parametrize(("y", "breach"), [(0.309, False), (0.311, True)])
def test_a_guard_reports_a_breach_from_the_breach_depth_on(y, breach):
    assert decided(STOP, at(1, y))[0].report(9.0).breach == breach


def test_a_guard_commits_only_to_what_the_command_that_it_sends_leaves_free():
    guard, sent = decided(Command(at(-1)), at(2))
    assert sent == Command(at(-1))
    assert guard.reservation.commitment - 0.2 <= 2 - (0.1 + 0.5) * 1.1


@pytest.mark.parametrize(
    ("ages", "speed"),
    [({"command_age": 0.49, "link_age": 2.99}, 1.0), ({"command_age": 0.51}, 0.0), ({"link_age": 3.01}, 0.0)],
)
def test_a_guard_keeps_to_the_top_speed_and_stops_at_either_timeout(ages, speed):
    assert decided(Command(at(1.2)), at(1), **ages)[1] == Command(at(speed))


def test_a_guard_slows_a_robot_that_could_not_stop_by_the_end_of_its_set():
    guard, sent = decided(Command(at(1)), at(1), permit=1.0)
    speed = math.hypot(*sent.linear)
    assert guard.state is State.CLIPPED
    assert 0.0 < (0.1 * speed + speed**2 / 2) * 1.1 <= 0.2


def test_a_new_guard_does_not_report_a_rest_before_its_base_can_have_stopped():
    guard = Guard(robot(), SETTINGS, 7, 0.0)
    guard.on_pose(Pose(at(0), 0.0, 0.0), 0.0)
    guard.step(0.0)
    assert not guard.report(0.0).at_rest


def rested(coordinator, places, now):
    """These robots report at rest, until they have answered the newest epoch."""
    for step in range(3):
        for name, place in places.items():
            reported, sequence = coordinator.members[name].robot, 10 * round(now) + step + 1
            coordinator.on_report(
                Report(reported, 7, sequence, coordinator.epoch, position=place, at_rest=True), now
            )
    coordinator.step(now)


def test_a_silent_robot_is_planned_around_with_its_whole_size():
    problems = []
    robots = {"a": robot(), "b": robot("b", motor_lag=0.2)}
    coordinator = Coordinator(robots, SETTINGS, 1, 0.0, lambda problem: problems.append(problem) or Future())
    rested(coordinator, {"a": at(0), "b": at(3)}, 0.0)
    coordinator.submit([at(6)])
    rested(coordinator, {"a": at(0)}, 20.0)
    (problem,) = problems
    assert problem.obstacles["b"].room(at(3)) == pytest.approx(0.2502)
    assert problem.body_radii == {"b": 0.2}


def keeps_its_plan(part, y):
    """Whether a plan outlives a new map with a wall that ends this far beside its route, from x = 3 to 4."""
    future = Future()
    future.set_result(plan_of(a=part))
    coordinator = Coordinator({"a": robot()}, SETTINGS, 1, 0.0, lambda _: future)
    coordinator.submit([part.goal])
    rested(coordinator, {"a": at(0)}, 0.0)
    assert coordinator.members["a"].grant.permit > 0.0
    coordinator.use_floor(drawn(12, 4, [(5, 0, 6, 1)], origin=(-2.0, -1.0 - y)))
    return coordinator.plan is not None


@pytest.mark.parametrize(("extra", "kept"), [(-0.001, False), (0.001, True)])
@pytest.mark.parametrize(("widths", "width"), [((), 0.2), ((Width(0.0, 0.2), Width(2.0, 0.4)), 0.4)])
def test_a_new_wall_must_leave_the_radius_the_pose_error_and_the_half_width_there(widths, width, extra, kept):
    assert keeps_its_plan(replace(ROAD, widths=widths), 0.2 + 0.05 + width + extra) == kept


@pytest.mark.parametrize(
    "part", [replace(ROAD, departure=Departure(0.5, 0.3)), LensPart(ROAD.route, False, 8.0, 0.2)]
)
def test_no_lens_and_no_departure_outlives_a_new_map(part):
    assert not keeps_its_plan(part, 1.0)


@pytest.mark.parametrize(
    "change",
    [
        {"limit": 8.000001},
        {"half_width": 0.200001},
        {"route": Route((at(0), at(8, 1e-6)))},
        {"widths": (Width(0.0, 0.3),)},
        {"departure": Departure(1.0, 0.3)},
    ],
)
def test_the_digest_of_a_plan_changes_with_each_figure_of_a_part(change):
    assert plan_digest(plan_of(a=replace(ROAD, **change))) != plan_digest(plan_of(a=ROAD))


def test_the_digest_of_a_plan_says_who_leads():
    first, second = (plan_of([Precedence(*pair)], a=ROAD, b=ROAD) for pair in ("ab", "ba"))
    assert plan_digest(first) != plan_digest(second)


def two_peers():
    """On the ground and far apart, so that their corridors depend on neither their sizes nor the stretch."""
    starts, goals = [(0, 0, 0), (0, 5, 0)], [(1, 0, 0), (1, 5, 0)]
    return Simulation(make_fleet(starts, goals, {"half_width": 0.2}, peers=True, sets="corridor"))


@pytest.mark.parametrize(
    ("figures", "settings", "begun"),
    [({}, {}, True), ({"pose_error": 0.01}, {}, False), ({}, {"vertical_stretch": 2.0}, False)],
)
def test_peers_do_not_set_off_with_one_plan_but_other_sizes(figures, settings, begun):
    simulation = two_peers()
    fleet = simulation.fleet
    robots = {**fleet.robots, "r1": replace(fleet.robots["r1"], **figures)}
    simulation.topology.peers["r2"] = Peer(
        "r2", robots, replace(fleet.settings, **settings), 7, simulation.now
    )
    assert simulation.run(2.0).begun == begun
    assert begun or "different plans" in simulation.dispatcher.reason


def test_a_peer_refuses_a_guard_with_a_larger_pose_error_than_its_fleet_file():
    simulation = two_peers()
    reported = replace(simulation.fleet.robots["r1"], pose_error=0.01)
    simulation.guards["r1"] = Guard(reported, simulation.fleet.settings, 99, simulation.now)
    assert not simulation.run(2.0).begun
    assert "a larger radius or pose_error than the fleet file" in simulation.dispatcher.reason
