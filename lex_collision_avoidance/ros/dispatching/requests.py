"""The ways to tell a fleet what to do: the goals topic, the mission action, and the services."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from ... import action, srv
from ...coordination.dispatch.dispatcher import Dispatcher
from ...coordination.dispatch.mission import Mission, Result
from ...errors import InputError
from .. import topics
from ..conversions.geometry import from_goals, headings_of
from ..conversions.protocol import to_outcome
from ..runtime.clock import NodeClock


@dataclass
class _Call:
    """A mission that came through the action."""

    goal_handle: Any
    mission: Mission
    ended: Future


class Requests:
    """Passes each request to the dispatcher, and then calls `on_change`."""

    def __init__(
        self,
        node: Node,
        clock: NodeClock,
        dispatcher: Dispatcher,
        on_change: Callable[[], None],
        fleet_namespace: str = "",
    ) -> None:
        self._node, self._clock, self._dispatcher, self._on_change = node, clock, dispatcher, on_change
        self._calls: list[_Call] = []
        self.goals = node.create_subscription(
            PoseArray, topics.under(fleet_namespace, topics.GOALS), self._on_goals, topics.RELIABLE
        )
        self.server = ActionServer(
            node,
            action.Mission,
            topics.MISSION,
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=60,
        )
        self._trigger(topics.CANCEL, dispatcher.cancel, "the fleet is coming to rest")
        self._trigger(topics.PAUSE, dispatcher.pause, "the fleet pauses until `resume`")
        self._trigger(topics.RESUME, dispatcher.resume, "the fleet is no longer paused")
        self._trigger(
            topics.STOP, dispatcher.stop, "the fleet stops, and refuses missions and tasks until `release`"
        )
        self._trigger(topics.RELEASE, dispatcher.release, "the fleet takes missions again")
        node.create_service(srv.RemoveRobot, topics.REMOVE_ROBOT, self._remove)

    def serve(self) -> None:
        """Act on cancels, and answer the calls whose missions have ended."""
        for call in self._calls:
            if call.goal_handle.is_cancel_requested and call.mission.outcome is None:
                self._dispatcher.cancel()
            if call.mission.outcome is not None:
                call.ended.set_result(None)
        self._calls = [call for call in self._calls if call.mission.outcome is None]

    def feed_back(self, status: Callable[[], Any]) -> None:
        for call in self._calls:
            call.goal_handle.publish_feedback(action.Mission.Feedback(status=status()))
        if any(call.goal_handle.is_cancel_requested for call in self._calls):
            self._on_change()  # No timer would act on the cancel while simulated time stands still.

    def _submit(self, message: PoseArray, unless_running: bool = False) -> Mission:
        dispatcher = self._dispatcher
        try:
            goals = from_goals(message, dispatcher.settings)
        except InputError as error:
            return dispatcher.submit((), objection=f"the goals are unusable: {error}")
        running, headings = dispatcher.mission, headings_of(message)
        if unless_running and running and (list(running.goals), running.headings) == (goals, headings):
            return running
        return dispatcher.submit(goals, headings)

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
            self._dispatcher.remove(request.robot, self._clock.now())
        except InputError as error:
            return srv.RemoveRobot.Response(success=False, message=str(error))
        self._on_change()
        return srv.RemoveRobot.Response(success=True, message=f"the space of {request.robot} is free")
