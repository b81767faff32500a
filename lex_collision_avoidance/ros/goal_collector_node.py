"""Collects goals from RViz's stock tools, shows them, and sends them as one mission when told to."""

from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, Pose, PoseArray, PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from .. import action, msg
from ..coordination.dispatch.goal_collector import Button, Goal, GoalCollector
from ..errors import InputError
from . import topics
from .conversions.geometry import check_frame, from_point, to_point, to_quaternion, yaw_of
from .markers.goals import draw_collector
from .runtime.clock import NodeClock
from .runtime.options import CollectorOptions
from .runtime.parameters import declared, fleet_parameters
from .runtime.runner import run


class GoalCollectorNode(Node):
    service_period = 0.05

    def __init__(self, **node_options: Any) -> None:
        super().__init__("goal_collector", **node_options)
        fleet = fleet_parameters(self)
        self._settings = fleet.settings
        height = declared(self, CollectorOptions).goal_height
        self._height = height if self._settings.dimensions == 3 else 0.0
        self.collector = GoalCollector(max(robot.radius for robot in fleet.robots.values()))
        self.missions = ActionClient(self, action.Mission, topics.MISSION)
        self.goals = self.create_publisher(PoseArray, topics.GOALS, topics.RELIABLE)
        self._markers = self.create_publisher(MarkerArray, topics.GOAL_MARKERS, topics.RELIABLE)
        self.create_subscription(PoseStamped, topics.CLICKED_GOAL, self._on_goal, topics.RELIABLE)
        self.create_subscription(PointStamped, topics.CLICKED_POINT, self._on_point, topics.RELIABLE)
        for button in Button:
            self.create_service(Trigger, f"~/{button.value}", partial(self._serve, button))
        NodeClock(self).every(1.0, self._draw, real_time=True)  # RViz may start later than this node.

    def _on_goal(self, message: PoseStamped) -> None:
        try:
            check_frame(message.header.frame_id, self._settings)
            x, y, _ = from_point(message.pose.position)
            self.collector.add(Goal((x, y, self._height), yaw_of(message.pose.orientation)))
        except InputError as error:
            self._show_error(f"ignored a goal: {error}")
        self._draw()

    def _on_point(self, message: PointStamped) -> None:
        try:
            check_frame(message.header.frame_id, self._settings)
            if button := self.collector.button_at(from_point(message.point)):
                self._press(button)
        except InputError as error:
            self._show_error(str(error))
        self._draw()

    def _serve(self, button: Button, _request: Any, _response: Any) -> Any:
        try:
            return Trigger.Response(success=True, message=self._press(button))
        except InputError as error:
            return Trigger.Response(success=False, message=str(error))
        finally:
            self._draw()

    def _press(self, button: Button) -> str:
        if button is Button.SEND:
            return f"goals sent: {self._send()}"
        if button is Button.UNDO:
            self.collector.undo()
        else:
            self.collector.clear()
        return f"goals left: {len(self.collector.goals)}"

    def _send(self) -> int:
        """Send the goals by the action, which reports a refusal, or else on the topic that peers share."""
        answers = self.missions.server_is_ready()
        if not (answers or self.goals.get_subscription_count()):
            raise InputError(f"no assignment node or peer hears {self.goals.topic_name}; the goals are kept")
        goals = self.collector.take()
        poses = PoseArray(
            header=Header(frame_id=self._settings.frame),
            poses=[Pose(position=to_point(at), orientation=to_quaternion(yaw)) for at, yaw in goals],
        )
        if answers:
            accepted = self.missions.send_goal_async(action.Mission.Goal(goals=poses))
            accepted.add_done_callback(partial(self._on_start, goals))
        else:
            self.goals.publish(poses)
        return len(goals)

    def _on_start(self, goals: list[Goal], accepted: Any) -> None:
        accepted.result().get_result_async().add_done_callback(partial(self._on_end, goals))

    def _on_end(self, goals: list[Goal], ended: Any) -> None:
        outcome = ended.result().result.outcome
        if outcome.result in (msg.Outcome.INVALID, msg.Outcome.REFUSED):
            self.collector.put_back(goals, outcome.reason)
            self._draw()

    def _show_error(self, error: str) -> None:
        self.get_logger().error(error)
        self.collector.note = error

    def _draw(self) -> None:
        if self._markers.get_subscription_count():
            self._markers.publish(draw_collector(self.collector, self._settings.frame))


def main() -> None:
    run(GoalCollectorNode)
