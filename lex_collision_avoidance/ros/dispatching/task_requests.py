"""The ways to give a fleet tasks: the task action, each robot's goal_pose, and the fleet file."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from ... import action
from ...coordination.dispatch.dispatcher import Dispatcher
from ...coordination.dispatch.lifecycle import DoingTasks
from ...coordination.dispatch.mission import FAILURES, Result
from ...coordination.dispatch.tasks.schedule import Schedule
from ...coordination.dispatch.tasks.task import Task
from ...errors import InputError
from ...fleet import Fleet
from ...fleet.tasks import TaskSpec
from .. import topics
from ..conversions.protocol import to_outcome
from ..conversions.tasks import from_goal_pose, from_task_goal
from ..runtime.clock import NodeClock

_FEEDBACK_PERIOD = 1.0  # A task with no other news tells its distance after this many seconds.


@dataclass
class _Call:
    """A task that came through the action, and what its caller was last told and when."""

    goal_handle: Any
    ended: Future
    news: object = None
    told_at: float = -math.inf


class TaskRequests:
    """Passes each task to the dispatcher, and reports on it. With `send_tasks`, the file's go too."""

    def __init__(
        self, node: Node, clock: NodeClock, dispatcher: Dispatcher, fleet: Fleet, send_tasks: bool
    ) -> None:
        self._node, self._clock, self._dispatcher, self._places = node, clock, dispatcher, fleet.places
        self._calls: dict[Task, _Call] = {}
        self._to_cancel: list[Any] = []
        self._schedule, self._began = Schedule(fleet.tasks if send_tasks else ()), math.inf
        dispatcher.tasks.on_end = self._on_end
        self.server = ActionServer(
            node,
            action.Task,
            topics.TASK,
            self._execute,
            cancel_callback=self._on_cancel,
            goal_service_qos_profile=topics.ALL_CALLS,
            result_service_qos_profile=topics.ALL_CALLS,
            cancel_service_qos_profile=topics.ALL_CALLS,
            feedback_pub_qos_profile=topics.ALL_CALLS,
            result_timeout=60,
        )

    def listen(self, robot: str, namespace: str) -> None:
        """Take this robot's goal poses from now on."""
        topic = topics.under(namespace, topics.GOAL_POSE)
        self._node.create_subscription(
            PoseStamped, topic, partial(self._on_goal_pose, robot), topics.RELIABLE
        )

    def serve(self) -> None:
        """Act on cancels, and send the file's tasks, whose clock starts once every robot has reported."""
        if self._to_cancel:
            handles, self._to_cancel = self._to_cancel, []
            for task in [
                task for task, call in self._calls.items() if any(call.goal_handle is h for h in handles)
            ]:
                self._dispatcher.cancel_task(task)
        if not self._schedule.done:
            now = self._clock.now()
            if self._began == math.inf and all(member.claim for member in self._dispatcher.members.values()):
                self._began = now
            self._schedule.release(self._dispatcher, now - self._began)

    def feed_back(self) -> None:
        dispatcher, now = self._dispatcher, self._clock.now()
        self.serve()  # No other timer would act on a cancel while simulated time stands still.
        under_way = isinstance(dispatcher.lifecycle.phase, DoingTasks) or dispatcher.mission
        for task, call in self._calls.items():
            reason = (
                "the fleet is paused"
                if dispatcher.paused
                else task.reason
                if under_way
                else dispatcher.reason
            )
            news, current = (
                (task.robot, task.reached, reason),
                dispatcher.tasks.current.get(task.robot or "") is task,
            )
            if news != call.news or (current and now - call.told_at >= _FEEDBACK_PERIOD):
                report = dispatcher.members[task.robot].report if task.robot and current else None
                position = report and report.position
                feedback = action.Task.Feedback(
                    task=task.id,
                    robot=task.robot or "",
                    stops_reached=task.reached,
                    distance_left=math.dist(position, task.next_stop.position) if position else math.inf,
                    reason=reason,
                    waits_for=list(task.waits_for),
                )
                call.goal_handle.publish_feedback(feedback)
                call.news, call.told_at = news, now

    def _on_goal_pose(self, robot: str, message: PoseStamped) -> None:
        try:
            spec = from_goal_pose(message, robot, self._dispatcher.settings)
        except InputError as error:
            self._dispatcher.send(
                TaskSpec((), (robot,)), error=f"the goal_pose of {robot} is unusable: {error}"
            )
            return
        # `ros2 topic pub` repeats itself, and a robot that was sent anew each second would dither.
        if [task.spec for task in self._dispatcher.tasks.of_robot(robot)] != [spec]:
            self._dispatcher.send(spec, replace=True)

    async def _execute(self, handle: Any) -> Any:
        dispatcher, goal = self._dispatcher, handle.request
        try:
            task = dispatcher.send(from_task_goal(goal, self._places, dispatcher.settings), goal.replace)
        except InputError as error:
            task = dispatcher.send(TaskSpec(()), error=str(error))
        if handle.is_cancel_requested:
            dispatcher.cancel_task(task)
        if task.outcome is None:
            call = self._calls[task] = _Call(handle, Future(executor=self._node.executor))
            await call.ended
        assert task.outcome is not None
        if task.outcome.result is Result.SUCCEEDED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return action.Task.Result(
            outcome=to_outcome(task.outcome), robot=task.robot or "", stops_reached=task.reached
        )

    def _on_cancel(self, handle: Any) -> CancelResponse:
        self._to_cancel.append(handle)  # The goal counts as being cancelled only once this has returned.
        return CancelResponse.ACCEPT

    def _on_end(self, task: Task) -> None:
        assert task.outcome is not None
        whose = f" of {task.robot}" if task.robot else ""
        text = f"task {task.id}{whose} {task.outcome.result.value}: {task.outcome.reason}"
        if task.outcome.result in FAILURES:
            self._node.get_logger().error(text)
        else:
            self._node.get_logger().info(text)
        if call := self._calls.pop(task, None):
            call.ended.set_result(None)
