"""The collector, fed what RViz's tools publish on the topics that config/fleet.rviz gives them."""

import math
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import Point, PointStamped, PoseArray, PoseStamped
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from lex_collision_avoidance.ros.goal_collector_node import GoalCollectorNode
from support.ros.fleet import LiveFleet, row
from support.ros.rviz import rviz_errors

RVIZ = yaml.safe_load((Path(__file__).parents[2] / "config/fleet.rviz").read_text())["Visualization Manager"]


def topic_of(entries, key, value):
    return next(entry["Topic"]["Value"] for entry in entries if entry[key] == value)


class Operator:
    """Clicks, and knows only what the markers show."""

    def __init__(self, ros, fleet_file, namespace="", **parameters):
        self.ros, self.namespace = ros, namespace
        self.node = ros.start(GoalCollectorNode, namespace or "/", fleet_file=fleet_file, **parameters)
        goal_tool = topic_of(RVIZ["Tools"], "Class", "rviz_default_plugins/SetGoal")
        point_tool = topic_of(RVIZ["Tools"], "Class", "rviz_default_plugins/PublishPoint")
        display = topic_of(RVIZ["Displays"], "Name", "Collected goals")
        self.arrays = ros.listen(MarkerArray, f"{namespace}/{display}")
        self._goals = ros.publisher(PoseStamped, f"{namespace}/{goal_tool}")
        self._points = ros.publisher(PointStamped, f"{namespace}/{point_tool}")

    def click(self, x, y, yaw=0.0, frame="map"):
        goal = PoseStamped(header=Header(frame_id=frame))
        goal.pose.position = Point(x=x, y=y)
        goal.pose.orientation.z, goal.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        self._goals.publish(goal)

    def press(self, label):
        place = next(marker.pose.position for marker in self.markers if marker.text == label)
        self._points.publish(PointStamped(header=Header(frame_id="map"), point=place))

    def call(self, service):
        return self.ros.call(f"{self.namespace}/goal_collector/{service}")

    @property
    def markers(self):
        return self.arrays[-1].markers if self.arrays else []

    def sees(self, *goals):
        def shown():
            places = [marker.pose.position for marker in self.markers if marker.ns == "goals"]
            return [(place.x, place.y, place.z) for place in places]

        self.ros.until(lambda: self.arrays and shown() == list(goals), lambda: f"{goals}, not {shown()}")

    def reads(self, words):
        self.ros.until(lambda: any(words in " ".join(marker.text.split()) for marker in self.markers), words)


def test_nothing_moves_until_send_is_pressed_and_then_the_goals_left_are_reached(ros):
    live = LiveFleet(ros, row(2), namespace="/lab").ready()
    operator = Operator(ros, live.file, "/lab")
    operator.click(1.0, 0.0, yaw=1.0)
    operator.click(1.0, 2.0)
    operator.click(9.0, 9.0)
    operator.sees((1, 0, 0), (1, 2, 0), (9, 9, 0))
    operator.press("undo")
    operator.sees((1, 0, 0), (1, 2, 0))
    live.wait(2.0)
    assert [body.position for body in live.bodies.values()] == [(0, 0, 0), (0, 2, 0)]
    assert not live.status.mission

    ros.until(operator.node.missions.server_is_ready, "the assignment node")
    operator.press("send")
    mission = live.until(lambda: live.assignment.dispatcher.mission, "the mission")
    assert mission.headings == pytest.approx({0: 1.0, 1: 0.0})
    operator.sees()
    assert live.until(lambda: live.status.outcomes, "the mission to end")[-1].result == "succeeded"
    assert math.dist(live.bodies["r1"].position, (1, 0, 0)) <= 0.1
    assert math.dist(live.bodies["r2"].position, (1, 2, 0)) <= 0.1


def test_goals_that_the_fleet_refuses_come_back_with_its_reason(ros):
    live = LiveFleet(ros, row(1), roles=("assignment", "guard")).ready()
    operator = Operator(ros, live.file)
    ros.call("stop")
    operator.click(1.0, 0.0)
    operator.sees((1, 0, 0))
    ros.until(operator.node.missions.server_is_ready, "the assignment node")
    assert operator.call("send").success
    outcome = live.until(lambda: live.status.outcomes, "the refusal")[-1]
    assert outcome.result == "refused"
    operator.reads(outcome.reason)
    assert rviz_errors(operator.arrays[-1]) == []
    operator.sees((1, 0, 0))


def test_without_an_assignment_node_the_goals_are_kept_until_cleared(ros):
    operator = Operator(ros, ros.fleet_file(row(1)), "/alone")
    operator.click(1.0, 0.0)
    operator.sees((1, 0, 0))
    answer = operator.call("send")
    assert not answer.success
    assert "no assignment node" in answer.message
    assert len(operator.node.collector.goals) == 1
    assert len({(marker.ns, marker.id) for marker in operator.markers}) == len(operator.markers)
    assert operator.call("clear").success
    operator.sees()
    assert [marker.action for marker in operator.markers] == [Marker.DELETEALL]
    assert not operator.call("undo").success


def test_where_there_is_no_mission_action_as_among_peers_the_goals_go_on_the_topic(ros):
    operator, heard = Operator(ros, ros.fleet_file(row(1)), "/peers"), ros.listen(PoseArray, "/peers/goals")
    operator.click(1.0, 2.0)
    operator.sees((1, 2, 0))
    ros.until(operator.node.goals.get_subscription_count, "the listener")
    assert not heard
    assert operator.call("send").success
    (goals,) = ros.until(lambda: heard, "the goals")
    assert (goals.header.frame_id, [pose.position.y for pose in goals.poses]) == ("map", [2.0])


def test_an_unusable_click_is_named_and_not_collected(ros):
    operator = Operator(ros, ros.fleet_file(row(1)))
    operator.click(1.0, 0.0, frame="odom")
    operator.reads("the frame is 'odom'")
    operator.click(math.nan, 0.0)
    operator.reads("not finite")
    operator.sees()


def test_goals_for_robots_that_fly_are_lifted_off_the_floor(ros):
    fleet = row(1, drive="holonomic") | {"robots": {"r1": {"start": [0.0, 0.0, 1.0]}}}
    operator = Operator(ros, ros.fleet_file(fleet), goal_height=1.5)
    operator.click(1.0, 0.0)
    operator.sees((1, 0, 1.5))
