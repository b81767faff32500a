"""Finds each robot's label a place that covers no robot and no other label."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, product
from typing import NamedTuple

# The sides of a robot, from the best for a label to the worst, and how many label heights out it may go.
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_SLOTS = [(side, steps) for steps in range(3) for side in _SIDES]


class Box(NamedTuple):
    """A rectangle on the screen, in metres: its middle and its size."""

    x: float
    y: float
    width: float
    height: float

    def overlaps(self, other: "Box") -> bool:
        return (
            2 * abs(self.x - other.x) < self.width + other.width
            and 2 * abs(self.y - other.y) < self.height + other.height
        )


class Labels:
    """A label stays on its side of its robot for as long as it can, so that it does not hop about."""

    def __init__(self) -> None:
        self._slots: dict[str, int] = {}
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)
        self._text = 1.0

    def begin(self, obstacles: Iterable[Box], text: float) -> None:
        """Start a picture with these boxes in it. `text` is the height of a line."""
        self._taken, self._text = defaultdict(list), text
        for box in obstacles:
            self._take(box)

    def place(self, name: str, body: Box, width: float, height: float) -> Box | None:
        """Take a place of this size near a robot's body. None if there is no room."""
        last = self._slots.get(name, 0)
        better = ((slot, self._text) for slot in range(last))  # It moves to one only with room to spare.
        for slot, spare in chain(better, ((slot, 0.0) for slot in (last, *range(len(_SLOTS))))):
            (right, up), steps = _SLOTS[slot]
            gap = (0.1 + 1.1 * steps) * self._text
            x = body.x + right * ((body.width + width) / 2 + gap)
            y = body.y + up * ((body.height + height) / 2 + gap)
            if self._free(Box(x, y, width + spare, height)):
                self._slots[name] = slot
                return self._take(Box(x, y, width, height))
        return None

    def _free(self, box: Box) -> bool:
        return not any(
            box.overlaps(other) for cell in self._cells(box) for other in self._taken.get(cell, ())
        )

    def _take(self, box: Box) -> Box:
        for cell in self._cells(box):
            self._taken[cell].append(box)
        return box

    def _cells(self, box: Box) -> Iterator[tuple[int, int]]:
        """The cells of a coarse grid that the box touches. They keep the work linear in the robots."""
        side = 4 * self._text
        columns, rows = (
            range(math.floor((middle - size / 2) / side), math.floor((middle + size / 2) / side) + 1)
            for middle, size in ((box.x, box.width), (box.y, box.height))
        )
        return product(columns, rows)
