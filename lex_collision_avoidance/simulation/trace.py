"""The true positions of a run, and what they say about contact."""

import csv
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..fleet import Fleet
from ..planning.maps import Floor
from ..planning.maps.specks import without_specks
from ..sets.metrics import Array
from ..sets.vectors import Vec

_ROUNDING = 1e-6
"""Metres by which a bound on a gap must exceed the closest approach, to rule out a new one."""


def true_floor(fleet: Fleet, floor: Floor | None) -> Floor | None:
    """The walls that a simulated robot can touch: those of the map, less the specks under the starts."""
    return floor and without_specks(
        floor, ((robot, fleet.starts[name]) for name, robot in fleet.robots.items())
    )


class Approach(NamedTuple):
    """The smallest gap between two bodies. They touch if it is not positive."""

    gap: float = math.inf
    time: float = 0.0
    robots: tuple[str, ...] = ()


class Trace:
    """Samples of every robot's position. Robots are taken to move straight between samples.

    With `keep` off, only the closest approach is remembered, so a run can go on for ever.

    A gap cannot shrink by more than the robots move. So gaps are measured again only once some robot
    has moved far enough to set a new closest approach, which gives the same result as measuring always.
    """

    def __init__(self, radii: Mapping[str, float], keep: bool = True, floor: Floor | None = None) -> None:
        self.names = list(radii)
        self.times: list[float] = []
        self.positions: list[Array] = []
        self.closest = Approach()
        self._radii = np.array(list(radii.values()))
        self.closest_wall = Approach()
        self._keep, self.floor = keep, floor
        self._all_pairs = np.triu_indices(len(radii), 1) if len(radii) <= 64 else None
        self._pair_gaps: list[tuple[list[float], float]] = []
        """Where each robot was when pairs were last measured, and its gap to the nearest other one."""
        self._wall_gaps: list[tuple[list[float], float]] = []
        """Where each robot was when its gap to the walls of `_measured_floor` was measured, and that gap."""
        self._measured_floor: Floor | None = None

    @property
    def touched(self) -> bool:
        """Whether any robot has touched another, or a wall."""
        return min(self.closest.gap, self.closest_wall.gap) <= 0.0

    def record(self, time: float, positions: Sequence[Vec] | Array) -> None:
        now = np.array(positions)
        before = self.positions[-1] if self.positions else now
        if not self._keep:
            self.times, self.positions = [], []
        self.times.append(time)
        self.positions.append(now)
        points = now.tolist()
        if self.floor:
            self._note_closest_wall(time, points, self.floor)
        # Both robots of a pair may move, so each is allowed half of the room.
        if not self._pair_gaps or _suspects(points, self._pair_gaps, self.closest.gap, 2.0):
            self._note_closest_pair(time, before, now)
            if self._all_pairs:
                self._pair_gaps = list(zip(points, self._nearest_gaps(now).tolist(), strict=True))

    def _note_closest_wall(self, time: float, points: list[list[float]], floor: Floor) -> None:
        if floor is not self._measured_floor:
            self._measured_floor, self._wall_gaps = floor, [(point, -math.inf) for point in points]
        if suspects := _suspects(points, self._wall_gaps, self.closest_wall.gap, 1.0):
            gaps = floor.clearance([points[i] for i in suspects]) - self._radii[suspects]
            for i, gap in zip(suspects, gaps.tolist(), strict=True):
                self._wall_gaps[i] = (points[i], gap)
                if gap < self.closest_wall.gap:
                    self.closest_wall = Approach(gap, time, (self.names[i],))

    def _nearest_gaps(self, now: Array) -> Array:
        """Each robot's gap to the nearest other one."""
        gaps = cdist(now, now) - self._radii[:, None] - self._radii
        np.fill_diagonal(gaps, math.inf)
        nearest: Array = gaps.min(axis=1)
        return nearest

    def _note_closest_pair(self, time: float, before: Array, now: Array) -> None:
        i, j = self._all_pairs or self._near_pairs(before, now)
        if len(i):
            offset, step = before[i] - before[j], now[i] - now[j] - before[i] + before[j]
            share = -(offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-30)
            nearest = offset + share.clip(0.0, 1.0)[:, None] * step
            gaps = np.sqrt((nearest * nearest).sum(axis=1)) - self._radii[i] - self._radii[j]
            k = gaps.argmin()
            if gaps[k] < self.closest.gap:
                self.closest = Approach(float(gaps[k]), time, (self.names[i[k]], self.names[j[k]]))

    def _near_pairs(self, before: Array, now: Array) -> tuple[NDArray[np.intp], ...]:
        """The pairs that could set a new closest approach."""
        tree = cKDTree(now)
        gap = min(self.closest.gap, tree.query(now, k=2)[0][:, 1].min())
        reach = max(gap, 0.0) + 2 * self._radii.max() + 2 * np.linalg.norm(now - before, axis=1).max()
        return tuple(tree.query_pairs(reach, output_type="ndarray").T)

    def write_csv(self, file: TextIO) -> None:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["t", "robot", "x", "y", "z"])
        for time, positions in zip(self.times, self.positions, strict=True):
            for name, position in zip(self.names, positions, strict=True):
                writer.writerow([f"{time:.6f}", name, *(f"{value:.6f}" for value in position)])


def _suspects(
    points: list[list[float]], measured: list[tuple[list[float], float]], closest: float, factor: float
) -> list[int]:
    """The robots whose gap may now be below `closest`, if it shrinks by `factor` times their movement."""
    return [
        i
        for i, (point, (then, gap)) in enumerate(zip(points, measured, strict=True))
        if gap < closest or (point != then and gap - factor * math.dist(point, then) < closest + _ROUNDING)
    ]
