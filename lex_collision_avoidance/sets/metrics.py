"""Distances over arrays of points: the metrics that lenses can be built on, and distances to a polyline."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .segments import segments_of
from .vectors import Vec

Array = NDArray[np.float64]
Distance = Callable[[Array, Array], float]


@dataclass(frozen=True)
class Metric:
    """The 1-, 2- or infinity-norm, or a caller's own distance between two points.

    A caller's distance must be symmetric and obey the triangle inequality.
    """

    kind: float | Distance = 2

    def __post_init__(self) -> None:
        if not callable(self.kind) and self.kind not in (1, 2, math.inf):
            raise InputError(f"metric must be 1, 2, math.inf or a function of two points, not {self.kind!r}")

    def from_point(self, point: Array, others: Array) -> Array:
        """The distance from `point` to each row of `others`."""
        if callable(self.kind):
            return np.array([self.kind(point, other) for other in others], dtype=float)
        return np.asarray(np.linalg.norm(others - point, ord=self.kind, axis=1), dtype=float)

    def table(self, rows: Array, columns: Array) -> Array:
        """The distance from each of `rows` to each of `columns`."""
        return np.array([self.from_point(row, columns) for row in rows]).reshape(len(rows), len(columns))

    def facets(self, dimensions: int) -> Array:
        """A matrix F for which the unit ball is F x <= 1."""
        if self.kind == 1:
            return np.array(list(product((1.0, -1.0), repeat=dimensions)))
        if self.kind == math.inf:
            return np.vstack([np.eye(dimensions), -np.eye(dimensions)])
        raise InputError("only the 1- and infinity-norms give half-spaces; use the centres and radii")


def distances_to(points: Array, spine: Sequence[Vec]) -> Array:
    """The distance from each row of (x, y) or (x, y, z) to a polyline."""
    distances, axes = np.full(len(points), np.inf), points.shape[1]
    for a, b in segments_of(spine):
        offsets, step = points - a[:axes], np.subtract(b, a)[:axes]
        shares = (offsets @ step / (step @ step or 1.0)).clip(0.0, 1.0)
        distances = np.minimum(distances, np.linalg.norm(offsets - shares[:, None] * step, axis=1))
    return distances
