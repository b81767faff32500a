"""One moment of a fleet, ready to be drawn."""

import colorsys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..coordination.dispatch.dispatcher import Dispatcher
from ..coordination.dispatch.member import Member
from ..coordination.dispatch.status import FleetStatus, fleet_status
from ..coordination.messages import State
from ..fleet import Robot
from ..planning.maps import Floor
from ..planning.plan import Plan
from ..sets.bounds import SafeSet
from ..sets.parts import Part
from ..sets.vectors import Vec

Colour = tuple[float, float, float]
_HELD = (State.WAITING, State.HOLDING, State.PAUSED, State.BREACH, State.FAULT, State.SILENT)


@dataclass(frozen=True)
class Figure:
    """One robot in a scene."""

    name: str
    colour: Colour
    radius: float
    position: Vec | None
    safe_set: SafeSet | None
    route: Sequence[Vec] = ()
    state: State = State.IDLE
    waits_for: Sequence[str] = ()
    task: int = 0
    stop: Vec | None = None

    @property
    def held(self) -> bool:
        return self.state in _HELD

    @property
    def label(self) -> str:
        if self.waits_for:
            return f"{self.name} waits for {', '.join(self.waits_for)}"
        if self.held:
            return f"{self.name}: {self.state.value}"
        # A task's id is long, and its last digits are enough to find it in the status.
        return f"{self.name}: task ..{self.task % 1000:03d}" if self.task else self.name


@dataclass(frozen=True)
class Scene:
    figures: Sequence[Figure]
    goals: Sequence[Vec]
    dimensions: int
    caption: str = ""
    floor: Floor | None = None


def colour_of(index: int) -> Colour:
    """Hues a golden angle apart, so that neighbours differ however many robots there are."""
    return colorsys.hsv_to_rgb((0.58 + index * 0.381966) % 1.0, 0.75, 0.85)


def figures_of(
    robots: Mapping[str, Robot],
    plan: Plan | None,
    status: FleetStatus,
    positions: Mapping[str, Vec],
    safe_sets: Mapping[str, SafeSet | None],
    booked: Mapping[str, Part] | None = None,
) -> list[Figure]:
    """One figure for each robot of the status. One that is not in `robots` gets no radius or route.

    Routes come from the plan, or with tasks from the parts that are `booked`.
    """
    parts = {name: part for name, part in plan.parts.items() if name in robots} if plan else {}
    parts |= {name: part for name, part in (booked or {}).items() if part.revision}
    return [
        Figure(
            robot.robot,
            colour_of(index),
            radius=robots[robot.robot].radius if robot.robot in robots else 0.0,
            position=positions.get(robot.robot),
            safe_set=safe_sets.get(robot.robot),
            route=_route_left(parts[robot.robot], robot.commitment) if robot.robot in parts else (),
            state=robot.state,
            waits_for=robot.waits_for,
            task=robot.task,
            stop=robot.next_stop,
        )
        for index, robot in enumerate(status.robots)
    ]


def _route_left(part: Part, commitment: float) -> Sequence[Vec]:
    """A mission's whole route, or what is left of a booked one."""
    return part.route.cut(commitment) if part.revision else part.route.points


def scene_of(
    dispatcher: Dispatcher,
    goals: Sequence[Vec],
    positions: Mapping[str, Vec],
    now: float,
    members: Mapping[str, Member] | None = None,
) -> Scene:
    """The robots that a dispatcher directs, or these `members`. Reports stand in for missing `positions`."""
    members = members or dispatcher.members
    reported = {name: m.report.position for name, m in members.items() if m.report and m.report.position}
    figures = figures_of(
        {name: member.robot for name, member in members.items()},
        dispatcher.plan,
        fleet_status(dispatcher, now),
        {**reported, **positions},
        {name: member.claim for name, member in members.items()},
        {name: member.part for name, member in members.items() if member.part},
    )
    goals = goals if dispatcher.mission or not any(figure.task for figure in figures) else ()
    return Scene(figures, goals, dispatcher.settings.dimensions, f"t = {now:.1f} s", dispatcher.floor)
