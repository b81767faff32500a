"""A whole fleet: its robots, its settings and, for planning offline, its starts and goals."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from pathlib import Path

from ..declaration import suggest
from ..errors import InputError
from ..sets.vectors import Vec
from .keys import ROBOT_KEYS
from .robot import RADIUS_PER_ERROR, Robot
from .settings import Settings
from .tasks import Stop, TaskSpec


@dataclass(frozen=True)
class Fleet:
    """The contents of a fleet file. `source` names the file in messages."""

    robots: Mapping[str, Robot]
    settings: Settings = field(default_factory=Settings)
    starts: Mapping[str, Vec] = field(default_factory=dict)
    yaws: Mapping[str, float] = field(default_factory=dict)
    goals: Sequence[Vec] = ()
    source: str = "the fleet"
    map_file: Path | None = None
    keepout_file: Path | None = None
    links: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Which peers talk to which, both ways. Without any, all talk to all."""
    unset: Mapping[str, Set[str]] = field(default_factory=dict)
    """For each robot, the keys that are left to their defaults."""
    goals_file: Path | None = None
    places: Mapping[str, Stop] = field(default_factory=dict)
    homes: Mapping[str, Stop] = field(default_factory=dict)
    """Where each robot goes when it has no task, if anywhere."""
    tasks: Sequence[TaskSpec] = ()
    headings: Mapping[int, float] = field(default_factory=dict)
    """The yaw in radians for each goal that has one, by the goal's index."""

    def assumed(self, name: str) -> dict[str, str]:
        """The robot's unset keys that the guarantee rests on, each as in "latency 0.05"."""
        robot, unset = self.robots[name], self.unset.get(name, ())
        keys = (key for key, declaration in ROBOT_KEYS.items() if declaration.assumed and key in unset)
        return {key: f"{key} {getattr(robot, key):.3g}" for key in keys}

    def doubt_of_yaw(self, name: str) -> str:
        """A warning if the robot's yaw seems to be in degrees, or else ""."""
        yaw = self.yaws.get(name, 0.0)
        if abs(yaw) <= 6.3:  # This is 2 pi, as people round it.
            return ""
        return (
            f"the yaw of {name} is over a full turn; {yaw:g} degrees would be {math.radians(yaw):.4f} radians"
        )

    def doubt_of_radius(self, name: str) -> str:
        """A warning if the robot may get into a tight spot that it cannot leave, or else ""."""
        robot = self.robots[name]
        least = RADIUS_PER_ERROR * robot.uncertainty
        if robot.radius >= least - 1e-9:
            return ""
        slip = f" and a turn_slip of {robot.turn_slip:g}" if robot.turn_slip else ""
        return (
            f"with a pose_error of {robot.pose_error:g}{slip}, a robot that stops close to another may have "
            f"to be moved by hand; set radius to at least {math.ceil(1000 * least - 1e-6) / 1000:g}"
        )

    def neighbours_of(self, name: str) -> Sequence[str]:
        return self.links[name] if self.links else [other for other in self.robots if other != name]

    def robot(self, name: str) -> Robot:
        if name not in self.robots:
            raise InputError(
                f"{self.source}: there is no robot named {name!r}; {suggest(name, list(self.robots))}"
            )
        return self.robots[name]

    def require_starts(self) -> None:
        for name in self.robots:
            if name not in self.starts:
                raise InputError(f"{self.source}: robot {name} has no start; add `start: [x, y]` to it")

    def require_map_for_keepout(self) -> None:
        settings = self.settings
        if (self.keepout_file or settings.keepout_topic) and not (self.map_file or settings.map_topic):
            raise InputError(f"{self.source}: a keepout mask needs a map; add `map:` or `map_topic:`")

    def require_goals(self) -> None:
        if self.tasks and not self.goals:
            raise InputError(
                f"{self.source}: tasks have no plan, as each is booked when it comes; use `lexca simulate`"
            )
        if not self.goals:
            raise InputError(f"{self.source}: there are no goals; add `goals: [[x, y], ...]`")
