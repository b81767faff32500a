"""Exact distances from points and segments to the cells of a grid that are not free.

Lengths here are in cells: cell [row, column] is the square from (column, row) to (column + 1, row + 1).
"""

import math
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation
from scipy.spatial import cKDTree

from ...sets.metrics import Array

_HALF_DIAGONAL = math.sqrt(0.5) + 1e-6
_CORNERS = ((0.5, 0.5), (0.5, -0.5), (-0.5, 0.5), (-0.5, -0.5))
_PIECE = 32.0
"""Segments are cut into pieces of at most this many cells, so each is compared with nearby cells only."""
_BATCH = 4096
"""This many pieces are measured at a time, which bounds the memory."""


class Walls:
    """Measures distances to the cells that are not free.

    It keeps only those that border on free cells, because one of them is nearest to any free point.
    """

    def __init__(self, free: NDArray[np.bool_]) -> None:
        self._free = np.pad(free, 1)
        rows, columns = np.nonzero(binary_dilation(self._free) & ~self._free)
        self._centres = np.column_stack([columns, rows]) - 0.5
        self._tree = cKDTree(self._centres)

    def from_points(self, points: Array) -> Array:
        distances = np.zeros(len(points))
        if (free := self._is_free(points)).any():
            inside = points[free]
            # The square around the nearest centre is at least half a cell nearer than that centre.
            owners, centres = self._near(inside, self._tree.query(inside)[0] - 0.5)
            nearest = np.full(len(inside), np.inf)
            np.minimum.at(nearest, owners, _to_square(inside[owners] - centres))
            distances[free] = nearest
        return distances

    def from_segments(self, starts: Array, ends: Array, most: float) -> Array:
        """The distance from each segment, up to `most`."""
        starts, ends = np.broadcast_arrays(starts, ends)
        free = self._is_free(starts) & self._is_free(ends)
        distances = np.where(free, most, 0.0)
        steps = np.where(free[:, None], ends - starts, 0.0)
        counts = np.where(free, np.hypot(*steps.T) // _PIECE + 1, 0).astype(int)
        segments = np.repeat(np.arange(len(starts)), counts)
        ranks = np.arange(len(segments)) - (counts.cumsum() - counts)[segments]
        for first in range(0, len(segments), _BATCH):
            segment, rank = segments[first : first + _BATCH], ranks[first : first + _BATCH]
            halves = steps[segment] / (2 * counts[segment, None])
            middles = starts[segment] + (2 * rank[:, None] + 1) * halves
            pieces, centres = self._near(middles, np.hypot(*halves.T) + most)
            offsets, halves = middles[pieces] - centres, halves[pieces]
            (x, y), (u, v) = offsets.T, halves.T
            beside = (x * v - y * u) ** 2 <= (most + _HALF_DIAGONAL) ** 2 * (u * u + v * v)
            np.minimum.at(
                distances, segment[pieces[beside]], _segment_to_square(offsets[beside], halves[beside])
            )
        return distances

    def _is_free(self, points: Array) -> NDArray[np.bool_]:
        rows, columns = self._free.shape
        cells = np.floor(np.where(np.isfinite(points), points, -1.0)) + 1
        x, y = np.clip(cells, 0, (columns - 1, rows - 1)).astype(int).T
        free: NDArray[np.bool_] = self._free[y, x]
        return free

    def _near(self, points: Array, reaches: Array) -> tuple[NDArray[np.intp], Array]:
        """Every square that may be within reach of a point: the point's index, and the square's centre."""
        found = self._tree.query_ball_point(points, reaches + _HALF_DIAGONAL, return_sorted=False)
        owners = np.repeat(np.arange(len(points)), [len(cells) for cells in found])
        return owners, self._centres[np.fromiter(chain.from_iterable(found), int, len(owners))]


def _to_square(offsets: Array) -> Array:
    """From points to the unit square around the origin."""
    distances: Array = np.hypot(*np.maximum(np.abs(offsets) - 0.5, 0.0).T)
    return distances


def _segment_to_square(middles: Array, halves: Array) -> Array:
    """From the segments middle ± half to the unit square around the origin.

    Two convex shapes meet unless an axis normal to one of their sides separates them. If they do
    not meet, their distance is that from a corner of one to the other.
    """
    (x, y), (u, v) = middles.T, halves.T
    apart = (abs(x) > 0.5 + abs(u)) | (abs(y) > 0.5 + abs(v)) | (abs(x * v - y * u) > 0.5 * (abs(u) + abs(v)))
    distances = np.minimum(_to_square(middles - halves), _to_square(middles + halves))
    squared = np.maximum(u * u + v * v, 1e-300)
    for corner_x, corner_y in _CORNERS:
        dx, dy = corner_x - x, corner_y - y
        share = np.clip((dx * u + dy * v) / squared, -1.0, 1.0)
        distances = np.minimum(distances, np.hypot(dx - share * u, dy - share * v))
    return np.where(apart, distances, 0.0)
