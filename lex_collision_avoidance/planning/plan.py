"""What the planner is asked, and what it answers."""

from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from ..fleet import Fleet, Robot, Settings
from ..sets.bounds import Bound
from ..sets.parts import Part
from ..sets.vectors import Vec

if TYPE_CHECKING:  # Guards import this module, and maps would bring in scipy.
    from .maps import Floor


@dataclass(frozen=True)
class Problem:
    """Robots at rest, and the goals to send them to.

    Attributes:
        goals: By their index in the mission.
        obstacles: For each robot that is left out of the plan, everywhere its body may be.
        floor: The map, if there are walls to go around.
        body_radii: For each of the obstacles, the radius of the robot in it, if that is known.
        visited: The goals that a robot has been on. They are the first to be left out of a wave.
    """

    robots: Mapping[str, Robot]
    starts: Mapping[str, Vec]
    goals: Mapping[int, Vec]
    settings: Settings = field(default_factory=Settings)
    obstacles: Mapping[str, Bound] = field(default_factory=dict)
    floor: "Floor | None" = None
    body_radii: Mapping[str, float] = field(default_factory=dict)
    visited: Set[int] = frozenset()

    @classmethod
    def of(cls, fleet: Fleet) -> "Problem":
        """The mission in a fleet file."""
        fleet.require_starts()
        fleet.require_goals()
        goals = dict(enumerate(fleet.goals))
        return cls(fleet.robots, fleet.starts, goals, fleet.settings, floor=floor_of(fleet))

    def without(self, names: Collection[str]) -> "Problem":
        """The problem in which these robots stand still where they are, as obstacles."""
        return replace(
            self,
            robots={name: robot for name, robot in self.robots.items() if name not in names},
            starts={name: start for name, start in self.starts.items() if name not in names},
            obstacles={
                **self.obstacles,
                **{name: Bound((self.starts[name],), self.robots[name].size) for name in names},
            },
            body_radii={**self.body_radii, **{name: self.robots[name].radius for name in names}},
        )


def floor_of(fleet: Fleet) -> "Floor | None":
    """Read the map that a fleet file names, if it names one."""
    fleet.require_map_for_keepout()
    if fleet.map_file is None:
        return None
    from .maps import load_floor

    return load_floor(fleet.map_file, fleet.keepout_file)


class Order(NamedTuple):
    """One robot and its goal. `limit` is A_k for a lens, and infinite for a corridor."""

    robot: str
    goal: int
    cost: float
    margin: float
    limit: float


class Precedence(NamedTuple):
    """Two corridors conflict, and the leader goes first."""

    leader: str
    follower: str


@dataclass(frozen=True)
class Plan:
    """One wave of a mission: at most one goal for each robot.

    Attributes:
        sets: "lens" or "corridor".
        why: Why those sets were chosen.
        orders: Longest trip first.
        parts: For every robot, spare or not.
        left_out: For each robot that cannot leave its tight spot, why not and what to do.
        waiting: For each goal that nobody can be sent to for now, the robots that it waits for.
    """

    sets: str
    why: str
    safety_distance: float
    orders: Sequence[Order]
    parts: Mapping[str, Part]
    precedences: Sequence[Precedence] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    waiting: Mapping[int, Sequence[str]] = field(default_factory=dict)

    @property
    def margin(self) -> float:
        return min(order.margin for order in self.orders)

    @property
    def reason(self) -> str:
        """What the fleet's status says while this plan runs."""
        return f"{self.sets} sets, because {self.why}"

    def longest_trip(self, robots: Mapping[str, Robot]) -> float:
        """The most seconds that any robot takes for its route at full speed, if it never waits."""
        return max(part.route.length / robots[name].max_speed for name, part in self.parts.items())

    def with_headings(self, headings: Mapping[int, float]) -> "Plan":
        """The same plan, with the yaw to take at each of these goals."""
        faced = {o.robot: replace(self.parts[o.robot], heading=headings.get(o.goal)) for o in self.orders}
        return replace(self, parts={**self.parts, **faced})
