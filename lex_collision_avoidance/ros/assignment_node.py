"""The fleet's one assignment node: goals and reports in; the assignment and permits out."""

from functools import partial
from typing import Any

from ..control.motion import Pose
from ..coordination.dispatch.coordinator import Coordinator
from ..coordination.dispatch.mission import Result
from ..errors import InputError
from ..sets.vectors import Vec
from .dispatching.node import DispatchingNode
from .poses.pose_input import PoseInput
from .runtime.options import AssignmentOptions
from .runtime.parameters import declared, fleet_parameters
from .runtime.runner import new_id, run

_FRESH = 1.0  # A pose is drawn for this many seconds.


class AssignmentNode(DispatchingNode):
    def __init__(self, **node_options: Any) -> None:
        super().__init__("assignment", **node_options)
        fleet = fleet_parameters(self)
        if fleet.settings.peers:
            raise InputError("peers is true, so the guards answer only their peers; start peer_node instead")
        options = declared(self, AssignmentOptions)
        coordinator = Coordinator(
            fleet.robots, fleet.settings, new_id(), self._time.now(), self._plan, self._worker.submit
        )
        coordinator.runner.homes = fleet.homes
        self._wire(coordinator, fleet, options)
        self._poses: dict[str, Pose] = {}
        for name, robot in fleet.robots.items() if options.watch_poses else ():
            PoseInput(self, self._time, robot, fleet, partial(self._poses.__setitem__, name), namespace=name)
        if options.send_goals and fleet.goals:
            coordinator.submit(fleet.goals, fleet.headings)

    def sign_off(self) -> None:
        """Ask the fleet to hold, rather than leave it to run out its permits."""
        self.dispatcher.cancel("the assignment node shut down", Result.INTERRUPTED)
        super().sign_off()

    def _positions(self) -> dict[str, Vec]:
        now = self._time.now()
        return {name: pose.position for name, pose in self._poses.items() if now - pose.time < _FRESH}


def main() -> None:
    run(AssignmentNode)
