"""Goals that an operator clicks one by one, and the buttons that send them or take them back."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from ...errors import InputError
from ...fleet.limits import MAX_GOALS
from ...sets.vectors import Vec, add


class Goal(NamedTuple):
    position: Vec
    heading: float


class Button(Enum):
    UNDO = "undo"
    CLEAR = "clear"
    SEND = "send"


class GoalCollector:
    """Holds goals for robots of this `radius` until they are taken. `note` is for the operator."""

    def __init__(self, radius: float) -> None:
        self.radius, self.button_size = radius, max(0.6, 4 * radius)
        self.goals: list[Goal] = []
        self.note = ""

    def add(self, goal: Goal) -> None:
        if len(self.goals) >= MAX_GOALS:
            raise InputError(f"a mission takes at most {MAX_GOALS} goals")
        self.goals, self.note = [*self.goals, goal], ""

    def undo(self) -> None:
        """Drop the newest goal."""
        self.goals, self.note = self._require_goals()[:-1], ""

    def clear(self) -> None:
        self.goals, self.note = [], ""

    def take(self) -> list[Goal]:
        """Hand over the goals, and start afresh."""
        goals = self._require_goals()
        self.clear()
        return goals

    def put_back(self, goals: Sequence[Goal], reason: str) -> None:
        """Return goals that the fleet refused, unless the operator has begun on others."""
        if not self.goals:
            self.goals, self.note = list(goals), reason

    def buttons(self) -> dict[Button, Vec]:
        """The middle of each button.

        The buttons lie beside the first goal, which is the last that undo removes. So however often undo is
        pressed, the send button never slides under the pointer.
        """
        if not self.goals:
            return {}
        first, size = self.goals[0].position, self.button_size
        return {
            button: add(first, (1.25 * size * (column - 1), -size - self.radius, 0.0))
            for column, button in enumerate(Button)
        }

    def button_at(self, point: Vec) -> Button | None:
        """The button under a point, seen from above."""
        for button, middle in self.buttons().items():
            if math.dist(point[:2], middle[:2]) <= self.button_size / 2:
                return button
        return None

    def _require_goals(self) -> list[Goal]:
        if not self.goals:
            raise InputError("there are no goals; click some with RViz's 2D Goal Pose")
        return self.goals
