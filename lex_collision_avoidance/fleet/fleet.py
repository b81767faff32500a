"""A whole fleet: its robots, its settings and, for planning offline, its starts and goals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..declaration import check_declared, declare, suggest
from ..errors import InputError
from ..sets.vectors import Vec
from .robot import Robot

MAX_ROBOTS = 5000
MAX_GOALS = 20000
MAX_COORDINATE = 1e8
"""Metres. Doubles still resolve 15 nm out here."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is a key at the top of the fleet file and a parameter of the nodes."""

    sets: str = declare(
        str,
        "Which safe sets to use. auto takes lenses when their margin leaves room to stop from full speed.",
        "auto",
        choices=("auto", "lens", "corridor"),
    )
    frame: str = declare(str, "The frame of every pose, goal and marker.", "map")
    dimensions: int = declare(
        int,
        "2 on a floor, where z is ignored; 3 in the air. The file's starts and goals set it too.",
        2,
        within=(2, 3),
    )
    vertical_stretch: float = declare(
        float,
        "In 3D, how many times farther apart robots stay above each other than side by side, for downwash.",
        1.0,
        within=(1, 100),
    )
    silence_timeout: float = declare(
        float,
        "Seconds after which a robot that is silent or has a fault loses its goal to another. "
        "It keeps its space.",
        10.0,
        within=(0.5, 86400),
    )
    permit_horizon: float = declare(
        float,
        "Seconds of travel that a corridor's permit may run ahead of its robot. More rides out longer "
        "outages; less leaves more floor to the others when a robot goes silent.",
        5.0,
        within=(0.5, 86400),
    )
    map_topic: str = declare(
        str, "Take the map from this topic, in place of the file's. Nothing is planned until it comes.", ""
    )
    keepout_topic: str = declare(str, "Take the keepout mask from this topic, in place of the file's.", "")
    peers: bool = declare(bool, "Run a peer beside each guard, in place of the assignment node.", False)
    private_costs: bool = declare(
        bool,
        "Peers find lenses by bidding, and share their starts only for corridors. "
        "It takes far more messages than sharing starts at once.",
        False,
    )

    def __post_init__(self) -> None:
        check_declared(self)

    @property
    def stretch(self) -> float:
        return self.vertical_stretch if self.dimensions == 3 else 1.0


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


def in_range(point: Sequence[float]) -> bool:
    """Whether every coordinate is a number of a size that we can plan with."""
    return all(math.isfinite(value) and abs(value) <= MAX_COORDINATE for value in point)


def check_goals(goals: Sequence[Vec]) -> None:
    """Raise InputError unless these can be the goals of a mission."""
    if not 1 <= len(goals) <= MAX_GOALS:
        raise InputError(f"a mission needs from 1 to {MAX_GOALS} goals, not {len(goals)}")
    for index, goal in enumerate(goals):
        if not in_range(goal):
            raise InputError(f"goal {index} is {goal}; coordinates must be within {MAX_COORDINATE:g} m of 0")
