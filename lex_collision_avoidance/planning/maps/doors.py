"""Finds the narrowest place between two points, to tell the user which door is too narrow."""

import math
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from ...sets.vectors import Vec
from .floor import Floor


class Door(NamedTuple):
    """A place where walls come close, and the metres between them."""

    x: float
    y: float
    width: float


@lru_cache(maxsize=4)
def narrowest_place(floor: Floor, start: Vec, goal: Vec) -> Door | None:
    """The narrowest place on the widest way from start to goal. None if walls close every way."""
    if floor.what_is_at(start) or floor.what_is_at(goal):
        return None
    free = np.pad(floor.free, 1)
    columns, rows = ((np.array([start, goal])[:, :2] - floor.origin) // floor.resolution).astype(int).T + 1
    # With no two cells alike, one cell is the last that the way needs.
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
    offsets = np.sign(walls) * (np.abs(walls) - 0.5)  # to the nearest point of each
    offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    near = offsets[0]
    across = offsets[offsets @ near < -0.5 * np.hypot(*near) * np.hypot(*offsets.T)]
    far = across[0] if len(across) else -near
    y, x = ((cell - 0.5 + (near + far) / 2) * floor.resolution).tolist()
    return Door(floor.origin[0] + x, floor.origin[1] + y, math.dist(near, far) * floor.resolution)
