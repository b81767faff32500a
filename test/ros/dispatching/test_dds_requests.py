"""The goals topic, the mission action and the services of a live fleet."""

import math

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point, Pose, PoseArray
from rclpy.action import ActionClient
from std_msgs.msg import Header

from lex_collision_avoidance import action, msg, srv
from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.fleet.limits import MAX_GOALS
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.follower_node import FollowerNode
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.runtime.diagnostics import WARN
from support.ros.fleet import LiveFleet, row

NEAR = [(2.0, 0.0), (2.0, 2.0)]
FAR = [(500.0, 0.0), (500.0, 2.0)]


def pose_array(goals, frame="map"):
    poses = [Pose(position=Point(**dict(zip("xyz", goal, strict=False)))) for goal in goals]
    return PoseArray(header=Header(frame_id=frame), poses=poses)


class Call:
    """One goal of the mission action."""

    def __init__(self, ros, goals):
        self.feedback, self._ros = [], ros
        client = ActionClient(ros.node, action.Mission, "mission")
        ros.until(client.server_is_ready, "the action server")
        sent = client.send_goal_async(
            action.Mission.Goal(goals=goals), lambda message: self.feedback.append(message.feedback.status)
        )
        self.handle = ros.result(sent)
        self._result = self.handle.get_result_async()

    def end(self):
        """The action's status, and the outcome's result and reason."""
        answer = self._ros.result(self._result)
        return answer.status, answer.result.outcome.result, answer.result.outcome.reason


@pytest.fixture
def live(ros):
    return LiveFleet(ros, row(2)).ready()


def set_off(live):
    live.until(lambda: all(body.velocity[0] > 0.5 for body in live.bodies.values()), "the robots to move")


def assert_comes_to_rest(live):
    live.until(lambda: not any(any(body.velocity) for body in live.bodies.values()), "the robots to rest")
    positions = [body.position for body in live.bodies.values()]
    live.wait(1.0)
    assert [body.position for body in live.bodies.values()] == positions


def test_the_action_gives_feedback_and_succeeds(ros, live):
    call = Call(ros, pose_array([(5.0, 0.0), (5.0, 2.0)]))
    assert call.end() == (GoalStatus.STATUS_SUCCEEDED, "succeeded", "every goal was reached")
    distances = [status.robots[0].distance_left for status in call.feedback if status.state == "running"]
    assert distances[0] > distances[-1]
    assert math.dist(live.bodies["r2"].position, (5, 2, 0)) <= 0.1


def test_canceling_the_action_brings_the_fleet_to_rest(ros, live):
    call = Call(ros, pose_array(FAR))
    set_off(live)
    call.handle.cancel_goal_async()
    assert call.end()[:2] == (GoalStatus.STATUS_CANCELED, "canceled")
    assert_comes_to_rest(live)


def test_a_cancel_is_answered_while_simulated_time_is_paused(ros, live):
    call = Call(ros, pose_array(FAR))
    set_off(live)
    live.world.paused = True
    call.handle.cancel_goal_async()
    assert call.end()[:2] == (GoalStatus.STATUS_CANCELED, "canceled")


def test_a_newer_mission_replaces_the_one_in_motion(ros, live):
    first = Call(ros, pose_array(FAR))
    set_off(live)
    second = Call(ros, pose_array(NEAR))
    assert first.end() == (GoalStatus.STATUS_ABORTED, "replaced", "newer goals came")
    assert second.end()[1] == "succeeded"
    assert math.dist(live.bodies["r1"].position, (2, 0, 0)) <= 0.1


def test_the_action_ends_with_a_reason_when_the_assignment_node_shuts_down(ros, live):
    call = Call(ros, pose_array(FAR))
    set_off(live)
    ros.runner.end(live.assignment)
    assert call.end() == (GoalStatus.STATUS_ABORTED, "interrupted", "the assignment node shut down")
    assert_comes_to_rest(live)


def test_each_refusal_gives_its_reason_and_leaves_the_robots_stopped_and_the_nodes_alive(ros):
    live = LiveFleet(ros, row(2), ("assignment", "guard")).ready()
    for name in live.bodies:
        live.drive(name, lambda: Command((1.0, 0.0, 0.0)))
    refusals = [
        (pose_array([(2.0, 1.0), (2.0, 1.1)]), "goals 0 and 1"),
        (pose_array([]), "not 0"),
        (pose_array([(2.0, 0.0), (math.nan, 0.0)]), "goal 1"),
        (pose_array([(2.0, 0.0, 3.0)]), "set dimensions to 3"),
        (pose_array(NEAR, "odom"), "'odom'"),
        (PoseArray(poses=[Pose()] * (MAX_GOALS + 1)), f"limit of {MAX_GOALS}"),
    ]
    for goals, words in refusals:
        status, result, reason = Call(ros, goals).end()
        assert status == GoalStatus.STATUS_ABORTED
        assert result in ("invalid", "refused")
        assert words in reason
    assert {name: body.position for name, body in live.bodies.items()} == live.fleet.starts
    live.send(FAR)
    set_off(live)


def test_too_small_a_margin_refuses_lenses_and_the_next_mission_runs(ros):
    live = LiveFleet(ros, row(2) | {"sets": "lens"}).ready()
    outcome = live.run(FAR)
    assert outcome.result is Result.REFUSED
    assert "margin" in outcome.reason
    assert live.diagnosis("assignment", "margin").level == WARN
    assert {name: body.position for name, body in live.bodies.items()} == live.fleet.starts
    assert live.run(NEAR).result is Result.SUCCEEDED


def test_goals_in_another_frame_are_named_on_diagnostics(ros, live):
    ros.publisher(PoseArray, "goals").publish(pose_array(NEAR, "odom"))
    assert live.diagnosis("assignment", "'odom'", "set frame").level == WARN


def test_repeating_the_same_goals_on_the_topic_starts_one_mission(ros, live):
    goals = ros.publisher(PoseArray, "goals")
    live.world.on_tick.append(lambda: goals.publish(pose_array(FAR)))
    set_off(live)
    assert live.status.outcomes == ()


def test_pause_keeps_the_mission_and_resume_goes_on_with_it(ros, live):
    mission = live.send(FAR)
    set_off(live)
    assert ros.call("pause").success
    assert_comes_to_rest(live)
    live.until(lambda: live.robot("r1").state is State.PAUSED, "the pause to show")
    assert ros.call("resume").success
    set_off(live)
    assert (live.status.mission, live.status.outcomes) == (mission, ())


def test_the_cancel_service_ends_the_mission(ros, live):
    mission = live.send(FAR)
    set_off(live)
    assert ros.call("cancel").success
    assert live.outcome(mission).result is Result.CANCELED
    assert_comes_to_rest(live)


def test_a_stopped_fleet_refuses_missions_until_it_is_released(ros, live):
    mission = live.send(FAR)
    set_off(live)
    assert ros.call("stop").success
    assert live.outcome(mission).reason == "the fleet was stopped"
    refusal = live.run(NEAR)
    assert (refusal.result, live.status.state) == (Result.REFUSED, "stopped")
    assert "release" in refusal.reason
    assert_comes_to_rest(live)
    assert ros.call("release").success
    assert live.run(NEAR).result is Result.SUCCEEDED


def test_a_robot_that_never_reported_holds_the_fleet_until_it_is_removed(ros):
    live = LiveFleet(ros, row(2) | {"silence_timeout": 0.5}, ("assignment",))
    live.start(GuardNode, "r1")
    live.start(FollowerNode, "r1")
    mission = live.send(NEAR[:1])
    live.wait(3.0)
    live.until(lambda: "waiting for r2" in live.status.reason, "the reason")
    assert live.bodies["r1"].position == (0, 0, 0)

    for name, words in [("r1", "still reports"), ("nobody", "no robot named")]:
        refusal = ros.call("remove_robot", srv.RemoveRobot, robot=name)
        assert not refusal.success
        assert words in refusal.message
    assert ros.call("remove_robot", srv.RemoveRobot, robot="r2").success
    assert live.outcome(mission).result is Result.SUCCEEDED


def test_a_robot_that_is_not_in_the_assignment_nodes_file_can_join(ros):
    live = LiveFleet(ros, row(2), ("guard", "follower"))
    live.start(AssignmentNode, fleet_file=ros.fleet_file(row(1), "one.yaml"))
    live.until(lambda: len(live.status.robots) == 2, "r2 to join")
    assert live.ready().run(NEAR).result is Result.SUCCEEDED
    assert math.dist(live.bodies["r2"].position, (2, 2, 0)) <= 0.1


def test_a_late_subscriber_gets_the_assignment(ros, live):
    outcome = live.run(NEAR[::-1])
    heard = ros.listen(msg.Assignment, "assignment", topics.LATCHED)
    (assignment,) = ros.until(lambda: heard)
    assert (assignment.mission, assignment.header.frame_id) == (outcome.mission, "map")
    assert {order.robot: (order.goal, order.cost) for order in assignment.orders} == {
        "r1": (1, 2.0),
        "r2": (0, 2.0),
    }
    assert assignment.margin == pytest.approx(math.hypot(2, 2) - 2)
    assert [part.robot for part in assignment.parts if part.sets == assignment.sets] == ["r1", "r2"]
    assert assignment.why


def test_the_mission_goes_on_after_a_guard_restarts(ros, live):
    mission = live.send([(12.0, 0.0), (12.0, 2.0)])
    set_off(live)
    ros.runner.end(live.guards["r1"])
    live.start(GuardNode, "r1")
    assert live.outcome(mission).result is Result.SUCCEEDED


def test_a_pushed_robot_holds_the_fleet_and_the_mission_is_planned_again(ros, live):
    mission = live.send([(12.0, 0.0), (12.0, 2.0)])
    set_off(live)
    plan = live.until(lambda: live.observer.plan, "the plan")
    live.bodies["r1"].position = (0.0, -3.0, 0.0)
    assert live.outcome(mission).result is Result.SUCCEEDED
    assert live.observer.plan is not plan
    assert live.observer.plan.parts["r1"].route.points[0][1] == pytest.approx(-3.0, abs=0.5)
