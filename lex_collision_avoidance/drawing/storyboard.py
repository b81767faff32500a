"""Chooses the scenes that show a plan or a run."""

import math
from collections.abc import Callable, Mapping, Sequence

from ..coordination.dispatch.permits import permits_for
from ..planning.plan import Plan, Problem
from .scene import Figure, Scene, colour_of

_MOST_FRAMES = 120
_LAST_FRAME = 1.5
"""Seconds for which an animation shows its last frame."""


def plan_scenes(plan: Plan, problem: Problem) -> list[Scene]:
    """Lenses at four levels; or corridors at the start, and each along its whole route."""

    def scene(caption: str, levels: Mapping[str, tuple[float, float]], along: float = 0.0) -> Scene:
        figures = [
            Figure(
                name,
                colour_of(index),
                problem.robots[name].radius,
                part.route.at(along),
                part.safe_set(*levels[name]),
                part.route.points,
            )
            for index, (name, part) in enumerate(plan.parts.items())
        ]
        goals = list(problem.goals.values())
        return Scene(figures, goals, problem.settings.dimensions, caption, problem.floor)

    if plan.sets == "lens":
        delta, last = next(iter(plan.parts.values())).half_width, plan.orders[0].limit
        levels = [delta + share * (last - delta) for share in (0.1, 0.35, 0.65, 1.0)]
        return [
            scene(f"lenses at level {a:.1f} m", dict.fromkeys(plan.parts, (a, a)), a - delta) for a in levels
        ]
    grants = permits_for(plan, problem.robots, problem.settings).grant(dict.fromkeys(plan.parts, 0.0), 0.0)
    return [
        scene("first permits", {name: (grant.permit, 0.0) for name, grant in grants.items()}),
        scene("whole corridors", dict.fromkeys(plan.parts, (math.inf, 0.0))),
    ]


class Storyboard:
    """Keeps evenly spaced scenes of a run, however long it turns out to be."""

    def __init__(self) -> None:
        self.scenes: list[Scene] = []
        self._interval, self._due = 0.1, -math.inf

    def offer(self, now: float, scene: Callable[[], Scene], last: bool = False) -> None:
        """Take a scene if one is due."""
        if now >= self._due - 1e-9 or last:
            if len(self.scenes) >= _MOST_FRAMES:
                self.scenes, self._interval = self.scenes[::2], 2 * self._interval
            self.scenes.append(scene())
            self._due = now + self._interval

    @property
    def seconds(self) -> Sequence[float]:
        """How long to show each scene: real time, or faster for a long run."""
        return [min(self._interval, 0.15)] * (len(self.scenes) - 1) + [_LAST_FRAME]

    @property
    def highlights(self) -> list[Scene]:
        last = len(self.scenes) - 1
        return [self.scenes[i] for i in sorted({round(share * last) for share in (0.1, 0.4, 0.7, 1.0)})]
