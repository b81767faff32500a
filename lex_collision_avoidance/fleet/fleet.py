"""A whole fleet: its robots, its settings and, for planning offline, its starts and goals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..declaration import suggest
from ..errors import InputError
from ..sets.vectors import Vec
from .robot import Robot
from .settings import Settings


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
    assumed: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each robot, the keys that the guarantee rests on and that nobody has set."""

    def assumptions(self, name: str) -> str:
        """The robot's `assumed` keys with their values, for a warning."""
        robot = self.robots[name]
        return ", ".join(f"{key} {getattr(robot, key):.3g}" for key in self.assumed.get(name, ()))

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

    def require_goals(self) -> None:
        if not self.goals:
            raise InputError(f"{self.source}: there are no goals; add `goals: [[x, y], ...]`")
