"""Which doors a robot fits through, judged cell by cell and so without the roadmap's gaps."""

import math
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt, label, maximum_filter

from ...sets.metrics import Array
from ...sets.vectors import Vec
from .floor import Floor


class Door(NamedTuple):
    """A place where walls come close, and the metres between them."""

    x: float
    y: float
    width: float


def joined(floor: Floor, starts: Array, goals: Array, reach: float) -> NDArray[np.bool_]:
    """For each start and goal, whether some way between them seems to keep `reach` from the walls."""
    first, second = (areas_at(floor, points, reach) for points in (starts, goals))
    return np.asarray((first[:, None] == second) & (second > 0))


def areas_at(floor: Floor, points: Array, reach: float) -> NDArray[np.int32]:
    """For each point, the number of the connected area with that much room that it seems to be in, or 0."""
    return _areas(floor, reach)[_cells(floor, points)]


@lru_cache(maxsize=4)
def _areas(floor: Floor, reach: float) -> NDArray[np.int32]:
    """A number for each connected area with that much room, spread by a cell to take in its rim."""
    roomy = (distance_transform_edt(np.pad(floor.free, 1)) - 0.5) * floor.resolution >= reach
    areas: NDArray[np.int32] = maximum_filter(label(roomy, np.ones((3, 3)))[0], size=3)
    return areas


def _cells(floor: Floor, points: Array) -> tuple[NDArray[np.intp], ...]:
    """The rows and the columns of these points, in the grid with a border of one cell."""
    cells = ((points[:, :2] - floor.origin) // floor.resolution).astype(int)[:, ::-1] + 1
    return tuple(cells.clip(0, np.add(floor.cells.shape, 1)).T)


@lru_cache(maxsize=4)
def narrowest_place(floor: Floor, start: Vec, goal: Vec) -> Door | None:
    """The narrowest place on the widest way from start to goal. None if walls close every way."""
    if floor.what_is_at(start) or floor.what_is_at(goal):
        return None
    free = np.pad(floor.free, 1)
    rows, columns = _cells(floor, np.array([start, goal]))
    # A tiny slope breaks all ties, so that exactly one cell is the narrowest on the way.
    rooms = distance_transform_edt(free) + free * np.linspace(0.0, 1e-4, free.size).reshape(free.shape)

    def cut_off(least: float) -> bool:
        first, second = label(rooms >= least, np.ones((3, 3)))[0][rows, columns]
        return not first or first != second

    levels = np.sort(rooms[free & (rooms <= rooms[rows, columns].min())])
    if not (passable := bisect_left(levels, True, key=cut_off)):
        return None
    room = levels[passable - 1]
    cell, reach = np.argwhere(rooms == room)[0], math.ceil(room) + 2
    low = np.maximum(cell - reach, 0)
    walls = np.argwhere(~free[low[0] : cell[0] + reach + 1, low[1] : cell[1] + reach + 1]) + low - cell
    offsets = np.sign(walls) * (np.abs(walls) - 0.5)  # They lead to the nearest point of each cell.
    offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    near = offsets[0]
    across = offsets[offsets @ near < -0.5 * np.hypot(*near) * np.hypot(*offsets.T)]
    far = across[0] if len(across) else -near
    y, x = ((cell - 0.5 + (near + far) / 2) * floor.resolution).tolist()
    return Door(floor.origin[0] + x, floor.origin[1] + y, math.dist(near, far) * floor.resolution)
