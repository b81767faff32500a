"""Robots that go silent, join or come twice, and assignment nodes that restart or come twice."""

import math
from concurrent.futures import Future
from dataclasses import replace

from lex_collision_avoidance.control.motion import Pose
from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.dispatch.permits import Grant
from lex_collision_avoidance.coordination.onboard.guard import Fault, Guard
from lex_collision_avoidance.fleet import Settings
from lex_collision_avoidance.sets.parts import LensPart
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, convoy, finish, make_fleet, occupied, until
from support.mutants import free_space_on_a_timeout


def started(fleet, seconds=1.0):
    simulation = Simulation(fleet)
    mission = simulation.dispatcher.submit(fleet.goals)
    advance(simulation, seconds)
    return simulation, mission


def lose_the_leader():
    """r2 goes silent on its way to the one goal, and stays in the path of r1."""
    fleet = make_fleet([(0, 0), (1, 0)], [(8, 0)], sets="corridor", silence_timeout=2, permit_horizon=2)
    simulation, mission = started(fleet)
    simulation.cut_off.add("r2")
    until(simulation, lambda: mission.outcome)
    return simulation, mission


def test_a_silent_robot_loses_its_goal_and_keeps_its_space():
    simulation, mission = lose_the_leader()
    assert mission.outcome.result == "succeeded"
    assert simulation.dispatcher.plan.orders[0].robot == "r1"
    assert simulation.trace.closest.gap > 0


def test_robots_collide_if_a_timeout_frees_that_space(monkeypatch):
    free_space_on_a_timeout(monkeypatch)
    assert lose_the_leader()[0].trace.closest.gap <= 0


def test_a_goal_in_a_silent_robots_space_waits_until_it_is_back():
    simulation, mission = started(
        make_fleet([(0, 0), (0, 2)], [(2, 0), (2, 2)], sets="corridor", silence_timeout=2)
    )
    simulation.cut_off.add("r2")
    advance(simulation, 30.0)
    assert mission.outcome is None
    assert "wait for r2" in simulation.dispatcher.reason
    simulation.cut_off.clear()
    assert finish(simulation, mission) == "succeeded"
    assert occupied(simulation, mission.goals)


def test_a_robot_with_a_fault_loses_its_goal():
    fleet = make_fleet([(0, 0), (1, 0)], [(8, 0)], silence_timeout=2)
    simulation, mission = started(fleet)
    simulation.guards["r2"].faults["controller"] = Fault("its controller gave up")
    assert finish(simulation, mission) == "succeeded"
    assert simulation.dispatcher.plan.orders[0].robot == "r1"
    assert simulation.trace.closest.gap > 0


def test_a_mission_that_a_robot_keeps_failing_at_ends_with_that_reason():
    simulation, mission = started(make_fleet([(0, 0)], [(50, 0)], silence_timeout=1, sets="corridor"))
    for _ in range(3):
        assert mission.outcome is None
        simulation.guards["r1"].faults["controller"] = Fault("its way is blocked")
        advance(simulation, 2.0)
        simulation.guards["r1"].faults.clear()
        advance(simulation, 2.0)
    assert mission.outcome[1:] == ("refused", "r1 dropped out 3 times: its way is blocked")


def test_short_silences_do_not_count_as_failing():
    simulation, mission = started(make_fleet([(0, 0)], [(50, 0)], silence_timeout=1, sets="corridor"))
    for _ in range(4):
        simulation.cut_off.add("r1")
        advance(simulation, 1.4)
        simulation.cut_off.clear()
        advance(simulation, 2.0)
    assert mission.outcome is None


def test_a_robot_that_something_else_can_drive_holds_the_fleet_for_as_long_as_that_lasts():
    simulation, mission = started(convoy(silence_timeout=1))
    simulation.guards["r1"].faults["output"] = Fault("another publisher", unguarded=True)
    advance(simulation, 30.0)
    assert simulation.still
    assert simulation.dispatcher.plan is None
    simulation.guards["r1"].faults.clear()
    assert finish(simulation, mission) == "succeeded"


def test_a_restarted_node_says_that_the_mission_was_interrupted():
    simulation, mission = started(convoy())
    simulation.restart_dispatcher()
    advance(simulation, 2.0)
    (outcome,) = simulation.dispatcher.outcomes
    assert (outcome.mission, outcome.result) == (mission.id, "interrupted")
    assert simulation.still


def test_a_restarted_node_plans_nothing_until_it_has_heard_from_every_robot():
    simulation, _ = started(convoy(silence_timeout=1))
    simulation.cut_off.add("r2")
    simulation.restart_dispatcher()
    mission = simulation.dispatcher.submit([(0.0, 5.0, 0.0)])
    advance(simulation, 30.0)
    assert simulation.dispatcher.reason.endswith("waiting for r2 to report at rest")
    simulation.cut_off.clear()
    assert finish(simulation, mission) == "succeeded"


class ExtraGuard:
    """One more guard, for a robot that stands still, on a perfect link."""

    def __init__(self, simulation, name, position):
        robot = replace(simulation.fleet.robots["r1"], name=name)
        self.simulation, self.position = simulation, position
        self.guard = Guard(robot, Settings(), 12345, simulation.now)
        if name not in simulation.guards:
            simulation.cut_off.add(name)  # The simulation has no such robot to deliver to.

    def accompany(self, seconds):
        simulation, guard = self.simulation, self.guard
        for _ in range(round(seconds / simulation.tick)):
            simulation.step()
            now, member = simulation.now, simulation.dispatcher.members.get(guard.robot.name)
            if member:
                guard.on_directive(member._sent, now)
            if self.position:
                guard.on_pose(Pose(self.position, 0.0, now), now)
            guard.step(now)
            if report := guard.report(now):
                simulation.dispatcher.on_report(report, now)


def test_a_robot_that_joins_is_planned_around():
    simulation, _ = started(make_fleet([(0, 0)], [(4, 0)]))
    ExtraGuard(simulation, "newcomer", (-2.0, 0.0, 0.0)).accompany(3.0)
    assert simulation.dispatcher.plan.parts["newcomer"].spare


def test_a_restarted_node_learns_from_the_guards_of_a_robot_that_joined_and_is_silent_now():
    simulation, _ = started(make_fleet([(0, 0)], [(0, 1)]))
    newcomer = ExtraGuard(simulation, "newcomer", (2.0, 1.0, 0.0))
    newcomer.accompany(5.0)
    simulation.restart_dispatcher()
    simulation.dispatcher.submit([(4.0, 1.0, 0.0), (5.0, 1.0, 0.0)])
    advance(simulation, 30.0)
    assert simulation.dispatcher.reason.endswith("waiting for newcomer to report at rest")
    newcomer.accompany(2.0)
    assert simulation.dispatcher.plan.parts.keys() == {"r1", "newcomer"}


def test_a_robot_with_no_pose_is_never_taken_for_absent():
    simulation, mission = started(convoy(silence_timeout=1))
    ExtraGuard(simulation, "lost", None).accompany(30.0)
    assert simulation.dispatcher.reason.endswith("waiting for lost to report at rest")
    assert mission.outcome is None
    assert simulation.still


def test_two_guards_with_one_name_stop_the_fleet_until_one_goes():
    simulation, mission = started(convoy())
    ExtraGuard(simulation, "r1", (0.0, 3.0, 0.0)).accompany(5.0)
    assert simulation.dispatcher.conflict(simulation.now) == "two guards are named r1; stop one"
    assert simulation.still
    assert finish(simulation, mission) == "succeeded"


def test_two_assignment_nodes_stop_the_fleet_until_one_goes():
    simulation, mission = started(convoy())
    duplicate = Coordinator(simulation.fleet.robots, simulation.fleet.settings, 777, simulation.now)
    duplicate.submit([(0.0, 3.0, 0.0), (1.0, 3.0, 0.0)])
    deliver = simulation.topology.report

    def to_both(report, now):
        deliver(report, now)
        duplicate.on_report(report, now)

    simulation.topology.report = to_both
    for _ in range(200):
        simulation.step()
        for name, directive in duplicate.step(simulation.now).items():
            simulation.guards[name].on_directive(directive, simulation.now)
    assert simulation.still
    assert all(
        "two assignment nodes" in node.conflict(simulation.now) for node in (duplicate, simulation.dispatcher)
    )
    assert finish(simulation, mission) == "succeeded"


def test_a_plan_that_takes_long_holds_up_no_stop_and_is_then_dropped():
    simulation, future = Simulation(convoy()), Future()
    coordinator = simulation.dispatcher
    coordinator.lifecycle.planner = lambda _: future
    mission = coordinator.submit(simulation.fleet.goals)
    advance(simulation, 10.0)
    assert coordinator.planning
    assert {guard.state for guard in simulation.guards.values()} == {"holding"}  # They still hear directives.
    coordinator.stop()
    assert future.cancelled()
    assert mission.outcome.result == "canceled"


def test_the_plan_takes_the_larger_radius_when_a_guard_and_the_file_disagree():
    simulation = Simulation(convoy())
    simulation.guards["r1"] = Guard(
        replace(simulation.fleet.robots["r1"], radius=0.3), Settings(), 99, simulation.now
    )
    simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.dispatcher.plan)
    assert simulation.dispatcher.plan.safety_distance == 0.6


def test_the_space_kept_for_a_silent_lens_allows_for_pose_error_at_its_rim():
    fleet = make_fleet([(0, 0)], [(40, 0)], robot={"pose_error": 0.1})
    coordinator = Coordinator(fleet.robots, fleet.settings, 1, 0.0)
    member = coordinator.members["r1"]
    member.take(LensPart(Route(((0, 0, 0), (40, 0, 0))), False, 40.1, 0.1))
    member.grant, member.commitment = Grant(20.1), 20.1
    rim = math.sqrt((20.1 + 0.1) ** 2 - 20**2)
    assert rim > math.sqrt(20.1**2 - 20**2) + 0.5
    assert coordinator._obstacles({})["r1"].room((20, rim, 0)) >= 0.15


def test_path_followers_go_on_when_the_node_and_every_guard_restart_together():
    simulation, _ = started(convoy())
    for _ in range(20):
        simulation.dispatcher.hold("to raise the epoch")
    advance(simulation, 0.5)
    simulation.restart_dispatcher()
    for name in simulation.fleet.robots:
        simulation.restart_guard(name)
    assert finish(simulation, simulation.dispatcher.submit(simulation.fleet.goals)) == "succeeded"
