"""What the fleet and each robot are doing, and why, for people to read."""

from dataclasses import dataclass

from ..messages import RobotStatus, State
from .dispatcher import Dispatcher
from .lifecycle import DoingTasks
from .mission import Outcome


@dataclass(frozen=True)
class FleetStatus:
    """msg/FleetStatus.msg explains each field."""

    state: str
    reason: str
    mission: int
    goals_left: int
    robots: tuple[RobotStatus, ...]
    outcomes: tuple[Outcome, ...]
    tasks_left: int = 0
    task_outcomes: tuple[Outcome, ...] = ()

    @property
    def troubled(self) -> list[RobotStatus]:
        """The robots that need an operator's attention."""
        return [robot for robot in self.robots if robot.state in (State.SILENT, State.FAULT, State.BREACH)]


def fleet_status(dispatcher: Dispatcher, now: float) -> FleetStatus:
    mission = dispatcher.mission
    if dispatcher.stopped:
        state = "stopped"
    elif dispatcher.paused:
        state = "paused"
    elif mission is None and dispatcher.tasks.unfinished:
        state = "running" if isinstance(dispatcher.lifecycle.phase, DoingTasks) else "holding"
    elif mission is None:
        state = "idle"
    else:
        state = "running" if dispatcher.plan else "planning" if dispatcher.planning else "holding"
    return FleetStatus(
        state,
        dispatcher.reason,
        mission.id if mission else 0,
        mission.goals_left if mission else 0,
        tuple(dispatcher.robot_statuses(now)),
        tuple(dispatcher.outcomes),
        len(dispatcher.tasks.unfinished),
        tuple(dispatcher.tasks.outcomes),
    )
