"""The true positions of a run, and what they say about contact."""

import csv
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..planning.maps import Floor
from ..sets.metrics import Array
from ..sets.vectors import Vec


class Approach(NamedTuple):
    """The smallest gap between two bodies. They touch if it is not positive."""

    gap: float = math.inf
    time: float = 0.0
    robots: tuple[str, ...] = ()


class Trace:
    """Samples of every robot's position. Robots are taken to move straight between samples.

    With `keep` off, only the closest approach is remembered, so a run can go on for ever.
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
        if self.floor:
            gaps = self.floor.clearance(now) - self._radii
            nearest = Approach(float(gaps.min()), time, (self.names[gaps.argmin()],))
            self.closest_wall = min(self.closest_wall, nearest)
        self._note_closest_pair(time, before, now)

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
