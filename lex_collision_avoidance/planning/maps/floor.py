"""An occupancy grid, and exact distances to everything on it that is not free."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...fleet.limits import MAX_COORDINATE, in_range
from ...sets.metrics import Array
from .walls import Walls

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
MAX_CELLS = 16_000_000
RESOLUTIONS = (0.001, 10.0)
_OVERLAP = 1e-3
"""An overlap below this share of a cell is rounding, as a message holds its resolution in 32 bits."""


@dataclass(frozen=True, eq=False)
class Floor:
    """Where robots may drive. Made by `load_floor` or `floor_from_grid`, and never changed.

    Each cell is a closed square. Only cells of value 0 outside the keepout are free, and nothing
    beyond the edge of the grid is.

    Attributes:
        cells: Occupancy by [row, column], as in an OccupancyGrid: row 0 has the lowest y.
        keepout: Which cells a keepout mask forbids.
        resolution: The side of a cell, in metres.
        origin: The corner of the grid with the lowest x and y.
    """

    cells: NDArray[np.int8]
    keepout: NDArray[np.bool_]
    resolution: float
    origin: tuple[float, float]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Floor)
            and (self.resolution, self.origin) == (other.resolution, other.origin)
            and np.array_equal(self.cells, other.cells)
            and np.array_equal(self.keepout, other.keepout)
        )

    def __hash__(self) -> int:
        return hash((self.resolution, self.origin, self.cells.shape))

    @cached_property
    def free(self) -> NDArray[np.bool_]:
        free: NDArray[np.bool_] = (self.cells == FREE) & ~self.keepout
        free.flags.writeable = False
        return free

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The least and greatest x, and then y."""
        (x, y), (rows, columns) = self.origin, self.cells.shape
        return x, x + columns * self.resolution, y, y + rows * self.resolution

    @cached_property
    def corners(self) -> Array:
        """A row of x and y for each corner that juts into free space."""
        free = np.pad(self.free, 1)
        a, b, c, d = free[1:, 1:], free[1:, :-1], free[:-1, 1:], free[:-1, :-1]
        jutting = (a & d & ~(b & c)) | (b & c & ~(a & d))
        corners: Array = self.origin + np.argwhere(jutting)[:, ::-1] * self.resolution
        corners.flags.writeable = False
        return corners

    def clearance(self, points: ArrayLike) -> Array:
        """For each row of (x, y) or (x, y, z): metres to the nearest cell that is not free, 0 inside one."""
        return self._walls.from_points(self._in_cells(points)) * self.resolution

    def clearance_along(self, starts: ArrayLike, ends: ArrayLike, most: float) -> Array:
        """The least clearance anywhere on each segment, or `most` if that is smaller."""
        cells = self._walls.from_segments(
            self._in_cells(starts), self._in_cells(ends), 1.001 * most / self.resolution
        )
        return np.minimum(cells * self.resolution, most)

    def what_is_at(self, point: ArrayLike) -> str:
        """Why no robot can be here, in words. Empty if the cell is free."""
        (x, y), (rows, columns) = self._in_cells(point)[0], self.cells.shape
        if not (0 <= x < columns and 0 <= y < rows):
            return "off the map"
        cell = int(y), int(x)
        if self.cells[cell] != FREE:
            return "in unknown space" if self.cells[cell] == UNKNOWN else "in a wall"
        return "in a keepout zone" if self.keepout[cell] else ""

    @cached_property
    def _walls(self) -> Walls:
        return Walls(self.free)

    def _in_cells(self, points: ArrayLike) -> Array:
        rows = np.array(points, dtype=float, ndmin=2)
        cells: Array = (rows[:, :2].reshape(-1, 2) - self.origin) / self.resolution
        return cells


def floor_from_grid(
    cells: ArrayLike, resolution: float, origin: ArrayLike, keepout: "Floor | ArrayLike | None" = None
) -> Floor:
    """A floor from the fields of an OccupancyGrid.

    Args:
        cells: Its data, with the shape (height, width): 0 is free, up to 100 occupied, -1 unknown.
        resolution: The side of a cell, in metres.
        origin: x and y. A third value is ignored, as Nav2's costmaps ignore the yaw.
        keepout: A mask whose cells of value 100 are forbidden: the data of a grid like this one, or
            a Floor of any size, resolution and origin.

    Raises:
        InputError: The grid is empty, too large, or not made of such values.
    """
    grid = _checked(cells)
    if not RESOLUTIONS[0] <= resolution <= RESOLUTIONS[1]:
        raise InputError(
            f"a map's resolution must be from {RESOLUTIONS[0]:g} to {RESOLUTIONS[1]:g} m, not {resolution:g}"
        )
    corner = np.ravel(np.asarray(origin, dtype=float)).tolist()
    if len(corner) not in (2, 3) or not in_range(corner):
        raise InputError(f"a map's origin must be x and y within {MAX_COORDINATE:g} m of 0, not {corner[:4]}")
    x, y = corner[:2]
    if keepout is None:
        forbidden = np.zeros(grid.shape, dtype=bool)
    elif isinstance(keepout, Floor):
        forbidden = _covered(grid.shape, resolution, (x, y), keepout)
    else:
        forbidden = _checked(keepout) == OCCUPIED
        if forbidden.shape != grid.shape:
            raise InputError(f"the keepout mask has the shape {forbidden.shape}, but the map {grid.shape}")
    grid.flags.writeable = forbidden.flags.writeable = False
    return Floor(grid, forbidden, float(resolution), (x, y))


def check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_CELLS:
        raise InputError(
            f"a map needs from 1 to {MAX_CELLS:,} cells, not {width} x {height}; crop it or use larger cells"
        )


def _checked(cells: ArrayLike) -> NDArray[np.int8]:
    rule = "a map must be rows of whole numbers from -1 to 100, all of one length"
    try:
        grid = np.asarray(cells)
    except ValueError:
        raise InputError(rule) from None
    if grid.ndim != 2:
        raise InputError(rule)
    check_size(grid.shape[1], grid.shape[0])
    if grid.dtype.kind not in "iu" or grid.min() < UNKNOWN or grid.max() > OCCUPIED:
        raise InputError(rule)
    return grid.astype(np.int8)


def _covered(
    shape: tuple[int, ...], resolution: float, origin: tuple[float, float], mask: Floor
) -> NDArray[np.bool_]:
    """Which cells of a grid overlap an occupied cell of the mask."""
    covered: NDArray[np.bool_] = mask.cells == OCCUPIED
    for axis, shift in enumerate((origin[1] - mask.origin[1], origin[0] - mask.origin[0])):
        edges = (shift + resolution * np.arange(shape[axis] + 1)) / mask.resolution
        slack = _OVERLAP * min(1.0, resolution / mask.resolution)
        first = np.floor(edges[:-1] + slack).clip(0, covered.shape[axis]).astype(int)
        last = np.ceil(edges[1:] - slack).clip(0, covered.shape[axis]).astype(int)
        totals = np.insert(covered.cumsum(axis, dtype=np.int32), 0, 0, axis)
        covered = totals.take(last, axis) > totals.take(first, axis)
    return covered
