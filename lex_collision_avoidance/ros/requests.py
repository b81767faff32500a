"""The ways to tell a fleet what to do: the goals topic, the mission action, and the services."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from .. import action, srv
from ..coordination.coordinator import Coordinator
from ..coordination.mission import Mission, Result
from ..errors import InputError
from . import topics
from .clock import NodeClock
from .conversions import to_outcome
from .geometry import from_goals, headings_of


@dataclass
class _Call:
    """A mission that came through the action."""

    handle: Any
    mission: Mission
    ended: Future


class Requests:
    """Passes each request to the coordinator, and then calls `on_change`."""

    def __init__(
        self, node: Node, clock: NodeClock, coordinator: Coordinator, on_change: Callable[[], None]
    ) -> None:
        self._node, self._clock, self._coordinator, self._on_change = node, clock, coordinator, on_change
        self._calls: list[_Call] = []
        self.goals = node.create_subscription(PoseArray, topics.GOALS, self._on_goals, topics.RELIABLE)
        self.server = ActionServer(
            node,
            action.Mission,
            topics.MISSION,
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=60,
        )
        self._trigger("cancel", coordinator.cancel, "the fleet is coming to rest")
        self._trigger("pause", coordinator.pause, "the fleet pauses until `resume`")
        self._trigger("resume", coordinator.resume, "the fleet is no longer paused")
        self._trigger("stop", coordinator.stop, "the fleet stops, and refuses missions until `release`")
        self._trigger("release", coordinator.release, "the fleet takes missions again")
        node.create_service(srv.RemoveRobot, "remove_robot", self._remove)

    def serve(self) -> None:
        """Act on cancels, and answer the calls whose missions have ended."""
        for call in self._calls:
            if call.handle.is_cancel_requested and call.mission.outcome is None:
                self._coordinator.cancel()
            if call.mission.outcome is not None:
                call.ended.set_result(None)
        self._calls = [call for call in self._calls if call.mission.outcome is None]

    def feed_back(self, status: Any) -> None:
        for call in self._calls:
            call.handle.publish_feedback(action.Mission.Feedback(status=status))

    def _submit(self, message: PoseArray, unless_running: bool = False) -> Mission:
        coordinator = self._coordinator
        try:
            goals = from_goals(message, coordinator.settings)
        except InputError as error:
            return coordinator.submit((), objection=f"the goals are unusable: {error}")
        running, headings = coordinator.mission, headings_of(message)
        if unless_running and running and (list(running.goals), running.headings) == (goals, headings):
            return running
        return coordinator.submit(goals, headings)

    def _on_goals(self, message: PoseArray) -> None:
        # `ros2 topic pub` repeats itself, and a new mission each second would never get going.
        self._submit(message, unless_running=True)
        self._on_change()

    async def _execute(self, handle: Any) -> Any:
        call = _Call(handle, self._submit(handle.request.goals), Future(executor=self._node.executor))
        self._calls.append(call)
        self._on_change()
        await call.ended
        outcome = call.mission.outcome
        assert outcome is not None
        if outcome.result is Result.SUCCEEDED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return action.Mission.Result(outcome=to_outcome(outcome))

    def _trigger(self, name: str, act: Callable[[], None], answer: str) -> None:
        def serve(_request: Any, _response: Any) -> Any:
            act()
            self._on_change()
            return Trigger.Response(success=True, message=answer)

        self._node.create_service(Trigger, name, serve)

    def _remove(self, request: Any, _response: Any) -> Any:
        try:
            self._coordinator.remove(request.robot, self._clock.now())
        except InputError as error:
            return srv.RemoveRobot.Response(success=False, message=str(error))
        return srv.RemoveRobot.Response(success=True, message=f"the space of {request.robot} is free")
