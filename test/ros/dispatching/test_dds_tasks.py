"""Tasks over real DDS: the action, goal_pose, the fleet file's tasks, and `lexca send`."""

import math
import sys
from random import Random

import pytest
from geometry_msgs.msg import PoseStamped

from lex_collision_avoidance import action, msg
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.conversions.geometry import to_point, to_quaternion
from lex_collision_avoidance.ros.conversions.tasks import to_stop
from lex_collision_avoidance.simulation.conditions import Disturbances
from support.ros.fleet import LiveFleet, row

PLACES = {"places": {"dock": {"x": 1.0, "y": 0.0, "yaw": 1.5}}}
LEXCA = [sys.executable, "-m", "lex_collision_avoidance.cli"]


def started(ros, count=2, **keys):
    fleet = LiveFleet(ros, row(count, pose_error=0.03) | PLACES | keys).ready()
    fleet.until(lambda: fleet.observer.tasks.connected, "the task action")
    return fleet


def send(fleet, *stops, **fields):
    return fleet.observer.tasks.send(action.Task.Goal(stops=[*map(to_stop, stops)], **fields))


def result(fleet, call):
    return fleet.until(lambda: call.outcome, "the task to end").result.value


def test_the_action_takes_a_robot_to_a_place_and_says_who_had_it(ros):
    fleet = started(ros)
    call = send(fleet, (1.0, 1.0), "dock", robot="r1")
    fleet.until(lambda: call.feedback and call.feedback.stops_reached == 1, "feedback on the first stop")
    assert (
        fleet.until(lambda: fleet.robot("r1").stops_left == 1 and fleet.robot("r1"), "the status").task
        == call.feedback.task
    )
    assert (result(fleet, call), call.robot) == ("succeeded", "r1")
    assert math.dist(fleet.bodies["r1"].position, (1, 0, 0)) <= 0.1
    assert fleet.bodies["r1"].yaw == pytest.approx(1.5, abs=0.25)
    assert fleet.until(lambda: fleet.status.task_outcomes, "the outcome in the status") == (call.outcome,)


def test_a_bad_goal_ends_with_its_cause_and_a_burst_of_them_loses_none(ros):
    fleet = started(ros)
    causes = {
        "no place named 'dok'; did you mean 'dock'": action.Task.Goal(stops=[to_stop("dok")]),
        "either a place or a position": action.Task.Goal(stops=[msg.Stop()]),
        "a stop of this fleet is (x, y)": action.Task.Goal(stops=[to_stop((1, 2, 1.57))]),
        "finite heading": action.Task.Goal(stops=[to_stop((1, 2), math.nan)]),
        "not 0": action.Task.Goal(),
        "not both": action.Task.Goal(stops=[to_stop("dock")], robot="r1", robots=["r2"]),
        "only if it names one robot": action.Task.Goal(stops=[to_stop("dock")], replace=True),
    }
    calls = [(cause, fleet.observer.tasks.send(goal)) for cause, goal in list(causes.items()) * 8]
    for cause, call in calls:
        assert result(fleet, call) == "invalid"
        assert cause in call.outcome.reason


def test_a_goal_pose_replaces_its_robots_tasks_and_a_repeat_of_it_does_not(ros):
    fleet = started(ros)
    call, publisher = send(fleet, (30.0, 0.0), robot="r1"), ros.publisher(PoseStamped, "r1/goal_pose")
    fleet.until(lambda: fleet.bodies["r1"].position[0] > 0.5, "r1 to set off")
    message = PoseStamped()
    message.pose.position, message.pose.orientation = to_point((-1.0, 0.0, 0.0)), to_quaternion(1.0)
    publisher.publish(message)
    assert result(fleet, call) == "replaced"
    publisher.publish(message)
    fleet.until(lambda: not fleet.status.tasks_left, "the new task to end")
    assert [outcome.result.value for outcome in fleet.status.task_outcomes] == ["replaced", "succeeded"]
    assert math.dist(fleet.bodies["r1"].position, (-1, 0, 0)) <= 0.1
    message.header.frame_id = "odom"
    publisher.publish(message)
    fleet.until(lambda: "the frame is 'odom'" in fleet.status.task_outcomes[-1].reason, "a refusal")


def test_the_node_sends_the_files_tasks_at_their_times_and_robots_go_home(ros):
    document = row(2, pose_error=0.03) | PLACES
    document["robots"]["r1"]["home"] = [0.0, -1.0]
    document["tasks"] = [{"robot": "r1", "stops": ["dock"]}, {"robot": "r2", "stops": [[1, 2]], "at": 6}]
    fleet = LiveFleet(ros, document, roles=("guard", "follower"))
    fleet.start(AssignmentNode, send_goals=True)
    fleet.until(lambda: fleet.status.task_outcomes, "the first task")
    assert fleet.bodies["r2"].position == (0.0, 2.0, 0.0)
    fleet.until(lambda: len(fleet.status.task_outcomes) == 2, "the second task")
    fleet.until(lambda: math.dist(fleet.bodies["r1"].position, (0, -1, 0)) <= 0.1, "r1 to be home")


def test_a_task_is_interrupted_when_the_node_shuts_down(ros):
    fleet = started(ros)
    call = send(fleet, (30.0, 0.0))
    fleet.until(lambda: call.robot, "a robot to be chosen")
    fleet.wait(1.0)
    ros.runner.end(fleet.assignment)
    assert result(fleet, call) == "interrupted"


def test_lexca_send_follows_a_task_and_exits_with_how_it_ended(ros):
    fleet = started(ros)
    status, output, _ = ros.finish(
        [*LEXCA, "send", "--robot", "r1", "-1,0.5", "dock", "--yaw", "-1", "--timeout", "30"]
    )
    assert status == 0
    assert "r1 is bound for stop 2 of 2." in output
    assert "r1 reached every stop after" in output
    assert fleet.bodies["r1"].yaw == pytest.approx(-1.0, abs=0.25)
    status, _, errors = ros.finish([*LEXCA, "send", "--robot", "r9", "1,1", "--timeout", "30"])
    assert status == 2
    assert "Task invalid: there is no robot named 'r9'" in errors


def test_eight_robots_serve_a_hundred_tasks_while_others_are_cancelled_and_replaced(ros):
    random, document = Random(0), row(8, pose_error=0.03)
    for i, robot in enumerate(document["robots"].values()):
        robot["start"] = [float(i % 4), 2.0 * (i // 4)]
    fleet = LiveFleet(
        ros, document, speed=20.0, disturbances=Disturbances(pose_rate=10.0, pose_delay=0.05)
    ).ready()
    fleet.until(lambda: fleet.observer.tasks.connected, "the task action")

    def somewhere():
        return random.uniform(-0.5, 4.5), random.uniform(-0.5, 3.5)

    calls = []
    while sum(bool(call.outcome and call.outcome.result.value == "succeeded") for call in calls) < 100:
        unfinished = [call for call in calls if not call.outcome]
        calls += [send(fleet, somewhere()) for _ in range(12 - len(unfinished))]
        if unfinished and random.random() < 0.2:
            random.choice(unfinished).cancel()
        if random.random() < 0.2:
            calls.append(send(fleet, somewhere(), robot=random.choice(list(fleet.bodies)), replace=True))
        fleet.wait(1.0)
        assert fleet.world.elapsed < 400.0, fleet.status
    assert {result(fleet, call) for call in calls} == {"succeeded", "canceled", "replaced"}
    assert not fleet.world.trace.touched
    assert not fleet.assignment.dispatcher.ledger.refusals
